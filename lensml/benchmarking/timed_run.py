"""One run of a benchmark. It is apart from the rest so that workers import little."""

import json

from lensml.learning.named_selector import NamedSelector
from lensml.runs.case import Case
from lensml.search.loop import search
from lensml.search.stopping import Limit
from lensml.search.trace import Trace

_warmed_up: set[tuple[str, str]] = set()


def timed_run(
    case: Case,
    selector: NamedSelector,
    limits: tuple[int | None, float | None],
    candidates: int,
    seed: int,
) -> bytes:
    """As JSON: the best cost and the clock after each iteration, and the repeats and failures."""
    if (warm_up := (case.fingerprint, selector.name)) not in _warmed_up:
        # Imports and compilation are not charged to whichever selector comes first.
        _warmed_up.add(warm_up)
        _searched(case, selector, Limit(1), min(candidates, 3), seed)
    trace = _searched(case, selector, Limit(*limits), candidates, seed)
    trace.require_working_repair(case.name)
    curves = {"distance": list(map(float, trace.costs)), "seconds": trace.seconds}
    return json.dumps(curves | {"repeats": trace.repeats, "failures": len(trace.failures)}).encode()


def _searched(
    case: Case, selector: NamedSelector, limit: Limit, candidates: int, seed: int
) -> Trace:
    selector = selector.for_problem(problem := case.build())
    select = selector.take_over(problem, case.family)
    trace = search(problem, select, limit, seed=seed, candidates=selector.looks_at(candidates))
    problem.verify(trace.best)
    return trace
