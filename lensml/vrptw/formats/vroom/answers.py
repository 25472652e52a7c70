"""VROOM's output format."""

import math
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import AssignedRoutes, Routes, by_vehicle
from lensml.vrptw.solutions.route_times import RouteTimes

_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")
_SUMMED_LISTS = ("amount", "delivery", "pickup")


def vroom_answer(problem: VroomProblem, instance: Instance, routes: Routes) -> dict[str, Any]:
    writer, used = _Writer(problem, instance), by_vehicle(routes, None, instance.depots)
    written = [writer.route(number, stops) for number, stops in used]
    served = {row for _, stops in used for row in stops}
    left_out = [row for row in range(instance.depots, len(instance.demands)) if row not in served]
    summary: dict[str, Any] = {
        "routes": len(written),
        "unassigned": len(left_out),
        "violations": [],
    }
    for key in _SUMMED:
        if all(key in route for route in written):
            summary[key] = sum(route[key] for route in written)
    for key in _SUMMED_LISTS if writer.kinds else ():
        summary[key] = [sum(route[key][k] for route in written) for k in range(writer.kinds)]
    unassigned = [writer.job(row) for row in left_out]
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": written}


def routes_in_answer(problem: VroomProblem, document: dict[str, Any]) -> Routes:
    rows = {job.number("id"): row for row, job in enumerate(problem.jobs, len(problem.depots))}
    vehicles = {each.number("id"): number for number, each in enumerate(problem.vehicles, 1)}
    if "routes" not in (top := Entry("", document)):
        raise top.error("this is not a VROOM answer: it has no routes")

    def known(entry: Entry, key: str, ids: dict[Any, int]) -> int:
        if entry.number(key) not in ids:
            raise entry.error(f"the problem has no such {key}: {entry.number(key)}")
        return ids[entry.number(key)]

    routes = top.entries("routes")
    stops = [
        [
            known(step, "id", rows)
            for step in route.entries("steps")
            if step.values.get("type") == "job"
        ]
        for route in routes
    ]
    return AssignedRoutes(stops, [known(r, "vehicle", vehicles) for r in routes], len(vehicles))


def _whole(value: float) -> int:
    return math.floor(value + 0.5 + 1e-9)


class _Writer:
    def __init__(self, problem: VroomProblem, instance: Instance) -> None:
        self._problem, self._instance, self._locations = problem, instance, problem.locations()
        self._distances: dict[Any, Floats | None] = {}
        self.kinds = len(problem.vehicles[0].numbers("capacity"))

    def place(self, row: int) -> dict[str, Any]:
        location = self._locations[row]
        return ({"location": location} if location else {}) | {
            "location_index": self._problem.places[row]
        }

    def job(self, row: int) -> dict[str, Any]:
        given = self._problem.jobs[row - self._instance.depots].values
        own = {key: given[key] for key in ("id", "description") if key in given}
        return {"type": "job"} | own | self.place(row)

    def route(self, number: int, stops: list[int]) -> dict[str, Any]:
        given, vehicle = (
            self._problem.vehicles[number - 1],
            self._instance.vehicle_types[number - 1],
        )
        times = RouteTimes(self._instance, stops, vehicle)
        steps = self._steps(times, given)
        route: dict[str, Any] = {
            "vehicle": given.number("id"),
            **({"description": given.values["description"]} if "description" in given else {}),
            "cost": _whole(math.fsum(times.costs())),
            "setup": 0,
            "service": sum(step["service"] for step in steps),
            "waiting_time": sum(step["waiting_time"] for step in steps),
            **{key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]},
            "priority": sum(
                self._problem.jobs[r - self._instance.depots].number("priority", 0) for r in stops
            ),
            "violations": [],
        }
        if self.kinds:
            route |= {
                "amount": steps[0]["load"],
                "delivery": steps[0]["load"],
                "pickup": [0] * self.kinds,
            }
        return route | {"steps": steps}

    def _steps(self, times: RouteTimes, given: Entry) -> list[dict[str, Any]]:
        rows, stays = times.rows, times.stays()
        heads = [
            {"type": "start"} | self.place(rows[0]),
            *(self.job(row) | {"job": self.job(row)["id"]} for row in rows[1:-1]),
        ]
        heads.append({"type": "end"} | self.place(rows[-1]))
        columns = {
            "setup": np.zeros(len(rows)),
            "service": stays.departure - stays.start,
            "waiting_time": stays.start - stays.arrival,
            "arrival": stays.arrival,
            "duration": np.cumsum([0, *times.drives]),
        }
        if (profile := given.values.get("profile")) not in self._distances:
            self._distances[profile] = self._problem.matrix(given, "distances")
        if (distances := self._distances[profile]) is not None:
            columns["distance"] = np.cumsum([0, *distances[rows[:-1], rows[1:]]])
        return [
            head
            | {key: _whole(values[place]) for key, values in columns.items()}
            | ({"load": list(map(_whole, stays.load[place, : self.kinds]))} if self.kinds else {})
            | {"violations": []}
            for place, head in enumerate(heads)
        ]
