"""One HTML file that needs no network. The plan goes in as JSON, and is shown only as text."""

import base64
import hashlib
import math
from itertools import pairwise
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from lensml.vrptw.formats.maps.content import DrawnRoute, Row
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.travel import placed
from lensml.vrptw.solutions.timetable import Timetable

_FOLDER = Path(__file__).parent
_SCRIPTS = ("leaflet/leaflet.js", "arrows.js", "timeline.js", "map.js")
_TICK_MINUTES, _MOST_TICKS = (1, 5, 10, 15, 30, 60, 120, 180, 360, 720), 10


def page_text(
    plan: Timetable, routes: list[DrawnRoute], unserved: list[Row], on_roads: bool
) -> str:
    instance = plan.instance
    script = ";\n".join(map(_read, _SCRIPTS)).replace("//# sourceMappingURL=", "// ")
    data = {
        "geographic": instance.geographic,
        "onRoads": on_roads,
        "now": plan.now,
        "ticks": _ticks(instance, routes),
        "routes": [_route(plan, route) for route in routes],
        "unserved": unserved,
    }
    pages = jinja2.Environment(autoescape=True)
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return pages.from_string(_read("map.html")).render(
        title=instance.name,
        data=data,
        licence=_read("leaflet/LICENSE"),
        style=_read("leaflet/leaflet.css") + _read("map.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _read(name: str) -> str:
    return (_FOLDER / name).read_text("utf-8")


def _route(plan: Timetable, route: DrawnRoute) -> dict[str, Any]:
    tour, now = route.tour, -math.inf if plan.now is None else plan.now
    times = [(stay.arrival, stay.start, stay.departure) for stay in tour.listed]
    return {
        "name": tour.label if tour.vehicle.name[:1].isalpha() else f"Vehicle {tour.label}",
        "colour": route.colour,
        "lines": [line.tolist() for line in route.lines],
        "driven": sum(end.arrival <= now for _, end in pairwise(placed(tour))),
        "rows": route.rows,
        "times": [list(own) if math.isfinite(sum(own)) else None for own in times],
    }


def _ticks(instance: Instance, routes: list[DrawnRoute]) -> list[tuple[float, str]]:
    """Round times, from before the first departure to after the last return."""
    times = [time for each in routes for s in each.tour.listed for time in (s.arrival, s.departure)]
    if not (times := list(filter(math.isfinite, times))):
        return []
    least = (max(times) - min(times) or 1) / _MOST_TICKS
    steps = [each * 10.0 ** math.floor(math.log10(least)) for each in (1, 2, 5, 10)]
    if instance.time_unit and instance.time_origin is not None:
        minute = 60 / UNIT_SECONDS[instance.time_unit]
        steps = [
            minute * each for each in (*_TICK_MINUTES, 1440 * math.ceil(least / minute / 1440))
        ]
    step = next(each for each in steps if each >= least)
    ticks = step * np.arange(min(times) // step, max(times) // step + 2)
    return [(tick, _short(instance.time_text(tick))) for tick in ticks.tolist()]


def _short(time: str) -> str:
    return ":".join(time.split(":")[:2])
