"""What a change to a route costs, from the stretches that it joins. The numbers may be lanes."""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline
from lensml.base.lanes import larger, where
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.network import open_leg
from lensml.vrptw.prepared.segments import DurationSegment, cost_of_duration


class Leg(NamedTuple):
    """Of one leg, or what a change adds to a route's legs."""

    distance: Any
    drive: Any
    arc_penalty: Any


class Insertion(NamedTuple):
    """Where a request goes, as the positions that its first and last stop follow; -1 is nowhere.

    With a `depot`, it gets a trip of its own: that reload comes before it, or after it if negative.
    """

    cost: float
    gap: int
    last_gap: int
    depot: int


@inline
def leg_between(work: Workspace, kind: Any, origin: int, destination: int) -> Leg:
    distance, drive, is_blocked = open_leg(work.network, kind, origin, destination)
    arc_penalty = (
        work.fleet.arc_penalties[origin] + work.fleet.arc_penalties[destination]
        if is_blocked
        else 0.0
    )
    return Leg(distance, drive, arc_penalty)


@inline
def leg_after(visit: Any) -> Leg:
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
    return DurationSegment(visit.head_busy, visit.departure, visit.head_latest)


@inline
def tail_of(visit: Any) -> DurationSegment:
    return DurationSegment(visit.tail_busy, visit.tail_end, visit.latest_start)


@inline
def cost_of(kind: Any, legs: Leg) -> Any:
    return kind.distance_cost * legs.distance + kind.driving_cost * legs.drive + legs.arc_penalty


@inline
def is_within_limits(kind: Any, totals: Any, added: Leg) -> Any:
    is_near = totals.distance + added.distance <= kind.max_distance
    return is_near & (totals.driving + added.drive <= kind.max_driving)


@inline
def duration_charge(work: Workspace, kind: Any, totals: Any, duration: Any) -> Any:
    """What a new duration adds to a route's cost and penalty; infinite if late or too long."""
    excess = larger(duration - kind.max_duration, 0.0) - totals.excess
    charge = cost_of_duration(kind, duration) - cost_of_duration(kind, totals.duration)
    charge = charge + totals.duration_penalty * excess
    return where(duration <= kind.max_duration * work.step[0].limit_factor, charge, np.inf)
