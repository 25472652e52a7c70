"""The loads along a route whose stops may also pick up, and whose vehicle may reload.

A trip is the part of a route between two visits to a depot. Only the first load dimension is
handled here. `native/whole_route.py` tests the others. The invariants hold for a route after
`tidy_and_load_trips`.

Invariants:
- No stop remains whose shipment's other stop has been removed.
- No trip is empty, except that a vehicle that is under way may finish its trip without a stop.
- A visit's head and tail loads cover only its own trip.
- A depot's visit has the latest release time of the trip that begins there.
- `totals.load` is the highest load or, if any trip is overloaded, the capacity plus the overloads
  of all trips.

Source: the load segments follow Vidal et al. (2013), as in PyVRP.
"""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.lanes import WIDTH, larger
from lensml.vrptw.native.steps import mark_removed
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.segments import LoadSegment, merge_loads
from lensml.vrptw.prepared.trips_and_breaks import FROM_DEPOT, ON_BOARD


@inline
def is_depot(work: Workspace, node: int) -> bool:
    return signed(node) >= work.fleet.first_depot


@inline
def loads_at(stop: Any) -> LoadSegment:
    """Return the load segment of a single stop."""
    return LoadSegment(stop.on_departure, stop.change, stop.peak)


@inline
def head_loads(visit: Any) -> LoadSegment:
    """Return the load segment from the start of a visit's trip up to and including the visit."""
    return LoadSegment(visit.head_on_departure, visit.head_change, visit.head_peak)


@inline
def tail_loads(visit: Any) -> LoadSegment:
    """Return the load segment from a visit to the end of its trip. It is empty at a depot."""
    return LoadSegment(visit.tail_on_departure, visit.tail_change, visit.tail_peak)


@inline
def may_join(stop: Any, is_loaded: bool) -> bool:
    """Whether a stop may be on a trip, which has left its depot already if it `is_loaded`.

    Such a trip cannot take goods from a depot, and no other trip can deliver goods that are on
    board.
    """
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
    """Set a route's loads and release times. Return whether its vehicle may drive these trips."""
    visits, totals, stops = work.visits[route], work.totals[route], work.trips_and_breaks.stops
    trip_vehicle, depot = work.trips_and_breaks.vehicle_types[totals.vehicle_type], visits[0]
    head = LoadSegment(trip_vehicle.carried[0], 0.0, trip_vehicle.carried[0])
    is_loaded = trip_vehicle.is_loaded > 0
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
            head = merge_loads(head, loads_at(stop))
            depot.release = larger(depot.release, stop.release)
            shipments += int(stop.partner > 0) - int(stop.partner < 0)
            fits &= may_join(stop, is_loaded)
        visit.head_on_departure, visit.head_change, visit.head_peak = head
        visit.shipments = shipments
    overload += larger(head.peak - totals.capacity, 0.0)
    highest, is_one_trip = larger(highest, head.peak), trip_vehicle.max_reloads == 0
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
    return fits and totals.reloads <= trip_vehicle.max_reloads


@inline
def _tidy(work: Workspace, route: int) -> None:
    """Remove the stops whose shipment has lost its other stop, and then the empty trips.

    The removed stops wait to be inserted again. `totals.cut` moves with the stops that remain.
    """
    visits, totals = work.visits[route], work.totals[route]
    kept = 0
    cut = 0
    at_depot = not work.trips_and_breaks.vehicle_types[totals.vehicle_type].is_loaded
    for position in range(1, totals.size + 1):
        node = visits[position].node
        partner = 0 if is_depot(work, node) else abs(work.trips_and_breaks.stops[node].partner)
        if partner and work.route_of[partner] < 0:
            mark_removed(work, node)
        elif not (at_depot and is_depot(work, node)):
            kept, at_depot = kept + 1, is_depot(work, node)
            visits[kept].node = node
        cut = kept if position <= totals.cut else cut
    totals.size = kept - (at_depot and kept > 0)
    totals.cut = min(cut, totals.size)


@inline
def trips_cross(work: Workspace, head_route: int, tail_route: int) -> bool:
    """Whether one route up to its cut, and another after its cut, may form a route.

    The trip that they share must fit the first route's vehicle, and no shipment may be on board at
    the first route's cut.
    """
    last = work.visits[head_route, work.totals[head_route].cut]
    following = work.visits[tail_route, work.totals[tail_route].cut + 1]
    peak = merge_loads(head_loads(last), tail_loads(following)).peak
    size = work.totals[head_route].cut + work.totals[tail_route].size - work.totals[tail_route].cut
    return (
        last.shipments == 0
        and peak <= work.totals[head_route].capacity
        and has_room_for(work, size)
    )
