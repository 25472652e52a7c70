"""VROOM's output format."""

import math
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes, Vehicle
from lensml.vrptw.solutions.route_times import RouteTimes, TimedStop
from lensml.vrptw.solutions.schedule import all_breaks, driven

_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")
_SUMMED_LISTS = ("amount", "delivery", "pickup")


class Timing(NamedTuple):
    """In seconds."""

    loading: float
    solving: float


def vroom_answer(
    problem: VroomProblem, instance: Instance, routes: Routes, timing: Timing
) -> dict[str, Any]:
    writer, used = _Writer(problem, instance), driven(instance, routes)
    written = [writer.route(*each) for each in used]
    served = {row for _, _, stops in used for row in stops}
    left_out = [row for row in range(instance.depots, len(instance.demands)) if row not in served]
    summary: dict[str, Any] = {
        "routes": len(written),
        "unassigned": len(left_out),
        "violations": [],
    }
    for key in _SUMMED:
        if all(key in route for route in written):
            summary[key] = sum(route[key] for route in written)
    for key in _SUMMED_LISTS if problem.kinds else ():
        summary[key] = [sum(route[key][k] for route in written) for k in range(problem.kinds)]
    summary["computing_times"] = {
        name: _whole(1000 * s) for name, s in timing._asdict().items()
    } | {"routing": 0}
    unassigned = [writer.task(row) for row in left_out]
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": written}


def _whole(value: float) -> int:
    return math.floor(value + 0.5 + 1e-9)


def _identity(entry: Entry) -> dict[str, Any]:
    return {key: entry.values[key] for key in ("id", "description") if key in entry}


class _Writer:
    def __init__(self, problem: VroomProblem, instance: Instance) -> None:
        self._problem, self._instance = problem, instance
        self._distances: dict[Any, Floats | None] = {}

    def _place(self, row: int) -> dict[str, Any]:
        places = self._problem.places
        location = {"location": places.locations[row]} if places.locations[row] else {}
        return location | ({"location_index": places.keys[row]} if places.are_indexed else {})

    def _amounts(self, values: Floats) -> list[int]:
        return list(map(_whole, values[: self._problem.kinds]))

    def task(self, row: int) -> dict[str, Any]:
        kind, stop, _ = self._problem.tasks[row - self._instance.depots]
        return {"type": kind} | _identity(stop) | self._place(row)

    def route(self, number: int, vehicle: Vehicle, stops: list[int]) -> dict[str, Any]:
        given, instance = self._problem.vehicles[number - 1], self._instance
        steps = self._steps(times := RouteTimes(instance, stops, vehicle), number)
        route: dict[str, Any] = {
            "vehicle": given.number("id"),
            **({"description": given.values["description"]} if "description" in given else {}),
            "cost": _whole(math.fsum(times.costs())),
            **{
                key: sum(step[key] for step in steps)
                for key in ("setup", "service", "waiting_time")
            },
            **{key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]},
            "priority": 0
            if instance.priorities is None
            else _whole(instance.priorities[stops].sum()),
            "violations": [],
        }
        if self._problem.kinds:
            brought, taken = (
                self._amounts(each[stops].sum(axis=0))
                for each in (instance.loads, instance.pickup_loads)
            )
            route |= {"amount": brought, "delivery": brought, "pickup": taken}
        return route | {"steps": steps}

    def _steps(self, times: RouteTimes, number: int) -> list[dict[str, Any]]:
        given = self._problem.vehicles[number - 1]
        by_id = {str(each.number("id")): each for each in given.entries("breaks")}
        breaks = (by_id[each.name] for each in all_breaks(self._instance, number))
        steps, distances = [], self._distances_along(times, given)
        driving = np.cumsum([0, *times.drives])
        for stop in times.timed_stops():
            row = times.rows[stop.place]
            if stop.kind == "customer":
                step = self.task(row) | {"job": self.task(row)["id"]}
            else:
                step = {"type": stop.kind} | (
                    _identity(next(breaks)) if stop.kind == "break" else self._place(row)
                )
            step |= self._times(stop, times.setups[stop.place] * (stop.kind == "customer"))
            if distances is not None:  # a break on the road has its share of the leg
                on_road = stop.driving > driving[stop.place]
                so_far = (
                    np.interp(stop.driving, driving, distances)
                    if on_road
                    else distances[stop.place]
                )
                step["distance"] = _whole(so_far)
            if self._problem.kinds:
                step["load"] = self._amounts(times.loads[stop.place])
            steps.append(step | {"violations": []})
        return steps

    @staticmethod
    def _times(stop: TimedStop, setup: float) -> dict[str, int]:
        return {
            "setup": _whole(setup),
            "service": _whole(stop.departure - stop.start - setup),
            "waiting_time": _whole(stop.start - stop.arrival),
            "arrival": _whole(stop.arrival),
            "duration": _whole(stop.driving),
        }

    def _distances_along(self, times: RouteTimes, given: Entry) -> Floats | None:
        if (profile := str(given.values.get("profile"))) not in self._distances:
            self._distances[profile] = self._problem.places.matrix(given, "distances")
        if (matrix := self._distances[profile]) is None:
            return None
        return np.cumsum([0, *matrix[times.rows[:-1], times.rows[1:]]])
