"""What a stretch of route does with time and load, and how two stretches join.

All times and loads of the general kernel are worked out here. The numbers may be lanes.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline
from lensml.base.lanes import larger, smaller, where


class DurationSegment(NamedTuple):
    """The time spent driving and serving, the earliest end, and the latest start.

    A stretch that is late however early it starts has a `latest` of minus infinity.
    """

    busy: Any
    earliest_end: Any
    latest_start: Any


class LoadSegment(NamedTuple):
    """What a stretch needs from the depot, how it changes the load, and its highest load."""

    on_departure: float
    change: float
    peak: float


@inline
def reaches(first: DurationSegment, drive: Any, second: DurationSegment) -> Any:
    return first.earliest_end + drive <= second.latest_start


@inline
def latest_start(first: DurationSegment, drive: Any, latest_next: Any) -> Any:
    return smaller(first.latest_start, latest_next - drive - first.busy)


@inline
def merge(first: DurationSegment, drive: Any, second: DurationSegment) -> DurationSegment:
    latest = latest_start(first, drive, second.latest_start)
    return DurationSegment(
        first.busy + drive + second.busy,
        larger(first.earliest_end + drive + second.busy, second.earliest_end),
        where(reaches(first, drive, second), latest, -np.inf),
    )


@inline
def merge_on_time(first: DurationSegment, drive: Any, second: DurationSegment) -> DurationSegment:
    """For stretches that are known to be on time, so that rounding cannot make them late."""
    joined = merge(first, drive, second)
    return DurationSegment(
        joined.busy, joined.earliest_end, latest_start(first, drive, second.latest_start)
    )


@inline
def duration_of(times: DurationSegment) -> Any:
    """From the best start; infinite if it is late."""
    return larger(times.busy, times.earliest_end - times.latest_start)


@inline
def least_duration(kind: Any, whole: DurationSegment) -> Any:
    """Of a route whose breaks are left out of its times."""
    resting = where(kind.rests_after < duration_of(whole), kind.resting, kind.least_resting)
    return larger(whole.busy + resting, whole.earliest_end - whole.latest_start)


@inline
def times_at(node: Any) -> DurationSegment:
    return DurationSegment(node.service, node.ready + node.service, node.due)


@inline
def times_from(kind: Any) -> DurationSegment:
    """Of a vehicle's start."""
    return DurationSegment(kind.loading, kind.opens + kind.loading, kind.last_start)


@inline
def released(depot: DurationSegment, release: float) -> DurationSegment:
    """The stay at a depot, where loading waits for the trip's goods."""
    return DurationSegment(
        depot.busy, larger(depot.earliest_end, release + depot.busy), depot.latest_start
    )


@inline
def cost_of_duration(kind: Any, duration: Any) -> Any:
    overtime = larger(duration - kind.usual_duration, 0.0)
    return kind.duration_cost * duration + kind.overtime_cost * overtime


@inline
def times_until(kind: Any) -> DurationSegment:
    """Of a vehicle's end."""
    return DurationSegment(0.0, 0.0, kind.closes)


@inline
def merge_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    left = first.on_departure + first.change
    return LoadSegment(
        first.on_departure + second.on_departure,
        first.change + second.change,
        larger(first.peak + second.on_departure, left + second.peak),
    )
