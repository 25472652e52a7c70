"""Ruin and recreate, accepted by simulated annealing."""

from typing import NamedTuple

import numpy as np

from lensml.base.compiled import inline, lean_kernel, routine, signed
from lensml.base.lanes import smaller
from lensml.base.random_numbers import annealing_threshold, below, uniform
from lensml.vrptw.native.general.ruin import raise_tolls
from lensml.vrptw.native.recreate import place, sort_removed
from lensml.vrptw.native.routes import (
    any_late,
    capacity_of,
    is_unfit,
    keep_step,
    load_saved,
    save,
    step_change,
    undo_step,
    uses_blocked_arc,
)
from lensml.vrptw.native.ruin import ruin
from lensml.vrptw.native.workspace import MOST_LOAD, Fleet, Workspace, new_workspace, saved_routes
from lensml.vrptw.prepared.instance import PreparedInstance, Route
from lensml.vrptw.prepared.part import Part

FIRST_PRICE = 3.0
_PRICE_PERIOD = 32
_PRICE_STEP = 0.05
_LOWEST_PRICE, _HIGHEST_PRICE = 0.6, 150.0
# Without the triangle inequality an insertion can pay, so some steps are never cut short.
_PATIENT_SHARE = 0.05
# Optional customers often pay only together, so a step may value them at up to this much more.
_MOST_OPTIMISM = 2.0


class Schedule(NamedTuple):
    """With `keep_best` the best feasible routes are saved, otherwise the last feasible ones.

    `price` is the cost of a unit of overload, as a multiple of the routes' cost per unit of load.
    At 0 the capacity is a hard limit.
    """

    steps: int
    first_temperature: float
    last_temperature: float
    keep_best: bool = True
    price: float = 0.0


def ruin_and_recreate(
    prepared: PreparedInstance, part: Part, schedule: Schedule
) -> tuple[list[Route], float]:
    """The new routes and the adapted overload price."""
    if not part.vehicles or not len(part.customers):
        return [], schedule.price
    work, folding = new_workspace(prepared, part)
    price = anneal(work, schedule)
    return saved_routes(work, folding, part.customers), price


def anneal(work: Workspace, schedule: Schedule) -> float:
    """Improve the saved routes. Returns the price, as adapted on the way."""
    return _anneal(work, work.fleet, schedule)


@lean_kernel
def _anneal(work: Workspace, fleet: Fleet | None, schedule: Schedule) -> float:
    load_saved(work, fleet)
    used, unfit = 0, 0
    for totals in work.totals:
        used += totals.size > 0
        unfit += is_unfit(work, totals)
    temperature, price = schedule.first_temperature, schedule.price
    cooling = (schedule.last_temperature / temperature) ** (1 / schedule.steps)
    stretch, used = MOST_LOAD if price else 1.0, max(used, 1)
    change, best_change = 0.0, 0.0
    for step in range(schedule.steps):
        temperature *= cooling
        if step % _PRICE_PERIOD == 0:
            if fleet is not None:
                change += _raise_tolls(work, fleet) if unfit else 0.0
            if price:
                price *= 1 + _PRICE_STEP * (work.moves[0].feasible_share - (unfit == 0))
                price = min(max(price, _LOWEST_PRICE), _HIGHEST_PRICE)
                _set_prices(work, fleet, price, used)
        centre = 1 + below(work.rng, work.customers)
        ruin(work, fleet, centre, work.customers / used)
        allowance = annealing_threshold(work.rng, temperature * work.warmth[centre])
        if not _recreate_within(work, fleet, allowance, stretch) or any_late(work):
            undo_step(work, fleet)
            continue
        cost, _, newly_unfit = step_change(work)
        change += cost
        unfit += newly_unfit
        keep_step(work)
        if unfit == 0 and (change < best_change or not schedule.keep_best):
            best_change = change
            save(work, fleet)
    return price


@inline
def _raise_tolls(work: Workspace, fleet: Fleet) -> float:
    """Returns by how much that raised the cost."""
    rise = 0.0
    for totals in work.totals:
        rise -= totals.cost
    raise_tolls(work, fleet)
    for totals in work.totals:
        rise += totals.cost
    return rise


@routine
def _set_prices(work: Workspace, fleet: Fleet | None, price: float, used: int) -> None:
    """Room on a long route is worth more; at one price for all, far routes stay overloaded."""
    cost, load, room = 0.0, 0.0, 0.0
    for totals in work.totals:
        cost, load = cost + totals.cost, load + totals.load
        room += capacity_of(work, fleet, totals) * (totals.size > 0)
    for route, totals in enumerate(work.totals):
        length = 0.2 * cost / used + 0.8 * totals.cost
        if fleet is not None:
            length *= smaller(room / used / totals.capacity, 10.0)
        totals.price = work.totals_before[route].price = price * length * used / load if load else 0


@inline
def _recreate_within(
    work: Workspace, fleet: Fleet | None, allowance: float, stretch: float
) -> bool:
    """Reinsert the removed customers; give up once the step costs more than the allowance."""
    sort_removed(work)
    removed, work.counts[0].removed = work.counts[0].removed, 0
    cost, penalty, _ = step_change(work)
    budget, optimism = allowance - cost - penalty, 1.0
    leeway = np.inf if not work.metric and uniform(work.rng) < _PATIENT_SHARE else 0.0
    if fleet is not None:
        optimism += _MOST_OPTIMISM * max(2 * uniform(work.rng) - 1, 0.0) ** 2
        for route in work.touched[: work.counts[0].touched]:
            leeway = np.inf if uses_blocked_arc(fleet, work.totals[route]) else leeway
    for index in range(removed):
        customer, fine = signed(work.removed[index]), np.inf
        if fleet is not None:
            fine = work.network.nodes[customer].fine
        cost = place(work, fleet, customer, smaller(budget + leeway, optimism * fine), stretch)
        if cost == np.inf:
            if fine == np.inf or fine > budget + leeway:
                return False
            cost = fine
            work.counts[0].fines += fine
        budget -= cost
    return budget >= 0
