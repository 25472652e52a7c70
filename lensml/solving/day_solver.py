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
    trip_to_a_depot,
    unserved_reasons,
    whole_routes,
)
from lensml.vrptw.model.servability import (
    impossible,
    refuse_small_fleet,
    unservable,
    unservable_without_alternative,
)
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.vehicles import Routes, by_vehicle, type_of
from lensml.vrptw.solutions.checker import checked
from lensml.vrptw.solutions.earlier_plan import EarlierPlan
from lensml.vrptw.solutions.route_constraints import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes

# The iterations, and the share of the time limit, of the trial search that finds out which goods on
# board their vehicle cannot deliver.
_TRIAL_ITERATIONS, _TRIAL_SHARE = 12, 0.15


def solve_day(
    replanning: Replanning,
    day: Day,
    limit: Limit,
    spent: float,
    report: Reporter | None,
    goal: Goal | None,
) -> Result:
    """Re-plan the rest of the day, and return a result for the whole day.

    `spent` is the seconds that building the `day` took. They count towards the limit.
    """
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
        relaying = replace(replanning, annealing=replace(replanning.annealing, on_best=relay))
        solve = (
            partial(rebalanced, goal, relaying, rest)
            if goal
            else partial(relaying.solve, rest.instance)
        )
        result = solve(
            replace(limit, seconds=limit.seconds and max(limit.seconds - spent, 0)),
            earlier,
            report and (lambda share, cost: report(share, cost + past_cost)),
        )
    else:
        idle = checked(rest.instance, [])
        history = {"seconds": [0.0], "distance": [idle.cost]}
        result = Result([], idle.distance, 0, 0.0, 0, history, cost=idle.cost)
    if balance := result.balance:
        result = replace(
            result, balance=replace(balance, cost_without=balance.cost_without + past_cost)
        )
    # Reordering stops changes durations, which could undo their balance.
    if not (goal and goal.measure == "duration"):
        result = _served_on_arrival(rest, result)
    routes = whole_routes(rest, result.routes)
    mended = rest.in_orders(result.changes.mended) if result.changes else []
    changes = replace(changes_to(day.orders, day.plan, routes, mended), dropped=earlier.dropped)
    return replace(
        result,
        routes=routes,
        distance=result.distance + past_distance,
        cost=result.cost + past_cost,
        seconds=result.seconds + spent,
        unserved=unserved_reasons(rest, result.unserved),
        changes=replace(
            changes, left_out=[row for row in changes.left_out if row not in rest.day.closed]
        ),
        _instance=day.orders,
        _rest=(rest, result.routes),
        _history={
            "seconds": [seconds + spent for seconds in result._history["seconds"]],
            "distance": [cost + past_cost for cost in result._history["distance"]],
        },
    )


def _served_on_arrival(rest: Rest, result: Result) -> Result:
    """Move an open order to the front of its route if the vehicle is at that stop already.

    The order stays where it is if serving it first costs more or breaks a constraint.
    """
    routes, has_changed = dict(by_vehicle(result.routes)), False
    for number, vehicle in rest.vehicles_under_way():
        row, stops = rest.row_of.get(rest.rows[vehicle.start or 0]), routes.get(number, [])
        if row in stops[1:] and stops[stops.index(row) - 1] >= rest.instance.depots:
            at_once = [row, *(stop for stop in stops if stop != row)]
            options = [RouteTimes(rest.instance, each, vehicle) for each in (at_once, stops)]
            if not any(route_faults(options[0])) and fsum(options[0].costs()) <= padded(
                fsum(options[1].costs())
            ):
                routes[number], has_changed = at_once, True
    if not has_changed:
        return result
    outcome = checked(rest.instance, better := numbered(rest.instance, routes))
    return replace(result, routes=better, distance=outcome.distance, cost=outcome.cost)


def _relay(
    on_best: Callable[[Incumbent], None],
    rest: Rest,
    past_cost: float,
    spent: float,
    best: Incumbent,
) -> None:
    """Pass a new best solution of the rest to `on_best`, as one of the whole day."""
    on_best(
        Incumbent(
            best.cost + past_cost, best.seconds + spent, lambda: whole_routes(rest, best.routes)
        )
    )


def _rest_and_plan(rest: Rest) -> tuple[Rest, EarlierPlan]:
    """Return the rest, and its earlier plan with the feasible routes marked as `sound`."""
    rest.require_ways_home()
    earlier = rest.earlier_plan()
    for number, stops in earlier.routes.items():
        vehicle = type_of(rest.instance.vehicle_types, number)
        assert vehicle
        if not any(route_faults(times := RouteTimes(rest.instance, stops, vehicle))):
            earlier.sound[number] = times
    return rest, earlier


def _refuse_impossible(rest: Rest, earlier: EarlierPlan) -> None:
    """Raise if a required order plainly cannot be served, unless orders may be left out."""
    if not (instance := rest.instance).partial:
        sound = list(instance.with_alternatives(earlier.on_sound_routes()))
        doubtful = np.setdiff1d(np.flatnonzero(instance.required), sound)
        if reasons := unservable_without_alternative(instance, doubtful):
            raise impossible(rest.day.orders, unserved_reasons(rest, reasons))
        refuse_small_fleet(instance)


def _with_handovers(
    replanning: Replanning, rest: Rest, earlier: EarlierPlan, limit: Limit
) -> Rest | None:
    """Return the rest of the day with handovers, or None if no handover helps.

    A vehicle that cannot deliver all of its goods takes the others to a depot, provided that some
    vehicle can deliver them from there. A brief trial search decides which goods those are. The
    vehicle's present trip is then fixed, so that it is known when the goods are back.
    """
    # The vehicles with goods on board that no feasible route of the plan delivers.
    doubtful = [
        number
        for number, vehicle in rest.vehicles_under_way()
        if vehicle.under_way
        and vehicle.under_way.on_board.difference(
            rest.instance.with_alternatives(earlier.routes[number])
            if number in earlier.sound
            else ()
        )
    ]
    if not doubtful:
        return None
    day, trial = rest.day, Rest(rest.day, only=doubtful)
    routes = dict(by_vehicle(_trial_routes(replanning, trial, limit)))
    trips, undelivered = {}, {}
    for number, vehicle in trial.vehicles_under_way():
        state, stops = day.progress[trial.number_of(number)], routes.get(number, [])
        leftover = state.on_board - day.orders.with_alternatives(trial.in_orders(stops))
        if leftover and (times := trip_to_a_depot(trial, vehicle, stops)):
            trips[state.number] = further_stays(trial, state, times)
            undelivered[state.number] = leftover
    if not trips:
        return None
    after_trips = Rest(day.with_trips_ended(trips))
    rows = (after_trips.row_of[row] for leftover in undelivered.values() for row in leftover)
    undeliverable = set(after_trips.in_orders(list(unservable(after_trips.instance, rows))))
    helping = {
        number: stays for number, stays in trips.items() if undelivered[number] - undeliverable
    }
    if len(helping) == len(trips):
        return after_trips
    return Rest(day.with_trips_ended(helping)) if helping else None


def _trial_routes(replanning: Replanning, trial: Rest, limit: Limit) -> Routes:
    if not trial.instance.customers:
        return []
    quiet = replace(replanning, annealing=replace(replanning.annealing, on_best=None))
    brief = Limit(
        _TRIAL_ITERATIONS, limit.seconds and limit.seconds * _TRIAL_SHARE, limit.interrupt
    )
    return quiet.solve(trial.instance, brief, replace(trial.earlier_plan(), is_named=True)).routes
