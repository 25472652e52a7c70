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
# Columns with a price for each hour, and the argument that has it for each unit of time.
HOURLY = {
    "cost_per_hour": "duration_cost",
    "overtime_cost": "overtime_cost",
    "per_task_hour": "task_cost",
}
_TELLING = {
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
_PLACES = {"x", "y", "lat", "lon", "latitude", "longitude", "demand"}
_LIKE_A_TIME_OF_DAY = timedelta(hours=10)
_KM_PER_MILE = LENGTHS["mile"]
# Columns in miles, what each stands for, and the factor to that.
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
        len(known & _TELLING) > 1 or bool(known & {"count", "capacity"}) or set(names) == {"name"}
    )


def is_plainly_a_fleet(names: Collection[str], columns: GivenColumns) -> bool:
    known = _first_words(names, columns)
    return "capacity" in known and len(known & {"count", *_TELLING}) > 0 and not known & _PLACES


def fleet_table(sheet: Sheet, problems: Problems, source: str, columns: GivenColumns) -> Table:
    is_header, meaning = (
        partial(is_fleet_header, columns=columns),
        columns.meaning_in(headings.FLEET),
    )
    if not (own := table_in(sheet, is_header, meaning)) or len(own.rows) < 2:
        raise InputError(
            "a fleet needs a header with columns such as count and capacity, and a row"
        )
    return Table(own, problems, meaning, source)


def parse_fleet(
    table: Table, stops: Stops, times: TimeColumns, depot_hours: list[Span], in_km: bool
) -> tuple[list[dict[str, Any]], list[Span]]:
    """For each row, arguments of a VehicleType, and its hours within its depots'.

    The arguments may also hold a `speed` and hourly prices, and the `skills` are still text.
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
    types = [
        {n: values[row] for n, values in columns.items() if values[row] is not unset}
        for row in range(len(table.rows))
    ]
    _convert_miles(table, types, in_km)
    for row, (given, cell) in enumerate(
        zip(types, table.column("reload", text_of, ""), strict=True)
    ):
        if {"hourly cost_per_hour", "duration_cost"} <= given.keys():
            table.note(row, "cost_per_hour", "duration_cost is the same cost; keep one")
        given["reloads"] = []
        try:
            given["reloads"] = _reloads(cell, given.get("start", 0), stops)
        except InputError as error:
            table.note(row, "reload", str(error))
        if given.get("max_reloads") and not given["reloads"]:
            table.note(row, "max_reloads", "name the depots for that in a column reload")
    hours = _add_shifts(table, types, times, depot_hours)
    _add_breaks(table, types, times, hours)
    return types, hours


def _factor(table: Table, cell: Any) -> float:
    """Such as 0.8, or 80%."""
    if isinstance(cell, str) and cell.endswith("%"):
        return table.number(cell[:-1].strip()) / 100
    return table.number(cell)


def _usable(units: dict[str, float], in_km: bool) -> dict[str, float]:
    """Where distances have no known unit, there is nothing to convert to."""
    return {name: size for name, size in units.items() if in_km or size == 1}


def _convert_miles(table: Table, types: list[dict[str, Any]], in_km: bool) -> None:
    """Only latitudes and longitudes are known to give kilometres. Other distances have no unit."""
    for name, (meant, factor) in _IN_MILES.items():
        for row, value in enumerate(table.column(name, table.money)):
            if value is not None and meant in types[row]:
                table.note(row, name, f"{meant} is given too; keep one")
            if value is not None:
                types[row][meant] = value * (factor if in_km else 1)


def _reloads(cell: str, start: int | None, stops: Stops) -> list[int]:
    """Depots' names; or yes, for the one where it starts."""
    if cell.lower() in ("", "no", "n", "false", "none"):
        return []
    if cell.lower() in ("yes", "y", "true", "x"):
        return [start or 0]
    is_one = cell.casefold() in (name.casefold() for name in (stops.names or ())[: stops.depots])
    rows = (
        stops.depot_row(name.strip()) for name in ([cell] if is_one else re.split("[,;|+]", cell))
    )
    return [row for row in rows if row is not None]


def _add_shifts(
    table: Table, types: list[dict[str, Any]], times: TimeColumns, depot_hours: list[Span]
) -> list[Span]:
    shifts = zip(
        times.read(table, "ready"), times.read(table, "due", is_deadline=True), strict=True
    )
    hours = []
    for given, shift in zip(types, map(list, shifts), strict=True):
        start = given.get("start") or 0
        end = given.get("end", start)
        depots = [depot_hours[start][0], None if end is None else depot_hours[end][1]]
        Day.of([depots]).roll_hours(shift)
        given["shift"] = closed(shift, -math.inf)
        hours.append(within(shift, depots))
    return hours


def _add_breaks(
    table: Table, types: list[dict[str, Any]], times: TimeColumns, hours: list[Span]
) -> None:
    names = ("break", "break_ready", "break_due", "break_until", "break_after")
    for number in times.numbers_of(table, *names):
        lengths, ready = (
            times.read(table, f"break{number}"),
            times.read(table, f"break_ready{number}"),
        )
        due = times.read(table, f"break_due{number}", is_deadline=True)
        ends, afters = (times.read(table, f"break_{name}{number}") for name in ("until", "after"))
        for row, (length, end, *window) in enumerate(zip(lengths, ends, ready, due, strict=True)):
            if end is not None:
                try:
                    length, window = _ending_by(end, length, window, Day.of([hours[row]]), times)
                except InputError as error:
                    table.note(row, f"break_until{number}", str(error))
            elif length is None and window != [None, None]:
                table.note(row, f"break{number}", "the break has a window, but no length")
            elif length is None and afters[row] is not None:
                table.note(
                    row, f"break{number}", "there is a break_after, but the break has no length"
                )
            if doubt := _doubt_about_after(afters[row], window, times):
                table.note(row, f"break_after{number}", doubt)
            if length:
                Day.of([hours[row]]).roll_window(window)
                rest = Break(
                    duration=length, windows=[closed(window, -math.inf)], after=afters[row]
                )
                types[row].setdefault("breaks", []).append(rest)


def _doubt_about_after(after: Any, window: Span, times: TimeColumns) -> str | None:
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
    """The length of a break that is over by `end`, and when it may start."""
    if window[1] is not None:
        raise InputError("the break has a latest start too; keep one")
    day.roll_window(span := [window[0], end])
    try:
        length = span[1] - span[0] if length is None else length
        due = span[1] - (length if isinstance(end, float) else times.as_span(length))
        fits = (span[0] is None or span[0] <= due) and due <= span[1]
    except TypeError:
        raise InputError("give the break's length, and write its times alike") from None
    if not fits:
        raise InputError("the break is longer than the time for it")
    return length, [span[0], due]
