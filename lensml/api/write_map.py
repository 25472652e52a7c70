"""`lensml.write_map`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from lensml.base.files import PathLike
from lensml.solving.result import Result, timetable_of
from lensml.vrptw.formats.maps.writing import write_plan_map
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads, roads_of
from lensml.vrptw.solutions.checker import check
from lensml.vrptw.solutions.timetable import timetable


def write_map(
    path: PathLike,
    plan: Result | tuple[Instance, Iterable[Sequence[int]]],
    roads: Roads | PathLike | None = None,
    *,
    tiles: str | None = None,
) -> None:
    """Write a map of a plan, as a web page that opens with no network or as GeoJSON.

    Args:
        path: The file to write. Its name ends in .html for a page, or in .geojson.
        plan: The `Result` of `solve`, or a pair of an `Instance` and routes. If such routes break
            constraints, the map marks the violations.
        roads: The roads to draw the routes along: a `Roads` object, an OpenStreetMap extract or a
            router's address. By default, straight lines join the stops.
        tiles: The address of a tile server, such as "https://tiles.example.org/{z}/{x}/{y}.png",
            from which the page loads the streets when it opens. By default the page loads streets
            only when its reader turns them on, from openstreetmap.org.

    Raises:
        InputError: If the instance has no coordinates, or for GeoJSON no latitudes and longitudes.
        LensmlError: If a router fails, or the file cannot be written.

    Examples:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> lensml.write_map("day.html", (instance, [[1, 2]]))
    """
    if isinstance(plan, Result):
        plan_timetable = timetable_of(plan)
    else:
        instance = plan[0]
        routes = plan[1] if isinstance(plan[1], list) else list(plan[1])
        plan_timetable = timetable(instance, routes, is_given=True)
        plan_timetable = replace(plan_timetable, violations=check(instance, routes).violations)
    write_plan_map(Path(path), plan_timetable, roads_of(roads), tiles)
