"""Cheap times for a route on which lateness has a price, in one pass.

The pass is a labelling algorithm that keeps one label for each number of breaks taken: the one with
the least cost of lateness, and of those the one that ends first. The vehicle then leaves as late as
it can without making any stop later. So the times keep all rules but longest rides, and a route
that can be on time pays nothing. They are the cheapest unless the pass says that it is in doubt.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.compiled import inline, routine, unsigned
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.trial_route import TrialRoute, release_after, resting, stay_after
from lensml.vrptw.prepared.network import Network, open_leg
from lensml.vrptw.prepared.segments import (
    DurationSegment,
    duration_of,
    merge,
    released,
    times_from,
    times_until,
)
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks, run_of

# Times and costs that differ by a smaller factor count as equal.
_EQUAL = 1 + 1e-12


class _Label(NamedTuple):
    """A route up to a stop: its `DurationSegment`, and the cost of lateness so far."""

    busy: float
    earliest_end: float
    latest_start: float
    late: float


@routine
def late_times(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    number: int,
    own: Any,
    size: int,
    shortest: bool,
) -> tuple[float, float, bool]:
    """The duration, the cost of lateness, and whether cheaper times may exist.

    The duration is infinite if no times were found. It matters only if the `shortest` is asked for.
    """
    kind = network.vehicle_types[number]
    start = released(times_from(kind), release_after(trips_and_breaks, trial_route, 0, size))
    # `label` has taken the `fewest` breaks. Those with more are in the draft, if `has_others`.
    label, fewest, has_others, in_doubt = _with_cost(start, 0.0), 0, False, False
    opens = _opening_of_break(trips_and_breaks, own, fewest)
    for position in range(1, size + 2):
        before, node = (
            trial_route.nodes[unsigned(position - 1)],
            trial_route.nodes[unsigned(position)],
        )
        drive = open_leg(network, kind, before, node)[1]
        direct = _served(
            trips_and_breaks, network, trial_route, number, size, position, _driven(label, drive)
        )
        # A break is better taken later than before its window opens.
        if fewest == own.breaks or not (
            has_others or direct.earliest_end > opens or position > size
        ):
            label = direct
        else:
            _store(trial_route, fewest, label)
            for taken in range(fewest + 1, 0 if has_others else own.breaks + 1):
                _store(trial_route, taken, _no_label())
            in_doubt |= _extend_all(
                trips_and_breaks, network, trial_route, number, own, size, position, fewest, direct
            )
            while fewest < own.breaks and (
                position > size or _load(trial_route, fewest).earliest_end == np.inf
            ):
                fewest += 1
            label, has_others = _load(trial_route, fewest), True
        if label.earliest_end == np.inf:
            for later in range(position, size + 1):
                trial_route.starts[later] = -np.inf
            return np.inf, 0.0, in_doubt
        trial_route.starts[unsigned(position)] = label.earliest_end - stay_after(
            trips_and_breaks, network, number, before, node
        )
    duration = duration_of(_times(label))
    return duration, label.late, in_doubt or (shortest and duration > label.busy * _EQUAL)


@inline
def _opening_of_break(trips_and_breaks: TripsAndBreaks, own: Any, number: int) -> float:
    """Where the load limits its place, it may have to be taken at any time."""
    if number == own.breaks or trips_and_breaks.limits_break_loads:
        return -np.inf
    return float(
        trips_and_breaks.windows[trips_and_breaks.breaks[own.first_break + number].first_window, 0]
    )


@routine
def _extend_all(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    number: int,
    own: Any,
    size: int,
    position: int,
    fewest: int,
    direct: _Label,
) -> bool:
    """Move the draft's labels on to a position. `direct` is that of the `fewest` breaks already.

    Returns whether a label was dropped that ends sooner than the one kept.
    """
    before, in_doubt = trial_route.nodes[position - 1], False
    drive = open_leg(network, network.vehicle_types[number], before, trial_route.nodes[position])[1]
    road = drive - trips_and_breaks.stops[before].folded_drive
    barred = trial_route.barred[position - 1] if trips_and_breaks.limits_break_loads else 0
    for taken in range(own.breaks, fewest - 1, -1):  # each reads only those with fewer
        best = direct
        if taken > fewest:
            arrived = _driven(_load(trial_route, taken), drive)
            best = _served(trips_and_breaks, network, trial_route, number, size, position, arrived)
        best = _if_a_break_can_follow(trips_and_breaks, own, taken, best)
        for first in range(taken - 1, fewest - 1, -1):
            if barred >> first & 1:
                break
            run, earlier = (
                run_of(trips_and_breaks, own, first, taken - 1),
                _load(trial_route, first),
            )
            for window in range(run.first_window, run.last_window):
                times = merge(_times(earlier), drive, resting(trips_and_breaks, run, window, road))
                rested = _with_cost(times, earlier.late)
                other = _served(
                    trips_and_breaks, network, trial_route, number, size, position, rested
                )
                other = _if_a_break_can_follow(trips_and_breaks, own, taken, other)
                soonest = smaller(best.earliest_end, other.earliest_end)
                best = other if _is_better(other, best) else best
                in_doubt |= best.earliest_end > soonest * _EQUAL
        _store(trial_route, taken, best)
    return in_doubt


@inline
def _if_a_break_can_follow(
    trips_and_breaks: TripsAndBreaks, own: Any, taken: int, label: _Label
) -> _Label:
    is_missed = (
        taken < own.breaks
        and label.earliest_end > trips_and_breaks.breaks[own.first_break + taken].last_due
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
    number: int,
    size: int,
    position: int,
    arrived: _Label,
) -> _Label:
    """After the stay at a position, in the first window that is still open."""
    if position > size:
        whole = merge(_times(arrived), 0.0, times_until(network.vehicle_types[number]))
        return _with_cost(whole, arrived.late)
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    before, node = (
        trial_route.nodes[unsigned(position - 1)],
        unsigned(trial_route.nodes[unsigned(position)]),
    )
    stop, terms = trips_and_breaks.stops[node], lateness_and_groups.stops[node]
    ready, closes = network.nodes[node].ready, network.nodes[node].due
    for window in range(
        stop.first_window, stop.last_window * (stop.last_window > stop.first_window + 1)
    ):
        ready, closes = trips_and_breaks.windows[window, 0], trips_and_breaks.windows[window, 1]
        if arrived.earliest_end <= closes:
            break
    if arrived.earliest_end > closes:
        return _no_label()
    if stop.goods == IS_DEPOT:
        ready = larger(ready, release_after(trips_and_breaks, trial_route, position, size))
    start, stay = (
        larger(arrived.earliest_end, ready),
        stay_after(trips_and_breaks, network, number, before, node),
    )
    last_start = smaller(closes, larger(terms.due, start))
    return _Label(
        arrived.busy + stay,
        start + stay,
        smaller(arrived.latest_start, last_start - arrived.busy),
        arrived.late + terms.late_cost * larger(start - terms.due, 0.0),
    )


@inline
def _driven(label: _Label, drive: float) -> _Label:
    return _Label(label.busy + drive, label.earliest_end + drive, label.latest_start, label.late)


@inline
def _with_cost(times: DurationSegment, late: float) -> _Label:
    return (
        _Label(times.busy, times.earliest_end, times.latest_start, late)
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
