"""One program from nothing to its answer, with the first solution on the clock."""

from contextlib import closing
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

from lensml.base.arrays import Floats
from lensml.domains.mip.parameters import MipSearchSettings
from lensml.learning.named_selector import NamedSelector
from lensml.mip.features import FEATURE_NAMES
from lensml.mip.first_solution import first_solution
from lensml.mip.past import Past
from lensml.mip.problem import ProgramSearch
from lensml.mip.program import Program
from lensml.mip.solver import Solver
from lensml.runs.searching import searched
from lensml.search.loop import Reporter
from lensml.search.stopping import Limit


class Solution(NamedTuple):
    """Its costs are minimised. `curve` has the seconds and the cost of each new best."""

    values: Floats
    bound: float
    is_optimal: bool
    start: str
    iterations: int
    seconds: float
    curve: list[tuple[float, float]]


def solved(
    program: Program,
    past: Past,
    selector: NamedSelector,
    search: MipSearchSettings,
    limit: Limit,
    seed: int,
    initial: Floats | None = None,
    report: Reporter | None = None,
) -> Solution:
    """The clock starts once the processes have started and the model's code is loaded."""
    with closing(Solver(program, seed)) as solver:
        solver.get_ready()
        if selector.model:
            selector.model.selector(FEATURE_NAMES, "")
        solver.deadline = limit.deadline(began := perf_counter())
        known, settings = past.for_program(program), search.problem_settings
        start = first_solution(solver, known, initial, settings.repair_seconds)
        rest = replace(limit, seconds=limit.seconds and solver.deadline.seconds_left)
        problem = ProgramSearch(solver, start.values, known, settings)
        trace = searched(problem, "", selector, search, rest, seed, report)
    return Solution(
        *(trace.best, min(solver.bound, trace.lowest), solver.is_proved(trace.lowest)),
        *(start.source, len(trace.costs) - 1, perf_counter() - began),
        [(moment - began, cost) for moment, cost in solver.curve],
    )
