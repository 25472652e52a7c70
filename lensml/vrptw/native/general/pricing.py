"""What a change to a route costs, from the legs and the segments that it merges.

The arithmetic also works on lanes (see `base/lanes.py`), to evaluate four gaps at once.

Invariants:
- No function here changes the workspace.
- A blocked arc has no distance or time of its own. It costs the arc penalties of its two nodes.
- The longest distance and driving time are hard limits. The longest duration may be exceeded at a
  penalty, up to the step's `limit_factor`.

Source: heads and tails are the segments of Vidal et al. (2013). The arc penalties are our own.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline
from lensml.base.lanes import larger, where
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.network import leg_and_blocked
from lensml.vrptw.prepared.segments import DurationSegment, cost_of_duration


class Leg(NamedTuple):
    """One leg, a sum of legs, or what a change adds to a route's legs.

    - distance: the distance.
    - drive: the travel time.
    - arc_penalty: the penalty for blocked arcs.
    """

    distance: Any
    drive: Any
    arc_penalty: Any


class Insertion(NamedTuple):
    """Where a request goes on a route, and what that costs.

    - cost: what the insertion adds to the route's cost and penalties.
    - gap: the position after which the request's first stop goes, or -1 for no insertion.
    - last_gap: the same for a shipment's delivery, in the route's present positions. For a single
      stop it equals `gap`.
    - depot: 0 if the request joins a present trip, and otherwise it gets a new trip. A positive
      value is the depot of a reload before the request. A negative one is minus the depot of a
      reload after it.
    """

    cost: float
    gap: int
    last_gap: int
    depot: int


@inline
def leg_between(work: Workspace, vehicle: Any, origin: int, destination: int) -> Leg:
    distance, drive, is_blocked = leg_and_blocked(work.network, vehicle, origin, destination)
    arc_penalty = (
        work.fleet.arc_penalties[origin] + work.fleet.arc_penalties[destination]
        if is_blocked
        else 0.0
    )
    return Leg(distance, drive, arc_penalty)


@inline
def leg_after(visit: Any) -> Leg:
    """Return the leg from a visit to the next stop."""
    return Leg(visit.leg, visit.drive, visit.arc_penalty)


@inline
def plus(first: Leg, second: Leg) -> Leg:
    return Leg(
        first.distance + second.distance,
        first.drive + second.drive,
        first.arc_penalty + second.arc_penalty,
    )


@inline
def minus(first: Leg, second: Leg) -> Leg:
    return Leg(
        first.distance - second.distance,
        first.drive - second.drive,
        first.arc_penalty - second.arc_penalty,
    )


@inline
def head_of(visit: Any) -> DurationSegment:
    """Return the route's segment from its start to the departure from this visit."""
    return DurationSegment(visit.head_busy, visit.departure, visit.head_latest)


@inline
def tail_of(visit: Any) -> DurationSegment:
    """Return the route's segment from the arrival at this visit to its end."""
    return DurationSegment(visit.tail_busy, visit.tail_end, visit.latest_start)


@inline
def cost_of(vehicle: Any, legs: Leg) -> Any:
    return (
        vehicle.distance_cost * legs.distance + vehicle.driving_cost * legs.drive + legs.arc_penalty
    )


@inline
def is_within_limits(vehicle: Any, totals: Any, added: Leg) -> Any:
    """Whether a route with these legs added keeps its longest distance and driving time."""
    distance_fits = totals.distance + added.distance <= vehicle.max_distance
    return distance_fits & (totals.driving + added.drive <= vehicle.max_driving)


@inline
def duration_charge(work: Workspace, vehicle: Any, totals: Any, duration: Any) -> Any:
    """Return what a new duration adds to a route's cost and duration penalty.

    The result is infinite if the route is late, or longer than even the step's `limit_factor`
    allows.
    """
    added_excess = larger(duration - vehicle.max_duration, 0.0) - totals.excess
    charge = cost_of_duration(vehicle, duration) - cost_of_duration(vehicle, totals.duration)
    charge = charge + totals.duration_penalty * added_excess
    return where(duration <= vehicle.max_duration * work.step[0].limit_factor, charge, np.inf)
