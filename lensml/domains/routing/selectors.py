"""Routing's own selectors: the packaged models, and the rule."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.selector_lookup import from_file
from lensml.vrptw.lns.search_settings import RULE_FEATURE

PACKAGED_MODEL = Path(__file__).with_name("default.lens")
PACKAGED_FOR_FROZEN = Path(__file__).with_name("default-frozen.lens")
# Where benchmarks/model_or_rule.py shows that the frozen model beats the rule.
FROZEN_MODEL_KINDS = (
    "timed/short routes/coordinates",
    "timed/short routes/matrix",
    "timed/short routes/fleet",
)
# These are drawn in several ways and sizes, and so give the bandit a choice.
_VARIED = ("mixed", "wide", "frozen")


def preset(name: str) -> NamedSelector:
    if name == "rule":
        return NamedSelector(name, feature=RULE_FEATURE)
    return _packaged(PACKAGED_MODEL)


def is_packaged(selector: NamedSelector) -> bool:
    is_named_so = selector.name.partition("+")[0] == "default"
    return is_named_so and selector.digest == _packaged(PACKAGED_MODEL).digest


def suited_to(neighborhoods: str, selector: NamedSelector) -> NamedSelector:
    """Where the candidates are frozen, `default` stands for another model, or for the rule."""
    neighborhoods = selector.neighborhoods or neighborhoods
    if selector.name == "bandit" and neighborhoods not in _VARIED:
        return replace(selector, neighborhoods="wide")
    if neighborhoods != "frozen" or not is_packaged(selector):
        return selector
    own = _packaged(PACKAGED_FOR_FROZEN)
    skip = selector.skip_repeats if "+skip" in selector.name else own.skip_repeats
    kinds = tuple(f"folded for a solver/{each}" for each in FROZEN_MODEL_KINDS)
    return replace(selector, model=own.model, digest=own.digest, skip_repeats=skip, kinds=kinds)


@cache
def _packaged(path: Path) -> NamedSelector:
    """Read once: each re-planning asks for it, and may have only a fraction of a second."""
    return from_file("default", path)
