"""The content that the HTML page and the GeoJSON file share."""

from collections import defaultdict
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.maps.colours import route_colours
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.roads.travel import lines_of
from lensml.vrptw.solutions.schedule import MOMENTS, load_columns, point_columns, schedule_columns
from lensml.vrptw.solutions.timetable import Timetable, Tour
from lensml.vrptw.solutions.violation import row_of, vehicle_of

Row = dict[str, Any]
"""A row of the schedule, without its empty cells. The key `point` has its coordinates, or None."""


class DrawnRoute(NamedTuple):
    """A route as a map shows it.

    Attributes:
        tour: The route with its times.
        colour: Its colour, in hex.
        lines: The points along each leg.
        rows: A row for each stay in `tour.listed`.
        violations: The messages of the violations on this route.
    """

    tour: Tour
    colour: str
    lines: list[Floats]
    rows: list[Row]
    violations: list[str]


def drawn(plan: Timetable, roads: Roads | None) -> tuple[list[DrawnRoute], list[Row]]:
    """Return the routes to draw, and the rows of the orders that are left out."""
    columns = schedule_columns(plan, list(plan.unserved))
    rows = (
        _row(plan.instance, dict(zip(columns, cells, strict=True)))
        for cells in zip(*columns.values(), strict=True)
    )
    stops = [
        [s.point for s in t.stays if s.stop_type == "customer" and s.point] for t in plan.tours
    ]
    colours = route_colours([np.reshape(points, (-1, 2)) for points in stops])
    routes = []
    for tour, colour in zip(plan.tours, colours, strict=True):
        route_rows = list(islice(rows, len(tour.listed)))
        for row, stay in zip(route_rows, tour.listed, strict=True):
            if stay.stop_type == "failed" or plan.is_done(stay):
                row["status"] = "failed" if stay.stop_type == "failed" else "done"
        routes.append(
            DrawnRoute(tour, colour, lines_of(plan.instance, tour, roads), route_rows, [])
        )
    unserved = list(rows)
    _note_violations(plan, routes, unserved)
    return routes, unserved


def _note_violations(plan: Timetable, routes: list[DrawnRoute], unserved: list[Row]) -> None:
    """Add each of the plan's violations to the route and to the rows that it concerns."""
    rows_of: dict[Any, list[tuple[int | None, Row]]] = defaultdict(list)
    for vehicle_number, rows in [*((r.tour.number, r.rows) for r in routes), (None, unserved)]:
        for row in (row for row in rows if row["kind"] not in ("break", "via", "failed")):
            rows_of[row.get("row")].append((vehicle_number, row))
    by_vehicle = {route.tour.number: route for route in routes}
    for violation in plan.violations:
        vehicle, stop = vehicle_of(violation), row_of(violation)
        text = str(violation).removeprefix(f"route {vehicle}: ")
        if vehicle in by_vehicle:
            by_vehicle[vehicle or 0].violations.append(text)
        rows = [row for vehicle_number, row in rows_of[stop] if vehicle in (None, vehicle_number)]
        is_at_depot = stop is not None and stop < plan.instance.depots
        for row in rows[: 1 if is_at_depot else None] if stop is not None else ():
            row.setdefault("violations", []).append(text)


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
