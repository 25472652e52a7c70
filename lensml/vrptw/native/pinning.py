"""Folds on routes with breaks, several windows or lateness at a price.

Each customer in a fold keeps the window that it has now, and stays on time. No fold covers a leg
with a break, or a late stop. So the routes stay feasible when folded, and whatever is feasible
folded is so unfolded too, at no higher cost.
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
from lensml.vrptw.prepared.trips_and_breaks import TripsAndBreaks, run_of


class Ways(NamedTuple):
    """For each customer of some routes: its row, its window's, and the drive to the next stop.

    Lateness costs its `late_costs` from its `dues` on. After one that `is_cut` a break is taken,
    or could be taken for the last time. A late stop is cut too, and so is the one before it.
    """

    rows: Ints
    windows: Ints
    drives: Floats
    is_cut: Flags
    dues: Floats
    late_costs: Floats


def ways_of(network: Network, trips_and_breaks: TripsAndBreaks, routes: list[Route]) -> Ways:
    rows, first = customers_on(routes), 0
    dues, late_costs = np.full(len(rows), np.inf), np.zeros(len(rows))
    if trips_and_breaks.lateness_and_groups:
        dues, late_costs = (
            trips_and_breaks.lateness_and_groups.stops[name][rows] for name in ("due", "late_cost")
        )
    windows, drives, is_cut = (np.zeros(len(rows), each) for each in (np.int64, float, bool))
    ways = Ways(rows, windows, drives, is_cut, dues, late_costs)
    for route in routes:
        own = slice(first, first := first + len(route.stops))
        way = Ways._make(each[own] for each in ways)
        _note_soonest_way(
            network,
            trips_and_breaks,
            route.vehicle_type,
            day_of(network, trips_and_breaks, route),
            way,
        )
    return ways


@kernel
def _note_soonest_way(
    network: Network, trips_and_breaks: TripsAndBreaks, number: int, day: int, way: Ways
) -> None:
    """Of the ways that are the least late at each stop."""
    kind, own, size = (
        network.vehicle_types[number],
        trips_and_breaks.vehicle_types[day],
        len(way.rows),
    )
    # For each stop and number of breaks taken: the departure, and how the vehicle got there.
    ends, lates = np.empty((size + 2, own.breaks + 1)), np.zeros((size + 2, own.breaks + 1))
    taken_before, windows = np.empty(ends.shape, np.int64), np.empty(ends.shape, np.int64)
    for taken in range(own.breaks + 1):
        ends[0, taken] = np.inf if taken else kind.opens + kind.loading
    for position in range(1, size + 2):
        origin = way.rows[position - 2] if position > 1 else kind.start
        node = way.rows[position - 1] if position <= size else kind.end
        stop, drive = trips_and_breaks.stops[node], leg_of(network, kind, origin, node)[1]
        if position > 1:
            way.drives[position - 2] = drive
        for taken in range(own.breaks, -1, -1):
            ends[position, taken], driven = np.inf, ends[position - 1, taken] + drive
            taken_before[position, taken], windows[position, taken] = taken, stop.first_window
            lates[position, taken] = np.inf
            for after in range(taken, own.breaks + 1):
                clock = driven
                if after > taken:
                    run = run_of(trips_and_breaks, own, taken, after - 1)
                    clock = _soonest(
                        trips_and_breaks, run.first_window, run.last_window, driven, drive
                    )[1]
                    clock += run.duration
                window, start = _soonest(
                    trips_and_breaks, stop.first_window, stop.last_window, clock, 0.0
                )
                end = start + network.nodes[node].service if position <= size else clock
                late = lates[position - 1, taken] if end < np.inf else np.inf
                if position <= size and way.dues[position - 1] < start < np.inf:
                    late += way.late_costs[position - 1] * (start - way.dues[position - 1])
                is_sooner = end < ends[position, after] * (1 - 1e-12)
                if late < lates[position, after] or (late == lates[position, after] and is_sooner):
                    ends[position, after], taken_before[position, after] = end, taken
                    windows[position, after], lates[position, after] = window, late
    taken = own.breaks
    for position in range(size + 1, 1, -1):
        before = taken_before[position, taken]
        way.windows[position - 2], is_cut = windows[position - 1, before], before < taken
        for pending in range(own.breaks):
            due = trips_and_breaks.breaks[own.first_break + pending].last_due
            is_cut |= ends[position - 1, pending] <= due < ends[position, pending]
        is_late = not lates[position, taken] <= lates[position - 1, before] < np.inf
        way.is_cut[position - 2], taken = is_cut or is_late, before
        if is_late and position <= size:
            way.is_cut[position - 1] = True
    way.is_cut[0] |= lates[1, taken] > 0


@inline
def _soonest(
    trips_and_breaks: TripsAndBreaks, first: int, last: int, clock: float, road: float
) -> tuple[int, float]:
    """The window that allows the soonest start, and that start."""
    found, soonest = first, np.inf
    for window in range(first, last):
        start = larger(clock, trips_and_breaks.windows[window, 0])
        if clock <= trips_and_breaks.windows[window, 1] + road and start < soonest:
            found, soonest = window, start
    return found, soonest


def pin_folds(
    whole: Records, local: Records, trips_and_breaks: TripsAndBreaks, folding: Folding, ways: Ways
) -> None:
    """Give the folds among the `local` nodes, and in their `trips_and_breaks`, their times on these ways."""
    _pin_times(whole, local, trips_and_breaks, folding, ways)
    if trips_and_breaks.lateness_and_groups:
        folds = trips_and_breaks.lateness_and_groups.stops[
            folding.loose + 1 : folding.loose + folding.folds + 1
        ]
        folds["due"], folds["late_cost"] = np.inf, 0.0


@kernel
def _pin_times(
    whole: Records, local: Records, trips_and_breaks: TripsAndBreaks, folding: Folding, ways: Ways
) -> None:
    for index in range(folding.loose, folding.loose + folding.folds):
        times, driving = DurationSegment(0.0, 0.0, np.inf), 0.0
        for place in range(folding.first[index], folding.last[index] + 1):
            drive = ways.drives[place - 1] * (place > folding.first[index])
            window, stay = ways.windows[place], whole[ways.rows[place]].service
            due = smaller(trips_and_breaks.windows[window, 1], ways.dues[place])
            stop = DurationSegment(stay, trips_and_breaks.windows[window, 0] + stay, due)
            times, driving = merge_on_time(times, drive, stop), driving + drive
        node, own = local[index + 1], trips_and_breaks.stops[index + 1]
        node.ready, node.due = (
            smaller(times.earliest_end - times.busy, times.latest_start),
            times.latest_start,
        )
        node.service = times.earliest_end - node.ready - driving
        own.first_window, own.last_window, own.folded_drive = -1, 0, driving
