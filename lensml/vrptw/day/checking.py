"""Checks a user's plan for a day that is under way.

What lies ahead goes to the ordinary checker, as a solution of the rest of the day. The stated
times go to `stated_times`.

Invariants:
    - The stays that were fixed by now never go to the checker. They count through what they have
      used of each vehicle's limits.
    - The outcome's distance and cost are those of the whole day, and its rows are the orders'.

The method is our own.
"""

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
from lensml.vrptw.solutions.route_constraints import route_faults
from lensml.vrptw.solutions.timetable import Stay
from lensml.vrptw.solutions.violation import Violation, in_rows, on_route


class Judged(NamedTuple):
    """What `judged` returns.

    Attributes:
        outcome: The violations, the distance and the cost of the whole day.
        rest: The rest of the day, after the handovers that the plan has.
        routes: The plan's routes for that rest, in its rows.
    """

    outcome: Check
    rest: Rest
    routes: Routes


def judged(day: Day) -> Judged:
    """Check the day's plan. A violation in what lies ahead counts the limits from now on."""
    rest, violations = _with_handovers(Rest(day))
    earlier = rest.earlier_plan()
    routes = AssignedRoutes(earlier.routes.values(), list(earlier.routes), rest.instance.vehicles)
    ahead = check(rest.instance, routes)
    violations += [in_rows(rest.rows, each) for each in ahead.violations]
    violations += [f"vehicle {label} is not in the fleet" for label in day.plan.gone_vehicles]
    violations += _unwanted_stops(day)
    returns = _stated_returns(rest.day)
    for number, planned in day.planned.items():
        faults = time_faults(day.orders, planned, -inf if day.now is None else day.now, returns)
        violations += [on_route(number, fault) for fault in faults]
    distance, cost = past_totals(rest)
    unserved = rest.in_orders(ahead.unserved)
    return Judged(
        Check(ahead.distance + distance, violations, ahead.cost + cost, unserved), rest, routes
    )


def stated_time_faults(
    instance: Instance, stated: dict[int, list[Stay]]
) -> tuple[list[str], list[str]]:
    """Return the faults in the stated times of a day that has not begun, as two lists.

    The second list is for rearranged routes, whose times are merely out of date, and the first for
    all other routes. `stated` has each vehicle's stays, by its number.
    """
    by_rearranged: tuple[list[str], list[str]] = [], []
    for number, stays in stated.items():
        vehicle = type_of(instance.vehicle_types, number)
        is_timed = any(stay.is_timed for stay in stays)
        if vehicle and is_timed and (route := planned_route(instance, vehicle, stays)):
            faults = (on_route(number, fault) for fault in time_faults(instance, route))
            by_rearranged[route.is_rearranged].extend(faults)
    return by_rearranged


def _unwanted_stops(day: Day) -> list[str]:
    """Return a violation for each stop ahead that is deleted, repeated, done or cancelled."""
    violations: list[str] = []
    for number, planned in day.planned.items():
        state = day.progress.get(number)
        for stay in state.ahead if state else planned.stays:
            if stay.stop_type == "customer" and (stay.row is None or stay.row in day.closed):
                fault = Violation(f"{stay.name[:40]!r} is not an open order", stay.row)
                violations.append(on_route(number, fault))
    return violations


def _with_handovers(rest: Rest) -> tuple[Rest, list[str]]:
    """Fix each present trip that brings goods back to a depot, so that other trips can take them.

    Such a trip ends as planned. Return the rest of the day after those trips, and their violations.
    """
    day = rest.day
    trips = {}
    stays_after_trip = {}
    violations = list[str]()
    for number, vehicle in rest.vehicles_under_way():
        state = day.progress[number]
        trip = list(takewhile(lambda stay: not is_at_depot(day.orders, stay), state.ahead))
        rows = [s.row for s in trip if s.stop_type == "customer" and s.row in rest.row_of]
        served = day.orders.with_alternatives(row or 0 for row in rows)
        # `depot_stay` is a list, which is empty if the route has an open end.
        depot_stay, later_stays = state.ahead[len(trip) :][:1], state.ahead[len(trip) + 1 :]
        if not (state.on_board.difference(served) or any(s.stop_type == "via" for s in depot_stay)):
            continue
        stops = [rest.row_of[row or 0] for row in rows] + [stay.row or 0 for stay in depot_stay]
        break_count = sum(stay.stop_type == "break" for stay in trip)
        is_home = state.is_finished and is_at_depot(day.orders, state.stays[-1])
        if is_home and state.on_board.isdisjoint(rows):
            # The vehicle is at its end depot and delivers none of its goods, so it unloads now.
            stops, later_stays, break_count = [], state.ahead, 0
        if times := trip_to_a_depot(rest, vehicle, stops, break_count):
            trips[number], stays_after_trip[number] = further_stays(rest, state, times), later_stays
            faults = route_faults(times) if len(times.rows) > 2 else ()
            violations += [in_rows(rest.rows, on_route(number, fault)) for fault in faults]
    if not trips:
        return rest, []
    day = day.with_trips_ended(trips)
    progress = {
        vehicle_number: replace(
            old_state, ahead=stays_after_trip.get(vehicle_number, old_state.ahead)
        )
        for vehicle_number, old_state in day.progress.items()
    }
    return Rest(replace(day, progress=progress)), violations


def _stated_returns(day: Day) -> dict[int, float]:
    """Return, by row, when goods that come back are at their depot, and no sooner than stated."""
    returns = {}
    for row, trip in day.goods.items():
        if trip.depot is not None and row not in day.progress[trip.vehicle].on_board:
            stays = day.planned[trip.vehicle].stays[1:]
            stated = [stay.arrival for stay in stays if is_at_depot(day.orders, stay)]
            returns[row] = max(
                trip.returns_at, *stated[trip.number - 1 : trip.number], trip.returns_at
            )
    return returns
