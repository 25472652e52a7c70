"""The route that `whole_route.py` walks along, the memory for that walk, and shared helpers.

Invariants:
- `nodes[0]` is the route's start and `nodes[size + 1]` its end, with `size` stops between them.
- All other arrays are working memory, which the next walk or scan overwrites.
- A range of windows runs from `first_window` up to, but not including, `end_window`.

Stays and breaks are described as `DurationSegment`s (Vidal et al., 2013). The rest is our own.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import inline
from lensml.base.lanes import larger
from lensml.base.references import choose_by
from lensml.vrptw.prepared.network import Network
from lensml.vrptw.prepared.segments import DurationSegment
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks

# The most labels kept for one stop and number of breaks taken. If more are needed, the duration
# found may be too long, but never too short.
MAX_LABELS = 8
# A stop or a break in the search of `priced_times.py`. A break is listed before its leg's drive.
# - `node`: the stop's node. It is 0 for a break, and -1 for the route's end.
# - `first_window`, `end_window`: the range of its rows in `trips_and_breaks.windows`.
# - `pickup`: for a delivery with a longest ride, the index of its pickup's entry. Otherwise -1.
# - `drive`: the travel time from the previous stop. It is 0 for a break.
# - `stay`: the time that the stop or the break takes.
# - `early`: for a break, its leg's travel time. The break may be taken anywhere on the leg, so its
#   `start` may lie this long before its window opens.
# - `release`: for a reload, the release time of the next trip. Otherwise -inf.
# - `not_before`: a lower bound on `start`: the release time, or a pickup's wait to shorten a ride.
# - `start`: when the service or the break begins.
# - `due`: the end of the window in use.
# - `busy`: all time spent driving, serving and resting before `start`.
# - `latest_start`: the last start that keeps the stops from here on within their windows.
_ENTRY = np.dtype(
    [(name, "i8") for name in ("node", "first_window", "end_window", "pickup")]
    + [(name, "f8") for name in ("drive", "stay", "early", "release", "not_before", "start")]
    + [(name, "f8") for name in ("due", "busy", "latest_start")]
)


class TrialRoute(NamedTuple):
    """A route to evaluate, and the working memory for it.

    - `nodes`: the route, from its start to its end.
    - `barred`: for each leg, a bit for each break that the load on that leg is too heavy for.
    - `labels`: `labels[side, taken, label]` is the `DurationSegment` of one schedule up to a stop,
      with `taken` breaks so far. The two sides take turns as the current stop and the next.
    - `counts`: `counts[side, taken]` is the number of those labels in use.
    - `detours`: for the general kernel's scans, the cost of each stop of a request in each gap.
    - `stops`: for `priced_times`, an entry for each stop and the end, timed as if without breaks.
    - `entries`: for `priced_times`, the same entries with the breaks among them.
    - `legs`: for `priced_times`, the leg on which each break is taken. Leg g is gap g.
    - `late_labels`: for `late_times`, one label for each number of breaks taken.
    - `starts`: from `late_times`, the earliest start of service at each position, or -inf.
    - `day`: one number, which a walk with short days leaves here: the index of the record in
      `trips_and_breaks.vehicle_types` whose breaks it took.
    """

    nodes: Ints
    barred: Ints
    labels: Floats
    counts: Ints
    detours: Floats
    stops: Records
    entries: Records
    legs: Ints
    late_labels: Floats
    starts: Floats
    day: Ints


def new_trial_route(trips_and_breaks: TripsAndBreaks, length: int) -> TrialRoute:
    """Return the memory for routes of up to `length` nodes, their start and end included."""
    break_counts = trips_and_breaks.vehicle_types["breaks"].max() + 1  # from none taken to all
    stages = (2, break_counts)
    nodes, barred = np.zeros((2, length), np.int64)
    labels, counts = np.zeros((*stages, MAX_LABELS, 3)), np.zeros(stages, np.int64)
    stops, entries = np.zeros(
        (2, (length + break_counts) * bool(trips_and_breaks.lateness_and_groups)), _ENTRY
    )
    legs, day = np.zeros(break_counts, np.int64), np.zeros(1, np.int64)
    detours = np.zeros((2, length))
    late_labels = np.zeros((break_counts, 4))
    starts = np.zeros(length)
    return TrialRoute(
        nodes, barred, labels, counts, detours, stops, entries, legs, late_labels, starts, day
    )


@inline
def trip_end(
    trips_and_breaks: TripsAndBreaks, trial_route: TrialRoute, position: int, size: int
) -> int:
    """Return the position of the next reload after `position`, or else of the route's end."""
    if not len(trips_and_breaks.reload_depots):
        return size + 1
    position += 1
    while (
        position <= size and trips_and_breaks.stops[trial_route.nodes[position]].goods != IS_DEPOT
    ):
        position += 1
    return position


@inline
def release_after(
    trips_and_breaks: TripsAndBreaks, trial_route: TrialRoute, position: int, size: int
) -> float:
    """Return the latest release time on the trip that begins at `position`, or -inf."""
    release = -np.inf
    for ahead in range(position + 1, trip_end(trips_and_breaks, trial_route, position, size)):
        release = larger(release, trips_and_breaks.stops[trial_route.nodes[ahead]].release)
    return release


@inline
def _usual_stay(
    trips_and_breaks: TripsAndBreaks, network: Network, vehicle_type: int, node: int
) -> tuple[float, float]:
    return network.nodes[node].service, trips_and_breaks.stops[node].setup


@inline
def _stay_by_vehicle_type(
    trips_and_breaks: TripsAndBreaks, network: Network, vehicle_type: int, node: int
) -> tuple[float, float]:
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    if trips_and_breaks.stops[node].first_window < 0:  # a fold
        return _usual_stay(trips_and_breaks, network, vehicle_type, node)
    stay = lateness_and_groups.stays[
        lateness_and_groups.vehicle_types[vehicle_type].stays_row, trips_and_breaks.stops[node].row
    ]
    return stay.least, stay.setup


# Returns the least time spent at a node, and the setup time that may come on top.
_stay = choose_by("lateness_and_groups", without=_usual_stay, given=_stay_by_vehicle_type)


@inline
def stay_at(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    position: int,
) -> float:
    """Return how long the vehicle stays at a position of the trial route."""
    return stay_after(
        trips_and_breaks,
        network,
        vehicle_type,
        trial_route.nodes[position - 1],
        trial_route.nodes[position],
    )


@inline
def stay_after(
    trips_and_breaks: TripsAndBreaks, network: Network, vehicle_type: int, before: int, node: int
) -> float:
    """Return the time spent at `node`. Its setup is spared if `before` is at the same place."""
    least, setup = _stay(trips_and_breaks, network, vehicle_type, node)
    return least + setup * (
        trips_and_breaks.stops[node].place != trips_and_breaks.stops[before].place
    )


@inline
def stopping(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    vehicle_type: int,
    before: int,
    node: int,
    window: int,
) -> DurationSegment:
    """Return the segment of the stay at `node`, in one of its windows.

    A fold has only the window -1, which stands for the window in its node's record.
    """
    stay = stay_after(trips_and_breaks, network, vehicle_type, before, node)
    ready, due = _window(trips_and_breaks, window)
    if window < 0:
        ready, due = network.nodes[node].ready, network.nodes[node].due
    return DurationSegment(stay, ready + stay, due)


@inline
def resting(
    trips_and_breaks: TripsAndBreaks, run: Any, window: int, road_time: float
) -> DurationSegment:
    """Return the segment of a run of breaks in one of its windows, to merge after a drive.

    The breaks may really be taken anywhere on the leg. So the vehicle may finish the drive up to
    `road_time` after the window has closed.
    """
    ready, due = _window(trips_and_breaks, window)
    return DurationSegment(run.duration, ready + run.duration, due + road_time)


@inline
def _window(trips_and_breaks: TripsAndBreaks, window: int) -> tuple[float, float]:
    return trips_and_breaks.windows[window, 0], trips_and_breaks.windows[window, 1]
