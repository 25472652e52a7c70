"""The lines of the routes in VROOM's output."""

from time import perf_counter
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.roads.polyline import encoded
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.roads.travel import joined


def require_locations(problem: VroomProblem) -> None:
    if problem.places.coordinates is None:
        raise InputError("options.g needs a location for every task and vehicle")


def add_geometry(answer: dict[str, Any], problem: VroomProblem, roads: Roads) -> None:
    """Add each route's line on the roads to the answer, as an encoded polyline."""
    require_locations(problem)
    began = perf_counter()
    profiles = {each.number("id"): each.values.get("profile") for each in problem.vehicles}
    for route in answer["routes"]:
        points = np.array([step["location"] for step in route["steps"] if "location" in step])
        # A line needs two points, so a single point is repeated.
        waypoints = np.repeat(points, 1 + (len(points) == 1), axis=0)
        if not (lines := roads._lines(waypoints, str(profiles[route["vehicle"]] or ""))):
            raise InputError("options.g needs a router or an extract; saved matrices have no lines")
        route["geometry"] = encoded(joined(lines), 5)
    answer["summary"]["computing_times"]["routing"] = round(1000 * (perf_counter() - began))
