"""A route to walk along, and what each walk reads of it."""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import inline
from lensml.base.lanes import larger
from lensml.base.references import choose_by
from lensml.vrptw.prepared.network import Network
from lensml.vrptw.prepared.segments import DurationSegment
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks

# With more ways than this to be somewhere, the duration found may be too long, but never too short.
MAX_LABELS = 8
# A stop or a break in a search for the times. A break has its number, and may begin `early` by the
# drive that follows it. A delivery has its `pickup`'s entry. `busy` is all time before its start,
# and `latest` the last start that keeps the stops from there on within their windows.
_ENTRY = np.dtype(
    [(name, "i8") for name in ("node", "first_window", "last_window", "pickup")]
    + [(name, "f8") for name in ("drive", "stay", "early", "release", "not_before", "start")]
    + [(name, "f8") for name in ("due", "busy", "latest_start")]
)


class TrialRoute(NamedTuple):
    """The `nodes` from the route's start to its end, and room to work in.

    A label is the `DurationSegment` of one way to get to a stop. There are two sides of them, for this stop
    and the next, and some for each number of breaks taken. `barred` has a bit for each break that
    a leg is too heavy for. `detours` has a row for each stop of a request, and a cost for each gap.

    The search for priced times has `stops` without breaks, and `entries` with each break on the
    leg that `legs` has for it. The pass for lateness has one of `late_labels` for each number of
    breaks taken, and leaves the earliest `starts` of service. The walk leaves in `day` the index of
    the record in `details.kinds` whose breaks it took.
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
    stages = (2, breaks := trips_and_breaks.vehicle_types["breaks"].max() + 1)
    nodes, barred = np.zeros((2, length), np.int64)
    labels, counts = np.zeros((*stages, MAX_LABELS, 3)), np.zeros(stages, np.int64)
    stops, entries = np.zeros(
        (2, (length + breaks) * bool(trips_and_breaks.lateness_and_groups)), _ENTRY
    )
    legs, day = np.zeros(breaks, np.int64), np.zeros(1, np.int64)
    detours, late_labels, starts = np.zeros((2, length)), np.zeros((breaks, 4)), np.zeros(length)
    return TrialRoute(
        nodes, barred, labels, counts, detours, stops, entries, legs, late_labels, starts, day
    )


@inline
def trip_end(
    trips_and_breaks: TripsAndBreaks, trial_route: TrialRoute, position: int, size: int
) -> int:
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
    """Of the trip that begins at a depot."""
    release = -np.inf
    for ahead in range(position + 1, trip_end(trips_and_breaks, trial_route, position, size)):
        release = larger(release, trips_and_breaks.stops[trial_route.nodes[ahead]].release)
    return release


@inline
def _usual_stay(
    trips_and_breaks: TripsAndBreaks, network: Network, kind: int, node: int
) -> tuple[float, float]:
    return network.nodes[node].service, trips_and_breaks.stops[node].setup


@inline
def _own_stay(
    trips_and_breaks: TripsAndBreaks, network: Network, kind: int, node: int
) -> tuple[float, float]:
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    if trips_and_breaks.stops[node].first_window < 0:  # a fold
        return _usual_stay(trips_and_breaks, network, kind, node)
    stay = lateness_and_groups.stays[
        lateness_and_groups.vehicle_types[kind].stays_row, trips_and_breaks.stops[node].row
    ]
    return stay.least, stay.setup


_stay = choose_by("lateness_and_groups", without=_usual_stay, given=_own_stay)


@inline
def stay_at(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    kind: int,
    position: int,
) -> float:
    return stay_after(
        trips_and_breaks,
        network,
        kind,
        trial_route.nodes[position - 1],
        trial_route.nodes[position],
    )


@inline
def stay_after(
    trips_and_breaks: TripsAndBreaks, network: Network, kind: int, before: int, node: int
) -> float:
    """How long a kind of vehicle stays at a node. A setup is spared after a stop at its place."""
    least, setup = _stay(trips_and_breaks, network, kind, node)
    return least + setup * (
        trips_and_breaks.stops[node].place != trips_and_breaks.stops[before].place
    )


@inline
def stopping(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    kind: int,
    before: int,
    node: int,
    window: int,
) -> DurationSegment:
    """The stay at a node, in one of its windows. A fold has only the window -1, its node's."""
    stay, (ready, due) = (
        stay_after(trips_and_breaks, network, kind, before, node),
        _window(trips_and_breaks, window),
    )
    if window < 0:
        ready, due = network.nodes[node].ready, network.nodes[node].due
    return DurationSegment(stay, ready + stay, due)


@inline
def resting(
    trips_and_breaks: TripsAndBreaks, rest: Any, window: int, road: float
) -> DurationSegment:
    """A run of breaks after a drive. It could have begun that much sooner, on the `road`."""
    ready, due = _window(trips_and_breaks, window)
    return DurationSegment(rest.duration, ready + rest.duration, due + road)


@inline
def _window(trips_and_breaks: TripsAndBreaks, window: int) -> tuple[float, float]:
    return trips_and_breaks.windows[window, 0], trips_and_breaks.windows[window, 1]
