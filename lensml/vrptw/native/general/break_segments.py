"""Heads and tails of a route with breaks or several windows: one for each number of breaks taken.

A head is the way that leaves a stop soonest, and a tail the way that may leave it latest. So they
tell exactly whether a change is on time. The duration that they give may be too long.

They are worked out when asked for, and kept with the nodes that they stand for. A step changes a
route in one place, so nearly all of them still hold.
"""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, signed, unsigned
from lensml.vrptw.native.general.pricing import Insertion
from lensml.vrptw.native.trial_route import resting, stopping
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.network import open_leg
from lensml.vrptw.prepared.segments import (
    DurationSegment,
    duration_of,
    merge,
    times_from,
    times_until,
)
from lensml.vrptw.prepared.trips_and_breaks import run_of

# The rows of the table that belong to no route.
_TRIAL_HEAD, _TRIAL_TAIL = 0, 1


@routine
def summed_route(work: Workspace, route: int) -> DurationSegment:
    _forget_changes(work, route)
    middle = min(work.break_segments.known[route].heads - 1, work.totals[route].size)
    return _met(work, route, _head(work, route, middle), _tail(work, route, middle))


@routine
def summed_with(work: Workspace, route: int, customer: int, place: Insertion) -> DurationSegment:
    """The route with a request in a place on its present trips."""
    _forget_changes(work, route)
    visits, last = work.visits[route], work.trips_and_breaks.stops[customer].partner or customer
    head, before = _head(work, route, place.gap), signed(visits[place.gap].node)
    _advance(work, route, head, _TRIAL_HEAD, before, customer)
    before = customer
    for position in range(place.gap + 1, place.last_gap + 1 + (last != customer)):
        node = signed(visits[position].node) if position <= place.last_gap else last
        _advance(work, route, _TRIAL_HEAD, _TRIAL_HEAD, before, node)
        before = node
    tail = _tail(work, route, place.last_gap + 1)
    _retreat(work, route, tail, _TRIAL_TAIL, last, place.last_gap + 1)
    return _met(work, route, _TRIAL_HEAD, _TRIAL_TAIL)


@routine
def _forget_changes(work: Workspace, route: int) -> None:
    visits, totals, known = work.visits[route], work.totals[route], work.break_segments.known[route]
    nodes, end, (first, last) = work.break_segments.nodes, totals.size + 1, _ends(work, route)
    if known.heads == 0 or known.vehicle_type != totals.vehicle_type:
        kind, known.vehicle_type, known.heads, known.tails = (
            _kind(work, route),
            totals.vehicle_type,
            1,
            1,
        )
        breaks = work.trips_and_breaks.vehicle_types[totals.vehicle_type].breaks
        for taken in range(breaks + 1):
            _store(work, first, taken, times_from(kind) if taken == 0 else _late())
            _store(work, last, taken, times_until(kind) if taken == breaks else _late())
    heads = tails = 1
    most = min(known.heads, end)
    while heads < most and nodes[unsigned(first + heads)] == visits[unsigned(heads)].node:
        heads += 1
    most = min(known.tails, end + 1)
    while tails < most and nodes[unsigned(last + tails)] == visits[unsigned(end - tails)].node:
        tails += 1
    known.heads, known.tails = heads, tails


@inline
def _ends(work: Workspace, route: int) -> tuple[int, int]:
    """The rows of a route's start and end. Tails count from the end, so that none has to move."""
    first = 2 + 2 * route * work.visits.shape[1]
    return first, first + work.visits.shape[1]


@routine
def _head(work: Workspace, route: int, position: int) -> int:
    """The row with the route up to its departure from a position."""
    visits, known, first = (
        work.visits[route],
        work.break_segments.known[route],
        _ends(work, route)[0],
    )
    while known.heads <= position:
        before, node = visits[known.heads - 1].node, visits[known.heads].node
        row = first + known.heads
        _advance(work, route, row - 1, row, signed(before), signed(node))
        work.break_segments.nodes[row], known.heads = node, known.heads + 1
    return first + position


@routine
def _tail(work: Workspace, route: int, position: int) -> int:
    """The row with the route from that departure on."""
    known, last = work.break_segments.known[route], _ends(work, route)[1]
    end = work.totals[route].size + 1
    while known.tails <= end - position:
        node, row = work.visits[route, end - known.tails].node, last + known.tails
        _retreat(work, route, row - 1, row, signed(node), end - known.tails + 1)
        work.break_segments.nodes[row], known.tails = node, known.tails + 1
    return last + end - position


@routine
def _advance(work: Workspace, route: int, source: int, row: int, before: int, node: int) -> None:
    """From the heads at one stop to those at the next."""
    trips_and_breaks, number = work.trips_and_breaks, signed(work.totals[route].vehicle_type)
    own, stop = trips_and_breaks.vehicle_types[number], trips_and_breaks.stops[node]
    drive = open_leg(work.network, _kind(work, route), before, node)[1]
    road = drive - trips_and_breaks.stops[before].folded_drive
    for taken in range(own.breaks, -1, -1):  # from the last, since `row` may be `source`
        rested = _late()
        for first in range(taken):
            run, head = run_of(trips_and_breaks, own, first, taken - 1), _load(work, source, first)
            for window in range(run.first_window, run.last_window):
                rested = _sooner(
                    rested, merge(head, drive, resting(trips_and_breaks, run, window, road))
                )
        driven = merge(_load(work, source, taken), drive, DurationSegment(0.0, 0.0, np.inf))
        arrived, served = _sooner(rested, driven), _late()
        for window in range(stop.first_window, stop.last_window):
            stay = stopping(trips_and_breaks, work.network, number, before, node, window)
            served = _sooner(served, merge(arrived, 0.0, stay))
        _store(work, row, taken, served)


@routine
def _retreat(work: Workspace, route: int, source: int, row: int, before: int, place: int) -> None:
    """From the tails at a place on the route to those at a stop that comes before it."""
    trips_and_breaks, number = work.trips_and_breaks, signed(work.totals[route].vehicle_type)
    node, is_end = signed(work.visits[route, place].node), place > work.totals[route].size
    own, stop = trips_and_breaks.vehicle_types[number], trips_and_breaks.stops[node]
    drive = open_leg(work.network, _kind(work, route), before, node)[1]
    road = drive - trips_and_breaks.stops[before].folded_drive
    for taken in range(own.breaks + 1):  # first the tails on arrival, which `row` holds for now
        onward = _load(work, source, taken)
        arrived = onward if is_end else _late()
        for window in range(stop.first_window, stop.first_window if is_end else stop.last_window):
            stay = stopping(trips_and_breaks, work.network, number, before, node, window)
            arrived = _later(arrived, merge(stay, 0.0, onward))
        _store(work, row, taken, arrived)
    for taken in range(own.breaks + 1):
        driven = _load(work, row, taken)
        for last in range(taken, own.breaks):
            run, following = run_of(trips_and_breaks, own, taken, last), _load(work, row, last + 1)
            for window in range(run.first_window, run.last_window):
                driven = _later(
                    driven, merge(resting(trips_and_breaks, run, window, road), 0.0, following)
                )
        _store(work, row, taken, merge(DurationSegment(0.0, 0.0, np.inf), drive, driven))


@inline
def _met(work: Workspace, route: int, head: int, tail: int) -> DurationSegment:
    best = _late()
    for taken in range(
        work.trips_and_breaks.vehicle_types[work.totals[route].vehicle_type].breaks + 1
    ):
        whole = merge(_load(work, head, taken), 0.0, _load(work, tail, taken))
        best = whole if duration_of(whole) < duration_of(best) else best
    return best


@inline
def _sooner(old: DurationSegment, new: DurationSegment) -> DurationSegment:
    is_sooner = (new.earliest_end < old.earliest_end) | (
        (new.earliest_end == old.earliest_end) & (new.latest_start > old.latest_start)
    )
    return new if is_sooner & (new.latest_start > -np.inf) else old


@inline
def _later(old: DurationSegment, new: DurationSegment) -> DurationSegment:
    is_later = (new.latest_start > old.latest_start) | (
        (new.latest_start == old.latest_start) & (new.earliest_end < old.earliest_end)
    )
    return new if is_later else old


@inline
def _late() -> DurationSegment:
    return DurationSegment(0.0, np.inf, -np.inf)


@inline
def _kind(work: Workspace, route: int) -> Any:
    return work.network.vehicle_types[unsigned(work.totals[unsigned(route)].vehicle_type)]


@inline
def _load(work: Workspace, row: int, taken: int) -> DurationSegment:
    held = work.break_segments.times[unsigned(row), unsigned(taken)]
    return DurationSegment(held.busy, held.earliest_end, held.latest_start)


@inline
def _store(work: Workspace, row: int, taken: int, times: DurationSegment) -> None:
    held = work.break_segments.times[unsigned(row), unsigned(taken)]
    held.busy, held.earliest_end, held.latest_start = times
