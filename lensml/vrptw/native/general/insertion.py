"""Putting each removed request where it costs least, or leaving it out if that is allowed."""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, signed, unsigned
from lensml.base.lanes import larger, smaller
from lensml.base.random_numbers import uniform
from lensml.base.references import choose_by
from lensml.vrptw.native.general.groups import alternative_to
from lensml.vrptw.native.general.pricing import Insertion, Leg, cost_of, leg_between, plus
from lensml.vrptw.native.general.requests import cheapest_place, insert_request
from lensml.vrptw.native.general.routes import insert_stop, is_available, load_with, reschedule
from lensml.vrptw.native.general.scan import cheapest_gap
from lensml.vrptw.native.general.tested_scan import cheapest_tested_gap
from lensml.vrptw.native.steps import idle_vehicle, is_skipped, leg_row, touch
from lensml.vrptw.native.workspace import Workspace

# Optional customers often pay only together, so a step may value them at up to this much more.
_MAX_OPTIMISM = 2.0
# A route that the step has not ruined is searched this far past the bound, to be of use later too.
_CACHED_REACH = 2.0


@inline
def reinsert(work: Workspace, removed: int, budget: float, leeway: float) -> bool:
    """Whether the step serves more weight, or as much within the budget.

    On the way, the budget may be passed by `leeway`.
    """
    step, optimism = work.step[0], 1.0
    if work.fleet.has_optional:
        optimism += _MAX_OPTIMISM * larger(2 * uniform(work.rng) - 1, 0.0) ** 2
    for route in work.pending.touched[: step.touched if work.network.blocked < np.inf else 0]:
        leeway = np.inf if work.totals[route].blocked else leeway
    for index in range(removed):
        customer = signed(work.pending.removed[index])
        unserved_penalty, weight = (
            work.network.nodes[customer].unserved_penalty,
            work.fleet.weights[customer],
        )
        room = np.inf if step.weight > 0 else budget + leeway
        cost = place(work, customer, room if weight else smaller(room, optimism * unserved_penalty))
        if cost == np.inf:
            step.weight, step.unserved_penalties, cost = (
                step.weight - weight,
                step.unserved_penalties + unserved_penalty,
                unserved_penalty,
            )
            if unserved_penalty == np.inf or step.weight < 0 or unserved_penalty > room:
                return False
        budget -= cost
    return step.weight > 0 or budget >= 0


@routine
def place(work: Workspace, customer: int, budget: float) -> float:
    """Insert a request and return what that cost, or infinity if nothing is under the budget."""
    if leader_of(work, customer) != customer:
        return 0.0
    row, floor = _row_of(work, customer), -np.inf
    while True:
        best, route, chosen = _cheapest_of_its_group(work, customer, row, floor, budget)
        if route < 0:
            return np.inf
        if not is_skipped(work, work.totals[route].size):
            if chosen != customer:
                work.step[0].unserved_penalties += _forgone(work, customer, chosen)
                work.step[0].recalled += 1
            insert(work, route, chosen, best)
            return best.cost
        floor = best.cost + 1e-9 * abs(best.cost)


@inline
def _cheapest_of_its_group(
    work: Workspace, customer: int, row: int, floor: float, bound: float
) -> tuple[Insertion, int, int]:
    """The place, the route and the stop."""
    best, best_route, chosen, kind = Insertion(bound, -1, -1, 0), -1, customer, 0
    member = customer
    while True:
        forgone = _forgone(work, customer, member) if member != customer else 0.0
        found, route = _cheapest_on_any(work, member, row, floor - forgone, best.cost - forgone)
        if route >= 0:
            best, best_route, chosen = _dearer(found, forgone), route, member
            kind = signed(work.totals[route].vehicle_type)
        member = alternative_to(work, member)
        if member == customer:
            break
    if best_route >= 0 and alternative_to(work, customer) != customer:
        _give_vehicle(work, best_route, kind)  # a later stop may have tried others on an idle route
    return best, best_route, chosen


@inline
def _forgone(work: Workspace, customer: int, other: int) -> float:
    """How much less prize another stop of its group collects."""
    unserved_penalty = work.network.nodes[customer].unserved_penalty
    return (
        float(unserved_penalty - work.network.nodes[other].unserved_penalty)
        if unserved_penalty < np.inf
        else 0.0
    )


@inline
def _cheapest_on_any(
    work: Workspace, customer: int, row: int, floor: float, bound: float
) -> tuple[Insertion, int]:
    """The ruined routes come first: they have room, and a good bound rules out most others."""
    amounts, cached = _amounts_of(work, customer), work.insertion_costs.costs[unsigned(customer)]
    best, best_route, stretch = Insertion(bound, -1, -1, 0), -1, work.step[0].limit_factor
    for ruined in work.pending.touched[: work.step[0].touched]:
        totals = work.totals[ruined]
        load = _least_load(work, totals, amounts)
        if totals.size and load <= totals.capacity * stretch:
            extra = _least_surcharge(totals, load)
            found = _cheapest_on(work, signed(ruined), customer, row, extra, floor, best.cost)
            is_better = (found.cost + extra < best.cost) & (found.gap >= 0)
            best = _dearer(found, extra) if is_better else best
            best_route = signed(ruined) if is_better else best_route
    if work.step[0].prefers_ruined_routes and best_route >= 0:
        return best, best_route
    listed = 0
    for route in range(len(cached)):
        totals = work.totals[unsigned(route)]
        load = _least_load(work, totals, amounts)
        may_pay = cached[unsigned(route)] + _least_surcharge(totals, load) <= larger(best.cost, 0.0)
        work.insertion_costs.shortlist[unsigned(listed)] = route
        listed += may_pay & (not totals.touched) & (load <= totals.capacity * stretch)
    for index in range(listed):
        route = signed(work.insertion_costs.shortlist[unsigned(index)])
        totals = work.totals[unsigned(route)]
        extra = _least_surcharge(totals, _least_load(work, totals, amounts))
        if cached[unsigned(route)] + extra > larger(best.cost, 0.0):
            continue
        if totals.size == 0:
            cached[unsigned(route)] = np.inf
        else:
            reach = larger(_CACHED_REACH * best.cost, best.cost) + extra
            found = _cheapest_on(work, route, customer, row, extra, floor, reach)
            if floor == -np.inf:
                cached[unsigned(route)] = found.cost
            if found.cost + extra < best.cost and found.gap >= 0:
                best, best_route = _dearer(found, extra), route
    if np.isnan(work.fleet.least_trips[unsigned(customer)]):
        _note_least_trip(work, customer)
    if work.fleet.least_trips[unsigned(customer)] < best.cost:
        found, idle = _on_idle_vehicle(work, customer, row, best.cost)
        if idle >= 0:
            return found, idle
    return best, best_route


@inline
def _dearer(place: Insertion, extra: float) -> Insertion:
    return Insertion(place.cost + extra, place.gap, place.last_gap, place.depot)


@routine
def _on_idle_vehicle(
    work: Workspace, customer: int, row: int, bound: float
) -> tuple[Insertion, int]:
    """Give an empty route the best idle vehicle for a request; the route is -1 if there is none.

    The cheapest trip is on the smallest vehicle, so half the time the cost for its room decides.
    """
    network, best, route = work.network, Insertion(bound, -1, -1, 0), idle_vehicle(work)
    if route < 0:
        return best, route
    totals, by_room = work.totals[route], len(network.vehicle_types) > 1 and uniform(work.rng) < 0.5
    best_merit, best_kind = np.inf, -1
    for number, kind in enumerate(network.vehicle_types):
        if _least_trip(work, number, customer) >= bound or not is_available(work, number):
            continue
        _give_vehicle(work, route, number)
        if _least_load(work, totals, _amounts_of(work, customer)) > totals.capacity:
            continue
        found = _cheapest_on(work, route, customer, row, 0.0, -np.inf, bound - kind.fixed_cost)
        cost = found.cost + kind.fixed_cost
        merit = cost / (kind.capacity if by_room else 1.0)
        if found.gap >= 0 and cost < bound and merit < best_merit:
            best, best_merit, best_kind = _dearer(found, kind.fixed_cost), merit, number
    if best_kind < 0:
        return best, -1
    _give_vehicle(work, route, best_kind)
    return best, route


@inline
def _give_vehicle(work: Workspace, route: int, kind: int) -> None:
    if work.totals[route].vehicle_type != kind:
        work.totals[route].vehicle_type = kind
        reschedule(work, route)


@routine
def _note_least_trip(work: Workspace, customer: int) -> None:
    least = np.inf
    for number in range(len(work.network.vehicle_types)):
        least = smaller(least, _least_trip(work, number, customer))
    work.fleet.least_trips[customer] = least


@routine
def _least_trip(work: Workspace, number: int, customer: int) -> float:
    """The cost of the way there and back alone; infinite if this kind cannot take the customer."""
    network, kind = work.network, work.network.vehicle_types[number]
    fits = network.nodes[customer].demand <= kind.capacity and network.allowed[number, customer]
    if not (fits and kind.count):
        return np.inf
    there = leg_between(work, kind, kind.start, customer)
    trip = plus(there, leg_between(work, kind, customer, kind.end))
    return kind.fixed_cost + cost_of(kind, Leg(trip.distance, trip.drive, 0.0))


@inline
def insert(work: Workspace, route: int, customer: int, place: Insertion) -> None:
    touch(work, route)
    work.route_of[customer] = route
    _insert(work, route, customer, place)


@inline
def _insert_delivery(work: Workspace, route: int, customer: int, place: Insertion) -> None:
    if work.totals[route].size:
        insert_stop(work, route, place.gap, customer)
    else:
        work.visits[route, 1].node, work.totals[route].size = customer, 1
        reschedule(work, route)


@inline
def _itself(work: Workspace, customer: int) -> int:
    return customer


@inline
def _pickup_of(work: Workspace, customer: int) -> int:
    partner = work.trips_and_breaks.stops[customer].partner
    return -partner if partner < 0 else customer


@inline
def _brought_and_taken(work: Workspace, customer: int) -> tuple[float, float]:
    stop = work.trips_and_breaks.stops[customer]
    return stop.on_departure, (stop.on_departure + stop.change) * (stop.partner == 0)


@inline
def _load_at_the_ends(work: Workspace, totals: Any, amounts: tuple[float, float]) -> float:
    return larger(totals.on_departure + amounts[0], totals.on_return + amounts[1])


@inline
def _least_surcharge(totals: Any, load: float) -> float:
    return totals.load_penalty * larger(load - larger(totals.load, totals.capacity), 0.0)


@inline
def _cheapest_request(
    work: Workspace, route: int, customer: int, row: int, extra: float, floor: float, bound: float
) -> Insertion:
    found = cheapest_place(work, route, customer, floor, bound)
    return _dearer(found, -extra)


@inline
def _cheapest_delivery(
    work: Workspace, route: int, customer: int, row: int, extra: float, floor: float, bound: float
) -> Insertion:
    return cheapest_gap(work, route, customer, row, floor - extra, bound - extra)


@inline
def _cheapest_tested(
    work: Workspace, route: int, customer: int, row: int, extra: float, floor: float, bound: float
) -> Insertion:
    return cheapest_tested_gap(work, route, customer, row, floor - extra, bound - extra)


@inline
def _cheapest_on_one_trip(
    work: Workspace, route: int, customer: int, row: int, extra: float, floor: float, bound: float
) -> Insertion:
    return _cheapest_alone(work, route, customer, row, extra, floor, bound)


# What a request adds to a route's load, and the least that the route then carries at its fullest.
_amounts_of = choose_by("trips", without=_itself, given=_brought_and_taken)
_least_load = choose_by("trips", without=load_with, given=_load_at_the_ends)
# Between a floor and a bound, and without the `extra` that overload costs at any place.
_cheapest_alone = choose_by("trips_and_breaks", without=_cheapest_delivery, given=_cheapest_tested)
_cheapest_on = choose_by("trips", without=_cheapest_on_one_trip, given=_cheapest_request)
_insert = choose_by("trips", without=_insert_delivery, given=insert_request)
_row_of = choose_by("trips", without=leg_row, given=_itself)
# The stop that stands for a customer's request.
leader_of = choose_by("trips", without=_itself, given=_pickup_of)
