"""Evaluating a route stop by stop, for the constraints that merging segments cannot decide.

Those are the choice among several windows, the legs on which breaks are taken, setups that are
spared, the further load dimensions along the route, and what `lateness_and_groups` holds.

A `day` is a record of `trips_and_breaks.vehicle_types`, which says what breaks are due. It is the
vehicle type's full day, or one of its short days, which have fewer breaks and a limited duration.

Invariants:
- A walk writes only to the trial route's working memory, and leaves its `nodes` as they are.
- A day's breaks are all taken, in their given order.
- The caller has to test the capacity in the scarcest load dimension, and the longest duration.

The method is our own: a labelling algorithm over `DurationSegment`s (Vidal et al., 2013).
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline, lean_kernel, routine
from lensml.base.lanes import smaller
from lensml.base.references import by_reference, choose_by
from lensml.vrptw.native.late_times import late_times
from lensml.vrptw.native.priced_times import priced_times
from lensml.vrptw.native.trial_route import (
    MAX_LABELS,
    TrialRoute,
    new_trial_route,
    release_after,
    resting,
    stay_at,
    stopping,
    trip_end,
)
from lensml.vrptw.prepared.network import Network, leg_and_blocked
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.segments import (
    DurationSegment,
    cost_of_duration,
    duration_of,
    end_segment,
    merge,
    released,
    start_segment,
)
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks, break_run


class _Trial(NamedTuple):
    network: Network
    trips_and_breaks: TripsAndBreaks
    trial_route: TrialRoute


def evaluate_route(
    network: Network, trips_and_breaks: TripsAndBreaks, route: Route
) -> tuple[float, float]:
    """Return what `walk` does for a route of the instance, with the shortest duration."""
    return _walked(_trial_of(network, trips_and_breaks, route), route.vehicle_type, len(route.rows))


def day_of(network: Network, trips_and_breaks: TripsAndBreaks, route: Route) -> int:
    """Return the index in `trips_and_breaks.vehicle_types` of the day that this route works."""
    if not trips_and_breaks.vehicle_types["short_days"][route.vehicle_type]:
        return route.vehicle_type
    trial = _trial_of(network, trips_and_breaks, route)
    _walked(trial, route.vehicle_type, len(route.rows))
    return int(trial.trial_route.day[0])


def _trial_of(network: Network, trips_and_breaks: TripsAndBreaks, route: Route) -> _Trial:
    vehicle = network.vehicle_types[route.vehicle_type]
    trial_route = new_trial_route(trips_and_breaks, len(route.rows) + 2)
    trial_route.nodes[:] = vehicle["start"], *route.rows, vehicle["end"]
    return _Trial(network, trips_and_breaks, trial_route)


@lean_kernel
def _walked(by_value: _Trial, vehicle_type: int, size: int) -> tuple[float, float]:
    trial = by_reference(by_value)
    return walk(trial.trips_and_breaks, trial.network, trial.trial_route, vehicle_type, size, True)


@inline
def _walk_plainly(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    size: int,
    shortest: bool,
) -> tuple[float, float]:
    if not _loads_fit(
        trips_and_breaks,
        trial_route,
        network.vehicle_types[vehicle_type],
        trips_and_breaks.vehicle_types[vehicle_type],
        size,
    ):
        return np.inf, 0.0
    return _duration(
        network,
        trips_and_breaks,
        trial_route,
        vehicle_type,
        trips_and_breaks.vehicle_types[vehicle_type],
        size,
        shortest,
    ), 0.0


@routine
def _walk_with_lateness(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    size: int,
    shortest: bool,
) -> tuple[float, float]:
    """`walk` with `lateness_and_groups`: it adds the odometer, task costs and lateness."""
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    vehicle_terms = lateness_and_groups.vehicle_types[vehicle_type]
    driven = 0.0
    task_time = 0.0
    for position in range(
        1, size + 2 if vehicle_terms.task_cost or vehicle_terms.odometer_limit < np.inf else 0
    ):
        before = trips_and_breaks.stops[trial_route.nodes[position - 1]]
        stop = trips_and_breaks.stops[trial_route.nodes[position]]
        if vehicle_terms.odometer_limit < np.inf:
            driven += lateness_and_groups.odometers[
                vehicle_terms.odometer_row + before.row, stop.row
            ]
        if vehicle_terms.task_cost and position <= size and stop.goods != IS_DEPOT:
            task_time += stay_at(trips_and_breaks, network, trial_route, vehicle_type, position)
    if driven > vehicle_terms.odometer_limit:
        return np.inf, 0.0
    duration, late_cost = _cheapest_day(
        trips_and_breaks, network, trial_route, vehicle_type, size, shortest
    )
    return duration, vehicle_terms.task_cost * task_time + late_cost


@inline
def _cheapest_day(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    size: int,
    shortest: bool,
) -> tuple[float, float]:
    """Return the duration and the cost of lateness on the cheapest day, and note that day.

    The short days are tried first, and then the full day. The first day that fits is the cheapest,
    unless it pays for lateness.
    """
    vehicle = network.vehicle_types[vehicle_type]
    full_day = trips_and_breaks.vehicle_types[vehicle_type]
    best_duration = np.inf
    best_late_cost = 0.0
    best_cost = np.inf
    shortest = shortest or full_day.short_days > 0
    trial_route.day[0] = vehicle_type
    for tried in range(full_day.short_days + 1):
        index = full_day.first_short_day + tried if tried < full_day.short_days else vehicle_type
        day = trips_and_breaks.vehicle_types[index]
        if not _loads_fit(trips_and_breaks, trial_route, vehicle, day, size):
            break
        duration, late_cost = _duration_and_lateness(
            trips_and_breaks, network, trial_route, vehicle_type, day, size, shortest
        )
        if duration == np.inf or duration > day.at_most:
            continue
        cost = late_cost + cost_of_duration(vehicle, duration)
        if best_cost == np.inf or (cost < best_cost and duration <= vehicle.max_duration):
            best_duration = duration
            best_late_cost = late_cost
            best_cost = cost
            trial_route.day[0] = index
        if best_late_cost == 0:
            break
    return best_duration, best_late_cost


@inline
def _duration_and_lateness(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    day: Any,
    size: int,
    shortest: bool,
) -> tuple[float, float]:
    """Return the duration and the cost of lateness on one day, by the quickest method that serves.

    The single pass of `late_times` comes first. The search of `priced_times` follows if rides have
    limits, or if the pass is in doubt and the route is short enough.
    """
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    duration, late_cost, in_doubt = np.inf, 0.0, True
    if lateness_and_groups.has_lateness:
        duration, late_cost, in_doubt = late_times(
            trips_and_breaks, network, trial_route, vehicle_type, day, size, shortest
        )
    if lateness_and_groups.has_rides and (in_doubt or duration < np.inf):
        return priced_times(
            trips_and_breaks, network, trial_route, vehicle_type, day, size, np.inf, np.inf
        )
    if in_doubt and lateness_and_groups.has_lateness and size <= lateness_and_groups.longest_exact:
        return priced_times(
            trips_and_breaks, network, trial_route, vehicle_type, day, size, duration, late_cost
        )
    if not lateness_and_groups.has_lateness or (in_doubt and shortest and late_cost == 0):
        duration = smaller(
            duration,
            _duration(network, trips_and_breaks, trial_route, vehicle_type, day, size, shortest),
        )
    return duration, late_cost


# Returns the trial route's duration on a vehicle type, and its cost for lateness and tasks. The
# duration is infinite if the route violates a constraint. Unless `shortest` is set, it may be the
# duration of any feasible schedule.
walk = choose_by("lateness_and_groups", without=_walk_plainly, given=_walk_with_lateness)


@routine
def _duration(
    network: Network,
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    vehicle_type: int,
    day: Any,
    size: int,
    shortest: bool,
) -> float:
    """Return the duration with no stop late, even where lateness is allowed; or infinity."""
    vehicle = network.vehicle_types[vehicle_type]
    side, start = 0, start_segment(vehicle)
    _clear(trial_route, side)
    trial_route.counts[side, 0] = 1
    _store(
        trial_route,
        side,
        0,
        0,
        released(start, release_after(trips_and_breaks, trial_route, 0, size)),
    )
    for position in range(size + 1):
        drive = leg_and_blocked(
            network, vehicle, trial_route.nodes[position], trial_route.nodes[position + 1]
        )[1]
        _drive(trial_route, side, day.breaks, drive)
        road_time = drive - trips_and_breaks.stops[trial_route.nodes[position]].folded_drive
        # Go from the most breaks taken to the fewest, so that no label gets two runs on one leg.
        for taken in range(day.breaks - 1, -1, -1):
            _take_breaks(
                trips_and_breaks, trial_route, day, side, taken, position, road_time, shortest
            )
        _clear(trial_route, 1 - side)
        if position == size:
            break
        if not _visit(
            network,
            trips_and_breaks,
            trial_route,
            vehicle_type,
            day,
            side,
            position + 1,
            size,
            shortest,
        ):
            return np.inf
        side = 1 - side
    duration = np.inf
    for label in range(trial_route.counts[side, day.breaks]):
        whole_route = merge(_label(trial_route, side, day.breaks, label), 0.0, end_segment(vehicle))
        duration = smaller(duration, duration_of(whole_route))
    return duration


@inline
def _loads_fit(
    trips_and_breaks: TripsAndBreaks, trial_route: TrialRoute, vehicle: Any, day: Any, size: int
) -> bool:
    """Whether the load fits all along the route, in every load dimension but the scarcest.

    Where breaks have a largest load, this also fills `trial_route.barred`.
    """
    for position in range(size + 1 if trips_and_breaks.limits_break_loads else 0):
        trial_route.barred[position] = 0
    for dimension in range(
        0 if trips_and_breaks.limits_break_loads else 1, trips_and_breaks.changes.shape[1]
    ):
        load, is_tally = day.carried[dimension], dimension >= trips_and_breaks.first_tally
        for position in range(size + 1):
            if position and (
                is_tally or trips_and_breaks.stops[trial_route.nodes[position]].goods != IS_DEPOT
            ):
                load += trips_and_breaks.changes[trial_route.nodes[position], dimension]
            else:
                # A trip begins. Only the first keeps what the vehicle carried already.
                load *= position == 0
                end = (
                    size + 1
                    if is_tally
                    else trip_end(trips_and_breaks, trial_route, position, size)
                )
                for ahead in range(position + 1, end):
                    load += trips_and_breaks.on_departure[trial_route.nodes[ahead], dimension]
            if dimension and load > vehicle.limits[dimension - 1]:
                return False
            for taken in range(day.breaks if trips_and_breaks.limits_break_loads else 0):
                is_heavy = (
                    load > trips_and_breaks.breaks[day.first_break + taken].max_load[dimension]
                )
                trial_route.barred[position] |= is_heavy << taken
    return True


@inline
def _drive(trial_route: TrialRoute, side: int, breaks: int, drive: float) -> None:
    """Add a leg's travel time to every label on a side."""
    for taken in range(breaks + 1):
        for label in range(trial_route.counts[side, taken]):
            driven = merge(
                _label(trial_route, side, taken, label), drive, DurationSegment(0.0, 0.0, np.inf)
            )
            _store(trial_route, side, taken, label, driven)


@inline
def _take_breaks(
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    day: Any,
    side: int,
    taken: int,
    position: int,
    road_time: float,
    shortest: bool,
) -> None:
    """Extend the labels that have `taken` breaks by the next break, the next two, and so on.

    The breaks are taken on the leg that leaves `position`.
    """
    for last in range(taken, day.breaks):
        if trial_route.barred[position] >> last & 1:
            return
        run = break_run(trips_and_breaks, day, taken, last)
        for label in range(trial_route.counts[side, taken]):
            for window in range(run.first_window, run.end_window):
                pause = resting(trips_and_breaks, run, window, road_time)
                rested = merge(_label(trial_route, side, taken, label), 0.0, pause)
                _add_label(trial_route, side, last + 1, rested, shortest)


@inline
def _visit(
    network: Network,
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    vehicle_type: int,
    day: Any,
    side: int,
    position: int,
    size: int,
    shortest: bool,
) -> bool:
    """Extend the labels by the stay at `position`, onto the other side.

    Return whether any label is on time there, and early enough for its next break.
    """
    before, node = trial_route.nodes[position - 1], trial_route.nodes[position]
    stop, is_reached = trips_and_breaks.stops[node], False
    release = (
        release_after(trips_and_breaks, trial_route, position, size)
        if stop.goods == IS_DEPOT
        else -np.inf
    )
    for taken in range(day.breaks + 1):
        break_due = (
            trips_and_breaks.breaks[day.first_break + taken].last_due
            if taken < day.breaks
            else np.inf
        )
        for label in range(trial_route.counts[side, taken]):
            for window in range(stop.first_window, stop.end_window):
                stay = released(
                    stopping(trips_and_breaks, network, vehicle_type, before, node, window), release
                )
                stay = _on_time(trips_and_breaks, node, stay)
                times = merge(_label(trial_route, side, taken, label), 0.0, stay)
                if times.earliest_end <= break_due:
                    _add_label(trial_route, 1 - side, taken, times, shortest)
        is_reached |= trial_route.counts[1 - side, taken] > 0
    return is_reached


@inline
def _unchanged(
    trips_and_breaks: TripsAndBreaks, node: int, stay: DurationSegment
) -> DurationSegment:
    return stay


@inline
def _capped_at_due(
    trips_and_breaks: TripsAndBreaks, node: int, stay: DurationSegment
) -> DurationSegment:
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    return DurationSegment(
        stay.busy,
        stay.earliest_end,
        smaller(stay.latest_start, lateness_and_groups.stops[node].due),
    )


# Ends a stay's window where lateness would begin to cost.
_on_time = choose_by("lateness_and_groups", without=_unchanged, given=_capped_at_due)


@routine
def _add_label(
    trial_route: TrialRoute, side: int, taken: int, new: DurationSegment, shortest: bool
) -> None:
    """Add a label unless it is late or dominated, and drop the labels that it dominates.

    A label dominates another if it ends as early and may start as late. Unless `shortest` is set,
    only the label that ends first is kept.
    """
    if new.latest_start == -np.inf:
        return
    kept = 0
    for label in range(trial_route.counts[side, taken]):
        old = _label(trial_route, side, taken, label)
        if old.earliest_end <= new.earliest_end and (
            old.latest_start >= new.latest_start or not shortest
        ):
            return
        if shortest and (
            old.earliest_end < new.earliest_end or old.latest_start > new.latest_start
        ):
            _store(trial_route, side, taken, kept, old)
            kept += 1
    if kept < MAX_LABELS:
        _store(trial_route, side, taken, kept, new)
    elif new.earliest_end < _label(trial_route, side, taken, 0).earliest_end:
        _store(trial_route, side, taken, _latest_to_end(trial_route, side, taken), new)
    trial_route.counts[side, taken] = min(kept + 1, MAX_LABELS)


@inline
def _latest_to_end(trial_route: TrialRoute, side: int, taken: int) -> int:
    """Return the index of the label that ends last, in a list that is full."""
    latest = 0
    for label in range(MAX_LABELS):
        latest = (
            label
            if _label(trial_route, side, taken, label).earliest_end
            > _label(trial_route, side, taken, latest).earliest_end
            else latest
        )
    return latest


@inline
def _label(trial_route: TrialRoute, side: int, taken: int, label: int) -> DurationSegment:
    values = trial_route.labels[side, taken, label]
    return DurationSegment(values[0], values[1], values[2])


@inline
def _store(
    trial_route: TrialRoute, side: int, taken: int, label: int, times: DurationSegment
) -> None:
    values = trial_route.labels[side, taken, label]
    values[0], values[1], values[2] = times


@inline
def _clear(trial_route: TrialRoute, side: int) -> None:
    for taken in range(trial_route.counts.shape[1]):
        trial_route.counts[side, taken] = 0
