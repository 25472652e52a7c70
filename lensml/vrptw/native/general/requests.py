"""Inserting a request of one or two stops into a route with pickups, shipments or reloads.

The request may join a present trip, or get a new trip of its own. A candidate is evaluated by
extending a head of the route stop by stop, and merging it with the unchanged tail.

Invariants:
- Both stops of a shipment go on the same trip, the pickup first.
- A new trip is tried only while the route has fewer reloads than its vehicle allows.
- Unless `trips_and_breaks.is_exact`, a candidate becomes the best only after `exact_times` has
  tested it.
- `cheapest_insertion` does not change the route.

Source: candidates are evaluated by merging segments (Vidal et al., 2013). The pruning by detours is
our own.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.general.exact_times import exact_times_with, write_trial_route
from lensml.vrptw.native.general.pricing import (
    Insertion,
    Leg,
    cost_of,
    duration_charge,
    head_of,
    is_within_limits,
    leg_after,
    leg_between,
    minus,
    plus,
    tail_of,
)
from lensml.vrptw.native.general.routes import insert_stop, reschedule, times_of
from lensml.vrptw.native.general.scan import note_detours
from lensml.vrptw.native.general.trips import (
    has_room_for,
    head_loads,
    is_depot,
    load_trips,
    loads_at,
    may_join,
    tail_loads,
)
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.segments import (
    DurationSegment,
    LoadSegment,
    least_duration,
    merge,
    merge_loads,
    released,
    start_segment,
    stop_segment,
)


class _Head(NamedTuple):
    """A changed route, from its start up to some node.

    - node: the last node.
    - times: the segment up to the departure from that node.
    - loads: the load segment of the last trip so far.
    - added: the new legs minus the legs that they replace.
    """

    node: int
    times: DurationSegment
    loads: LoadSegment
    added: Leg


class _Request(NamedTuple):
    """The request that is being inserted.

    - first: its first stop.
    - last: a shipment's delivery, and otherwise the same as `first`.
    - release: the time from which its goods can be loaded.
    - floor: only insertions that cost more than this count.
    """

    first: int
    last: int
    release: float
    floor: float


@routine
def cheapest_insertion(
    work: Workspace, route: int, customer: int, floor: float, bound: float
) -> Insertion:
    """Return a request's cheapest insertion on a route that costs between `floor` and `bound`.

    The cost includes the penalty for overload. If there is no such insertion, the result has the
    gap -1 and the cost `bound`.
    """
    stops = work.trips_and_breaks.stops
    totals = work.totals[route]
    best = Insertion(bound, -1, -1, 0)
    last = stops[customer].partner or customer
    if not (
        work.network.allowed[totals.vehicle_type, customer]
        and work.network.allowed[totals.vehicle_type, last]
    ):
        return best
    request = _Request(customer, last, larger(stops[customer].release, stops[last].release), floor)
    if not has_room_for(work, totals.size + 3):
        return best
    if _may_be_cheaper(work, route, request, bound):
        best = _on_present_trips(work, route, request, best)
    if totals.reloads < work.trips_and_breaks.vehicle_types[
        totals.vehicle_type
    ].max_reloads and _may_go(work, request, False):
        best = _on_a_new_trip(work, route, request, best)
    return best


@inline
def _may_go(work: Workspace, request: _Request, is_loaded: bool) -> bool:
    """Whether both stops of the request may join a trip. See `may_join`."""
    stops = work.trips_and_breaks.stops
    return may_join(stops[request.first], is_loaded) & may_join(stops[request.last], is_loaded)


@inline
def _on_present_trips(work: Workspace, route: int, request: _Request, best: Insertion) -> Insertion:
    """Return the better of `best` and the cheapest insertion into one of the route's trips."""
    visits, totals = work.visits[route], work.totals[route]
    vehicle = work.network.vehicle_types[totals.vehicle_type]
    stop = stop_segment(work.network.nodes[request.first])
    times, may_go, is_delayed = head_of(visits[0]), True, False
    for gap in range(totals.size + 1):
        before, after = visits[gap], visits[gap + 1]
        if before.departure > stop.latest_start:
            break
        if gap == 0 or is_depot(work, before.node):
            may_go = _may_go(
                work,
                request,
                gap == 0 and work.trips_and_breaks.vehicle_types[totals.vehicle_type].is_loaded > 0,
            )
            # If the trip has to wait for the request's goods, its stored heads do not hold.
            is_delayed = request.release > before.release
            loading = work.network.nodes[before.node].service if gap else vehicle.loading
            leaves = larger(before.departure, request.release + loading)
            times = DurationSegment(before.head_busy, leaves, before.head_latest)
        elif is_delayed:
            times = merge(times, visits[gap - 1].drive, times_of(work, before))
        least_detour = work.trial_route.detours[0, gap]
        if request.last != request.first:
            least_detour = (
                larger(least_detour, work.trial_route.detours[1, gap])
                if work.legs.metric
                else -np.inf
            )
        if least_detour >= best.cost or after.latest_start < stop.earliest_end or not may_go:
            continue
        head = _head_at(before, times if is_delayed else head_of(before))
        head = _extended(work, vehicle, head, request.first)
        old_overload = _overload(totals, head_loads(before), after)
        if request.last != request.first:
            best = _with_delivery(work, route, request, head, gap, old_overload, best)
        else:
            overload = _overload(totals, head.loads, after)
            best = _better_with_tail(
                work,
                route,
                request,
                head,
                Insertion(overload - old_overload, gap, gap, 0),
                overload,
                best,
            )
    return best


@inline
def _with_delivery(
    work: Workspace,
    route: int,
    request: _Request,
    head: _Head,
    gap: int,
    old_overload: float,
    best: Insertion,
) -> Insertion:
    """Try a shipment's delivery in each gap from `gap` to the end of the trip. Return the best.

    `head` ends at the pickup. `old_overload` is the trip's overload without the shipment.
    """
    visits, totals = work.visits[route], work.totals[route]
    vehicle = work.network.vehicle_types[totals.vehicle_type]
    due = work.network.nodes[request.last].due
    max_load = totals.capacity * work.step[0].limit_factor
    for last_gap in range(gap, totals.size + 1):
        after = visits[last_gap + 1]
        if (
            head.times.latest_start == -np.inf
            or head.times.earliest_end > due
            or head.loads.peak > max_load
        ):
            break
        delivered = _extended(work, vehicle, head, request.last)
        overload = _overload(totals, delivered.loads, after)
        best = _better_with_tail(
            work,
            route,
            request,
            delivered,
            Insertion(overload - old_overload, gap, last_gap, 0),
            overload,
            best,
        )
        if is_depot(work, after.node):
            break
        head = _extended(work, vehicle, head, signed(after.node))
        if cost_of(vehicle, head.added) + work.trial_route.detours[1, last_gap + 1] >= best.cost:
            break
        head = _Head(head.node, head.times, head.loads, minus(head.added, leg_after(after)))
    return best


@inline
def _may_be_cheaper(work: Workspace, route: int, request: _Request, bound: float) -> bool:
    """Fill `trial_route.detours`, and return whether a present trip may cost less than `bound`.

    Row 0 gets the first stop's cost in each gap. For a shipment, row 1 gets the delivery's least
    cost in that gap or a later one. Without the triangle inequality these costs cannot rule out a
    shipment, since its stops may be on time only together.
    """
    first_costs = work.trial_route.detours[0]
    delivery_costs = work.trial_route.detours[1]
    size = work.totals[route].size
    is_single = request.last == request.first
    if note_detours(work, route, request.first, first_costs) >= bound and (
        is_single or work.legs.metric
    ):
        return False
    if is_single:
        return True
    if note_detours(work, route, request.last, delivery_costs) >= bound and work.legs.metric:
        return False
    delivery_costs[size + 1] = np.inf
    for gap in range(size, -1, -1):
        delivery_costs[gap] = smaller(delivery_costs[gap], delivery_costs[gap + 1])
    return True


@routine
def _on_a_new_trip(work: Workspace, route: int, request: _Request, best: Insertion) -> Insertion:
    """Return the better of `best` and the cheapest new trip that serves only the request.

    The new trip may follow any present trip, or come before the first, which the loop calls gap -1.
    """
    visits, totals = work.visits[route], work.totals[route]
    vehicle = work.network.vehicle_types[totals.vehicle_type]
    is_loaded = work.trips_and_breaks.vehicle_types[totals.vehicle_type].is_loaded
    for depot in work.trips_and_breaks.reload_depots:
        if not work.network.allowed[totals.vehicle_type, depot] or not (totals.size or is_loaded):
            continue
        for gap in range(-1 if not is_loaded else 0, totals.size + 1):
            if gap < 0:
                head = _head_at(visits[0], released(start_segment(vehicle), request.release))
                head = _Head(head.node, head.times, LoadSegment(0.0, 0.0, 0.0), head.added)
            elif is_depot(work, visits[gap + 1].node):
                head = _reloaded(
                    work,
                    vehicle,
                    _head_at(visits[gap], head_of(visits[gap])),
                    depot,
                    request.release,
                )
            else:
                continue
            head = _extended(work, vehicle, head, request.first)
            if request.last != request.first:
                head = _extended(work, vehicle, head, request.last)
            overload = larger(head.loads.peak - totals.capacity, 0.0)
            insertion = Insertion(overload, gap, gap, depot)
            if gap < 0:
                head = _reloaded(work, vehicle, head, depot, visits[0].release)
                insertion = Insertion(overload, 0, 0, -depot)
            best = _better_with_tail(work, route, request, head, insertion, overload, best)
    return best


@inline
def _head_at(visit: Any, times: DurationSegment) -> _Head:
    """Return the head up to a visit, with the leg that leaves the visit taken away."""
    added = minus(Leg(0.0, 0.0, 0.0), leg_after(visit))
    return _Head(signed(visit.node), times, head_loads(visit), added)


@inline
def _extended(work: Workspace, vehicle: Any, head: _Head, node: int) -> _Head:
    """Return the head with one more stop."""
    leg = leg_between(work, vehicle, head.node, node)
    times = merge(head.times, leg.drive, stop_segment(work.network.nodes[node]))
    return _Head(
        node,
        times,
        merge_loads(head.loads, loads_at(work.trips_and_breaks.stops[node])),
        plus(head.added, leg),
    )


@inline
def _reloaded(work: Workspace, vehicle: Any, head: _Head, depot: int, release: float) -> _Head:
    """Return the head followed by a reload, whose loading cannot begin before `release`."""
    head = _extended(work, vehicle, head, depot)
    times = merge(
        head.times, 0.0, DurationSegment(0.0, release + work.network.nodes[depot].service, np.inf)
    )
    return _Head(depot, times, LoadSegment(0.0, 0.0, 0.0), head.added)


@inline
def _overload(totals: Any, head: LoadSegment, after: Any) -> float:
    """Return the overload of a trip that has the loads `head` and goes on at the visit `after`."""
    return larger(merge_loads(head, tail_loads(after)).peak - totals.capacity, 0.0)


@inline
def _better_with_tail(
    work: Workspace,
    route: int,
    request: _Request,
    head: _Head,
    insertion: Insertion,
    overload: float,
    best: Insertion,
) -> Insertion:
    """Complete a candidate with the route's tail, and return the better of it and `best`.

    `head` ends with the inserted stops. `insertion.cost` is not a cost yet, but the overload that
    the insertion adds. `overload` is the whole overload of its trip.
    """
    totals, after = work.totals[route], work.visits[route, insertion.last_gap + 1]
    vehicle = work.network.vehicle_types[totals.vehicle_type]
    onward = leg_between(work, vehicle, head.node, signed(after.node))
    added = plus(head.added, onward)
    cost = cost_of(vehicle, added)
    if cost >= best.cost or overload > totals.capacity * (work.step[0].limit_factor - 1):
        return best
    duration = least_duration(vehicle, merge(head.times, onward.drive, tail_of(after)))
    if duration == np.inf or not is_within_limits(vehicle, totals, added):
        return best
    cost += totals.load_penalty * insertion.cost
    total_cost = cost + duration_charge(work, vehicle, totals, duration)
    if total_cost < best.cost and not work.trips_and_breaks.is_exact:
        duration, stop_cost = exact_times_with(work, route, request.first, insertion, duration)
        total_cost = (
            cost + duration_charge(work, vehicle, totals, duration) + stop_cost - totals.stop_cost
        )
    return (
        Insertion(total_cost, insertion.gap, insertion.last_gap, insertion.depot)
        if request.floor < total_cost < best.cost
        else best
    )


@routine
def insert_request(work: Workspace, route: int, customer: int, insertion: Insertion) -> None:
    """Insert a request's stops, and a reload if it gets a new trip.

    The route is updated incrementally where that is possible, and otherwise rescheduled.
    """
    totals, last = work.totals[route], work.trips_and_breaks.stops[customer].partner or customer
    work.route_of[last] = route
    if (
        insertion.depot
        or not totals.size
        or work.trips_and_breaks.needs_a_walk
        or _delays_its_trip(work, route, customer, insertion)
    ):
        totals.size = write_trial_route(work, route, customer, insertion)
        for position in range(1, totals.size + 1):
            work.visits[route, position].node = work.trial_route.nodes[position]
        reschedule(work, route)
        return
    insert_stop(work, route, insertion.gap, customer)
    if last != customer:
        insert_stop(work, route, insertion.last_gap + 1, last)
    totals.infeasible |= not load_trips(work, route)


@inline
def _delays_its_trip(work: Workspace, route: int, customer: int, insertion: Insertion) -> bool:
    """Whether the request is released later than all other goods of the trip that it joins."""
    stops, position = work.trips_and_breaks.stops, insertion.gap
    release = larger(stops[customer].release, stops[stops[customer].partner or customer].release)
    while release > -np.inf and position and not is_depot(work, work.visits[route, position].node):
        position -= 1
    return release > work.visits[route, position].release
