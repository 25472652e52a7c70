"""A plan as one HTML file that needs no network.

The plan is embedded as JSON. The scripts insert its strings only as text, never as HTML.
"""

import base64
import hashlib
import math
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.maps.content import DrawnRoute, Row
from lensml.vrptw.formats.maps.positions import point_at, split_at
from lensml.vrptw.formats.maps.tiles import TileServer
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.timetable import Timetable
from lensml.vrptw.solutions.units import distance_unit, load_units, minute_text
from lensml.vrptw.solutions.violation import vehicle_of

_FOLDER = Path(__file__).parent
_PARTS = ("plan", "arrows", "popups", "layers", "sidebar", "timeline", "streets", "printing", "map")
_SCRIPTS = ("leaflet/leaflet.js", *(f"{name}.js" for name in _PARTS))
_TICK_MINUTES, _MAX_TICKS = (1, 5, 10, 15, 30, 60, 120, 180, 360, 720), 12


def page_text(
    plan: Timetable,
    routes: list[DrawnRoute],
    unserved: list[Row],
    on_roads: bool,
    tiles: TileServer,
) -> str:
    instance, drawn = plan.instance, {route.tour.number for route in routes}
    script = ";\n".join(map(_read, _SCRIPTS)).replace("//# sourceMappingURL=", "// ")
    data = {
        "geographic": instance.geographic,
        "onRoads": on_roads,
        "now": plan.now,
        "nowText": None if plan.now is None else minute_text(instance, plan.now),
        "ticks": _ticks(instance, routes),
        "routes": [_route(plan, route) for route in routes],
        "unserved": unserved,
        "otherViolations": [each for each in plan.violations if vehicle_of(each) not in drawn],
        "units": {
            "distance": distance_unit(instance),
            "loads": load_units(instance),
            "time": instance.time_unit or "",
        },
        "tiles": {"address": tiles.address, "host": tiles.host, "isGiven": tiles.is_given},
    }
    pages = jinja2.Environment(autoescape=True)
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return pages.from_string(_read("map.html")).render(
        title=instance.name,
        data=data,
        tiles=tiles,
        licence=_read("leaflet/LICENSE"),
        style=_read("leaflet/leaflet.css") + _read("map.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _read(name: str) -> str:
    return (_FOLDER / name).read_text("utf-8")


def _route(plan: Timetable, route: DrawnRoute) -> dict[str, Any]:
    tour, now = route.tour, plan.now
    times = [(stay.arrival, stay.start, stay.departure) for stay in tour.listed]
    driven, ahead = ([], route.lines) if now is None else split_at(route, now)
    rows = [
        row | {"point": point_at(route, stay.start)} if stay.stop_type == "break" else row
        for row, stay in zip(route.rows, tour.listed, strict=True)
    ]
    return {
        "name": tour.label if tour.vehicle.name[:1].isalpha() else f"Vehicle {tour.label}",
        "colour": route.colour,
        "driven": _points(driven),
        "ahead": _points(ahead),
        "place": None if now is None else point_at(route, now),
        "rows": rows,
        "times": [
            list(stay_times) if math.isfinite(sum(stay_times)) else None for stay_times in times
        ],
        "violations": route.violations,
    }


def _points(lines: list[Floats]) -> list[list[float]]:
    return np.vstack(lines).tolist() if lines else []


def _ticks(instance: Instance, routes: list[DrawnRoute]) -> list[tuple[float, str]]:
    """Return the timeline's ticks, as pairs of a round time and its label.

    They run from before the first departure to after the last return.
    """
    times = [time for each in routes for s in each.tour.listed for time in (s.arrival, s.departure)]
    if not (times := list(filter(math.isfinite, times))):
        return []
    min_step = (max(times) - min(times) or 1) / _MAX_TICKS
    steps = [each * 10.0 ** math.floor(math.log10(min_step)) for each in (1, 2, 5, 10)]
    if instance.time_unit and instance.time_origin is not None:
        minute = 60 / UNIT_SECONDS[instance.time_unit]
        steps = [
            minute * each for each in (*_TICK_MINUTES, 1440 * math.ceil(min_step / minute / 1440))
        ]
    step = next(each for each in steps if each >= min_step)
    ticks = step * np.arange(min(times) // step, max(times) // step + 2)
    return [(tick, minute_text(instance, tick)) for tick in ticks.tolist()]
