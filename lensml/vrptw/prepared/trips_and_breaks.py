"""The data of the constraints that a `Network` cannot hold.

They are pickups, shipments, reloads, release times, several windows, breaks, and setups that depend
on the stop before. A trip is the part of a route between two visits to a depot.

Invariants:
- A stop's or break's windows are `windows[first_window:end_window]`. The table begins with one
  window for each row of the instance, which spans all of that row's windows.
- `vehicle_types` begins with the network's vehicle types, in the same order. Their short days
  follow. A short day is a variant with fewer breaks, for routes up to some duration.
- A vehicle with n breaks has n (n + 1) / 2 records in `breaks`: one for each break, and then one
  for each run of two or more consecutive breaks. See `break_run`.
- If `is_exact` is set, neither `has_break_segments` nor `needs_a_walk` is.

Source: our own.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import inline
from lensml.vrptw.model.constraints import FLEETS, Constraint, unsupported, uses
from lensml.vrptw.model.fields import Window
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.instance_values import MAX_LOAD_COLUMNS
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.prepared.lateness_and_groups import (
    LatenessAndGroups,
    build_lateness_and_groups,
    needs_a_walk,
    needs_lateness_or_groups,
)
from lensml.vrptw.prepared.loads import has_strict_backhauls

# A stop's `goods`:
# - NO_GOODS: it needs nothing from a depot.
# - FROM_DEPOT: its goods have to be loaded at a depot.
# - ON_BOARD: its goods are on a vehicle that is under way.
# - IS_DEPOT: the stop is a depot.
NO_GOODS, FROM_DEPOT, ON_BOARD, IS_DEPOT = range(4)

_WINDOW_RANGE = [("first_window", "i8"), ("end_window", "i8")]
# A node:
# - row: its row in the instance, which differs from the node's number in a workspace.
# - partner: for a shipment's pickup, the delivery; for the delivery, minus the pickup; otherwise 0.
# - goods: one of the four constants above.
# - place: a number that is equal for nodes at the same location.
# - first_window: the index of its first window.
# - end_window: the index after its last window.
# - release: the time from which its goods can be loaded, or minus infinity.
# - setup: the setup time that is spared right after a stop at the same `place`.
# - folded_drive: for a fold, the driving time inside it, which is part of each leg that leaves it.
# - on_departure: the load that it needs from the depot, as in its `LoadSegment`.
# - change: what it picks up minus what it delivers.
# - peak: the higher of its loads on arrival and on leaving.
TRIP_STOP = np.dtype(
    [(name, "i8") for name in ("row", "partner", "goods", "place")]
    + _WINDOW_RANGE
    + [
        (name, "f8")
        for name in ("release", "setup", "folded_drive", "on_departure", "change", "peak")
    ]
)
# A vehicle type, or a short day of one:
# - first_break: the index of its first record in `TripsAndBreaks.breaks`.
# - breaks: the number of its breaks.
# - is_loaded: whether it is under way on a trip already.
# - first_short_day: the index of its first short day in `TripsAndBreaks.vehicle_types`.
# - short_days: the number of its short days.
# - max_reloads: the largest number of reloads on a route.
# - break_time: the total duration of its breaks.
# - at_most: the longest duration of a short day; infinite for a vehicle type.
# - carried: the load on board at the start if it `is_loaded`, in each load dimension.
TRIP_VEHICLE = np.dtype(
    [(name, "i8") for name in ("first_break", "breaks", "is_loaded")]
    + [(name, "i8") for name in ("first_short_day", "short_days")]
    + [(name, "f8") for name in ("max_reloads", "break_time", "at_most")]
    + [("carried", "f8", MAX_LOAD_COLUMNS)]
)
# A break, or a run of consecutive breaks that are taken on one leg:
# - first_window: the index of the first window in which it may begin.
# - end_window: the index after the last such window.
# - duration: its duration, or the sum for a run.
# - last_due: the latest time at which it may begin. This is set only for a single break.
# - max_load: the highest load during it, in each load dimension. Only a single break has a limit.
BREAK = np.dtype(
    [*_WINDOW_RANGE, ("duration", "f8"), ("last_due", "f8"), ("max_load", "f8", MAX_LOAD_COLUMNS)]
)


class TripsAndBreaks(NamedTuple):
    """The data of the constraints that a `Network` cannot hold.

    - stops: a `TRIP_STOP` for each node.
    - vehicle_types: a `TRIP_VEHICLE` for each vehicle type, and then for each short day.
    - breaks: the `BREAK` records of all of those.
    - windows: rows of (ready, due) for the stops and the breaks.
    - on_departure: what each node needs from the depot, with a column for each load dimension, the
      scarcest first. Unless the instance `needs_trips`, there is only the first column.
    - changes: what each node picks up minus what it delivers, with the same columns.
    - reload_depots: the depots at which some vehicle may reload, in ascending order.
    - first_tally: a reload does not reset the columns from this one on.
    - limits_break_loads: whether any break has a `max_load`.
    - is_exact: whether merging segments evaluates a route exactly. Otherwise it only shows what may
      fit.
    - has_break_segments: whether `native/general/break_segments.py` can test a route's times.
    - needs_a_walk: whether only a walk along the whole route shows that it is feasible.
    - lateness_and_groups: the data of the rarer constraints, or None.
    """

    stops: Records
    vehicle_types: Records
    breaks: Records
    windows: Floats
    on_departure: Floats
    changes: Floats
    reload_depots: Ints
    first_tally: int
    limits_break_loads: bool
    is_exact: bool
    has_break_segments: bool
    needs_a_walk: bool
    lateness_and_groups: LatenessAndGroups | None


def needs_trips_or_breaks(instance: Instance) -> bool:
    """Whether the instance has a constraint that a `Network` cannot hold.

    A network can hold a setup that is never spared, as more service time, and lateness without a
    cost, as a longer window.
    """
    if has_strict_backhauls(instance):
        return False
    return bool(
        unsupported(instance, FLEETS | {Constraint.SETUP_TIMES, Constraint.MAX_LATE})
        or instance.avoidable_setups.any()
    )


def needs_trips(instance: Instance) -> bool:
    """Whether the instance needs the version of the repair that handles trips.

    It does not if every route is one trip of deliveries, and all that a `Network` cannot hold is
    breaks, several windows, setups or lateness.
    """
    about_times = {
        Constraint.SETUP_TIMES,
        Constraint.MAX_LATE,
        Constraint.BREAKS,
        Constraint.SEVERAL_WINDOWS,
    }
    about_times |= {Constraint.LATE_COSTS, Constraint.BREAK_AFTER}
    breaks = (break_ for vehicle in instance.vehicle_types for break_ in vehicle.breaks)
    return needs_trips_or_breaks(instance) and bool(
        unsupported(instance, FLEETS | about_times)
        or any(break_.max_load is not None for break_ in breaks)
    )


def build_trips_and_breaks(
    instance: Instance, vehicles: list[Vehicle], node_count: int, load_order: Ints
) -> TripsAndBreaks:
    """Build the data. `load_order` has the instance's load dimensions, the scarcest first."""
    windows = _Windows(instance)
    on_departure, changes = np.zeros((2, node_count, len(load_order)))
    on_departure[: len(instance.demands)] = instance.depot_loads[:, load_order]
    changes[: len(instance.demands)] = (instance.pickup_loads - instance.loads)[:, load_order]
    stops = _stops(instance, node_count, windows)
    on_board = np.flatnonzero(instance.is_on_board)
    on_departure[on_board] -= instance.depot_goods[on_board][:, load_order]
    stops["on_departure"], stops["change"] = on_departure[:, 0], changes[:, 0]
    stops["peak"] = on_departure[:, 0] + np.maximum(changes[:, 0], 0)
    records, breaks = _vehicles_and_breaks(vehicles, windows, load_order)
    has_timing_choices = bool(
        len(breaks) or instance.further_windows or instance.avoidable_setups.any()
    )
    limits_break_loads = bool(np.isfinite(breaks["max_load"]).any())
    has_break_segments = (
        has_timing_choices and instance.release_times is None and not needs_a_walk(instance)
    )
    # Without trips, the sums of `Network.other_loads` cover the other load dimensions.
    columns = len(load_order) if needs_trips(instance) else 1
    walks = needs_a_walk(instance) or columns > 1 or limits_break_loads
    walks |= has_timing_choices and not has_break_segments
    return TripsAndBreaks(
        stops=stops,
        vehicle_types=records,
        breaks=breaks,
        windows=np.ascontiguousarray(np.concatenate(windows.rows)),
        on_departure=np.ascontiguousarray(on_departure[:, :columns]),
        changes=np.ascontiguousarray(changes[:, :columns]),
        reload_depots=np.array(
            sorted({depot for vehicle in vehicles for depot in vehicle.reloads}), np.int64
        ),
        first_tally=len(load_order) - instance._traits.tallies * uses(instance, Constraint.RELOADS),
        limits_break_loads=limits_break_loads,
        is_exact=not (has_timing_choices or walks),
        has_break_segments=has_break_segments,
        needs_a_walk=walks,
        lateness_and_groups=build_lateness_and_groups(instance, vehicles, node_count)
        if needs_lateness_or_groups(instance)
        else None,
    )


class _Windows:
    """Collects the table of windows, in the network's time. It begins with each row's span."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.rows, self._count = instance, list[Floats](), 0
        self.add(instance.window_spans)

    def add(self, windows: list[Window] | Floats) -> tuple[int, int]:
        """Append windows in the instance's time. Return the start and end of their range."""
        (ready, due), opening = np.transpose(windows), opening_of(self.instance)
        return self.add_rows(
            np.transpose([np.maximum(ready - opening, 0), deadlines(due, opening, 0.5)])
        )

    def add_rows(self, rows: Floats) -> tuple[int, int]:
        """Like `add`, for windows that are in the network's time already."""
        self.rows.append(rows)
        first, self._count = self._count, self._count + len(rows)
        return first, self._count


def _stops(instance: Instance, node_count: int, windows: _Windows) -> Records:
    all_nodes = np.zeros(node_count, TRIP_STOP)
    all_nodes["row"], all_nodes["place"], all_nodes["release"] = np.arange(node_count), -1, -np.inf
    stops = all_nodes[: len(instance.demands)]
    stops["place"], stops["goods"] = instance.places, FROM_DEPOT * instance.needs_loading
    stops["first_window"], stops["end_window"] = stops["row"], stops["row"] + 1
    stops["goods"][: instance.depots] = IS_DEPOT
    if instance.setup_times is not None:
        stops["setup"] = instance.setup_times * instance.avoidable_setups
    if instance.release_times is not None:
        stops["release"] = instance.release_times - opening_of(instance)
    for row in instance.further_windows or ():
        stops["first_window"][row], stops["end_window"][row] = windows.add(instance.windows_of(row))
    for pickup, delivery in instance.shipments or ():
        stops["partner"][[pickup, delivery]] = delivery, -pickup
    stops["goods"][instance.is_on_board] = ON_BOARD
    return all_nodes


def _vehicles_and_breaks(
    vehicles: list[Vehicle], windows: _Windows, load_order: Ints
) -> tuple[Records, Records]:
    """Return the `TRIP_VEHICLE` records and the `BREAK` records."""
    short_days = [day for full_day in vehicles for day in full_day.short_days]
    variants = [*vehicles, *(day.vehicle for day in short_days)]
    run_counts = [len(each.breaks) * (len(each.breaks) + 1) // 2 for each in variants]
    records = np.zeros(len(variants), TRIP_VEHICLE)
    breaks = np.zeros(sum(run_counts), BREAK)
    first_break = 0
    for record, vehicle, run_count in zip(records, variants, run_counts, strict=True):
        record["first_break"], record["breaks"] = first_break, len(vehicle.breaks)
        record["break_time"] = sum(break_.duration for break_ in vehicle.breaks)
        record["short_days"] = len(vehicle.short_days)
        record["max_reloads"] = vehicle.max_reloads if vehicle.reloads else 0
        _fill_breaks(breaks[first_break : first_break + run_count], vehicle, windows, load_order)
        first_break += run_count
        if vehicle.under_way and vehicle.is_loaded:
            record["is_loaded"] = True
            record["carried"][: len(load_order)] = np.array(vehicle.under_way.load)[load_order]
    records["first_short_day"] = (
        len(vehicles) + records["short_days"].cumsum() - records["short_days"]
    )
    records["at_most"] = [np.inf] * len(vehicles) + [padded(day.limit, 0.5) for day in short_days]
    return records, breaks


class _Run(NamedTuple):
    """Consecutive breaks, treated as one break.

    - duration: the sum of their durations.
    - windows: pairs (ready, due). The run begins by `due`, and ends no sooner than `duration` after
      `ready`. If the vehicle has to wait between the breaks, `ready` may lie after `due`.
    """

    duration: float
    windows: list[Any]

    def followed_by(self, other: "_Run") -> "_Run":
        """Return the run of these breaks and then the other's, without dominated windows."""
        combined = sorted(
            (max(ready, next_ready - self.duration), -min(due, next_due - self.duration))
            for ready, due in self.windows
            for next_ready, next_due in other.windows
            if ready + self.duration <= next_due
        )
        useful: list[Window] = []
        for ready, minus_due in combined:  # keep a later opening only if it closes later too
            if not useful or -minus_due > useful[-1][1]:
                useful.append((ready, -minus_due))
        return _Run(self.duration + other.duration, useful)


@inline
def break_run(trips_and_breaks: TripsAndBreaks, trip_vehicle: Any, first: int, last: int) -> Any:
    """Return the record of a vehicle's breaks `first` to `last` inclusive, all taken on one leg.

    `trip_vehicle` is a `TRIP_VEHICLE`. Its runs follow its single breaks, sorted by their last
    break and then by their first.
    """
    run_index = trip_vehicle.breaks + last * (last - 1) // 2 + first
    return trips_and_breaks.breaks[
        trip_vehicle.first_break + (last if first == last else run_index)
    ]


def _fill_breaks(records: Records, vehicle: Vehicle, windows: _Windows, load_order: Ints) -> None:
    """Fill a vehicle's `BREAK` records, in the order that `break_run` expects."""
    records["max_load"], singles = np.inf, []
    for record, break_ in zip(records, vehicle.breaks, strict=False):
        record["first_window"], record["end_window"] = windows.add(list(break_.windows))
        singles.append(_Run(break_.duration, windows.rows[-1].tolist()))
        record["duration"], record["last_due"] = break_.duration, windows.rows[-1][:, 1].max()
        if break_.max_load is not None:
            # Loads that cancel out leave a rounding error, which must not break a limit of 0.
            residue = 1e-13 * windows.instance.loads.max(axis=0)
            record["max_load"][: len(load_order)] = (
                padded(np.ravel(break_.max_load), 0.5) + residue
            )[load_order]
    runs: list[_Run] = []  # the runs that end with the previous break
    run_records = iter(records[len(singles) :])
    for single in singles:
        runs = [each.followed_by(single) for each in runs]
        for run, record in zip(runs, run_records, strict=False):
            rows = np.reshape(run.windows, (-1, 2))
            record["first_window"], record["end_window"] = windows.add_rows(rows)
            record["duration"] = run.duration
        runs.append(single)
