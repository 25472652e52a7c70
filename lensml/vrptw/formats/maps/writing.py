"""Writing a map as an HTML page or as GeoJSON, according to the file's extension."""

from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import require_writable, write_text
from lensml.vrptw.formats.maps.content import drawn
from lensml.vrptw.formats.maps.geojson import geojson_text
from lensml.vrptw.formats.maps.page import page_text
from lensml.vrptw.formats.maps.tiles import tile_server
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.solutions.timetable import Timetable

_PAGES, _GEOJSON = (".html", ".htm"), ".geojson"


def require_mappable(path: Path, instance: Instance, tiles: str | None = None) -> None:
    if (suffix := path.suffix.lower()) not in (*_PAGES, _GEOJSON):
        raise InputError(f"{path}: a map's name must end in .html or .geojson")
    if instance.coordinates is None:
        raise InputError(f"{path}: a map needs coordinates, and {instance.name} has none")
    if suffix == _GEOJSON and not instance.geographic:
        raise InputError(f"{path}: GeoJSON needs latitudes and longitudes; write an .html map")
    if tiles is not None:
        if suffix == _GEOJSON or not instance.geographic:
            raise InputError(f"{path}: tiles need an .html map with latitudes and longitudes")
        tile_server(tiles)
    require_writable(path)


def write_plan_map(
    path: Path, plan: Timetable, roads: Roads | None, tiles: str | None = None
) -> None:
    require_mappable(path, plan.instance, tiles)
    routes, unserved = drawn(plan, roads)
    if path.suffix.lower() == _GEOJSON:
        write_text(path, geojson_text(routes, unserved))
    else:
        on_roads = any(len(line) > 2 for route in routes for line in route.lines)
        write_text(path, page_text(plan, routes, unserved, on_roads, tile_server(tiles)))
