"""Solving the rest of a day, and answering for the whole of it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import fsum
from time import perf_counter

import numpy as np

from lensml.search.loop import Reporter
from lensml.search.stopping import Limit
from lensml.solving.balance import Goal
from lensml.solving.balancing.searches import rebalanced
from lensml.solving.incumbent import Incumbent
from lensml.solving.replanner import Replanning
from lensml.solving.replanning.changes import changes_to
from lensml.solving.replanning.numbering import numbered
from lensml.solving.result import Result
from lensml.vrptw.day.day import Day
from lensml.vrptw.day.rest import Rest
from lensml.vrptw.day.whole_day import (
    further_stays,
    past_totals,
    reasons,
    trip_to_a_depot,
    whole_routes,
)
from lensml.vrptw.model.servability import hopeless, impossible, refuse_small_fleet, unservable
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.vehicles import Routes, by_vehicle, type_of
from lensml.vrptw.solutions.checker import checked
from lensml.vrptw.solutions.earlier_plan import EarlierPlan
from lensml.vrptw.solutions.route_rules import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes

# For finding out which goods on board their vehicle cannot deliver.
_TRIAL_ITERATIONS, _TRIAL_SHARE = 12, 0.15


def solve_day(
    replanning: Replanning,
    day: Day,
    limit: Limit,
    spent: float,
    report: Reporter | None,
    goal: Goal | None,
) -> Result:
    """`spent` are the seconds that have gone on the day already."""
    began, now = perf_counter(), day.now
    rest, earlier = _rest_and_plan(Rest(day))
    for state in day.progress.values():
        state.warn_of_missed_breaks(day.orders, now or 0.0)
    spent += perf_counter() - began
    if rest.instance.customers:
        replanning.warm_up(rest.instance)
    began = perf_counter()
    if handed_over := _with_handovers(replanning, rest, earlier, limit):
        rest, earlier = _rest_and_plan(handed_over)
    _refuse_impossible(rest, earlier)
    spent += perf_counter() - began
    past_distance, past_cost = past_totals(rest)
    if rest.instance.customers:
        on_best = replanning.annealing.on_best
        relay = on_best and partial(_relay, on_best, rest, past_cost, spent)
        own = replace(replanning, annealing=replace(replanning.annealing, on_best=relay))
        solve = partial(rebalanced, goal, own, rest) if goal else partial(own.solve, rest.instance)
        found = solve(
            replace(limit, seconds=limit.seconds and max(limit.seconds - spent, 0)),
            earlier,
            report and (lambda share, cost: report(share, cost + past_cost)),
        )
    else:
        idle = checked(rest.instance, [])
        history = {"seconds": [0.0], "distance": [idle.cost]}
        found = Result([], idle.distance, 0, 0.0, 0, history, cost=idle.cost)
    if balance := found.balance:
        found = replace(
            found, balance=replace(balance, cost_without=balance.cost_without + past_cost)
        )
    if not (goal and goal.measure == "duration"):  # which depends on the order of the stops
        found = _served_on_arrival(rest, found)
    routes = whole_routes(rest, found.routes)
    mended = rest.in_orders(found.changes.mended) if found.changes else []
    changes = replace(changes_to(day.orders, day.plan, routes, mended), dropped=earlier.dropped)
    return replace(
        found,
        routes=routes,
        distance=found.distance + past_distance,
        cost=found.cost + past_cost,
        seconds=found.seconds + spent,
        unserved=reasons(rest, found.unserved),
        changes=replace(
            changes, left_out=[r for r in changes.left_out if r not in rest.day.closed]
        ),
        _instance=day.orders,
        _rest=(rest, found.routes),
        _history={
            "seconds": [seconds + spent for seconds in found._history["seconds"]],
            "distance": [cost + past_cost for cost in found._history["distance"]],
        },
    )


def _served_on_arrival(rest: Rest, found: Result) -> Result:
    """A vehicle that is sent to a stop does not come back for it later, unless that is cheaper."""
    routes, has_changed = dict(by_vehicle(found.routes)), False
    for number, vehicle in rest.vehicles_under_way():
        row, stops = rest.row_of.get(rest.rows[vehicle.start or 0]), routes.get(number, [])
        if row in stops[1:] and stops[stops.index(row) - 1] >= rest.instance.depots:
            at_once = [row, *(stop for stop in stops if stop != row)]
            ways = [RouteTimes(rest.instance, each, vehicle) for each in (at_once, stops)]
            if not any(route_faults(ways[0])) and fsum(ways[0].costs()) <= padded(
                fsum(ways[1].costs())
            ):
                routes[number], has_changed = at_once, True
    if not has_changed:
        return found
    outcome = checked(rest.instance, better := numbered(rest.instance, routes))
    return replace(found, routes=better, distance=outcome.distance, cost=outcome.cost)


def _relay(
    on_best: Callable[[Incumbent], None], rest: Rest, cost: float, spent: float, best: Incumbent
) -> None:
    on_best(
        Incumbent(best.cost + cost, best.seconds + spent, lambda: whole_routes(rest, best.routes))
    )


def _rest_and_plan(rest: Rest) -> tuple[Rest, EarlierPlan]:
    rest.require_ways_home()
    earlier = rest.earlier_plan()
    for number, stops in earlier.routes.items():
        vehicle = type_of(rest.instance.vehicle_types, number)
        assert vehicle
        if not any(route_faults(times := RouteTimes(rest.instance, stops, vehicle))):
            earlier.sound[number] = times
    return rest, earlier


def _refuse_impossible(rest: Rest, earlier: EarlierPlan) -> None:
    if not (instance := rest.instance).partial:
        sound = list(instance.with_alternatives(earlier.on_sound_routes()))
        doubtful = np.setdiff1d(np.flatnonzero(instance.required), sound)
        if found := hopeless(instance, doubtful):
            raise impossible(rest.day.orders, reasons(rest, found))
        refuse_small_fleet(instance)


def _with_handovers(
    replanning: Replanning, rest: Rest, earlier: EarlierPlan, limit: Limit
) -> Rest | None:
    """A vehicle that cannot deliver all that it has takes the rest to a depot, if that helps.

    Its present trip is then fixed, so that others know when the goods are there.
    """
    troubled = [
        number
        for number, vehicle in rest.vehicles_under_way()
        if vehicle.under_way
        and vehicle.under_way.on_board.difference(
            rest.instance.with_alternatives(earlier.routes[number])
            if number in earlier.sound
            else ()
        )
    ]
    if not troubled:
        return None
    day, trial = rest.day, Rest(rest.day, only=troubled)
    routes = dict(by_vehicle(_trial_routes(replanning, trial, limit)))
    trips, left = {}, {}
    for number, vehicle in trial.vehicles_under_way():
        state, stops = day.progress[trial.number_of(number)], routes.get(number, [])
        own = state.on_board - day.orders.with_alternatives(trial.in_orders(stops))
        if own and (times := trip_to_a_depot(trial, vehicle, stops)):
            trips[state.number], left[state.number] = further_stays(trial, state, times), own
    if not trips:
        return None
    later = Rest(day.with_trips_ended(trips))
    rows = (later.row_of[row] for own in left.values() for row in own)
    lost = set(later.in_orders(list(unservable(later.instance, rows))))
    helping = {number: stays for number, stays in trips.items() if left[number] - lost}
    if len(helping) == len(trips):
        return later
    return Rest(day.with_trips_ended(helping)) if helping else None


def _trial_routes(replanning: Replanning, trial: Rest, limit: Limit) -> Routes:
    if not trial.instance.customers:
        return []
    quiet = replace(replanning, annealing=replace(replanning.annealing, on_best=None))
    brief = Limit(
        _TRIAL_ITERATIONS, limit.seconds and limit.seconds * _TRIAL_SHARE, limit.interrupt
    )
    return quiet.solve(trial.instance, brief, replace(trial.earlier_plan(), is_named=True)).routes
