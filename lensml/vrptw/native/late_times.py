"""Cheap times for a route on which lateness has a cost, found in one pass.

The pass keeps one label for each number of breaks taken: the label with the least cost of lateness,
and among equals the one that ends first. The vehicle then leaves as late as it can without adding
to any stop's lateness. `day` is the record with the breaks that are due, as in `whole_route.py`.

Invariants:
- The times keep all hard windows, release times and breaks. Longest rides are not looked at.
- A route that can be on time pays nothing.
- The times are the cheapest, unless the pass reports that it is in doubt.

The method is a labelling algorithm of our own.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline, routine, unsigned
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.trial_route import TrialRoute, release_after, resting, stay_after
from lensml.vrptw.prepared.network import Network, leg_and_blocked
from lensml.vrptw.prepared.segments import (
    DurationSegment,
    duration_of,
    end_segment,
    merge,
    released,
    start_segment,
)
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks, break_run

# Times and costs that differ by a smaller factor count as equal.
_EQUAL = 1 + 1e-12


class _Label(NamedTuple):
    """A schedule up to a stop: the three fields of its `DurationSegment`, and a cost.

    `late` is the cost of lateness so far. An infinite `earliest_end` means that there is no such
    schedule.
    """

    busy: float
    earliest_end: float
    latest_start: float
    late: float


@routine
def late_times(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    day: Any,
    size: int,
    shortest: bool,
) -> tuple[float, float, bool]:
    """Return the duration, the cost of lateness, and whether cheaper times may exist.

    The duration is infinite if no times were found. A longer duration than necessary raises doubt
    only if `shortest` is set. The starts of service are left in `trial_route.starts`.
    """
    vehicle = network.vehicle_types[vehicle_type]
    start = released(start_segment(vehicle), release_after(trips_and_breaks, trial_route, 0, size))
    # `label` has taken the fewest breaks. If `has_others`, the labels with more breaks are in
    # `trial_route.late_labels`.
    label = _with_cost(start, 0.0)
    fewest_taken = 0
    has_others = False
    in_doubt = False
    break_opens = _opening_of_break(trips_and_breaks, day, fewest_taken)
    for position in range(1, size + 2):
        before = trial_route.nodes[unsigned(position - 1)]
        node = trial_route.nodes[unsigned(position)]
        drive = leg_and_blocked(network, vehicle, before, node)[1]
        direct = _served(
            trips_and_breaks,
            network,
            trial_route,
            vehicle_type,
            size,
            position,
            _driven(label, drive),
        )
        # Until the first break's window opens, taking it would only mean waiting, so one label will
        # do.
        if fewest_taken == day.breaks or not (
            has_others or direct.earliest_end > break_opens or position > size
        ):
            label = direct
        else:
            _store(trial_route, fewest_taken, label)
            for taken in range(fewest_taken + 1, 0 if has_others else day.breaks + 1):
                _store(trial_route, taken, _no_label())
            in_doubt |= _extend_all(
                trips_and_breaks,
                network,
                trial_route,
                vehicle_type,
                day,
                size,
                position,
                fewest_taken,
                direct,
            )
            while fewest_taken < day.breaks and (
                position > size or _load(trial_route, fewest_taken).earliest_end == np.inf
            ):
                fewest_taken += 1
            label, has_others = _load(trial_route, fewest_taken), True
        if label.earliest_end == np.inf:
            for later in range(position, size + 1):
                trial_route.starts[later] = -np.inf
            return np.inf, 0.0, in_doubt
        trial_route.starts[unsigned(position)] = label.earliest_end - stay_after(
            trips_and_breaks, network, vehicle_type, before, node
        )
    duration = duration_of(_times(label))
    return duration, label.late, in_doubt or (shortest and duration > label.busy * _EQUAL)


@inline
def _opening_of_break(trips_and_breaks: TripsAndBreaks, day: Any, break_index: int) -> float:
    """Return when a break's first window opens: the time from which the pass tries to take it.

    Where loads limit the legs for breaks, a break may have to come at any time, so this is -inf.
    """
    if break_index == day.breaks or trips_and_breaks.limits_break_loads:
        return -np.inf
    return float(
        trips_and_breaks.windows[
            trips_and_breaks.breaks[day.first_break + break_index].first_window, 0
        ]
    )


@routine
def _extend_all(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    day: Any,
    size: int,
    position: int,
    fewest_taken: int,
    direct: _Label,
) -> bool:
    """Extend the stored labels to `position`, with and without breaks on the leg to it.

    `direct` is the label of `fewest_taken` breaks, extended already. Return whether a label was
    dropped that ends sooner than the one kept, since it might have been cheaper later on.
    """
    before, in_doubt = trial_route.nodes[position - 1], False
    drive = leg_and_blocked(
        network, network.vehicle_types[vehicle_type], before, trial_route.nodes[position]
    )[1]
    road_time = drive - trips_and_breaks.stops[before].folded_drive
    barred = trial_route.barred[position - 1] if trips_and_breaks.limits_break_loads else 0
    for taken in range(day.breaks, fewest_taken - 1, -1):  # downwards, to update in place
        best = direct
        if taken > fewest_taken:
            arrived = _driven(_load(trial_route, taken), drive)
            best = _served(
                trips_and_breaks, network, trial_route, vehicle_type, size, position, arrived
            )
        best = _if_a_break_can_follow(trips_and_breaks, day, taken, best)
        for first in range(taken - 1, fewest_taken - 1, -1):
            if barred >> first & 1:
                break
            run = break_run(trips_and_breaks, day, first, taken - 1)
            earlier = _load(trial_route, first)
            for window in range(run.first_window, run.end_window):
                times = merge(
                    _times(earlier), drive, resting(trips_and_breaks, run, window, road_time)
                )
                rested = _with_cost(times, earlier.late)
                other = _served(
                    trips_and_breaks, network, trial_route, vehicle_type, size, position, rested
                )
                other = _if_a_break_can_follow(trips_and_breaks, day, taken, other)
                soonest = smaller(best.earliest_end, other.earliest_end)
                best = other if _is_better(other, best) else best
                in_doubt |= best.earliest_end > soonest * _EQUAL
        _store(trial_route, taken, best)
    return in_doubt


@inline
def _if_a_break_can_follow(
    trips_and_breaks: TripsAndBreaks, day: Any, taken: int, label: _Label
) -> _Label:
    """Return the label, or no label if it ends too late for its next break."""
    is_missed = (
        taken < day.breaks
        and label.earliest_end > trips_and_breaks.breaks[day.first_break + taken].last_due
    )
    return _no_label() if is_missed else label


@inline
def _is_better(new: _Label, old: _Label) -> bool:
    if new.late * _EQUAL < old.late or old.late * _EQUAL < new.late:
        return new.late < old.late
    if new.earliest_end * _EQUAL < old.earliest_end or old.earliest_end * _EQUAL < new.earliest_end:
        return new.earliest_end < old.earliest_end
    return new.latest_start > old.latest_start


@inline
def _served(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    size: int,
    position: int,
    arrived: _Label,
) -> _Label:
    """Return the label after the stay at `position`, in the first window that is still open."""
    if position > size:
        whole = merge(_times(arrived), 0.0, end_segment(network.vehicle_types[vehicle_type]))
        return _with_cost(whole, arrived.late)
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    before = trial_route.nodes[unsigned(position - 1)]
    node = unsigned(trial_route.nodes[unsigned(position)])
    stop, lateness = trips_and_breaks.stops[node], lateness_and_groups.stops[node]
    # A stop with one window has it in its node's record, so this loop runs only for several.
    ready, closes = network.nodes[node].ready, network.nodes[node].due
    for window in range(
        stop.first_window, stop.end_window * (stop.end_window > stop.first_window + 1)
    ):
        ready, closes = trips_and_breaks.windows[window, 0], trips_and_breaks.windows[window, 1]
        if arrived.earliest_end <= closes:
            break
    if arrived.earliest_end > closes:
        return _no_label()
    if stop.goods == IS_DEPOT:
        ready = larger(ready, release_after(trips_and_breaks, trial_route, position, size))
    start = larger(arrived.earliest_end, ready)
    stay = stay_after(trips_and_breaks, network, vehicle_type, before, node)
    last_start = smaller(closes, larger(lateness.due, start))
    return _Label(
        arrived.busy + stay,
        start + stay,
        smaller(arrived.latest_start, last_start - arrived.busy),
        arrived.late + lateness.late_cost * larger(start - lateness.due, 0.0),
    )


@inline
def _driven(label: _Label, drive: float) -> _Label:
    return _Label(label.busy + drive, label.earliest_end + drive, label.latest_start, label.late)


@inline
def _with_cost(times: DurationSegment, late_cost: float) -> _Label:
    return (
        _Label(times.busy, times.earliest_end, times.latest_start, late_cost)
        if times.latest_start > -np.inf
        else _no_label()
    )


@inline
def _no_label() -> _Label:
    return _Label(0.0, np.inf, -np.inf, np.inf)


@inline
def _times(label: _Label) -> DurationSegment:
    return DurationSegment(label.busy, label.earliest_end, label.latest_start)


@inline
def _load(trial_route: TrialRoute, taken: int) -> _Label:
    values = trial_route.late_labels[unsigned(taken)]
    return _Label(values[0], values[1], values[2], values[3])


@inline
def _store(trial_route: TrialRoute, taken: int, label: _Label) -> None:
    values = trial_route.late_labels[unsigned(taken)]
    values[0], values[1], values[2], values[3] = label
