"""One run of a benchmark. It has a module to itself, so that workers import little."""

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
    """Run one search within `limits`, which are (iterations, seconds), and return JSON.

    The JSON has the best cost and the seconds at the start and after each iteration, and the
    numbers of near repeats and failed repairs.
    """
    if (warm_up := (case.fingerprint, selector.name)) not in _warmed_up:
        # Imports and compilation are not charged to whichever selector comes first.
        _warmed_up.add(warm_up)
        warm_up_settings = settings.model_copy(update={"candidates": min(settings.candidates, 3)})
        searched(case.build(), case.family, selector, warm_up_settings, Limit(1), seed)
    trace = searched(case.build(), case.family, selector, settings, Limit(*limits), seed)
    trace.require_working_repair(case.name)
    if limits[1] is None:
        # A search that has proved its optimum ends early. Pad its curves to the common length.
        for curve in (trace.costs, trace.seconds):
            curve += curve[-1:] * ((limits[0] or 0) + 1 - len(curve))
    curves = {"distance": list(map(float, trace.costs)), "seconds": trace.seconds}
    return json.dumps(curves | {"repeats": trace.repeats, "failures": len(trace.failures)}).encode()
