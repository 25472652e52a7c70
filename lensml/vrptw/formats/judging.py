"""Checking a user's solution, including the times that it states and what has been driven."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from lensml.vrptw.day.checking import judged, stated_time_faults
from lensml.vrptw.day.day import day_at
from lensml.vrptw.day.whole_day import whole_timetable
from lensml.vrptw.formats.earlier_plans import read_earlier_plan
from lensml.vrptw.formats.given_solutions import rounding_that_holds, states
from lensml.vrptw.formats.named_solutions import read_whole_solution
from lensml.vrptw.formats.tables.now import parse_now
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.checker import Check, check
from lensml.vrptw.solutions.timetable import Timetable, timetable


class Judgement(NamedTuple):
    """The result of checking a solution.

    Attributes:
        outcome: The checker's result, including faults in the stated times.
        timetable: A function that builds the solution's timetable on its first call.
        stale_times: Faults in the stated times of routes whose rows were rearranged. They are not
            violations, because such a route's times are computed anew.
        stated_cost: The cost that a `.sol` file states.
        other_rounding: Another rounding under which the solution is feasible at its stated cost, if
            that is not so under the instance's rounding.
    """

    outcome: Check
    timetable: Callable[[], Timetable]
    stale_times: list[str]
    stated_cost: float | None = None
    other_rounding: str | None = None


def judgement(
    instance: Instance, source: Any, now: Any, day_first: bool | None = None
) -> Judgement:
    """Read and check a solution. With `now`, it is checked as a day under way at that time."""
    if now is not None:
        plan = read_earlier_plan(instance, source, with_times=True)
        verdict = judged(day_at(instance, plan, parse_now(instance, now, day_first)))
        return Judgement(
            verdict.outcome,
            _lazy_timetable(verdict.outcome, whole_timetable, verdict.rest, verdict.routes),
            [],
        )
    solution = read_whole_solution(instance, source, with_times=True)
    routes, cost = solution.routes, solution.cost
    outcome = check(instance, routes)
    other_rounding = None
    if not (outcome.feasible and states(cost, outcome.cost)):
        other_rounding = rounding_that_holds(instance, routes, cost)
    faults, stale = stated_time_faults(instance, solution.stays)
    outcome = replace(outcome, violations=outcome.violations + faults)
    return Judgement(
        outcome, _lazy_timetable(outcome, timetable, instance, routes), stale, cost, other_rounding
    )


def _lazy_timetable(
    outcome: Check, build: Callable[..., Timetable], *plan: Any
) -> Callable[[], Timetable]:
    """Return a cached function that calls `build(*plan)` and adds the outcome's violations."""
    return cache(lambda: replace(build(*plan, is_given=True), violations=outcome.violations))
