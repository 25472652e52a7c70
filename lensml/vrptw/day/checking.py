"""Judging a plan with its past: what is ahead by all rules, and its stated times by the clock."""

from dataclasses import replace
from itertools import takewhile
from math import inf
from typing import NamedTuple

from lensml.vrptw.day.day import Day
from lensml.vrptw.day.planned import is_at_depot, planned_route
from lensml.vrptw.day.rest import Rest
from lensml.vrptw.day.stated_times import time_faults
from lensml.vrptw.day.whole_day import further_stays, past_totals, trip_to_a_depot
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import AssignedRoutes, Routes, type_of
from lensml.vrptw.solutions.checker import Check, check
from lensml.vrptw.solutions.route_rules import route_faults
from lensml.vrptw.solutions.timetable import Stay
from lensml.vrptw.solutions.violation import Violation, in_rows, on_route


class Judged(NamedTuple):
    """The outcome, and the routes that the plan has for the rest of the day."""

    outcome: Check
    rest: Rest
    routes: Routes


def judged(day: Day) -> Judged:
    """A violation in what lies ahead counts a vehicle's limits from now on."""
    rest, violations = _with_handovers(Rest(day))
    earlier = rest.earlier_plan()
    routes = AssignedRoutes(earlier.routes.values(), list(earlier.routes), rest.instance.vehicles)
    ahead = check(rest.instance, routes)
    violations += [in_rows(rest.rows, each) for each in ahead.violations]
    violations += [f"vehicle {label} is not in the fleet" for label in day.plan.gone_vehicles]
    violations += _not_wanted(day)
    returns = _stated_returns(rest.day)
    for number, plan in day.planned.items():
        faults = time_faults(day.orders, plan, -inf if day.now is None else day.now, returns)
        violations += [on_route(number, fault) for fault in faults]
    distance, cost = past_totals(rest)
    unserved = rest.in_orders(ahead.unserved)
    return Judged(
        Check(ahead.distance + distance, violations, ahead.cost + cost, unserved), rest, routes
    )


def stated_time_faults(
    instance: Instance, stated: dict[int, list[Stay]]
) -> tuple[list[str], list[str]]:
    """Of a whole day: the faults, and apart from them those of routes that were rearranged."""
    found: tuple[list[str], list[str]] = [], []
    for number, stays in stated.items():
        vehicle = type_of(instance.vehicle_types, number)
        is_timed = any(stay.is_timed for stay in stays)
        if vehicle and is_timed and (route := planned_route(instance, vehicle, stays)):
            faults = (on_route(number, fault) for fault in time_faults(instance, route))
            found[route.is_rearranged].extend(faults)
    return found


def _not_wanted(day: Day) -> list[str]:
    """The stops that are still planned, but are gone, repeated, done or cancelled."""
    found: list[str] = []
    for number, plan in day.planned.items():
        state = day.progress.get(number)
        for stay in state.ahead if state else plan.stays:
            if stay.stop_type == "customer" and (stay.row is None or stay.row in day.closed):
                fault = Violation(f"{stay.name[:40]!r} is not an open order", stay.row)
                found.append(on_route(number, fault))
    return found


def _with_handovers(rest: Rest) -> tuple[Rest, list[str]]:
    """A trip that leaves goods on board ends as planned, so that others can take those."""
    day, trips, later, violations = rest.day, {}, {}, list[str]()
    for number, vehicle in rest.vehicles_under_way():
        state = day.progress[number]
        trip = list(takewhile(lambda stay: not is_at_depot(day.orders, stay), state.ahead))
        rows = [s.row for s in trip if s.stop_type == "customer" and s.row in rest.row_of]
        served = day.orders.with_alternatives(row or 0 for row in rows)
        closing, after = state.ahead[len(trip) :][:1], state.ahead[len(trip) + 1 :]
        if not (state.on_board.difference(served) or any(s.stop_type == "via" for s in closing)):
            continue
        stops = [rest.row_of[row or 0] for row in rows] + [stay.row or 0 for stay in closing]
        breaks = sum(stay.stop_type == "break" for stay in trip)
        is_home = state.is_finished and is_at_depot(day.orders, state.stays[-1])
        if is_home and state.on_board.isdisjoint(rows):
            stops, after, breaks = [], state.ahead, 0
        if times := trip_to_a_depot(rest, vehicle, stops, breaks):
            trips[number], later[number] = further_stays(rest, state, times), after
            faults = route_faults(times) if len(times.rows) > 2 else ()
            violations += [in_rows(rest.rows, on_route(number, fault)) for fault in faults]
    if not trips:
        return rest, []
    day = day.with_trips_ended(trips)
    progress = {n: replace(own, ahead=later.get(n, own.ahead)) for n, own in day.progress.items()}
    return Rest(replace(day, progress=progress)), violations


def _stated_returns(day: Day) -> dict[int, float]:
    """For goods that come back to a depot, when the plan has their vehicle there."""
    found = {}
    for row, trip in day.goods.items():
        if trip.depot is not None and row not in day.progress[trip.vehicle].on_board:
            stays = day.planned[trip.vehicle].stays[1:]
            stated = [stay.arrival for stay in stays if is_at_depot(day.orders, stay)]
            found[row] = max(trip.back, *stated[trip.number - 1 : trip.number], trip.back)
    return found
