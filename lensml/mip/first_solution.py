"""Finds the first solution: the user's or a past one, mended if necessary, or else HiGHS's."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Floats
from lensml.mip.checker import broken_rows
from lensml.mip.errors import NoSolutionError
from lensml.mip.program import Program
from lensml.mip.solver import Solver

# Mending frees at most this share of the integer variables. After that the whole program is solved.
_MAX_FREED = 0.8
# An attempt at mending may take this share of the remaining time.
_MENDING_SHARE = 0.25


class Start(NamedTuple):
    """A feasible solution, and its `source`: "initial", "past" or "highs"."""

    values: Floats
    source: str


def first_solution(solver: Solver, past: Floats, initial: Floats | None, seconds: float) -> Start:
    """Return a feasible solution, or raise NoSolutionError.

    `past` has a row for each past solution, and `initial` is the user's solution, if any. `seconds`
    limits each attempt at mending an infeasible solution.
    """
    program = solver.program
    sources = {"past": past} if initial is None else {"initial": initial[None], "past": past}
    for source, known in sources.items():
        if len(known) and (values := _feasible_from(solver, known, past, seconds)) is not None:
            return Start(values, source)
    while (outcome := solver.whole(None, math.inf)).values is None:
        if outcome.status == "infeasible":
            raise NoSolutionError.of(program, "infeasible")
        if outcome.status.startswith("unbounded"):
            status = {True: "unbounded", False: "infeasible", None: "out of time"}
            raise NoSolutionError.of(program, status[solver.has_any_solution()])
        if solver.deadline.progress() >= 1:
            raise NoSolutionError.of(program, "out of time")
        if outcome.status != "running":
            raise (
                NoSolutionError(outcome.failure)
                if outcome.failure
                else NoSolutionError.of(program, "unchecked")
            )
    return Start(outcome.values, "highs")


def _feasible_from(solver: Solver, known: Floats, past: Floats, seconds: float) -> Floats | None:
    """Return a feasible solution made from a row of `known`, or None if that fails.

    It takes the row that breaks the fewest constraints, and among those the cheapest. If that is
    infeasible, ever more of its variables are freed for HiGHS to mend. NaN in `known` marks a
    variable that the solution lacks.
    """
    program = solver.program
    filled = program.within_bounds(np.nan_to_num(known))
    broken = [broken_rows(program, each) for each in filled]
    nearest = min(range(len(known)), key=lambda row: (broken[row].sum(), program.cost(filled[row])))
    values, is_new = filled[nearest], np.isnan(known[nearest])
    if (solution := solver.checked(values)) is not None:
        return solution
    has_varied = (abs(past - values) > 0.5).any(axis=0)
    # With continuous variables, even an attempt that frees no integer variable can succeed.
    last_size = -1 if not program.is_integer.all() else 0
    for is_free in _sets_to_free(program, broken[nearest], is_new, has_varied):
        free = program.choices[is_free[program.choices]]
        if last_size < len(free) <= _MAX_FREED * len(program.choices):
            limit = min(seconds, _MENDING_SHARE * solver.deadline.seconds_left)
            if (solution := solver.part(free, values, limit, 0, is_start=False).values) is not None:
                return solution
            last_size = len(free)
    return None


def _sets_to_free(
    program: Program, broken: Flags, is_new: Flags, has_varied: Flags
) -> Iterator[Flags]:
    """Yield growing sets of variables to free, each of which contains the one before.

    `broken` flags the violated rows, `is_new` the variables that the solution lacks, and
    `has_varied` the variables that had another value in some past solution.
    """
    pattern = abs(program.matrix)
    if not program.is_integer.all():
        yield is_new
    near = is_new | (pattern.T @ broken > 0)  # new, or in a violated row
    yield near & (has_varied | is_new)
    yield has_varied | is_new
    yield near | has_varied
    shares_a_row = pattern.T @ (pattern @ near > 0) > 0
    yield shares_a_row | near | has_varied
