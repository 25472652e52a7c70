"""A table of vehicle types."""

import math
import re
from collections.abc import Collection
from datetime import timedelta
from functools import partial
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables import headings
from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.given_columns import GivenColumns
from lensml.vrptw.formats.tables.header_rows import table_in
from lensml.vrptw.formats.tables.overnight import Day, Span, within
from lensml.vrptw.formats.tables.problems import Problems
from lensml.vrptw.formats.tables.sheet import Sheet, text_of
from lensml.vrptw.formats.tables.stops import Stops, closed
from lensml.vrptw.formats.tables.time_columns import TimeColumns
from lensml.vrptw.formats.tables.unit_cells import LENGTHS, SPEEDS, in_unit
from lensml.vrptw.model.fleet import Break

_COSTS = ("fixed_cost", "distance_cost", "duration_cost", "driving_cost")
# The columns with a cost per hour, and the `VehicleType` argument with that cost per unit of time.
HOURLY = {
    "cost_per_hour": "duration_cost",
    "overtime_cost": "overtime_cost",
    "per_task_hour": "task_cost",
}
# The first words of columns that suggest a table of the fleet.
_FLEET_WORDS = {
    "name",
    "start",
    "end",
    "ready",
    "due",
    "skills",
    "speed",
    "profile",
    "max",
    "break",
    "reload",
    "fixed",
    "distance",
    "duration",
    "driving",
    "cost",
}
_STOP_WORDS = {"x", "y", "lat", "lon", "latitude", "longitude", "demand"}
_LIKE_A_TIME_OF_DAY = timedelta(hours=10)
_KM_PER_MILE = LENGTHS["mile"]
# The columns in miles, each with the argument that it gives and the factor that converts it to km.
_IN_MILES = {
    "speed_mph": ("speed", _KM_PER_MILE),
    "max_miles": ("max_distance", _KM_PER_MILE),
    "cost_per_mile": ("distance_cost", 1 / _KM_PER_MILE),
}


def _first_words(names: Collection[str], columns: GivenColumns) -> set[str]:
    meaning = columns.meaning_in(headings.FLEET)
    return {meaning(name).split("_")[0] for name in names}


def is_fleet_header(names: Collection[str], columns: GivenColumns) -> bool:
    known = _first_words(names, columns)
    return (
        len(known & _FLEET_WORDS) > 1
        or bool(known & {"count", "capacity"})
        or set(names) == {"name"}
    )


def is_plainly_a_fleet(names: Collection[str], columns: GivenColumns) -> bool:
    """Whether a header can only be a fleet's. This stricter test picks a workbook's sheet."""
    known = _first_words(names, columns)
    return (
        "capacity" in known
        and len(known & {"count", *_FLEET_WORDS}) > 0
        and not known & _STOP_WORDS
    )


def fleet_table(sheet: Sheet, problems: Problems, source: str, columns: GivenColumns) -> Table:
    is_header = partial(is_fleet_header, columns=columns)
    meaning = columns.meaning_in(headings.FLEET)
    with_header = table_in(sheet, is_header, meaning)
    if not with_header or len(with_header.rows) < 2:
        raise InputError(
            "a fleet needs a header with columns such as count and capacity, and a row"
        )
    return Table(with_header, problems, meaning, source)


def parse_fleet(
    table: Table, stops: Stops, times: TimeColumns, depot_hours: list[Span], in_km: bool
) -> tuple[list[dict[str, Any]], list[Span]]:
    """Return the `VehicleType` arguments of each row, and each row's working hours.

    The hours are the shift, with the depots' hours for its open ends. The arguments are not final:
    they may hold a `speed` and costs under keys "hourly ...", and `skills` is still text. `in_km`
    says whether the instance's distances are known to be kilometres.
    """
    unset = object()
    no_start = unset if stops.depots == 1 else InputError("name the depot, since there are several")
    columns = {
        "name": table.column("name", text_of, unset),
        "count": table.column("count", table.number, None if "count" in table.columns else 1),
        "capacity": stops.loads.capacities(table),
        "start": table.column("start", stops.depot_row, no_start),
        "end": table.column("end", stops.depot_row, unset),
        "profile": table.column("profile", text_of, unset),
        "skills": table.column("skills", text_of, ""),
        **{name: table.column(name, table.money, unset) for name in _COSTS},
        **{f"hourly {name}": table.column(name, table.money, unset) for name in HOURLY},
        "speed_factor": table.column("speed_factor", partial(_factor, table), unset),
        **{name: table.column(name, table.number, unset) for name in ("max_reloads", "max_stops")},
        **{
            name: table.column(name, in_unit(table.number, _usable(units, in_km)), unset)
            for name, units in (("speed", SPEEDS), ("max_distance", LENGTHS))
        },
        **{
            n: [unset if v is None else v for v in times.read(table, n)]
            for n in ("max_duration", "max_driving", "max_overtime")
        },
    }
    vehicle_arguments = [
        {n: values[row] for n, values in columns.items() if values[row] is not unset}
        for row in range(len(table.rows))
    ]
    _convert_miles(table, vehicle_arguments, in_km)
    for row, (arguments, cell) in enumerate(
        zip(vehicle_arguments, table.column("reload", text_of, ""), strict=True)
    ):
        if {"hourly cost_per_hour", "duration_cost"} <= arguments.keys():
            table.note(row, "cost_per_hour", "duration_cost is the same cost; keep one")
        arguments["reloads"] = []
        try:
            arguments["reloads"] = _reloads(cell, arguments.get("start", 0), stops)
        except InputError as error:
            table.note(row, "reload", str(error))
        if arguments.get("max_reloads") and not arguments["reloads"]:
            table.note(row, "max_reloads", "name the depots for that in a column reload")
    hours = _add_shifts(table, vehicle_arguments, times, depot_hours)
    _add_breaks(table, vehicle_arguments, times, hours)
    return vehicle_arguments, hours


def _factor(table: Table, cell: Any) -> float:
    """Parse a factor such as 0.8 or 80%."""
    if isinstance(cell, str) and cell.endswith("%"):
        return table.number(cell[:-1].strip()) / 100
    return table.number(cell)


def _usable(units: dict[str, float], in_km: bool) -> dict[str, float]:
    """Return the units that a cell may name. Miles and metres convert only if `in_km`."""
    return {name: size for name, size in units.items() if in_km or size == 1}


def _convert_miles(table: Table, vehicle_arguments: list[dict[str, Any]], in_km: bool) -> None:
    """Add the columns in miles to the arguments, converted to kilometres if `in_km`.

    Only latitudes and longitudes are known to give kilometres. Other distances have no unit, so the
    values are then taken as they are.
    """
    for name, (argument, factor) in _IN_MILES.items():
        for row, value in enumerate(table.column(name, table.money)):
            if value is not None and argument in vehicle_arguments[row]:
                table.note(row, name, f"{argument} is given too; keep one")
            if value is not None:
                vehicle_arguments[row][argument] = value * (factor if in_km else 1)


def _reloads(cell: str, start: int | None, stops: Stops) -> list[int]:
    """Return the rows of the depots that a cell names. "yes" means the vehicle's start depot."""
    if cell.lower() in ("", "no", "n", "false", "none"):
        return []
    if cell.lower() in ("yes", "y", "true", "x"):
        return [start or 0]
    is_one_name = cell.casefold() in (
        name.casefold() for name in (stops.names or ())[: stops.depots]
    )
    rows = (
        stops.depot_row(name.strip())
        for name in ([cell] if is_one_name else re.split("[,;|+]", cell))
    )
    return [row for row in rows if row is not None]


def _add_shifts(
    table: Table,
    vehicle_arguments: list[dict[str, Any]],
    times: TimeColumns,
    depot_hours: list[Span],
) -> list[Span]:
    """Add each vehicle type's shift to its arguments, and return each type's working hours."""
    shifts = zip(
        times.read(table, "ready"), times.read(table, "due", is_deadline=True), strict=True
    )
    hours = []
    for arguments, shift in zip(vehicle_arguments, map(list, shifts), strict=True):
        start = arguments.get("start") or 0
        end = arguments.get("end", start)
        depots = [depot_hours[start][0], None if end is None else depot_hours[end][1]]
        Day.of([depots]).roll_hours(shift)
        arguments["shift"] = closed(shift, -math.inf)
        hours.append(within(shift, depots))
    return hours


def _add_breaks(
    table: Table, vehicle_arguments: list[dict[str, Any]], times: TimeColumns, hours: list[Span]
) -> None:
    names = ("break", "break_ready", "break_due", "break_until", "break_after")
    for suffix in times.numbers_of(table, *names):
        lengths = times.read(table, f"break{suffix}")
        ready = times.read(table, f"break_ready{suffix}")
        due = times.read(table, f"break_due{suffix}", is_deadline=True)
        ends, afters = (times.read(table, f"break_{name}{suffix}") for name in ("until", "after"))
        for row, (length, end, *window) in enumerate(zip(lengths, ends, ready, due, strict=True)):
            if end is not None:
                try:
                    length, window = _ending_by(end, length, window, Day.of([hours[row]]), times)
                except InputError as error:
                    table.note(row, f"break_until{suffix}", str(error))
            elif length is None and window != [None, None]:
                table.note(row, f"break{suffix}", "the break has a window, but no length")
            elif length is None and afters[row] is not None:
                table.note(
                    row, f"break{suffix}", "there is a break_after, but the break has no length"
                )
            if doubt := _doubt_about_after(afters[row], window, times):
                table.note(row, f"break_after{suffix}", doubt)
            if length:
                Day.of([hours[row]]).roll_window(window)
                vehicle_break = Break(
                    duration=length, windows=[closed(window, -math.inf)], after=afters[row]
                )
                vehicle_arguments[row].setdefault("breaks", []).append(vehicle_break)


def _doubt_about_after(after: Any, window: Span, times: TimeColumns) -> str | None:
    """Return an error message if a `break_after` probably means something else, or else None."""
    if times.may_be_hours(after):
        return f"{after:g} would be minutes; write {after:g} h, or {after:g} min"
    if isinstance(after, timedelta) and after >= _LIKE_A_TIME_OF_DAY and window[0] is None:
        return (
            "this is how long a route may last without the break, but it looks like a time of "
            "day; give the break's earliest start in break_ready"
        )
    return None


def _ending_by(
    end: Any, length: Any, window: Span, day: Day, times: TimeColumns
) -> tuple[Any, Span]:
    """Return the length of a break that must be over by `end`, and the window for its start.

    A break without a length fills the whole time from its earliest start to `end`.
    """
    if window[1] is not None:
        raise InputError("the break has a latest start too; keep one")
    span = [window[0], end]
    day.roll_window(span)
    try:
        length = span[1] - span[0] if length is None else length
        due = span[1] - (length if isinstance(end, float) else times.as_span(length))
        fits = (span[0] is None or span[0] <= due) and due <= span[1]
    except TypeError:
        raise InputError("give the break's length, and write its times alike") from None
    if not fits:
        raise InputError("the break is longer than the time for it")
    return length, [span[0], due]
