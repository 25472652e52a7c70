"""What both kinds of map show."""

import colorsys
from itertools import islice
from typing import Any, NamedTuple

from lensml.base.arrays import Floats
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.roads.travel import lines_of
from lensml.vrptw.solutions.schedule import MOMENTS, load_columns, point_columns, schedule_columns
from lensml.vrptw.solutions.timetable import Timetable, Tour

Row = dict[str, Any]
"""Of the schedule, without its empty cells. Its `point` may be None."""

_FIRST_COLOURS = ("#1565c0", "#e65100", "#2e7d32", "#c2185b", "#6a1b9a", "#00838f", "#795548")


class DrawnRoute(NamedTuple):
    tour: Tour
    colour: str
    lines: list[Floats]
    rows: list[Row]


def drawn(plan: Timetable, roads: Roads | None) -> tuple[list[DrawnRoute], list[Row]]:
    """The routes, and the orders that are left out."""
    columns = schedule_columns(plan, list(plan.unserved))
    rows = (
        _row(plan.instance, dict(zip(columns, cells, strict=True)))
        for cells in zip(*columns.values(), strict=True)
    )
    routes = [
        DrawnRoute(
            *(tour, _colour(number), lines_of(plan.instance, tour, roads)),
            list(islice(rows, len(tour.listed))),
        )
        for number, tour in enumerate(plan.tours)
    ]
    return routes, list(rows)


def _row(instance: Instance, cells: dict[str, Any]) -> Row:
    row = {key: value for key, value in cells.items() if value == value and value != ""}
    point = [row.pop(name) for name in point_columns(instance) if name in row]
    for name in load_columns(instance)[instance.loads.shape[1] - instance._traits.tallies :]:
        row.pop(name, None)
    for key, value in row.items():
        if key in MOMENTS and instance.time_origin is not None:
            row[key] = instance.time_text(value)
        elif isinstance(value, float):
            row[key] = round(value, 3) if abs(value) < float("inf") else None
    return row | {"point": point if point and row["kind"] != "break" else None}


def _colour(number: int) -> str:
    """By the golden angle, so that routes with near numbers differ most."""
    if number < len(_FIRST_COLOURS):
        return _FIRST_COLOURS[number]
    shares = colorsys.hsv_to_rgb(0.618 * number % 1, 0.85, 0.8 - 0.25 * (number % 2))
    return "#" + bytes(round(255 * each) for each in shares).hex()
