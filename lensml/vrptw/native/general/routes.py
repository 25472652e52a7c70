"""Keeping a route's legs, times, loads and cost up to date, for any vehicle type.

`reschedule` recomputes a route from its nodes, and `insert_stop` updates it for one more stop.

Invariants:
- After `reschedule`, the positions 0 and `size + 1` hold the vehicle's start and end.
- An empty route costs nothing and is never infeasible.
- `totals.cost` includes the arc penalties, but not the penalties for overload and excess duration.
- Unless the fleet `tracks_duration`, `insert_stop` keeps only each visit's `departure` and
  `latest_start` exact. The other fields of its head and tail may be stale.

Source: heads and tails are the segments of Vidal et al. (2013). The scaling of the penalties is our
own.
"""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, unsigned
from lensml.base.lanes import larger, smaller
from lensml.base.references import choose_by
from lensml.vrptw.native.general.exact_times import exact_times
from lensml.vrptw.native.general.lateness import has_late_costs, note_slack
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
    end_segment,
    merge,
    reaches,
    released,
    start_segment,
    stop_segment,
)


@routine
def reschedule(work: Workspace, route: int) -> None:
    """Recompute everything about a route from its vehicle type and its nodes."""
    visits, totals = work.visits[route], work.totals[route]
    vehicle = work.network.vehicle_types[totals.vehicle_type]
    totals.capacity = vehicle.capacity
    fits = _set_loads(work, route)
    visits[0].node, visits[totals.size + 1].node = vehicle.start, vehicle.end
    total, totals.blocked = Leg(0.0, 0.0, 0.0), 0
    visits[0].leg = visits[0].drive = visits[0].arc_penalty = 0.0
    for position in range(totals.size + 1 if totals.size else 0):
        leg = _set_leg(
            work, vehicle, visits[unsigned(position)], visits[unsigned(position + 1)].node
        )
        total, totals.blocked = plus(total, leg), totals.blocked + (leg.arc_penalty > 0)
    totals.distance, totals.driving, totals.arc_penalties = total
    if work.timed:
        first, end = visits[0], visits[totals.size + 1]
        start = released(start_segment(vehicle), _release_at(work, first))
        first.head_busy, first.departure, first.head_latest = start
        end.tail_busy, end.tail_end, end.latest_start = end_segment(vehicle)
        _update_heads_and_tails(work, route, 1, totals.size, False)
        duration = _exact_if_needed(work, route, _merged_duration(work, route))
        totals.duration = duration if totals.size and duration < np.inf else 0.0
        fits &= duration < np.inf
    totals.infeasible = not fits and totals.size > 0
    _settle(work, vehicle, totals)


@routine
def insert_stop(work: Workspace, route: int, gap: int, customer: int) -> None:
    """Insert a stop into a route that is not empty, and is known to have room and time for it."""
    visits, totals, network = work.visits[route], work.totals[route], work.network
    vehicle = network.vehicle_types[totals.vehicle_type]
    for position in range(totals.size + 1, gap, -1):
        visits[unsigned(position + 1)] = visits[unsigned(position)]
    before, new = visits[unsigned(gap)], visits[unsigned(gap + 1)]
    old_leg, following, new.node = leg_after(before), new.node, customer
    _clear_release(work, new)
    there = _set_leg(work, vehicle, before, unsigned(customer))
    onward = _set_leg(work, vehicle, new, following)
    added = minus(plus(there, onward), old_leg)
    totals.distance, totals.driving, totals.arc_penalties = plus(
        Leg(totals.distance, totals.driving, totals.arc_penalties), added
    )
    totals.blocked += (
        int(there.arc_penalty > 0) + int(onward.arc_penalty > 0) - int(old_leg.arc_penalty > 0)
    )
    totals.size, totals.load = totals.size + 1, load_with(work, totals, customer)
    totals.on_departure += network.nodes[unsigned(customer)].demand
    for column in range(network.other_loads.shape[1]):
        totals.other_loads[column] += network.other_loads[customer, column]
    if work.timed:
        new.departure = new.latest_start = -1.0  # so that the update does not stop at this visit
        _update_heads_and_tails(work, route, gap + 1, gap + 1, not work.fleet.tracks_duration)
        if work.fleet.tracks_duration or has_late_costs(work):
            duration = _exact_if_needed(work, route, _merged_duration(work, route))
            totals.duration = duration if duration < np.inf else 0.0
            totals.infeasible |= duration == np.inf
    _settle(work, vehicle, totals)


@inline
def _set_leg(work: Workspace, vehicle: Any, visit: Any, following: int) -> Leg:
    """Store the leg from a visit to the node `following`, and return that leg."""
    leg = leg_between(work, vehicle, visit.node, following)
    visit.leg, visit.drive, visit.arc_penalty = leg
    return leg


@inline
def _update_heads_and_tails(
    work: Workspace, route: int, first: int, last: int, may_stop: bool
) -> None:
    """Update the heads from position `first` onwards, and the tails from `last` backwards.

    With `may_stop`, only departures and latest starts matter, so each pass stops at the first visit
    where that time is unchanged.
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
def _merged_duration(work: Workspace, route: int) -> float:
    """Return a route's duration from its segments, which know nothing of breaks."""
    start = work.visits[route, 0]
    return duration_of(merge(head_of(start), start.drive, tail_of(work.visits[route, 1])))


@inline
def _settle(work: Workspace, vehicle: Any, totals: Any) -> None:
    """Set a route's cost, excess duration and feasibility from its sums."""
    legs = Leg(totals.distance, totals.driving, totals.arc_penalties * (totals.blocked > 0))
    cost = vehicle.fixed_cost + cost_of(vehicle, legs) + cost_of_duration(vehicle, totals.duration)
    cost += totals.stop_cost
    is_over = (totals.distance > vehicle.max_distance) | (totals.driving > vehicle.max_driving)
    is_over |= totals.duration > vehicle.max_duration * work.step[0].limit_factor
    is_used = totals.size > 0
    totals.cost, totals.infeasible = cost * is_used, totals.infeasible | (is_over & is_used)
    totals.excess = larger(totals.duration - vehicle.max_duration, 0.0) * is_used


@inline
def load_with(work: Workspace, totals: Any, customer: int) -> float:
    """Return a route's `load` with one more delivery. Node 0, a depot, adds nothing.

    That is the load in the first dimension. If another dimension is overloaded, it is the capacity
    plus the overloads of all dimensions.
    """
    network, other_overload = work.network, 0.0
    for column in range(network.other_loads.shape[1]):
        load = totals.other_loads[column] + network.other_loads[customer, column]
        other_overload += larger(
            load - network.vehicle_types[totals.vehicle_type].limits[column], 0.0
        )
    load = totals.on_departure + network.nodes[unsigned(customer)].demand
    return (
        larger(load, totals.capacity) + larger(other_overload, 1e-15 * totals.capacity)
        if other_overload
        else load
    )


@inline
def _load_deliveries(work: Workspace, route: int) -> bool:
    """Sum the loads of a route that only delivers, and return whether the route may stand.

    It may not if the vehicle is barred from a customer, or if overload in another dimension leaves
    `totals.load` above what the step's `limit_factor` allows.
    """
    visits, totals, network = work.visits[route], work.totals[route], work.network
    load, fits = 0.0, True
    for position in range(1, totals.size + 1):
        node = visits[unsigned(position)].node
        load += network.nodes[node].demand
        fits &= network.allowed[totals.vehicle_type, node]
    totals.on_departure = load
    for column in range(network.other_loads.shape[1]):
        other_load = 0.0
        for position in range(1, totals.size + 1):
            other_load += network.other_loads[visits[unsigned(position)].node, column]
        totals.other_loads[column] = other_load
    totals.load = load_with(work, totals, 0)
    return fits & (
        (totals.load == load) | (totals.load <= totals.capacity * work.step[0].limit_factor)
    )


@inline
def _no_release_time(work: Workspace, visit: Any) -> float:
    return -np.inf


@inline
def _release_of(work: Workspace, visit: Any) -> float:
    return visit.release


@inline
def _reset_release(work: Workspace, visit: Any) -> None:
    visit.release = -np.inf


@inline
def _node_times(work: Workspace, visit: Any) -> DurationSegment:
    return stop_segment(work.network.nodes[visit.node])


@inline
def _released_times(work: Workspace, visit: Any) -> DurationSegment:
    return released(_node_times(work, visit), visit.release)


@inline
def _as_merged(work: Workspace, route: int, duration: float) -> float:
    return duration


@inline
def _as_tested(work: Workspace, route: int, duration: float) -> float:
    """Test a route exactly where needed, and set its stop cost and its slack for lateness.

    `duration` comes from merging segments. Return the duration to store, or infinity if the route
    is infeasible.
    """
    totals = work.totals[route]
    totals.stop_cost = 0.0
    if work.trips_and_breaks.is_exact or duration == np.inf or totals.size == 0:
        note_slack(work, route, False)
        return duration
    exact_duration, totals.stop_cost = exact_times(work, route, duration)
    note_slack(work, route, exact_duration < np.inf)
    return exact_duration if work.fleet.tracks_duration or exact_duration == np.inf else duration


@inline
def _load_crosses(work: Workspace, head_route: int, tail_route: int) -> bool:
    return crossed_load(work, head_route, tail_route) <= work.totals[head_route].capacity


# Sets a route's loads, and returns whether its vehicle may drive it.
_set_loads = choose_by("trips", without=_load_deliveries, given=tidy_and_load_trips)
_release_at = choose_by("trips", without=_no_release_time, given=_release_of)
_clear_release = choose_by("trips", without=None, given=_reset_release)
# Returns the segment of a single visit. With trips, a reload waits for the trip's release time.
times_of = choose_by("trips", without=_node_times, given=_released_times)
_exact_if_needed = choose_by("trips_and_breaks", without=_as_merged, given=_as_tested)
_loads_cross = choose_by("trips", without=_load_crosses, given=trips_cross)


@inline
def tail_fits(work: Workspace, head_route: int, tail_route: int) -> bool:
    """Whether one route, up to its cut, may go on with the stops after another route's cut.

    This is only a first test. Rescheduling the new route decides whether it is feasible.
    """
    totals, tail_cut, network = work.totals[head_route], work.totals[tail_route].cut, work.network
    last, following = work.visits[head_route, totals.cut], work.visits[tail_route, tail_cut + 1]
    link = leg_between(work, network.vehicle_types[totals.vehicle_type], last.node, following.node)
    if link.arc_penalty > 0 == last.arc_penalty:  # a blocked arc would replace an open one
        return False
    if work.timed and not reaches(head_of(last), link.drive, tail_of(following)):
        return False
    for position in range(tail_cut + 1, work.totals[tail_route].size + 1):
        if not network.allowed[totals.vehicle_type, work.visits[tail_route, position].node]:
            return False
    return _loads_cross(work, head_route, tail_route)


@routine
def set_penalties(work: Workspace, load_penalty: float, used_routes: int) -> None:
    """Set each route's penalties for a unit of overload and for a unit of excess duration.

    `load_penalty` is a multiple of the routes' cost per unit of load. Room is worth more on a
    costly route or a small vehicle, so overload costs more there. The duration penalty is scaled
    likewise, by the cost per unit of duration, and is the same on all routes.
    """
    cost, load, capacity, duration = 0.0, 0.0, 0.0, 0.0
    for totals in work.totals:
        cost, load = cost + larger(totals.cost, 0.0), load + totals.load
        capacity = capacity + totals.capacity * (totals.size > 0)
        duration = duration + totals.duration
    for route, totals in enumerate(work.totals):
        route_scale = 0.2 * cost / used_routes + 0.8 * larger(totals.cost, 0.0)
        route_scale *= smaller(capacity / used_routes / totals.capacity, 10.0)
        totals.load_penalty = work.backup.totals[route].load_penalty = (
            load_penalty * route_scale * used_routes / load if load else 0
        )
        duration_penalty = (
            load_penalty * work.moves[0].overtime_price * cost / duration if duration else 0.0
        )
        totals.duration_penalty = work.backup.totals[route].duration_penalty = duration_penalty


@inline
def is_available(work: Workspace, vehicle_type: int) -> bool:
    """Whether a vehicle of this type is idle."""
    idle = work.network.vehicle_types[vehicle_type].count
    for totals in work.totals:
        idle -= (totals.size > 0) & (totals.vehicle_type == vehicle_type)
    return idle > 0
