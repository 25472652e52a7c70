"""A route's legs, times, cost and limits where vehicles differ."""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, unsigned
from lensml.base.lanes import larger, smaller
from lensml.base.references import choose_by
from lensml.vrptw.native.general.exact_times import tested_route
from lensml.vrptw.native.general.lateness import note_slack, prices_lateness
from lensml.vrptw.native.general.pricing import (
    Leg,
    cost_of,
    head_of,
    leg_after,
    leg_between,
    minus,
    plus,
    tail_of,
)
from lensml.vrptw.native.general.trips import tidy_and_load_trips, trips_cross
from lensml.vrptw.native.steps import crossed_load
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.segments import (
    DurationSegment,
    cost_of_duration,
    duration_of,
    merge,
    reaches,
    released,
    times_at,
    times_from,
    times_until,
)


@routine
def reschedule(work: Workspace, route: int) -> None:
    """Recompute everything about a route from its kind and its nodes."""
    visits, totals = work.visits[route], work.totals[route]
    kind = work.network.vehicle_types[totals.vehicle_type]
    totals.capacity = kind.capacity
    fits = _load(work, route)
    visits[0].node, visits[totals.size + 1].node = kind.start, kind.end
    total, totals.blocked = Leg(0.0, 0.0, 0.0), 0
    visits[0].leg = visits[0].drive = visits[0].arc_penalty = 0.0
    for position in range(totals.size + 1 if totals.size else 0):
        leg = _set_leg(work, kind, visits[unsigned(position)], visits[unsigned(position + 1)].node)
        total, totals.blocked = plus(total, leg), totals.blocked + (leg.arc_penalty > 0)
    totals.distance, totals.driving, totals.arc_penalties = total
    if work.timed:
        first, end = visits[0], visits[totals.size + 1]
        start = released(times_from(kind), _release_at(work, first))
        first.head_busy, first.departure, first.head_latest = start
        end.tail_busy, end.tail_end, end.latest_start = times_until(kind)
        _pass_times_on(work, route, 1, totals.size, False)
        duration = _exact_if_needed(work, route, _joined_duration(work, route))
        totals.duration = duration if totals.size and duration < np.inf else 0.0
        fits &= duration < np.inf
    totals.infeasible = not fits and totals.size > 0
    _settle(work, kind, totals)


@routine
def insert_stop(work: Workspace, route: int, gap: int, customer: int) -> None:
    """Into a route in use that is known to have room and time for it."""
    visits, totals, network = work.visits[route], work.totals[route], work.network
    kind = network.vehicle_types[totals.vehicle_type]
    for position in range(totals.size + 1, gap, -1):
        visits[unsigned(position + 1)] = visits[unsigned(position)]
    before, new = visits[unsigned(gap)], visits[unsigned(gap + 1)]
    old, following, new.node = leg_after(before), new.node, customer
    _clear_release(work, new)
    there, onward = (
        _set_leg(work, kind, before, unsigned(customer)),
        _set_leg(work, kind, new, following),
    )
    added = minus(plus(there, onward), old)
    totals.distance, totals.driving, totals.arc_penalties = plus(
        Leg(totals.distance, totals.driving, totals.arc_penalties), added
    )
    totals.blocked += (
        int(there.arc_penalty > 0) + int(onward.arc_penalty > 0) - int(old.arc_penalty > 0)
    )
    totals.size, totals.load = totals.size + 1, load_with(work, totals, customer)
    totals.on_departure += network.nodes[unsigned(customer)].demand
    for column in range(network.other_loads.shape[1]):
        totals.other_loads[column] += network.other_loads[customer, column]
    if work.timed:
        new.departure = new.latest_start = -1.0
        _pass_times_on(work, route, gap + 1, gap + 1, not work.fleet.tracks_duration)
        if work.fleet.tracks_duration or prices_lateness(work):
            duration = _exact_if_needed(work, route, _joined_duration(work, route))
            totals.duration = duration if duration < np.inf else 0.0
            totals.infeasible |= duration == np.inf
    _settle(work, kind, totals)


@inline
def _set_leg(work: Workspace, kind: Any, visit: Any, following: int) -> Leg:
    leg = leg_between(work, kind, visit.node, following)
    visit.leg, visit.drive, visit.arc_penalty = leg
    return leg


@inline
def _pass_times_on(work: Workspace, route: int, first: int, last: int, may_stop: bool) -> None:
    """The heads from position `first` on, and the tails from `last` back.

    With `may_stop`, only departures and latest arrivals matter, so each ends at an unchanged one.
    """
    visits = work.visits[route]
    head, drive = head_of(visits[unsigned(first - 1)]), visits[unsigned(first - 1)].drive
    for position in range(first, work.totals[route].size + 1):
        visit = visits[unsigned(position)]
        head, drive = merge(head, drive, times_of(work, visit)), visit.drive
        if may_stop and head.earliest_end == visit.departure:
            break
        visit.head_busy, visit.departure, visit.head_latest = head
    tail = tail_of(visits[unsigned(last + 1)])
    for position in range(last, 0, -1):
        visit = visits[unsigned(position)]
        tail = merge(times_of(work, visit), visit.drive, tail)
        if may_stop and tail.latest_start == visit.latest_start:
            break
        visit.tail_busy, visit.tail_end, visit.latest_start = tail


@inline
def _joined_duration(work: Workspace, route: int) -> float:
    start = work.visits[route, 0]
    return duration_of(merge(head_of(start), start.drive, tail_of(work.visits[route, 1])))


@inline
def _settle(work: Workspace, kind: Any, totals: Any) -> None:
    """The cost and the limits, from the sums."""
    legs = Leg(totals.distance, totals.driving, totals.arc_penalties * (totals.blocked > 0))
    cost = kind.fixed_cost + cost_of(kind, legs) + cost_of_duration(kind, totals.duration)
    cost += totals.stop_cost
    is_over = (totals.distance > kind.max_distance) | (totals.driving > kind.max_driving)
    is_over |= totals.duration > kind.max_duration * work.step[0].limit_factor
    is_used = totals.size > 0
    totals.cost, totals.infeasible = cost * is_used, totals.infeasible | (is_over & is_used)
    totals.excess = larger(totals.duration - kind.max_duration, 0.0) * is_used


@inline
def load_with(work: Workspace, totals: Any, customer: int) -> float:
    """With one more delivery: the first kind of load, or the capacity plus all overloads."""
    network, over = work.network, 0.0
    for column in range(network.other_loads.shape[1]):
        load = totals.other_loads[column] + network.other_loads[customer, column]
        over += larger(load - network.vehicle_types[totals.vehicle_type].limits[column], 0.0)
    load = totals.on_departure + network.nodes[unsigned(customer)].demand
    return larger(load, totals.capacity) + larger(over, 1e-15 * totals.capacity) if over else load


@inline
def _load_deliveries(work: Workspace, route: int) -> bool:
    """Sum the loads. Whether the vehicle may serve these customers, and is not far too full."""
    visits, totals, network = work.visits[route], work.totals[route], work.network
    load, fits = 0.0, True
    for position in range(1, totals.size + 1):
        node = visits[unsigned(position)].node
        load += network.nodes[node].demand
        fits &= network.allowed[totals.vehicle_type, node]
    totals.on_departure = load
    for column in range(network.other_loads.shape[1]):
        other = 0.0
        for position in range(1, totals.size + 1):
            other += network.other_loads[visits[unsigned(position)].node, column]
        totals.other_loads[column] = other
    totals.load = load_with(work, totals, 0)
    return fits & (
        (totals.load == load) | (totals.load <= totals.capacity * work.step[0].limit_factor)
    )


@inline
def _never(work: Workspace, visit: Any) -> float:
    return -np.inf


@inline
def _release_of(work: Workspace, visit: Any) -> float:
    return visit.release


@inline
def _no_release(work: Workspace, visit: Any) -> None:
    visit.release = -np.inf


@inline
def _node_times(work: Workspace, visit: Any) -> DurationSegment:
    return times_at(work.network.nodes[visit.node])


@inline
def _released_times(work: Workspace, visit: Any) -> DurationSegment:
    return released(_node_times(work, visit), visit.release)


@inline
def _as_joined(work: Workspace, route: int, duration: float) -> float:
    return duration


@inline
def _as_tested(work: Workspace, route: int, duration: float) -> float:
    totals = work.totals[route]
    totals.stop_cost = 0.0
    if work.trips_and_breaks.is_exact or duration == np.inf or totals.size == 0:
        note_slack(work, route, False)
        return duration
    tested, totals.stop_cost = tested_route(work, route, duration)
    note_slack(work, route, tested < np.inf)
    return tested if work.fleet.tracks_duration or tested == np.inf else duration


@inline
def _load_crosses(work: Workspace, head: int, tail: int) -> bool:
    return crossed_load(work, head, tail) <= work.totals[head].capacity


_load = choose_by("trips", without=_load_deliveries, given=tidy_and_load_trips)
_release_at = choose_by("trips", without=_never, given=_release_of)
_clear_release = choose_by("trips", without=None, given=_no_release)
times_of = choose_by("trips", without=_node_times, given=_released_times)
_exact_if_needed = choose_by("trips_and_breaks", without=_as_joined, given=_as_tested)
_loads_cross = choose_by("trips", without=_load_crosses, given=trips_cross)


@inline
def tail_fits(work: Workspace, head: int, tail: int) -> bool:
    """Whether one route, up to its cut, may go on with what follows another's cut.

    This is only a first test; the route's new schedule has the last word.
    """
    totals, tail_cut, network = work.totals[head], work.totals[tail].cut, work.network
    last, following = work.visits[head, totals.cut], work.visits[tail, tail_cut + 1]
    link = leg_between(work, network.vehicle_types[totals.vehicle_type], last.node, following.node)
    if link.arc_penalty > 0 == last.arc_penalty:
        return False
    if work.timed and not reaches(head_of(last), link.drive, tail_of(following)):
        return False
    for position in range(tail_cut + 1, work.totals[tail].size + 1):
        if not network.allowed[totals.vehicle_type, work.visits[tail, position].node]:
            return False
    return _loads_cross(work, head, tail)


@routine
def set_penalties(work: Workspace, load_penalty: float, used: int) -> None:
    """Room on a long route or a small vehicle is worth more. Excess time has a like price."""
    cost, load, room, duration = 0.0, 0.0, 0.0, 0.0
    for totals in work.totals:
        cost, load = cost + larger(totals.cost, 0.0), load + totals.load
        room, duration = room + totals.capacity * (totals.size > 0), duration + totals.duration
    for route, totals in enumerate(work.totals):
        length = 0.2 * cost / used + 0.8 * larger(totals.cost, 0.0)
        length *= smaller(room / used / totals.capacity, 10.0)
        totals.load_penalty = work.backup.totals[route].load_penalty = (
            load_penalty * length * used / load if load else 0
        )
        for_excess = (
            load_penalty * work.moves[0].overtime_price * cost / duration if duration else 0.0
        )
        totals.duration_penalty = work.backup.totals[route].duration_penalty = for_excess


@inline
def is_available(work: Workspace, kind: int) -> bool:
    """Whether a vehicle of this kind is idle."""
    idle = work.network.vehicle_types[kind].count
    for totals in work.totals:
        idle -= (totals.size > 0) & (totals.vehicle_type == kind)
    return idle > 0
