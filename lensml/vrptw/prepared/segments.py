"""Segments: summaries of the times and loads of consecutive stops, which merge in constant time.

A changed route is evaluated by merging the segments of its unchanged parts with those of the new
stops. A `DurationSegment` may hold lanes (see `base/lanes.py`), to evaluate four changes at once.

Invariants:
- If `merge` finds that a stop is late however early the segment starts, `latest_start` is minus
  infinity. It stays so in later merges, and `duration_of` is then infinite.
- A `LoadSegment` covers stops of one trip, in the first load dimension.

Source: Vidal et al. (2013), as in PyVRP. Unlike theirs, these segments have no time warp.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline
from lensml.base.lanes import larger, smaller, where


class DurationSegment(NamedTuple):
    """The times of some consecutive stops.

    - busy: the time spent driving and serving, without any waiting.
    - earliest_end: the earliest time at which the last service can end.
    - latest_start: the latest start of the first service that keeps all stops on time.
    """

    busy: Any
    earliest_end: Any
    latest_start: Any


class LoadSegment(NamedTuple):
    """The loads of some consecutive stops.

    - on_departure: the load that they need from the depot.
    - change: what they pick up minus what they deliver.
    - peak: the highest load, for a vehicle that arrives with just `on_departure` on board.
    """

    on_departure: float
    change: float
    peak: float


@inline
def reaches(first: DurationSegment, drive: Any, second: DurationSegment) -> Any:
    """Whether a vehicle that leaves `first` as early as it can is in time for `second`."""
    return first.earliest_end + drive <= second.latest_start


@inline
def latest_start(first: DurationSegment, drive: Any, latest_next: Any) -> Any:
    """Return the latest start of `first` from which the next stop is reached by `latest_next`."""
    return smaller(first.latest_start, latest_next - drive - first.busy)


@inline
def merge(first: DurationSegment, drive: Any, second: DurationSegment) -> DurationSegment:
    """Return the segment of `first`, then a drive of this duration, and then `second`."""
    latest = latest_start(first, drive, second.latest_start)
    return DurationSegment(
        first.busy + drive + second.busy,
        larger(first.earliest_end + drive + second.busy, second.earliest_end),
        where(reaches(first, drive, second), latest, -np.inf),
    )


@inline
def merge_on_time(first: DurationSegment, drive: Any, second: DurationSegment) -> DurationSegment:
    """Merge segments that are known to be on time, so that rounding cannot make them late."""
    merged = merge(first, drive, second)
    return DurationSegment(
        merged.busy, merged.earliest_end, latest_start(first, drive, second.latest_start)
    )


@inline
def duration_of(times: DurationSegment) -> Any:
    """Return a segment's duration from its best start time, or infinity if it is late."""
    return larger(times.busy, times.earliest_end - times.latest_start)


@inline
def least_duration(vehicle: Any, whole: DurationSegment) -> Any:
    """Return a lower bound on the duration of a route whose segment `whole` omits the breaks."""
    resting = where(
        vehicle.all_breaks_after < duration_of(whole), vehicle.break_time, vehicle.min_break_time
    )
    return larger(whole.busy + resting, whole.earliest_end - whole.latest_start)


@inline
def stop_segment(node: Any) -> DurationSegment:
    """Return the segment of a single stop."""
    return DurationSegment(node.service, node.ready + node.service, node.due)


@inline
def start_segment(vehicle: Any) -> DurationSegment:
    """Return the segment of a route's start, where the vehicle loads."""
    return DurationSegment(vehicle.loading, vehicle.opens + vehicle.loading, vehicle.last_start)


@inline
def released(depot: DurationSegment, release: float) -> DurationSegment:
    """Return the segment of a stay at a depot whose loading cannot begin before `release`."""
    return DurationSegment(
        depot.busy, larger(depot.earliest_end, release + depot.busy), depot.latest_start
    )


@inline
def cost_of_duration(vehicle: Any, duration: Any) -> Any:
    overtime = larger(duration - vehicle.usual_duration, 0.0)
    return vehicle.duration_cost * duration + vehicle.overtime_cost * overtime


@inline
def end_segment(vehicle: Any) -> DurationSegment:
    """Return the segment of a route's end."""
    return DurationSegment(0.0, 0.0, vehicle.closes)


@inline
def merge_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    load_after_first = first.on_departure + first.change
    return LoadSegment(
        first.on_departure + second.on_departure,
        first.change + second.change,
        larger(first.peak + second.on_departure, load_after_first + second.peak),
    )
