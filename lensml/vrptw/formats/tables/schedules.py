"""The routes in a schedule, as `--schedule` writes it or a planner has edited it."""

from collections.abc import Collection
from typing import Any, cast, get_args

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.sheet import Sheet, text_of
from lensml.vrptw.formats.tables.time_cells import TimeCells
from lensml.vrptw.model.clock import in_units
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.past import StayKind
from lensml.vrptw.solutions.earlier_plan import NamedRoute, NamedStop

_TIMES = ("arrival", "start", "departure")


def is_schedule_header(names: Collection[str]) -> bool:
    return "vehicle" in names and ("name" in names or "id" in names)


def routes_in_schedule(sheet: Sheet, timed_for: Instance | None = None) -> list[NamedRoute]:
    """A vehicle's stops are driven in the order of the rows. Times are read only if asked for."""
    if not (own := sheet.from_header(is_schedule_header)):
        raise InputError("a schedule needs the columns vehicle and name")
    table, needed = Table(own), InputError("the cell is empty")
    kinds = [kind.lower() for kind in table.column("kind", text_of, "")]
    is_planned = [
        kind != "unserved" or bool(v)
        for kind, v in zip(kinds, table.column("vehicle", text_of), strict=True)
    ]
    table.rows[:] = [row for row, keep in zip(table.rows, is_planned, strict=True) if keep]
    names = table.column("name" if "name" in table.columns else "id", text_of, needed)
    kinds, hints = (table.column(column, text_of, "") for column in ("kind", "row"))
    rows = [int(hint) if hint.isdecimal() and len(hint) < 10 else None for hint in hints]
    known = [
        cast(StayKind, k if k in get_args(StayKind) else "customer") for k in map(str.lower, kinds)
    ]
    times = _times(table, timed_for) if timed_for else [None] * len(names)
    stops = map(NamedStop, names, rows, table.column("id", text_of), known, times)
    routes: list[NamedRoute] = []
    under_way: dict[str, NamedRoute] = {}
    for vehicle, stop in zip(table.column("vehicle", text_of, needed), stops, strict=True):
        if vehicle not in under_way or stop.kind == "start":  # another may have the same name
            routes.append(route := NamedRoute(vehicle, []))
            under_way[vehicle] = route
        under_way[vehicle].stops.append(stop)
        if stop.kind == "end":
            del under_way[vehicle]
    return routes


def _times(table: Table, instance: Instance) -> list[Any]:
    table.has_decimal_points = True  # no time has thousands
    cells = TimeCells((cell for name in _TIMES for cell in table.cells(name)), table.number)

    def read(cell: Any) -> float:
        return float(in_units("time", [cells(cell)], instance.time_unit, instance.time_origin)[0])

    rows = zip(*(table.column(name, read) for name in _TIMES), strict=True)
    found = [None if None in times else times for times in rows]
    for row, times in enumerate(found):
        if times and sorted(times) != list(times):
            raise table.error(row, "start", "arrival, start and departure must follow one another")
    return found
