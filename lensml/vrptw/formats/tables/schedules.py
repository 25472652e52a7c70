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

_KINDS = frozenset(get_args(StopType))


def is_schedule_header(names: Collection[str]) -> bool:
    return "vehicle" in names and ("name" in names or "id" in names)


def routes_in_schedule(sheet: Sheet, timed_for: Instance | None = None) -> list[NamedRoute]:
    """A vehicle's stops are driven in the order of the rows.

    Times and loads are read only for an instance. Then the orders that are left out, and whose
    goods have left their depot, are on a route without a vehicle.
    """
    if not (own := sheet.from_header(is_schedule_header)):
        raise InputError("a schedule needs the columns vehicle and name")
    with (problems := Problems()).gathered():
        table = Table(own._replace(hidden=frozenset()), problems)
        kinds = [kind.lower() for kind in table.column("kind", text_of, "")]
        vehicles, goods = table.column("vehicle", text_of, ""), table.column("goods", text_of)
        kept = [
            bool(kind != "unserved" or vehicle or (timed_for and where))
            for kind, vehicle, where in zip(kinds, vehicles, goods, strict=True)
        ]
        table.rows[:], kinds, vehicles = (
            list(compress(each, kept)) for each in (table.rows, kinds, vehicles)
        )
        for row in (r for r, v in enumerate(vehicles) if not v and kinds[r] != "unserved"):
            table.note(row, "vehicle", "the cell is empty")
        stays = _stays(table, kinds, vehicles, timed_for)
    routes: list[NamedRoute] = []
    under_way: dict[str, NamedRoute] = {}
    for vehicle, stay in zip(vehicles, stays, strict=True):
        if vehicle not in under_way or stay.stop_type == "start":  # another may have the same name
            routes.append(route := NamedRoute(vehicle, []))
            under_way[vehicle] = route
        under_way[vehicle].stops.append(stay)
        if stay.stop_type == "end":
            del under_way[vehicle]
    return routes


def _stays(
    table: Table, kinds: list[str], vehicles: list[str], instance: Instance | None
) -> list[Stay]:
    needed = InputError("the cell is empty")
    names = table.column("name" if "name" in table.columns else "id", text_of, needed)
    hints = table.column("row", text_of, "")
    rows = [int(hint) if hint.isdecimal() and len(hint) < 10 else None for hint in hints]
    known = [cast(StopType, kind if kind in _KINDS else "customer") for kind in kinds]
    labels = (names, rows, table.column("id", text_of), known)
    if not instance:
        return list(map(Stay, *labels))
    table.has_decimal_points = True  # lensml writes no thousands
    *times, ready, due = stated_times(table, instance, vehicles)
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
    """Of each row, where it has them all."""
    rows = zip(*(table.column(name, partial(_number, table)) for name in names), strict=True)
    return [None if None in own else own for own in rows] or [None] * len(table.rows)


def _goods(cell: Any) -> tuple[str, int]:
    if not (found := re.fullmatch(r"(.+), trip (\d{1,9})", text_of(cell), re.S)):
        raise InputError(f"{text_of(cell)[:40]!r} is not like 'Van 1, trip 2'")
    return found[1], int(found[2])
