"""Loads along a route whose stops also pick up, and whose vehicle may reload."""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.lanes import WIDTH, larger
from lensml.vrptw.native.steps import take_out
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.segments import LoadSegment, merge_loads
from lensml.vrptw.prepared.trips_and_breaks import FROM_DEPOT, ON_BOARD


@inline
def is_depot(work: Workspace, node: int) -> bool:
    return signed(node) >= work.fleet.first_depot


@inline
def loads_at(stop: Any) -> LoadSegment:
    return LoadSegment(stop.on_departure, stop.change, stop.peak)


@inline
def head_loads(visit: Any) -> LoadSegment:
    return LoadSegment(visit.head_on_departure, visit.head_change, visit.head_peak)


@inline
def tail_loads(visit: Any) -> LoadSegment:
    return LoadSegment(visit.tail_on_departure, visit.tail_change, visit.tail_peak)


@inline
def may_join(stop: Any, is_loaded: bool) -> bool:
    """Whether a stop may be on a trip that has left its depot already, or on one that has not."""
    return stop.goods != (FROM_DEPOT if is_loaded else ON_BOARD)


@inline
def has_room_for(work: Workspace, size: int) -> bool:
    """Whether a row of the workspace holds a route of this size."""
    return size + 2 + WIDTH <= work.visits.shape[1]


@inline
def tidy_and_load_trips(work: Workspace, route: int) -> bool:
    _tidy(work, route)
    return load_trips(work, route)


@routine
def load_trips(work: Workspace, route: int) -> bool:
    """Set a route's loads and releases. Whether its vehicle may drive these trips."""
    visits, totals, stops = work.visits[route], work.totals[route], work.trips_and_breaks.stops
    own, depot = work.trips_and_breaks.vehicle_types[totals.vehicle_type], visits[0]
    head, is_loaded = LoadSegment(own.carried[0], 0.0, own.carried[0]), own.is_loaded > 0
    depot.head_on_departure, depot.head_change, depot.head_peak = head
    depot.release, depot.shipments, totals.reloads = -np.inf, 0.0, 0
    fits, overload, highest, shipments = True, 0.0, 0.0, 0
    for position in range(1, totals.size + 1):
        visit = visits[position]
        visit.release = -np.inf
        fits &= work.network.allowed[totals.vehicle_type, visit.node]
        if is_depot(work, visit.node):
            overload += larger(head.peak - totals.capacity, 0.0)
            highest, head = larger(highest, head.peak), LoadSegment(0.0, 0.0, 0.0)
            depot, is_loaded, totals.reloads = visit, False, totals.reloads + 1
        else:
            stop = stops[visit.node]
            head, depot.release = (
                merge_loads(head, loads_at(stop)),
                larger(depot.release, stop.release),
            )
            shipments += int(stop.partner > 0) - int(stop.partner < 0)
            fits &= may_join(stop, is_loaded)
        visit.head_on_departure, visit.head_change, visit.head_peak = head
        visit.shipments = shipments
    overload += larger(head.peak - totals.capacity, 0.0)
    highest, is_one_trip = larger(highest, head.peak), own.max_reloads == 0
    totals.on_departure = head.on_departure * is_one_trip
    totals.on_return = (head.on_departure + head.change) * is_one_trip
    totals.load = totals.capacity + overload if overload else highest
    fits &= highest <= totals.capacity * work.step[0].limit_factor
    tail = LoadSegment(0.0, 0.0, 0.0)
    for position in range(totals.size + 1, 0, -1):
        visit = visits[position]
        ends_trip = position > totals.size or is_depot(work, visit.node)
        tail = (
            LoadSegment(0.0, 0.0, 0.0)
            if ends_trip
            else merge_loads(loads_at(stops[visit.node]), tail)
        )
        visit.tail_on_departure, visit.tail_change, visit.tail_peak = tail
    return fits and totals.reloads <= own.max_reloads


@inline
def _tidy(work: Workspace, route: int) -> None:
    """Remove the stops whose shipment has lost its other stop, and the trips that are empty."""
    visits, totals = work.visits[route], work.totals[route]
    kept, cut, at_depot = (
        0,
        0,
        not work.trips_and_breaks.vehicle_types[totals.vehicle_type].is_loaded,
    )
    for position in range(1, totals.size + 1):
        node = visits[position].node
        partner = 0 if is_depot(work, node) else abs(work.trips_and_breaks.stops[node].partner)
        if partner and work.route_of[partner] < 0:
            take_out(work, node)
        elif not (at_depot and is_depot(work, node)):
            kept, at_depot = kept + 1, is_depot(work, node)
            visits[kept].node = node
        cut = kept if position <= totals.cut else cut
    totals.size = kept - (at_depot and kept > 0)
    totals.cut = min(cut, totals.size)


@inline
def trips_cross(work: Workspace, head: int, tail: int) -> bool:
    """Whether one route's head and another's tail fit one vehicle, and part no shipment."""
    last = work.visits[head, work.totals[head].cut]
    following = work.visits[tail, work.totals[tail].cut + 1]
    peak = merge_loads(head_loads(last), tail_loads(following)).peak
    size = work.totals[head].cut + work.totals[tail].size - work.totals[tail].cut
    return last.shipments == 0 and peak <= work.totals[head].capacity and has_room_for(work, size)
