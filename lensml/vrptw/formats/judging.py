"""Checking a solution as it is given: with the times that it states, and with its past."""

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
    """`stale_times` are faults in the times of rearranged routes, which are worked out anew.

    `other_rounding` is one under which the solution and its `stated_cost` would hold.
    """

    outcome: Check
    timetable: Callable[[], Timetable]
    stale_times: list[str]
    stated_cost: float | None = None
    other_rounding: str | None = None


def judgement(
    instance: Instance, source: Any, now: Any, day_first: bool | None = None
) -> Judgement:
    if now is not None:
        plan = read_earlier_plan(instance, source, with_times=True)
        found = judged(day_at(instance, plan, parse_now(instance, now, day_first)))
        return Judgement(
            found.outcome, _lazily(found.outcome, whole_timetable, found.rest, found.routes), []
        )
    solution = read_whole_solution(instance, source, with_times=True)
    routes, cost = solution.routes, solution.cost
    outcome, other = check(instance, routes), None
    if not (outcome.feasible and states(cost, outcome.cost)):
        other = rounding_that_holds(instance, routes, cost)
    faults, stale = stated_time_faults(instance, solution.stays)
    outcome = replace(outcome, violations=outcome.violations + faults)
    return Judgement(outcome, _lazily(outcome, timetable, instance, routes), stale, cost, other)


def _lazily(outcome: Check, build: Callable[..., Timetable], *plan: Any) -> Callable[[], Timetable]:
    return cache(lambda: replace(build(*plan, is_given=True), violations=outcome.violations))
