"""What a stretch of route does with time and load, and how two stretches join.

All times and loads of the general kernel are worked out here. The numbers may be lanes.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline
from lensml.base.lanes import larger, smaller, where


class Times(NamedTuple):
    """The time spent driving and serving, the earliest end, and the latest start.

    A stretch that is late however early it starts has a `latest` of minus infinity.
    """

    busy: Any
    end: Any
    latest: Any


class Loads(NamedTuple):
    """What a stretch needs from the depot, how it changes the load, and its highest load."""

    on_departure: float
    change: float
    peak: float


@inline
def reaches(first: Times, drive: Any, second: Times) -> Any:
    return first.end + drive <= second.latest


@inline
def latest_start(first: Times, drive: Any, latest_next: Any) -> Any:
    return smaller(first.latest, latest_next - drive - first.busy)


@inline
def join(first: Times, drive: Any, second: Times) -> Times:
    latest = latest_start(first, drive, second.latest)
    return Times(
        first.busy + drive + second.busy,
        larger(first.end + drive + second.busy, second.end),
        where(reaches(first, drive, second), latest, -np.inf),
    )


@inline
def join_on_time(first: Times, drive: Any, second: Times) -> Times:
    """For stretches that are known to be on time, so that rounding cannot make them late."""
    joined = join(first, drive, second)
    return Times(joined.busy, joined.end, latest_start(first, drive, second.latest))


@inline
def duration_of(times: Times) -> Any:
    """From the best start; infinite if it is late."""
    return larger(times.busy, times.end - times.latest)


@inline
def least_duration(kind: Any, whole: Times) -> Any:
    """Of a route whose breaks are left out of its times."""
    resting = where(kind.rests_after < duration_of(whole), kind.resting, kind.least_resting)
    return larger(whole.busy + resting, whole.end - whole.latest)


@inline
def times_at(node: Any) -> Times:
    return Times(node.service, node.ready + node.service, node.due)


@inline
def times_from(kind: Any) -> Times:
    """Of a vehicle's start."""
    return Times(kind.loading, kind.opens + kind.loading, kind.last_start)


@inline
def released(depot: Times, release: float) -> Times:
    """The stay at a depot, where loading waits for the trip's goods."""
    return Times(depot.busy, larger(depot.end, release + depot.busy), depot.latest)


@inline
def cost_of_duration(kind: Any, duration: Any) -> Any:
    overtime = larger(duration - kind.usual_duration, 0.0)
    return kind.duration_cost * duration + kind.overtime_cost * overtime


@inline
def times_until(kind: Any) -> Times:
    """Of a vehicle's end."""
    return Times(0.0, 0.0, kind.closes)


@inline
def join_loads(first: Loads, second: Loads) -> Loads:
    left = first.on_departure + first.change
    return Loads(
        first.on_departure + second.on_departure,
        first.change + second.change,
        larger(first.peak + second.on_departure, left + second.peak),
    )
