"""Solving one program from scratch. Finding the first solution counts towards the time limit."""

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
    """The outcome of solving a program. Costs and the bound have the sign that is minimized.

    Attributes:
        values: The value of each variable in the best solution.
        bound: A lower bound on the cost, which is not finite if none was proved.
        is_optimal: Whether the bound proves the solution optimal.
        start: Where the first solution came from: "initial", "past" or "highs".
        iterations: The number of iterations done.
        seconds: The time taken.
        curve: The seconds and the cost of each new best solution.
    """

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
    """Find a first solution of the program, and improve it until the limit.

    The clock starts once HiGHS's processes are ready and the model's code is loaded.
    """
    with closing(Solver(program, seed)) as solver:
        solver.get_ready()
        if selector.model:
            selector.model.selector(FEATURE_NAMES, "")
        began = perf_counter()
        solver.deadline = limit.deadline(began)
        past_values, settings = past.for_program(program), search.problem_settings
        start = first_solution(solver, past_values, initial, settings.repair_seconds)
        remaining_limit = replace(limit, seconds=limit.seconds and solver.deadline.seconds_left)
        problem = ProgramSearch(solver, start.values, past_values, settings)
        trace = searched(problem, "", selector, search, remaining_limit, seed, report)
    return Solution(
        *(trace.best, min(solver.bound, trace.lowest), solver.is_proved(trace.lowest)),
        *(start.source, len(trace.costs) - 1, perf_counter() - began),
        [(moment - began, cost) for moment, cost in solver.curve],
    )
