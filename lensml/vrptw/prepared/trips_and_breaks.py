"""What only some instances have: pickups, shipments, trips, more windows, breaks and so on."""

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

# What a stop has to do with the goods from a depot.
NO_GOODS, FROM_DEPOT, ON_BOARD, IS_DEPOT = range(4)

_WINDOW_RANGE = [("first_window", "i8"), ("last_window", "i8")]
# `partner` is a shipment's delivery for its pickup, minus the pickup for the delivery, or else 0.
# `setup` is the one that a stop before it at the same `place` spares. Of the leg from a fold, the
# `folded_drive` lies inside it. The rest are its `LoadSegment`.
TRIP_STOP = np.dtype(
    [(name, "i8") for name in ("row", "partner", "goods", "place")]
    + _WINDOW_RANGE
    + [
        (name, "f8")
        for name in ("release", "setup", "folded_drive", "on_departure", "change", "peak")
    ]
)
# A kind that `is_loaded` is on a trip already, with `carried` on board. From `first_break` on it
# has a record for each break, and then one for each run of several in a row: see `run_of`.
# The records of all kinds are followed by those of their short days, which have fewer breaks and
# a limit that they must last `at_most`. A kind has `short_days` of those from `first_short_day` on.
TRIP_VEHICLE = np.dtype(
    [(name, "i8") for name in ("first_break", "breaks", "is_loaded")]
    + [(name, "i8") for name in ("first_short_day", "short_days")]
    + [(name, "f8") for name in ("max_reloads", "resting", "at_most")]
    + [("carried", "f8", MAX_LOAD_COLUMNS)]
)
BREAK = np.dtype(
    [*_WINDOW_RANGE, ("duration", "f8"), ("last_due", "f8"), ("max_load", "f8", MAX_LOAD_COLUMNS)]
)


class TripsAndBreaks(NamedTuple):
    """A record for each node, kind and break. `windows` has the rows that those point to.

    `on_departure` and `changes` have every kind of load, the scarcest first. Those from
    `first_tally` on go on counting after a reload. Unless `is_exact`, joining stretches only shows
    what may fit. The summaries tell more, and where it `needs_a_walk` only the whole route tells.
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
    """A setup that nothing can spare is merely more service, and free lateness a longer window."""
    if has_strict_backhauls(instance):
        return False
    return bool(
        unsupported(instance, FLEETS | {Constraint.SETUP_TIMES, Constraint.MAX_LATE})
        or instance.avoidable_setups.any()
    )


def needs_trips(instance: Instance) -> bool:
    """Whether the details go beyond the times of one trip of deliveries."""
    timing = {
        Constraint.SETUP_TIMES,
        Constraint.MAX_LATE,
        Constraint.BREAKS,
        Constraint.SEVERAL_WINDOWS,
    }
    timing |= {Constraint.LATE_COSTS, Constraint.BREAK_AFTER}
    breaks = (rest for each in instance.vehicle_types for rest in each.breaks)
    return needs_trips_or_breaks(instance) and bool(
        unsupported(instance, FLEETS | timing) or any(rest.max_load is not None for rest in breaks)
    )


def build_trips_and_breaks(
    instance: Instance, kinds: list[Vehicle], nodes: int, order: Ints
) -> TripsAndBreaks:
    """`order` has the kinds of load by scarcity."""
    windows = _Windows(instance)
    on_departure, changes = np.zeros((2, nodes, len(order)))
    on_departure[: len(instance.demands)] = instance.depot_loads[:, order]
    changes[: len(instance.demands)] = (instance.pickup_loads - instance.loads)[:, order]
    stops = _stops(instance, nodes, windows)
    on_board = np.flatnonzero(instance.is_on_board)
    on_departure[on_board] -= instance.depot_goods[on_board][:, order]
    stops["on_departure"], stops["change"] = on_departure[:, 0], changes[:, 0]
    stops["peak"] = on_departure[:, 0] + np.maximum(changes[:, 0], 0)
    records, breaks = _kinds_and_breaks(kinds, windows, order)
    has_choices = bool(len(breaks) or instance.further_windows or instance.avoidable_setups.any())
    limits_break_loads = bool(np.isfinite(breaks["max_load"]).any())
    has_break_segments = (
        has_choices and instance.release_times is None and not needs_a_walk(instance)
    )
    columns = len(order) if needs_trips(instance) else 1  # or else the fleet's sums hold the rest
    walks = needs_a_walk(instance) or columns > 1 or limits_break_loads
    walks |= has_choices and not has_break_segments
    return TripsAndBreaks(
        stops=stops,
        vehicle_types=records,
        breaks=breaks,
        windows=np.ascontiguousarray(np.concatenate(windows.rows)),
        on_departure=np.ascontiguousarray(on_departure[:, :columns]),
        changes=np.ascontiguousarray(changes[:, :columns]),
        reload_depots=np.array(sorted({d for kind in kinds for d in kind.reloads}), np.int64),
        first_tally=len(order) - instance._traits.tallies * uses(instance, Constraint.RELOADS),
        limits_break_loads=limits_break_loads,
        is_exact=not (has_choices or walks),
        has_break_segments=has_break_segments,
        needs_a_walk=walks,
        lateness_and_groups=build_lateness_and_groups(instance, kinds, nodes)
        if needs_lateness_or_groups(instance)
        else None,
    )


class _Windows:
    """A table in the network's time, which begins with each row's span."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.rows, self._count = instance, list[Floats](), 0
        self.add(instance.window_spans)

    def add(self, windows: list[Window] | Floats) -> tuple[int, int]:
        """Returns where they begin and end."""
        (ready, due), opening = np.transpose(windows), opening_of(self.instance)
        return self.add_rows(
            np.transpose([np.maximum(ready - opening, 0), deadlines(due, opening, 0.5)])
        )

    def add_rows(self, rows: Floats) -> tuple[int, int]:
        """The same, for windows that are in the network's time already."""
        self.rows.append(rows)
        first, self._count = self._count, self._count + len(rows)
        return first, self._count


def _stops(instance: Instance, nodes: int, windows: _Windows) -> Records:
    everything = np.zeros(nodes, TRIP_STOP)
    everything["row"], everything["place"], everything["release"] = np.arange(nodes), -1, -np.inf
    stops = everything[: len(instance.demands)]
    stops["place"], stops["goods"] = instance.places, FROM_DEPOT * instance.needs_loading
    stops["first_window"], stops["last_window"] = stops["row"], stops["row"] + 1
    stops["goods"][: instance.depots] = IS_DEPOT
    if instance.setup_times is not None:
        stops["setup"] = instance.setup_times * instance.avoidable_setups
    if instance.release_times is not None:
        stops["release"] = instance.release_times - opening_of(instance)
    for row in instance.further_windows or ():
        stops["first_window"][row], stops["last_window"][row] = windows.add(
            instance.windows_of(row)
        )
    for pickup, delivery in instance.shipments or ():
        stops["partner"][[pickup, delivery]] = delivery, -pickup
    stops["goods"][instance.is_on_board] = ON_BOARD
    return everything


def _kinds_and_breaks(
    kinds: list[Vehicle], windows: _Windows, order: Ints
) -> tuple[Records, Records]:
    short_days = [day for kind in kinds for day in kind.short_days]
    vehicles = [*kinds, *(day.vehicle for day in short_days)]
    runs = [len(each.breaks) * (len(each.breaks) + 1) // 2 for each in vehicles]
    records, breaks, first = np.zeros(len(vehicles), TRIP_VEHICLE), np.zeros(sum(runs), BREAK), 0
    for record, vehicle, count in zip(records, vehicles, runs, strict=True):
        record["first_break"], record["breaks"] = first, len(vehicle.breaks)
        record["resting"] = sum(rest.duration for rest in vehicle.breaks)
        record["short_days"] = len(vehicle.short_days)
        record["max_reloads"] = vehicle.max_reloads if vehicle.reloads else 0
        _fill_breaks(breaks[first : (first := first + count)], vehicle, windows, order)
        if vehicle.under_way and vehicle.is_loaded:
            record["is_loaded"] = True
            record["carried"][: len(order)] = np.array(vehicle.under_way.load)[order]
    records["first_short_day"] = len(kinds) + records["short_days"].cumsum() - records["short_days"]
    records["at_most"] = [np.inf] * len(kinds) + [padded(day.limit, 0.5) for day in short_days]
    return records, breaks


class _Run(NamedTuple):
    """Breaks in a row, as one. It begins by `due`, and ends no sooner than `ready` + `duration`.

    Where the vehicle has to wait between them, `ready` may lie after `due`.
    """

    duration: float
    windows: list[Any]

    def followed_by(self, other: "_Run") -> "_Run":
        joined = sorted(
            (max(ready, next_ready - self.duration), -min(due, next_due - self.duration))
            for ready, due in self.windows
            for next_ready, next_due in other.windows
            if ready + self.duration <= next_due
        )
        useful: list[Window] = []
        for ready, minus_due in joined:  # a window that opens later has to close later too
            if not useful or -minus_due > useful[-1][1]:
                useful.append((ready, -minus_due))
        return _Run(self.duration + other.duration, useful)


@inline
def run_of(trips_and_breaks: TripsAndBreaks, own: Any, first: int, last: int) -> Any:
    """The record of a kind's breaks from `first` to `last`, all taken on one leg."""
    several = own.breaks + last * (last - 1) // 2 + first
    return trips_and_breaks.breaks[own.first_break + (last if first == last else several)]


def _fill_breaks(records: Records, kind: Vehicle, windows: _Windows, order: Ints) -> None:
    records["max_load"], singles = np.inf, []
    for record, rest in zip(records, kind.breaks, strict=False):
        record["first_window"], record["last_window"] = windows.add(list(rest.windows))
        singles.append(_Run(rest.duration, windows.rows[-1].tolist()))
        record["duration"], record["last_due"] = rest.duration, windows.rows[-1][:, 1].max()
        if rest.max_load is not None:
            trace = 1e-13 * windows.instance.loads.max(axis=0)  # of loads that cancel out
            record["max_load"][: len(order)] = (padded(np.ravel(rest.max_load), 0.5) + trace)[order]
    runs: list[_Run] = []  # those that end with the break before
    several = iter(records[len(singles) :])
    for single in singles:
        runs = [each.followed_by(single) for each in runs]
        for run, record in zip(runs, several, strict=False):
            rows = np.reshape(run.windows, (-1, 2))
            record["first_window"], record["last_window"] = windows.add_rows(rows)
            record["duration"] = run.duration
        runs.append(single)
