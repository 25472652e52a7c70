"""The selectors that only routing has: the packaged models, and the heuristic `rule`."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.selector_lookup import from_file
from lensml.vrptw.lns.search_settings import RULE_FEATURE

PACKAGED_MODEL = Path(__file__).with_name("default.lens")
PACKAGED_FOR_FROZEN = Path(__file__).with_name("default-frozen.lens")
# The problem classes on which benchmarks/model_or_rule.py shows the frozen model to beat `rule`.
FROZEN_MODEL_CLASSES = (
    "timed/short routes/coordinates",
    "timed/short routes/matrix",
    "timed/short routes/fleet",
)
# These neighborhoods come from several operators and in several sizes, so the bandit has a choice.
_VARIED = ("mixed", "wide", "frozen")


def preset(name: str) -> NamedSelector:
    if name == "rule":
        return NamedSelector(name, feature=RULE_FEATURE)
    return _packaged(PACKAGED_MODEL)


def is_packaged(selector: NamedSelector) -> bool:
    """Whether the selector is `default`, with any suffix, and still holds the packaged model."""
    is_named_so = selector.name.partition("+")[0] == "default"
    return is_named_so and selector.digest == _packaged(PACKAGED_MODEL).digest


def suited_to(neighborhoods: str, selector: NamedSelector) -> NamedSelector:
    """Return the selector as it should run on these neighborhoods.

    The bandit gets wide neighborhoods if these give it no choice. On frozen ones, `default` becomes
    the packaged model for frozen arcs, which picks only on `FROZEN_MODEL_CLASSES` and leaves other
    problems to random.
    """
    neighborhoods = selector.neighborhoods or neighborhoods
    if selector.name == "bandit" and neighborhoods not in _VARIED:
        return replace(selector, neighborhoods="wide")
    if neighborhoods != "frozen" or not is_packaged(selector):
        return selector
    frozen_model = _packaged(PACKAGED_FOR_FROZEN)
    skip = selector.skip_repeats if "+skip" in selector.name else frozen_model.skip_repeats
    problem_classes = tuple(f"folded for a solver/{each}" for each in FROZEN_MODEL_CLASSES)
    return replace(
        selector,
        model=frozen_model.model,
        digest=frozen_model.digest,
        skip_repeats=skip,
        problem_classes=problem_classes,
    )


@cache
def _packaged(path: Path) -> NamedSelector:
    """Load a packaged model once. Each re-planning needs it, and may have less than a second."""
    return from_file("default", path)
