"""The first solution: a given one, a past one, one of those mended, or else HiGHS's own."""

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
# Of the time that is left, for each attempt at mending.
_MENDING_SHARE = 0.25


class Start(NamedTuple):
    """`source` is "initial", "past" or "highs"."""

    values: Floats
    source: str


def first_solution(solver: Solver, past: Floats, initial: Floats | None, seconds: float) -> Start:
    """`past` has a row for each past solution. `seconds` are for each attempt at mending."""
    program = solver.program
    sources = {"past": past} if initial is None else {"initial": initial[None], "past": past}
    for source, known in sources.items():
        if len(known) and (values := _completed(solver, known, past, seconds)) is not None:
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


def _completed(solver: Solver, known: Floats, past: Floats, seconds: float) -> Floats | None:
    """The cheapest of the `known` solutions that is feasible, or else the nearest one, mended."""
    program = solver.program
    filled = program.within_bounds(np.nan_to_num(known))
    broken = [broken_rows(program, each) for each in filled]
    nearest = min(range(len(known)), key=lambda row: (broken[row].sum(), program.cost(filled[row])))
    values, is_new = filled[nearest], np.isnan(known[nearest])
    if (found := solver.checked(values)) is not None:
        return found
    has_varied = (abs(past - values) > 0.5).any(axis=0)
    tried = -1 if not program.is_integer.all() else 0
    for is_free in _ever_more(program, broken[nearest], is_new, has_varied):
        free = program.choices[is_free[program.choices]]
        if tried < len(free) <= _MAX_FREED * len(program.choices):
            limit = min(seconds, _MENDING_SHARE * solver.deadline.seconds_left)
            if (found := solver.part(free, values, limit, 0, is_start=False).values) is not None:
                return found
            tried = len(free)
    return None


def _ever_more(
    program: Program, broken: Flags, is_new: Flags, has_varied: Flags
) -> Iterator[Flags]:
    """Sets of variables to free. Each holds the one before it."""
    pattern = abs(program.matrix)
    if not program.is_integer.all():
        yield is_new
    yield (near := is_new | (pattern.T @ broken > 0)) & (has_varied | is_new)
    yield has_varied | is_new
    yield near | has_varied
    yield (pattern.T @ (pattern @ near > 0) > 0) | near | has_varied
