"""One run of a benchmark. It is apart from the rest so that workers import little."""

import json

from lensml.learning.named_selector import NamedSelector
from lensml.runs.case import Case
from lensml.runs.searching import searched
from lensml.search.settings import LoopSettings
from lensml.search.stopping import Limit

_warmed_up: set[tuple[str, str]] = set()


def timed_run(
    case: Case,
    selector: NamedSelector,
    limits: tuple[int | None, float | None],
    settings: LoopSettings,
    seed: int,
) -> bytes:
    """As JSON: the best cost and the clock after each iteration, and the repeats and failures."""
    if (warm_up := (case.fingerprint, selector.name)) not in _warmed_up:
        # Imports and compilation are not charged to whichever selector comes first.
        _warmed_up.add(warm_up)
        few = settings.model_copy(update={"candidates": min(settings.candidates, 3)})
        searched(case.build(), case.family, selector, few, Limit(1), seed)
    trace = searched(case.build(), case.family, selector, settings, Limit(*limits), seed)
    trace.require_working_repair(case.name)
    if limits[1] is None:  # a search that has proved its optimum ends early, and curves must align
        for curve in (trace.costs, trace.seconds):
            curve += curve[-1:] * ((limits[0] or 0) + 1 - len(curve))
    curves = {"distance": list(map(float, trace.costs)), "seconds": trace.seconds}
    return json.dumps(curves | {"repeats": trace.repeats, "failures": len(trace.failures)}).encode()
