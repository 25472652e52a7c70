"""Recreate: inserting each removed request where it costs least, or leaving it out if allowed.

This module chooses the route, and the vehicle type of a new route. The search within one route is
in `scan`, `tested_scan` or `requests`, depending on the instance. Such a search looks for
insertions that cost more than `floor` and less than `bound`.

Invariants:
- A shipment is inserted whole, through its pickup. `place` does nothing for the delivery.
- `insert` marks a route as touched before it adds a stop, so that the step can be undone.
- `reinsert` fails as soon as a customer with an infinite unserved penalty cannot be inserted.
- Cached insertion costs decide only about routes that the step has not touched.

Source: greedy insertion with blinks (Christiaens and Vanden Berghe, 2020), which are called skips
here. The cache of costs and the handling of fleets, prizes and groups are our own.
"""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, signed, unsigned
from lensml.base.lanes import larger, smaller
from lensml.base.random_numbers import uniform
from lensml.base.references import choose_by
from lensml.vrptw.native.general.groups import alternative_to
from lensml.vrptw.native.general.pricing import Insertion, Leg, cost_of, leg_between, plus
from lensml.vrptw.native.general.requests import cheapest_insertion, insert_request
from lensml.vrptw.native.general.routes import insert_stop, is_available, load_with, reschedule
from lensml.vrptw.native.general.scan import cheapest_gap
from lensml.vrptw.native.general.tested_scan import cheapest_tested_gap
from lensml.vrptw.native.steps import empty_route, is_skipped, leg_row, touch
from lensml.vrptw.native.workspace import Workspace

# Optional customers often pay only together. So half of the steps overvalue their prizes, by up to
# this multiple of the prize.
_MAX_OPTIMISM = 2.0
# An untouched route is searched up to this multiple of the bound, so that its cached cost is of use
# in later steps too.
_CACHED_REACH = 2.0


@inline
def reinsert(work: Workspace, removed_count: int, budget: float, leeway: float) -> bool:
    """Insert the first `removed_count` removed customers. Return whether the step may be kept.

    It may be kept if it serves more weight, or the same weight within the budget. On the way, the
    cost may exceed the budget by `leeway`, since a later insertion may lower it again.
    """
    step, optimism = work.step[0], 1.0
    if work.fleet.has_optional:
        optimism += _MAX_OPTIMISM * larger(2 * uniform(work.rng) - 1, 0.0) ** 2
    for route in work.pending.touched[: step.touched if work.network.blocked < np.inf else 0]:
        leeway = np.inf if work.totals[route].blocked else leeway
    for index in range(removed_count):
        customer = signed(work.pending.removed[index])
        unserved_penalty = work.network.nodes[customer].unserved_penalty
        weight = work.fleet.weights[customer]
        cost_limit = np.inf if step.weight > 0 else budget + leeway
        cost = place(
            work,
            customer,
            cost_limit if weight else smaller(cost_limit, optimism * unserved_penalty),
        )
        if cost == np.inf:
            step.weight = step.weight - weight
            step.unserved_penalties = step.unserved_penalties + unserved_penalty
            cost = unserved_penalty
            if unserved_penalty == np.inf or step.weight < 0 or unserved_penalty > cost_limit:
                return False
        budget -= cost
    return step.weight > 0 or budget >= 0


@routine
def place(work: Workspace, customer: int, budget: float) -> float:
    """Insert a request and return its cost, or infinity if no insertion is under the budget.

    The cheapest insertion is sometimes skipped at random, and the next cheapest is then tried.
    """
    if leader_of(work, customer) != customer:
        return 0.0
    row, floor = _row_of(work, customer), -np.inf
    while True:
        best, route, chosen = _cheapest_of_its_group(work, customer, row, floor, budget)
        if route < 0:
            return np.inf
        if not is_skipped(work, work.totals[route].size):
            if chosen != customer:
                work.step[0].unserved_penalties += _forgone_prize(work, customer, chosen)
                work.step[0].recalled += 1
            insert(work, route, chosen, best)
            return best.cost
        floor = best.cost + 1e-9 * abs(best.cost)


@inline
def _cheapest_of_its_group(
    work: Workspace, customer: int, row: int, floor: float, bound: float
) -> tuple[Insertion, int, int]:
    """Return the cheapest insertion of any member of the group, its route, and that member.

    The route is -1 if there is no such insertion. A customer in no group is the only member.
    """
    best, best_route, chosen, best_type = Insertion(bound, -1, -1, 0), -1, customer, 0
    member = customer
    while True:
        forgone = _forgone_prize(work, customer, member) if member != customer else 0.0
        candidate, route = _cheapest_on_any(work, member, row, floor - forgone, best.cost - forgone)
        if route >= 0:
            best, best_route, chosen = _plus_cost(candidate, forgone), route, member
            best_type = signed(work.totals[route].vehicle_type)
        member = alternative_to(work, member)
        if member == customer:
            break
    if best_route >= 0 and alternative_to(work, customer) != customer:
        # A later member may have tried other vehicle types on the same empty route.
        _give_vehicle(work, best_route, best_type)
    return best, best_route, chosen


@inline
def _forgone_prize(work: Workspace, customer: int, member: int) -> float:
    """Return how much prize is lost by serving another member of the customer's group."""
    unserved_penalty = work.network.nodes[customer].unserved_penalty
    return (
        float(unserved_penalty - work.network.nodes[member].unserved_penalty)
        if unserved_penalty < np.inf
        else 0.0
    )


@inline
def _cheapest_on_any(
    work: Workspace, customer: int, row: int, floor: float, bound: float
) -> tuple[Insertion, int]:
    """Return a request's cheapest insertion and its route, which is -1 if there is none.

    The ruined routes are searched first: they have room, and a good bound rules out most other
    routes. Then come the untouched routes whose cached cost may beat that bound, and last an idle
    vehicle.
    """
    amounts, cached = _amounts_of(work, customer), work.insertion_costs.costs[unsigned(customer)]
    best, best_route, limit_factor = Insertion(bound, -1, -1, 0), -1, work.step[0].limit_factor
    for ruined in work.pending.touched[: work.step[0].touched]:
        totals = work.totals[ruined]
        load = _least_load(work, totals, amounts)
        if totals.size and load <= totals.capacity * limit_factor:
            surcharge = _least_surcharge(totals, load)
            candidate = _cheapest_on(
                work, signed(ruined), customer, row, surcharge, floor, best.cost
            )
            is_better = (candidate.cost + surcharge < best.cost) & (candidate.gap >= 0)
            best = _plus_cost(candidate, surcharge) if is_better else best
            best_route = signed(ruined) if is_better else best_route
    if work.step[0].prefers_ruined_routes and best_route >= 0:
        return best, best_route
    listed = 0
    for route in range(len(cached)):
        totals = work.totals[unsigned(route)]
        load = _least_load(work, totals, amounts)
        may_pay = cached[unsigned(route)] + _least_surcharge(totals, load) <= larger(best.cost, 0.0)
        work.insertion_costs.shortlist[unsigned(listed)] = route
        listed += may_pay & (not totals.touched) & (load <= totals.capacity * limit_factor)
    for index in range(listed):
        route = signed(work.insertion_costs.shortlist[unsigned(index)])
        totals = work.totals[unsigned(route)]
        surcharge = _least_surcharge(totals, _least_load(work, totals, amounts))
        if cached[unsigned(route)] + surcharge > larger(best.cost, 0.0):
            continue
        if totals.size == 0:
            cached[unsigned(route)] = np.inf
        else:
            search_bound = larger(_CACHED_REACH * best.cost, best.cost) + surcharge
            candidate = _cheapest_on(work, route, customer, row, surcharge, floor, search_bound)
            if floor == -np.inf:
                cached[unsigned(route)] = candidate.cost
            if candidate.cost + surcharge < best.cost and candidate.gap >= 0:
                best, best_route = _plus_cost(candidate, surcharge), route
    if np.isnan(work.fleet.least_trip_costs[unsigned(customer)]):
        _note_least_trip(work, customer)
    if work.fleet.least_trip_costs[unsigned(customer)] < best.cost:
        candidate, idle = _on_idle_vehicle(work, customer, row, best.cost)
        if idle >= 0:
            return candidate, idle
    return best, best_route


@inline
def _plus_cost(insertion: Insertion, extra_cost: float) -> Insertion:
    return Insertion(
        insertion.cost + extra_cost, insertion.gap, insertion.last_gap, insertion.depot
    )


@routine
def _on_idle_vehicle(
    work: Workspace, customer: int, row: int, bound: float
) -> tuple[Insertion, int]:
    """Give an empty route the best idle vehicle for a request. Return the insertion and the route.

    The route is -1 if no idle vehicle is under the bound. The smallest vehicle tends to have the
    cheapest trip, so half of the time the cost per unit of capacity decides instead.
    """
    network, best, route = work.network, Insertion(bound, -1, -1, 0), empty_route(work)
    if route < 0:
        return best, route
    totals = work.totals[route]
    by_capacity = len(network.vehicle_types) > 1 and uniform(work.rng) < 0.5
    best_score, best_type = np.inf, -1
    for vehicle_type, vehicle in enumerate(network.vehicle_types):
        if _least_trip(work, vehicle_type, customer) >= bound or not is_available(
            work, vehicle_type
        ):
            continue
        _give_vehicle(work, route, vehicle_type)
        if _least_load(work, totals, _amounts_of(work, customer)) > totals.capacity:
            continue
        candidate = _cheapest_on(
            work, route, customer, row, 0.0, -np.inf, bound - vehicle.fixed_cost
        )
        cost = candidate.cost + vehicle.fixed_cost
        score = cost / (vehicle.capacity if by_capacity else 1.0)
        if candidate.gap >= 0 and cost < bound and score < best_score:
            best = _plus_cost(candidate, vehicle.fixed_cost)
            best_score = score
            best_type = vehicle_type
    if best_type < 0:
        return best, -1
    _give_vehicle(work, route, best_type)
    return best, route


@inline
def _give_vehicle(work: Workspace, route: int, vehicle_type: int) -> None:
    if work.totals[route].vehicle_type != vehicle_type:
        work.totals[route].vehicle_type = vehicle_type
        reschedule(work, route)


@routine
def _note_least_trip(work: Workspace, customer: int) -> None:
    """Cache a lower bound on the cost of serving the customer with any idle vehicle."""
    least = np.inf
    for vehicle_type in range(len(work.network.vehicle_types)):
        least = smaller(least, _least_trip(work, vehicle_type, customer))
    work.fleet.least_trip_costs[customer] = least


@routine
def _least_trip(work: Workspace, vehicle_type: int, customer: int) -> float:
    """Return the fixed cost plus the legs' cost of a route that serves only this customer.

    It is infinite if the vehicle type cannot take the customer.
    """
    network, vehicle = work.network, work.network.vehicle_types[vehicle_type]
    fits = (
        network.nodes[customer].demand <= vehicle.capacity
        and network.allowed[vehicle_type, customer]
    )
    if not (fits and vehicle.count):
        return np.inf
    there = leg_between(work, vehicle, vehicle.start, customer)
    trip = plus(there, leg_between(work, vehicle, customer, vehicle.end))
    return vehicle.fixed_cost + cost_of(vehicle, Leg(trip.distance, trip.drive, 0.0))


@inline
def insert(work: Workspace, route: int, customer: int, insertion: Insertion) -> None:
    touch(work, route)
    work.route_of[customer] = route
    _insert(work, route, customer, insertion)


@inline
def _insert_delivery(work: Workspace, route: int, customer: int, insertion: Insertion) -> None:
    if work.totals[route].size:
        insert_stop(work, route, insertion.gap, customer)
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
def _departure_and_return_loads(work: Workspace, customer: int) -> tuple[float, float]:
    """Return what a request adds to the load on leaving the depot, and to the load on return."""
    stop = work.trips_and_breaks.stops[customer]
    return stop.on_departure, (stop.on_departure + stop.change) * (stop.partner == 0)


@inline
def _load_at_the_ends(work: Workspace, totals: Any, amounts: tuple[float, float]) -> float:
    """Return a lower bound on a route's peak load with a request that adds these `amounts`."""
    return larger(totals.on_departure + amounts[0], totals.on_return + amounts[1])


@inline
def _least_surcharge(totals: Any, load: float) -> float:
    """Return by how much a route's penalty for overload rises if its load becomes `load`."""
    return totals.load_penalty * larger(load - larger(totals.load, totals.capacity), 0.0)


@inline
def _cheapest_request(
    work: Workspace,
    route: int,
    customer: int,
    row: int,
    surcharge: float,
    floor: float,
    bound: float,
) -> Insertion:
    candidate = cheapest_insertion(work, route, customer, floor, bound)
    return _plus_cost(candidate, -surcharge)


@inline
def _cheapest_delivery(
    work: Workspace,
    route: int,
    customer: int,
    row: int,
    surcharge: float,
    floor: float,
    bound: float,
) -> Insertion:
    return cheapest_gap(work, route, customer, row, floor - surcharge, bound - surcharge)


@inline
def _cheapest_tested(
    work: Workspace,
    route: int,
    customer: int,
    row: int,
    surcharge: float,
    floor: float,
    bound: float,
) -> Insertion:
    return cheapest_tested_gap(work, route, customer, row, floor - surcharge, bound - surcharge)


@inline
def _cheapest_on_one_trip(
    work: Workspace,
    route: int,
    customer: int,
    row: int,
    surcharge: float,
    floor: float,
    bound: float,
) -> Insertion:
    return _cheapest_single_stop(work, route, customer, row, surcharge, floor, bound)


# Returns what `_least_load` needs to know of a request. Without trips, that is the customer.
_amounts_of = choose_by("trips", without=_itself, given=_departure_and_return_loads)
# Returns a lower bound on a route's `load` with that request.
_least_load = choose_by("trips", without=load_with, given=_load_at_the_ends)
# These two return the cheapest insertion on one route. Its cost excludes the `surcharge`, which is
# the penalty for overload that the request causes in any gap.
_cheapest_single_stop = choose_by(
    "trips_and_breaks", without=_cheapest_delivery, given=_cheapest_tested
)
_cheapest_on = choose_by("trips", without=_cheapest_on_one_trip, given=_cheapest_request)
_insert = choose_by("trips", without=_insert_delivery, given=insert_request)
# Returns the customer's row in `work.legs`. With trips, the result is not used.
_row_of = choose_by("trips", without=leg_row, given=_itself)
# Returns the stop that stands for a customer's request: the pickup, for a shipment.
leader_of = choose_by("trips", without=_itself, given=_pickup_of)
