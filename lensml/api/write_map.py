"""`lensml.write_map`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from lensml.base.files import PathLike
from lensml.solving.result import Result, timetable_of
from lensml.vrptw.formats.maps.writing import write_plan_map
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads, roads_of
from lensml.vrptw.solutions.timetable import timetable


def write_map(
    path: PathLike,
    plan: Result | tuple[Instance, Iterable[Sequence[int]]],
    roads: Roads | PathLike | None = None,
) -> None:
    """Write a plan as a page that opens with no network, or as GeoJSON.

    Args:
        path: Its name ends in .html or .geojson.
        plan: What `solve` returned, or an instance and routes.
        roads: For the lines, as in `read_instance`. Without them the lines are straight.

    Raises:
        InputError: If the instance has no coordinates, or for GeoJSON no latitudes and longitudes.
        LensmlError: If a router fails, or the file cannot be written.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> lensml.write_map("day.html", (instance, [[1, 2]]))
    """
    own = timetable_of(plan) if isinstance(plan, Result) else timetable(*plan)
    write_plan_map(Path(path), own, roads_of(roads))
