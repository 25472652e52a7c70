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
    """Write a plan as a page that opens with no network, or as GeoJSON.

    Args:
        path: Its name ends in .html or .geojson.
        plan: What `solve` returned, or an instance and routes. Their violations are marked.
        roads: For the lines, as in `read_instance`. Without them the lines are straight.
        tiles: A tile server's address, such as "https://tiles.example.org/{z}/{x}/{y}.png". The
            page then loads its streets from there.

    Raises:
        InputError: If the instance has no coordinates, or for GeoJSON no latitudes and longitudes.
        LensmlError: If a router fails, or the file cannot be written.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> lensml.write_map("day.html", (instance, [[1, 2]]))
    """
    if isinstance(plan, Result):
        own = timetable_of(plan)
    else:
        instance, routes = plan[0], plan[1] if isinstance(plan[1], list) else list(plan[1])
        own = timetable(instance, routes, is_given=True)
        own = replace(own, violations=check(instance, routes).violations)
    write_plan_map(Path(path), own, roads_of(roads), tiles)
