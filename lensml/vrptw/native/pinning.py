"""Folds on routes with breaks, several windows or a cost of lateness.

A fold has one window and holds no break. So each route is scheduled once, and each customer in a
fold is pinned to the window that it has in that schedule.

Invariants:
- No fold covers a leg on which that schedule takes a break, or a stop that is late in it.
- A fold's window keeps its customers on time, so a fold never pays for lateness.
- So the routes stay feasible when folded. Whatever is feasible folded is feasible unfolded too, at
  no higher cost.

The method is our own.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Floats, Ints, Records
from lensml.base.compiled import inline, kernel
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.folding import Folding
from lensml.vrptw.native.whole_route import day_of
from lensml.vrptw.prepared.network import Network, leg_of
from lensml.vrptw.prepared.part import customers_on
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.segments import DurationSegment, merge_on_time
from lensml.vrptw.prepared.trips_and_breaks import TripsAndBreaks, break_run


class Timings(NamedTuple):
    """The schedule of some routes, with an entry for each of their customers in order.

    - `rows`: the customer's row.
    - `windows`: the window in which it is served, as a row of `trips_and_breaks.windows`.
    - `drives`: the travel time to the next stop.
    - `is_cut`: whether a fold has to end here. That is so if a break is taken on the next leg, or
      could be taken there for the last time, and if this stop or the next is late.
    - `dues`: the time from which its lateness has a cost, or infinity.
    - `late_costs`: its cost per unit of lateness.
    """

    rows: Ints
    windows: Ints
    drives: Floats
    is_cut: Flags
    dues: Floats
    late_costs: Floats


def timings_of(network: Network, trips_and_breaks: TripsAndBreaks, routes: list[Route]) -> Timings:
    rows, first = customers_on(routes), 0
    dues, late_costs = np.full(len(rows), np.inf), np.zeros(len(rows))
    if trips_and_breaks.lateness_and_groups:
        dues, late_costs = (
            trips_and_breaks.lateness_and_groups.stops[name][rows] for name in ("due", "late_cost")
        )
    windows, drives, is_cut = (np.zeros(len(rows), dtype) for dtype in (np.int64, float, bool))
    timings = Timings(rows, windows, drives, is_cut, dues, late_costs)
    for route in routes:
        span = slice(first, first + len(route.stops))
        first = span.stop
        timing = Timings._make(field[span] for field in timings)
        _note_earliest_timing(
            network,
            trips_and_breaks,
            route.vehicle_type,
            day_of(network, trips_and_breaks, route),
            timing,
        )
    return timings


@kernel
def _note_earliest_timing(
    network: Network,
    trips_and_breaks: TripsAndBreaks,
    vehicle_type: int,
    day_index: int,
    timing: Timings,
) -> None:
    """Fill in one route's `windows`, `drives` and `is_cut`.

    For each stop and number of breaks taken, a forward pass keeps the schedule with the least cost
    of lateness, and among equals the earliest. A backward pass then traces the one that took all
    breaks.
    """
    vehicle = network.vehicle_types[vehicle_type]
    day = trips_and_breaks.vehicle_types[day_index]
    size = len(timing.rows)
    # For each position and number of breaks taken: the departure, the cost of lateness so far, the
    # number of breaks taken at the previous stop, and the window used.
    ends, late_costs = np.empty((size + 2, day.breaks + 1)), np.zeros((size + 2, day.breaks + 1))
    taken_before, windows = np.empty(ends.shape, np.int64), np.empty(ends.shape, np.int64)
    for taken in range(day.breaks + 1):
        ends[0, taken] = np.inf if taken else vehicle.opens + vehicle.loading
    for position in range(1, size + 2):
        origin = timing.rows[position - 2] if position > 1 else vehicle.start
        node = timing.rows[position - 1] if position <= size else vehicle.end
        stop, drive = trips_and_breaks.stops[node], leg_of(network, vehicle, origin, node)[1]
        if position > 1:
            timing.drives[position - 2] = drive
        for taken in range(day.breaks, -1, -1):
            ends[position, taken], driven = np.inf, ends[position - 1, taken] + drive
            taken_before[position, taken], windows[position, taken] = taken, stop.first_window
            late_costs[position, taken] = np.inf
            for taken_after in range(taken, day.breaks + 1):
                clock = driven
                if taken_after > taken:
                    run = break_run(trips_and_breaks, day, taken, taken_after - 1)
                    clock = _soonest(
                        trips_and_breaks, run.first_window, run.end_window, driven, drive
                    )[1]
                    clock += run.duration
                window, start = _soonest(
                    trips_and_breaks, stop.first_window, stop.end_window, clock, 0.0
                )
                end = start + network.nodes[node].service if position <= size else clock
                late_cost = late_costs[position - 1, taken] if end < np.inf else np.inf
                if position <= size and timing.dues[position - 1] < start < np.inf:
                    late_cost += timing.late_costs[position - 1] * (
                        start - timing.dues[position - 1]
                    )
                is_sooner = end < ends[position, taken_after] * (1 - 1e-12)
                if late_cost < late_costs[position, taken_after] or (
                    late_cost == late_costs[position, taken_after] and is_sooner
                ):
                    ends[position, taken_after], taken_before[position, taken_after] = end, taken
                    windows[position, taken_after] = window
                    late_costs[position, taken_after] = late_cost
    taken = day.breaks
    for position in range(size + 1, 1, -1):
        before = taken_before[position, taken]
        timing.windows[position - 2], is_cut = windows[position - 1, before], before < taken
        for pending in range(day.breaks):
            due = trips_and_breaks.breaks[day.first_break + pending].last_due
            is_cut |= ends[position - 1, pending] <= due < ends[position, pending]
        is_late = not late_costs[position, taken] <= late_costs[position - 1, before] < np.inf
        timing.is_cut[position - 2], taken = is_cut or is_late, before
        if is_late and position <= size:
            timing.is_cut[position - 1] = True
    timing.is_cut[0] |= late_costs[1, taken] > 0


@inline
def _soonest(
    trips_and_breaks: TripsAndBreaks,
    first_window: int,
    end_window: int,
    clock: float,
    road_time: float,
) -> tuple[int, float]:
    """Return the window that allows the earliest start, and that start, which may be infinite.

    A break may be taken on the way, so its window may have closed up to `road_time` before `clock`.
    """
    best_window, soonest = first_window, np.inf
    for window in range(first_window, end_window):
        start = larger(clock, trips_and_breaks.windows[window, 0])
        if clock <= trips_and_breaks.windows[window, 1] + road_time and start < soonest:
            best_window, soonest = window, start
    return best_window, soonest


def pin_folds(
    whole: Records,
    local: Records,
    trips_and_breaks: TripsAndBreaks,
    folding: Folding,
    timings: Timings,
) -> None:
    """Give the folds their pinned times, in the `local` nodes and in their `trips_and_breaks`."""
    _pin_times(whole, local, trips_and_breaks, folding, timings)
    if trips_and_breaks.lateness_and_groups:
        folds = trips_and_breaks.lateness_and_groups.stops[
            folding.loose + 1 : folding.loose + folding.folds + 1
        ]
        folds["due"], folds["late_cost"] = np.inf, 0.0


@kernel
def _pin_times(
    whole: Records,
    local: Records,
    trips_and_breaks: TripsAndBreaks,
    folding: Folding,
    timings: Timings,
) -> None:
    for index in range(folding.loose, folding.loose + folding.folds):
        times, driving = DurationSegment(0.0, 0.0, np.inf), 0.0
        for member in range(folding.first[index], folding.last[index] + 1):
            drive = timings.drives[member - 1] * (member > folding.first[index])
            window, stay = timings.windows[member], whole[timings.rows[member]].service
            due = smaller(trips_and_breaks.windows[window, 1], timings.dues[member])
            stop = DurationSegment(stay, trips_and_breaks.windows[window, 0] + stay, due)
            times, driving = merge_on_time(times, drive, stop), driving + drive
        node, trip_stop = local[index + 1], trips_and_breaks.stops[index + 1]
        node.ready = smaller(times.earliest_end - times.busy, times.latest_start)
        node.due = times.latest_start
        node.service = times.earliest_end - node.ready - driving
        trip_stop.first_window, trip_stop.end_window, trip_stop.folded_drive = -1, 0, driving
