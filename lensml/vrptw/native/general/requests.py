"""Where a request of one or two stops costs least on a route with details, and putting it there."""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.general.exact_times import tested_with, write_trial_route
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
    times_at,
    times_from,
)


class _Head(NamedTuple):
    """A changed route up to a node: its times, its last trip's loads, and what its legs add."""

    node: int
    times: DurationSegment
    loads: LoadSegment
    added: Leg


class _Request(NamedTuple):
    """`last` is `first` unless it is a shipment. Only places that cost more than `floor` count."""

    first: int
    last: int
    release: float
    floor: float


@routine
def cheapest_place(
    work: Workspace, route: int, customer: int, floor: float, bound: float
) -> Insertion:
    """The cheapest place between `floor` and `bound`, overload included; or nowhere, at `bound`."""
    stops, totals, best = (
        work.trips_and_breaks.stops,
        work.totals[route],
        Insertion(bound, -1, -1, 0),
    )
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
    stops = work.trips_and_breaks.stops
    return may_join(stops[request.first], is_loaded) & may_join(stops[request.last], is_loaded)


@inline
def _on_present_trips(work: Workspace, route: int, request: _Request, best: Insertion) -> Insertion:
    visits, totals = work.visits[route], work.totals[route]
    kind, stop = (
        work.network.vehicle_types[totals.vehicle_type],
        times_at(work.network.nodes[request.first]),
    )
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
            is_delayed = request.release > before.release
            loading = work.network.nodes[before.node].service if gap else kind.loading
            leaves = larger(before.departure, request.release + loading)
            times = DurationSegment(before.head_busy, leaves, before.head_latest)
        elif is_delayed:
            times = merge(times, visits[gap - 1].drive, times_of(work, before))
        least = work.trial_route.detours[0, gap]
        if request.last != request.first:
            least = larger(least, work.trial_route.detours[1, gap]) if work.legs.metric else -np.inf
        if least >= best.cost or after.latest_start < stop.earliest_end or not may_go:
            continue
        head = _head_at(before, times if is_delayed else head_of(before))
        head, old = (
            _extended(work, kind, head, request.first),
            _overload(totals, head_loads(before), after),
        )
        if request.last != request.first:
            best = _with_delivery(work, route, request, head, gap, old, best)
        else:
            overload = _overload(totals, head.loads, after)
            best = _closed(
                work, route, request, head, Insertion(overload - old, gap, gap, 0), overload, best
            )
    return best


@inline
def _with_delivery(
    work: Workspace,
    route: int,
    request: _Request,
    head: _Head,
    gap: int,
    old: float,
    best: Insertion,
) -> Insertion:
    """`head` ends at the pickup. Try the delivery at each place that the trip can carry it to."""
    visits, totals = work.visits[route], work.totals[route]
    kind, due = (
        work.network.vehicle_types[totals.vehicle_type],
        work.network.nodes[request.last].due,
    )
    most = totals.capacity * work.step[0].limit_factor
    for last_gap in range(gap, totals.size + 1):
        after = visits[last_gap + 1]
        if (
            head.times.latest_start == -np.inf
            or head.times.earliest_end > due
            or head.loads.peak > most
        ):
            break
        whole = _extended(work, kind, head, request.last)
        overload = _overload(totals, whole.loads, after)
        best = _closed(
            work, route, request, whole, Insertion(overload - old, gap, last_gap, 0), overload, best
        )
        if is_depot(work, after.node):
            break
        head = _extended(work, kind, head, signed(after.node))
        if cost_of(kind, head.added) + work.trial_route.detours[1, last_gap + 1] >= best.cost:
            break
        head = _Head(head.node, head.times, head.loads, minus(head.added, leg_after(after)))
    return best


@inline
def _may_be_cheaper(work: Workspace, route: int, request: _Request, bound: float) -> bool:
    """Put in `detours` what the first stop costs at each gap, and a delivery from each gap on.

    Without the triangle inequality, a shipment's stops may be on time only together.
    """
    firsts, deliveries, size = (
        work.trial_route.detours[0],
        work.trial_route.detours[1],
        work.totals[route].size,
    )
    is_single = request.last == request.first
    if note_detours(work, route, request.first, firsts) >= bound and (
        is_single or work.legs.metric
    ):
        return False
    if is_single:
        return True
    if note_detours(work, route, request.last, deliveries) >= bound and work.legs.metric:
        return False
    deliveries[size + 1] = np.inf
    for gap in range(size, -1, -1):
        deliveries[gap] = smaller(deliveries[gap], deliveries[gap + 1])
    return True


@routine
def _on_a_new_trip(work: Workspace, route: int, request: _Request, best: Insertion) -> Insertion:
    """Before the first trip, or after any."""
    visits, totals = work.visits[route], work.totals[route]
    kind, is_loaded = (
        work.network.vehicle_types[totals.vehicle_type],
        work.trips_and_breaks.vehicle_types[totals.vehicle_type].is_loaded,
    )
    for depot in work.trips_and_breaks.reload_depots:
        if not work.network.allowed[totals.vehicle_type, depot] or not (totals.size or is_loaded):
            continue
        for gap in range(-1 if not is_loaded else 0, totals.size + 1):
            if gap < 0:
                head = _head_at(visits[0], released(times_from(kind), request.release))
                head = _Head(head.node, head.times, LoadSegment(0.0, 0.0, 0.0), head.added)
            elif is_depot(work, visits[gap + 1].node):
                head = _reloaded(
                    work, kind, _head_at(visits[gap], head_of(visits[gap])), depot, request.release
                )
            else:
                continue
            head = _extended(work, kind, head, request.first)
            if request.last != request.first:
                head = _extended(work, kind, head, request.last)
            overload = larger(head.loads.peak - totals.capacity, 0.0)
            place = Insertion(overload, gap, gap, depot)
            if gap < 0:
                head, place = (
                    _reloaded(work, kind, head, depot, visits[0].release),
                    Insertion(overload, 0, 0, -depot),
                )
            best = _closed(work, route, request, head, place, overload, best)
    return best


@inline
def _head_at(visit: Any, times: DurationSegment) -> _Head:
    """The route up to a stop, with the leg from there taken away."""
    added = minus(Leg(0.0, 0.0, 0.0), leg_after(visit))
    return _Head(signed(visit.node), times, head_loads(visit), added)


@inline
def _extended(work: Workspace, kind: Any, head: _Head, node: int) -> _Head:
    leg = leg_between(work, kind, head.node, node)
    times = merge(head.times, leg.drive, times_at(work.network.nodes[node]))
    return _Head(
        node,
        times,
        merge_loads(head.loads, loads_at(work.trips_and_breaks.stops[node])),
        plus(head.added, leg),
    )


@inline
def _reloaded(work: Workspace, kind: Any, head: _Head, depot: int, release: float) -> _Head:
    head = _extended(work, kind, head, depot)
    times = merge(
        head.times, 0.0, DurationSegment(0.0, release + work.network.nodes[depot].service, np.inf)
    )
    return _Head(depot, times, LoadSegment(0.0, 0.0, 0.0), head.added)


@inline
def _overload(totals: Any, head: LoadSegment, after: Any) -> float:
    return larger(merge_loads(head, tail_loads(after)).peak - totals.capacity, 0.0)


@inline
def _closed(
    work: Workspace,
    route: int,
    request: _Request,
    head: _Head,
    place: Insertion,
    overload: float,
    best: Insertion,
) -> Insertion:
    """The better of `best` and the route that goes on from `head` to the stop after the place.

    `place` has the overload that it adds in place of a cost, and `overload` is all of its trip's.
    """
    totals, after = work.totals[route], work.visits[route, place.last_gap + 1]
    kind = work.network.vehicle_types[totals.vehicle_type]
    onward = leg_between(work, kind, head.node, signed(after.node))
    added = plus(head.added, onward)
    cost = cost_of(kind, added)
    if cost >= best.cost or overload > totals.capacity * (work.step[0].limit_factor - 1):
        return best
    duration = least_duration(kind, merge(head.times, onward.drive, tail_of(after)))
    if duration == np.inf or not is_within_limits(kind, totals, added):
        return best
    cost += totals.load_penalty * place.cost
    price = cost + duration_charge(work, kind, totals, duration)
    if price < best.cost and not work.trips_and_breaks.is_exact:
        duration, extra = tested_with(work, route, request.first, place, duration)
        price = cost + duration_charge(work, kind, totals, duration) + extra - totals.stop_cost
    return (
        Insertion(price, place.gap, place.last_gap, place.depot)
        if request.floor < price < best.cost
        else best
    )


@routine
def insert_request(work: Workspace, route: int, customer: int, place: Insertion) -> None:
    totals, last = work.totals[route], work.trips_and_breaks.stops[customer].partner or customer
    work.route_of[last] = route
    if (
        place.depot
        or not totals.size
        or work.trips_and_breaks.needs_a_walk
        or _delays_its_trip(work, route, customer, place)
    ):
        totals.size = write_trial_route(work, route, customer, place)
        for position in range(1, totals.size + 1):
            work.visits[route, position].node = work.trial_route.nodes[position]
        reschedule(work, route)
        return
    insert_stop(work, route, place.gap, customer)
    if last != customer:
        insert_stop(work, route, place.last_gap + 1, last)
    totals.infeasible |= not load_trips(work, route)


@inline
def _delays_its_trip(work: Workspace, route: int, customer: int, place: Insertion) -> bool:
    stops, position = work.trips_and_breaks.stops, place.gap
    release = larger(stops[customer].release, stops[stops[customer].partner or customer].release)
    while release > -np.inf and position and not is_depot(work, work.visits[route, position].node):
        position -= 1
    return release > work.visits[route, position].release
