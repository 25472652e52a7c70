"""Walking a whole route, for what joining stretches cannot tell.

That is the choice among windows, the places of breaks, setups that are spared, the other kinds of
load along the route, and the extras.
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
from lensml.vrptw.prepared.network import Network, open_leg
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.segments import (
    DurationSegment,
    cost_of_duration,
    duration_of,
    merge,
    released,
    times_from,
    times_until,
)
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks, run_of


class _Trial(NamedTuple):
    network: Network
    trips_and_breaks: TripsAndBreaks
    trial_route: TrialRoute


def walked(network: Network, trips_and_breaks: TripsAndBreaks, route: Route) -> tuple[float, float]:
    """As `walk` gives it, with the shortest duration."""
    return _walked(_trial_of(network, trips_and_breaks, route), route.vehicle_type, len(route.rows))


def day_of(network: Network, trips_and_breaks: TripsAndBreaks, route: Route) -> int:
    """The index of the record in `details.kinds` that has the breaks due on this route."""
    if not trips_and_breaks.vehicle_types["short_days"][route.vehicle_type]:
        return route.vehicle_type
    _walked(
        trial := _trial_of(network, trips_and_breaks, route), route.vehicle_type, len(route.rows)
    )
    return int(trial.trial_route.day[0])


def _trial_of(network: Network, trips_and_breaks: TripsAndBreaks, route: Route) -> _Trial:
    kind, trial_route = (
        network.vehicle_types[route.vehicle_type],
        new_trial_route(trips_and_breaks, len(route.rows) + 2),
    )
    trial_route.nodes[:] = kind["start"], *route.rows, kind["end"]
    return _Trial(network, trips_and_breaks, trial_route)


@lean_kernel
def _walked(held: _Trial, kind: int, size: int) -> tuple[float, float]:
    trial = by_reference(held)
    return walk(trial.trips_and_breaks, trial.network, trial.trial_route, kind, size, True)


@inline
def _walk_plainly(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    kind: int,
    size: int,
    shortest: bool,
) -> tuple[float, float]:
    if not _loads_fit(
        trips_and_breaks,
        trial_route,
        network.vehicle_types[kind],
        trips_and_breaks.vehicle_types[kind],
        size,
    ):
        return np.inf, 0.0
    return _duration(
        network,
        trips_and_breaks,
        trial_route,
        kind,
        trips_and_breaks.vehicle_types[kind],
        size,
        shortest,
    ), 0.0


@routine
def _walk_with_lateness(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    kind: int,
    size: int,
    shortest: bool,
) -> tuple[float, float]:
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    own, driven, tasks = lateness_and_groups.vehicle_types[kind], 0.0, 0.0
    for position in range(1, size + 2 if own.task_cost or own.odometer_limit < np.inf else 0):
        before, stop = (
            trips_and_breaks.stops[trial_route.nodes[position - 1]],
            trips_and_breaks.stops[trial_route.nodes[position]],
        )
        if own.odometer_limit < np.inf:
            driven += lateness_and_groups.odometers[own.odometer_row + before.row, stop.row]
        if own.task_cost and position <= size and stop.goods != IS_DEPOT:
            tasks += stay_at(trips_and_breaks, network, trial_route, kind, position)
    if driven > own.odometer_limit:
        return np.inf, 0.0
    duration, late = _cheapest_day(trips_and_breaks, network, trial_route, kind, size, shortest)
    return duration, own.task_cost * tasks + late


@inline
def _cheapest_day(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    number: int,
    size: int,
    shortest: bool,
) -> tuple[float, float]:
    """The duration and the cost of lateness, on one of the kind's short days or its full day.

    The first day that fits is the cheapest, unless it pays for lateness.
    """
    kind, full = network.vehicle_types[number], trips_and_breaks.vehicle_types[number]
    best_duration, best_late, least, shortest = np.inf, 0.0, np.inf, shortest or full.short_days > 0
    trial_route.day[0] = number
    for tried in range(full.short_days + 1):
        index = full.first_short_day + tried if tried < full.short_days else number
        day = trips_and_breaks.vehicle_types[index]
        if not _loads_fit(trips_and_breaks, trial_route, kind, day, size):
            break
        duration, late = _duration_and_lateness(
            trips_and_breaks, network, trial_route, number, day, size, shortest
        )
        if duration == np.inf or duration > day.at_most:
            continue
        cost = late + cost_of_duration(kind, duration)
        if least == np.inf or (cost < least and duration <= kind.max_duration):
            best_duration, best_late, least, trial_route.day[0] = duration, late, cost, index
        if best_late == 0:
            break
    return best_duration, best_late


@inline
def _duration_and_lateness(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    kind: int,
    day: Any,
    size: int,
    shortest: bool,
) -> tuple[float, float]:
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    duration, late, in_doubt = np.inf, 0.0, True
    if lateness_and_groups.has_lateness:
        duration, late, in_doubt = late_times(
            trips_and_breaks, network, trial_route, kind, day, size, shortest
        )
    if lateness_and_groups.has_rides and (in_doubt or duration < np.inf):
        return priced_times(trips_and_breaks, network, trial_route, kind, day, size, np.inf, np.inf)
    if in_doubt and lateness_and_groups.has_lateness and size <= lateness_and_groups.longest_exact:
        return priced_times(trips_and_breaks, network, trial_route, kind, day, size, duration, late)
    if not lateness_and_groups.has_lateness or (in_doubt and shortest and late == 0):
        duration = smaller(
            duration, _duration(network, trips_and_breaks, trial_route, kind, day, size, shortest)
        )
    return duration, late


# The duration of the draft on a kind of vehicle, or infinity if it breaks a rule; and what it costs
# beyond its legs and its duration. The scarcest load is not held to the capacity. Unless the
# `shortest` is asked for, any duration will do.
walk = choose_by("lateness_and_groups", without=_walk_plainly, given=_walk_with_lateness)


@routine
def _duration(
    network: Network,
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    number: int,
    own: Any,
    size: int,
    shortest: bool,
) -> float:
    """Without any lateness that has a price."""
    kind = network.vehicle_types[number]
    side, start = 0, times_from(kind)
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
        drive = open_leg(
            network, kind, trial_route.nodes[position], trial_route.nodes[position + 1]
        )[1]
        _drive(trial_route, side, own.breaks, drive)
        road = drive - trips_and_breaks.stops[trial_route.nodes[position]].folded_drive
        # From the last, so that no way gets two runs of breaks on one leg.
        for taken in range(own.breaks - 1, -1, -1):
            _rest(trips_and_breaks, trial_route, own, side, taken, position, road, shortest)
        _clear(trial_route, 1 - side)
        if position == size:
            break
        if not _visit(
            network, trips_and_breaks, trial_route, number, own, side, position + 1, size, shortest
        ):
            return np.inf
        side = 1 - side
    duration = np.inf
    for label in range(trial_route.counts[side, own.breaks]):
        whole = merge(_label(trial_route, side, own.breaks, label), 0.0, times_until(kind))
        duration = smaller(duration, duration_of(whole))
    return duration


@inline
def _loads_fit(
    trips_and_breaks: TripsAndBreaks, trial_route: TrialRoute, kind: Any, own: Any, size: int
) -> bool:
    for position in range(size + 1 if trips_and_breaks.limits_break_loads else 0):
        trial_route.barred[position] = 0
    for column in range(
        0 if trips_and_breaks.limits_break_loads else 1, trips_and_breaks.changes.shape[1]
    ):
        load, is_tally = own.carried[column], column >= trips_and_breaks.first_tally
        for position in range(size + 1):
            if position and (
                is_tally or trips_and_breaks.stops[trial_route.nodes[position]].goods != IS_DEPOT
            ):
                load += trips_and_breaks.changes[trial_route.nodes[position], column]
            else:
                load *= position == 0
                last = (
                    size + 1
                    if is_tally
                    else trip_end(trips_and_breaks, trial_route, position, size)
                )
                for ahead in range(position + 1, last):
                    load += trips_and_breaks.on_departure[trial_route.nodes[ahead], column]
            if column and load > kind.limits[column - 1]:
                return False
            for taken in range(own.breaks if trips_and_breaks.limits_break_loads else 0):
                is_heavy = load > trips_and_breaks.breaks[own.first_break + taken].max_load[column]
                trial_route.barred[position] |= is_heavy << taken
    return True


@inline
def _drive(trial_route: TrialRoute, side: int, breaks: int, drive: float) -> None:
    for taken in range(breaks + 1):
        for label in range(trial_route.counts[side, taken]):
            driven = merge(
                _label(trial_route, side, taken, label), drive, DurationSegment(0.0, 0.0, np.inf)
            )
            _store(trial_route, side, taken, label, driven)


@inline
def _rest(
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    own: Any,
    side: int,
    taken: int,
    position: int,
    road: float,
    shortest: bool,
) -> None:
    """Take the next break, the next two, and so on."""
    for last in range(taken, own.breaks):
        if trial_route.barred[position] >> last & 1:
            return
        run = run_of(trips_and_breaks, own, taken, last)
        for label in range(trial_route.counts[side, taken]):
            for window in range(run.first_window, run.last_window):
                pause = resting(trips_and_breaks, run, window, road)
                rested = merge(_label(trial_route, side, taken, label), 0.0, pause)
                _offer(trial_route, side, last + 1, rested, shortest)


@inline
def _visit(
    network: Network,
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    number: int,
    own: Any,
    side: int,
    position: int,
    size: int,
    shortest: bool,
) -> bool:
    """Whether any way is on time at a stop."""
    before, node = trial_route.nodes[position - 1], trial_route.nodes[position]
    stop, found = trips_and_breaks.stops[node], False
    release = (
        release_after(trips_and_breaks, trial_route, position, size)
        if stop.goods == IS_DEPOT
        else -np.inf
    )
    for taken in range(own.breaks + 1):
        last_chance = (
            trips_and_breaks.breaks[own.first_break + taken].last_due
            if taken < own.breaks
            else np.inf
        )
        for label in range(trial_route.counts[side, taken]):
            for window in range(stop.first_window, stop.last_window):
                stay = released(
                    stopping(trips_and_breaks, network, number, before, node, window), release
                )
                stay = _on_time(trips_and_breaks, node, stay)
                times = merge(_label(trial_route, side, taken, label), 0.0, stay)
                if times.earliest_end <= last_chance:
                    _offer(trial_route, 1 - side, taken, times, shortest)
        found |= trial_route.counts[1 - side, taken] > 0
    return found


@inline
def _as_it_is(
    trips_and_breaks: TripsAndBreaks, node: int, stay: DurationSegment
) -> DurationSegment:
    return stay


@inline
def _before_it_is_late(
    trips_and_breaks: TripsAndBreaks, node: int, stay: DurationSegment
) -> DurationSegment:
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    return DurationSegment(
        stay.busy,
        stay.earliest_end,
        smaller(stay.latest_start, lateness_and_groups.stops[node].due),
    )


_on_time = choose_by("lateness_and_groups", without=_as_it_is, given=_before_it_is_late)


@routine
def _offer(
    trial_route: TrialRoute, side: int, taken: int, new: DurationSegment, shortest: bool
) -> None:
    """Keep a label unless it is late, or another ends as early and may start as late."""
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
    found = 0
    for label in range(MAX_LABELS):
        found = (
            label
            if _label(trial_route, side, taken, label).earliest_end
            > _label(trial_route, side, taken, found).earliest_end
            else found
        )
    return found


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
