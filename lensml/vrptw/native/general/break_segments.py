"""Testing the times of a route with breaks or several windows, without walking all of it.

For each position and each number of breaks taken, a table keeps a head and a tail as a
`DurationSegment`. Of all choices of windows and breaks, the head is the one that leaves the stop
soonest, and the tail is the one that may leave it latest. Rows are computed on demand and cached. A
step changes a route in few places, so most of its rows stay valid.

Invariants:
- In heads and tails alike, the column is the number of breaks taken before leaving the stop. So a
  head and a tail of the same column form a route with all of its breaks.
- The result tells exactly whether the route can be on time. Its duration may be too long.
- A cached row is used only if the vehicle type and all nodes that the row covers are unchanged.
- An entry that cannot be on time has a `latest_start` of minus infinity.

Source: the segments are those of Vidal et al. (2013). Keeping one for each number of breaks taken
is our own.
"""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, signed, unsigned
from lensml.vrptw.native.general.pricing import Insertion
from lensml.vrptw.native.trial_route import resting, stopping
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.network import leg_and_blocked
from lensml.vrptw.prepared.segments import (
    DurationSegment,
    duration_of,
    end_segment,
    merge,
    start_segment,
)
from lensml.vrptw.prepared.trips_and_breaks import break_run

# The first two rows of the table belong to no route. They are used to try an insertion.
_TRIAL_HEAD, _TRIAL_TAIL = 0, 1


@routine
def route_segment(work: Workspace, route: int) -> DurationSegment:
    """Return the segment of a whole route, with its breaks."""
    _forget_changes(work, route)
    middle = min(work.break_segments.known[route].heads - 1, work.totals[route].size)
    return _shortest_merge(work, route, _head(work, route, middle), _tail(work, route, middle))


@routine
def route_segment_with(
    work: Workspace, route: int, customer: int, insertion: Insertion
) -> DurationSegment:
    """Return the segment of a route with a request inserted on one of its present trips."""
    _forget_changes(work, route)
    visits = work.visits[route]
    last_stop = work.trips_and_breaks.stops[customer].partner or customer
    head, before = _head(work, route, insertion.gap), signed(visits[insertion.gap].node)
    _advance(work, route, head, _TRIAL_HEAD, before, customer)
    before = customer
    for position in range(insertion.gap + 1, insertion.last_gap + 1 + (last_stop != customer)):
        node = signed(visits[position].node) if position <= insertion.last_gap else last_stop
        _advance(work, route, _TRIAL_HEAD, _TRIAL_HEAD, before, node)
        before = node
    tail = _tail(work, route, insertion.last_gap + 1)
    _retreat(work, route, tail, _TRIAL_TAIL, last_stop, insertion.last_gap + 1)
    return _shortest_merge(work, route, _TRIAL_HEAD, _TRIAL_TAIL)


@routine
def _forget_changes(work: Workspace, route: int) -> None:
    """Drop the cached heads and tails that no longer match the route's nodes and vehicle type."""
    visits, totals, known = work.visits[route], work.totals[route], work.break_segments.known[route]
    nodes = work.break_segments.nodes
    end = totals.size + 1
    head_row, tail_row = _first_rows(work, route)
    if known.heads == 0 or known.vehicle_type != totals.vehicle_type:
        vehicle = _vehicle_of(work, route)
        known.vehicle_type = totals.vehicle_type
        known.heads = 1
        known.tails = 1
        breaks = work.trips_and_breaks.vehicle_types[totals.vehicle_type].breaks
        for taken in range(breaks + 1):
            _store(work, head_row, taken, start_segment(vehicle) if taken == 0 else _late())
            _store(work, tail_row, taken, end_segment(vehicle) if taken == breaks else _late())
    heads = tails = 1
    limit = min(known.heads, end)
    while heads < limit and nodes[unsigned(head_row + heads)] == visits[unsigned(heads)].node:
        heads += 1
    limit = min(known.tails, end + 1)
    while tails < limit and nodes[unsigned(tail_row + tails)] == visits[unsigned(end - tails)].node:
        tails += 1
    known.heads, known.tails = heads, tails


@inline
def _first_rows(work: Workspace, route: int) -> tuple[int, int]:
    """Return the table's rows for a route's first head and for its first tail.

    Tails are counted from the route's end, so that they keep their rows when the route's size
    changes.
    """
    head_row = 2 + 2 * route * work.visits.shape[1]
    return head_row, head_row + work.visits.shape[1]


@routine
def _head(work: Workspace, route: int, position: int) -> int:
    """Return the row of the heads up to the departure from a position, computing it if needed."""
    visits = work.visits[route]
    known = work.break_segments.known[route]
    head_row = _first_rows(work, route)[0]
    while known.heads <= position:
        before, node = visits[known.heads - 1].node, visits[known.heads].node
        row = head_row + known.heads
        _advance(work, route, row - 1, row, signed(before), signed(node))
        work.break_segments.nodes[row], known.heads = node, known.heads + 1
    return head_row + position


@routine
def _tail(work: Workspace, route: int, position: int) -> int:
    """Return the row of the tails from the departure from a position, computing it if needed."""
    known, tail_row = work.break_segments.known[route], _first_rows(work, route)[1]
    end = work.totals[route].size + 1
    while known.tails <= end - position:
        node, row = work.visits[route, end - known.tails].node, tail_row + known.tails
        _retreat(work, route, row - 1, row, signed(node), end - known.tails + 1)
        work.break_segments.nodes[row], known.tails = node, known.tails + 1
    return tail_row + end - position


@routine
def _advance(work: Workspace, route: int, source: int, row: int, before: int, node: int) -> None:
    """Extend the heads in row `source`, which end at `before`, to `node`. Store them in `row`."""
    trips_and_breaks, vehicle_type = work.trips_and_breaks, signed(work.totals[route].vehicle_type)
    trip_vehicle, stop = trips_and_breaks.vehicle_types[vehicle_type], trips_and_breaks.stops[node]
    drive = leg_and_blocked(work.network, _vehicle_of(work, route), before, node)[1]
    road = drive - trips_and_breaks.stops[before].folded_drive  # no break is taken inside a fold
    for taken in range(trip_vehicle.breaks, -1, -1):  # downwards, since `row` may be `source`
        rested = _late()
        for first_break in range(taken):
            run = break_run(trips_and_breaks, trip_vehicle, first_break, taken - 1)
            head = _load(work, source, first_break)
            for window in range(run.first_window, run.end_window):
                rested = _sooner(
                    rested, merge(head, drive, resting(trips_and_breaks, run, window, road))
                )
        driven = merge(_load(work, source, taken), drive, DurationSegment(0.0, 0.0, np.inf))
        arrived, served = _sooner(rested, driven), _late()
        for window in range(stop.first_window, stop.end_window):
            stay = stopping(trips_and_breaks, work.network, vehicle_type, before, node, window)
            served = _sooner(served, merge(arrived, 0.0, stay))
        _store(work, row, taken, served)


@routine
def _retreat(
    work: Workspace, route: int, source: int, row: int, before: int, position: int
) -> None:
    """Extend the tails in row `source` backwards to the node `before`. Store them in `row`.

    The tails in `source` begin with the departure from `position`.
    """
    trips_and_breaks, vehicle_type = work.trips_and_breaks, signed(work.totals[route].vehicle_type)
    node, is_end = signed(work.visits[route, position].node), position > work.totals[route].size
    trip_vehicle, stop = trips_and_breaks.vehicle_types[vehicle_type], trips_and_breaks.stops[node]
    drive = leg_and_blocked(work.network, _vehicle_of(work, route), before, node)[1]
    road = drive - trips_and_breaks.stops[before].folded_drive
    for taken in range(trip_vehicle.breaks + 1):  # first, `row` gets the tails from the arrival
        onward = _load(work, source, taken)
        arrived = onward if is_end else _late()
        for window in range(stop.first_window, stop.first_window if is_end else stop.end_window):
            stay = stopping(trips_and_breaks, work.network, vehicle_type, before, node, window)
            arrived = _later(arrived, merge(stay, 0.0, onward))
        _store(work, row, taken, arrived)
    for taken in range(
        trip_vehicle.breaks + 1
    ):  # then the leg and any breaks on it are put in front
        driven = _load(work, row, taken)
        for last_break in range(taken, trip_vehicle.breaks):
            run = break_run(trips_and_breaks, trip_vehicle, taken, last_break)
            following = _load(work, row, last_break + 1)
            for window in range(run.first_window, run.end_window):
                driven = _later(
                    driven, merge(resting(trips_and_breaks, run, window, road), 0.0, following)
                )
        _store(work, row, taken, merge(DurationSegment(0.0, 0.0, np.inf), drive, driven))


@inline
def _shortest_merge(work: Workspace, route: int, head_row: int, tail_row: int) -> DurationSegment:
    """Return the shortest route that a head and a tail from these two rows form."""
    best = _late()
    for taken in range(
        work.trips_and_breaks.vehicle_types[work.totals[route].vehicle_type].breaks + 1
    ):
        whole = merge(_load(work, head_row, taken), 0.0, _load(work, tail_row, taken))
        best = whole if duration_of(whole) < duration_of(best) else best
    return best


@inline
def _sooner(old: DurationSegment, new: DurationSegment) -> DurationSegment:
    """Return the head that ends sooner, or on a tie may start later. A late `new` never wins."""
    is_sooner = (new.earliest_end < old.earliest_end) | (
        (new.earliest_end == old.earliest_end) & (new.latest_start > old.latest_start)
    )
    return new if is_sooner & (new.latest_start > -np.inf) else old


@inline
def _later(old: DurationSegment, new: DurationSegment) -> DurationSegment:
    """Return the tail that may start later, or on a tie ends sooner."""
    is_later = (new.latest_start > old.latest_start) | (
        (new.latest_start == old.latest_start) & (new.earliest_end < old.earliest_end)
    )
    return new if is_later else old


@inline
def _late() -> DurationSegment:
    """Return a segment that is never on time."""
    return DurationSegment(0.0, np.inf, -np.inf)


@inline
def _vehicle_of(work: Workspace, route: int) -> Any:
    return work.network.vehicle_types[unsigned(work.totals[unsigned(route)].vehicle_type)]


@inline
def _load(work: Workspace, row: int, taken: int) -> DurationSegment:
    entry = work.break_segments.times[unsigned(row), unsigned(taken)]
    return DurationSegment(entry.busy, entry.earliest_end, entry.latest_start)


@inline
def _store(work: Workspace, row: int, taken: int, times: DurationSegment) -> None:
    entry = work.break_segments.times[unsigned(row), unsigned(taken)]
    entry.busy, entry.earliest_end, entry.latest_start = times
