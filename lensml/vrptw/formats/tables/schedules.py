"""The routes in a schedule, as `--schedule` writes it or a planner has edited it."""

import re
from collections.abc import Collection
from functools import partial
from itertools import compress
from math import inf, nan
from typing import Any, cast, get_args

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.problems import Problems
from lensml.vrptw.formats.tables.schedule_times import stated_times
from lensml.vrptw.formats.tables.sheet import Sheet, text_of
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.earlier_plan import NamedRoute
from lensml.vrptw.solutions.route_times import StopType
from lensml.vrptw.solutions.schedule import load_columns, point_columns
from lensml.vrptw.solutions.timetable import Stay

_STOP_TYPES = frozenset(get_args(StopType))


def is_schedule_header(names: Collection[str]) -> bool:
    return "vehicle" in names and ("name" in names or "id" in names)


def routes_in_schedule(sheet: Sheet, timed_for: Instance | None = None) -> list[NamedRoute]:
    """Return a schedule's routes. Each vehicle's stops are in the order of their rows.

    Times and loads are read only if an instance is given as `timed_for`. In that case, the unserved
    orders whose goods have left their depot are returned on a route without a vehicle.
    """
    if not (with_header := sheet.from_header(is_schedule_header)):
        raise InputError("a schedule needs the columns vehicle and name")
    problems = Problems()
    with problems.gathered():
        table = Table(with_header._replace(hidden=frozenset()), problems)
        stop_types = [stop_type.lower() for stop_type in table.column("kind", text_of, "")]
        vehicles, goods = table.column("vehicle", text_of, ""), table.column("goods", text_of)
        kept = [
            bool(stop_type != "unserved" or vehicle or (timed_for and where))
            for stop_type, vehicle, where in zip(stop_types, vehicles, goods, strict=True)
        ]
        table.rows[:], stop_types, vehicles = (
            list(compress(each, kept)) for each in (table.rows, stop_types, vehicles)
        )
        for row in (r for r, v in enumerate(vehicles) if not v and stop_types[r] != "unserved"):
            table.note(row, "vehicle", "the cell is empty")
        stays = _stays(table, stop_types, vehicles, timed_for)
    routes: list[NamedRoute] = []
    open_routes: dict[str, NamedRoute] = {}
    for vehicle, stay in zip(vehicles, stays, strict=True):
        # A start always begins a new route, since two vehicles may have the same name.
        if vehicle not in open_routes or stay.stop_type == "start":
            route = NamedRoute(vehicle, [])
            routes.append(route)
            open_routes[vehicle] = route
        open_routes[vehicle].stops.append(stay)
        if stay.stop_type == "end":
            del open_routes[vehicle]
    return routes


def _stays(
    table: Table, stated_types: list[str], vehicles: list[str], instance: Instance | None
) -> list[Stay]:
    needed = InputError("the cell is empty")
    names = table.column("name" if "name" in table.columns else "id", text_of, needed)
    hints = table.column("row", text_of, "")
    rows = [int(hint) if hint.isdecimal() and len(hint) < 10 else None for hint in hints]
    stop_types = [
        cast(StopType, stop_type if stop_type in _STOP_TYPES else "customer")
        for stop_type in stated_types
    ]
    labels = (names, rows, table.column("id", text_of), stop_types)
    if not instance:
        return list(map(Stay, *labels))
    table.has_decimal_points = True  # lensml writes no thousands separators
    *times, ready, due = stated_times(table, instance, vehicles)
    # These columns are in the order of the fields of `Stay`.
    return list(
        map(
            Stay,
            *(*labels, *times, _numbers(table, load_columns(instance))),
            *(table.column(name, partial(_number, table), nan) for name in ("distance", "driving")),
            [-inf if time != time else time for time in ready],
            [inf if time != time else time for time in due],
            [0.0] * len(names),
            _numbers(table, point_columns(instance)),
            [word.lower() == "done" for word in table.column("status", text_of, "")],
            table.column("goods", _goods),
        )
    )


def _number(table: Table, cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return table.number(cell)


def _numbers(table: Table, names: Collection[str]) -> list[tuple[float, ...] | None]:
    """Return each row's numbers in the named columns, or None for a row that lacks any."""
    rows = zip(*(table.column(name, partial(_number, table)) for name in names), strict=True)
    return [None if None in values else values for values in rows] or [None] * len(table.rows)


def _goods(cell: Any) -> tuple[str, int]:
    """Parse a cell such as "Van 1, trip 2" into the vehicle's name and the trip's number."""
    if not (match := re.fullmatch(r"(.+), trip (\d{1,9})", text_of(cell), re.S)):
        raise InputError(f"{text_of(cell)[:40]!r} is not like 'Van 1, trip 2'")
    return match[1], int(match[2])
