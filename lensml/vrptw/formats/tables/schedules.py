"""The routes in a schedule, as `--schedule` writes it or a planner has edited it."""

from collections.abc import Collection

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.sheet import Row, Table, header_place, text_of
from lensml.vrptw.solutions.earlier_plan import NamedRoute

_COLUMNS = dict.fromkeys(("vehicle", "name", "kind", "row"), ())


def is_schedule_header(names: Collection[str]) -> bool:
    return "vehicle" in names and "name" in names


def routes_in_schedule(rows: list[Row]) -> list[NamedRoute]:
    """A vehicle's stops are driven in the order of the rows. Times and loads are not read."""
    if (place := header_place(rows, is_schedule_header)) is None:
        raise InputError("a schedule needs the columns vehicle and name")
    table, needed = Table(rows[place:], _COLUMNS), InputError("the cell is empty")
    vehicles, names = (table.column(column, text_of, needed) for column in ("vehicle", "name"))
    kinds, hints = (table.column(column, text_of, "") for column in ("kind", "row"))
    routes: list[NamedRoute] = []
    under_way: dict[str, NamedRoute] = {}
    for vehicle, name, kind, hint in zip(vehicles, names, kinds, hints, strict=True):
        if kind.lower() in ("start", "end"):
            under_way.pop(vehicle, None)  # another vehicle may have the same name
            continue
        if vehicle not in under_way:
            routes.append(under_way.setdefault(vehicle, NamedRoute(vehicle, [])))
        row = int(hint) if hint.isdecimal() and len(hint) < 10 else None
        under_way[vehicle].stops.append((name, row))
    return routes
