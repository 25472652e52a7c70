"""VROOM's output format."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.formats.vroom.unknown_keys import has_description
from lensml.vrptw.solutions.timetable import Stay, Timetable, Tour

_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")
_SUMMED_LISTS = ("amount", "delivery", "pickup")


class Timing(NamedTuple):
    """In seconds."""

    loading: float
    solving: float


def vroom_answer(problem: VroomProblem, plan: Timetable, timing: Timing) -> dict[str, Any]:
    writer = _Writer(problem, plan)
    written = list(map(writer.route, plan.tours))
    summary: dict[str, Any] = {
        "routes": len(written),
        "unassigned": len(plan.unserved),
        "violations": [],
    }
    for key in _SUMMED:
        if all(key in route for route in written):
            summary[key] = sum(route[key] for route in written)
    for key in _SUMMED_LISTS if problem.kinds else ():
        totals = (sum(route[key][kind] for route in written) for kind in range(problem.kinds))
        summary[key] = list(map(_amount, totals))
    summary["computing_times"] = {
        name: _whole(1000 * s) for name, s in timing._asdict().items()
    } | {"routing": 0}
    unassigned = [writer.task(row) | {"reason": why} for row, why in plan.unserved.items()]
    answer = {"code": 0, "summary": summary, "unassigned": unassigned, "routes": written}
    return answer | ({"warnings": problem.warnings} if problem.warnings else {})


def _amount(value: float) -> float:
    """Without the noise of sums, and an int where it is whole."""
    value = round(float(value), 9)
    return int(value) if value.is_integer() else value


def _whole(value: float) -> int:
    return math.floor(value + 0.5 + 1e-9)


def _second(time: float) -> int:
    """VROOM counts hundredths, and cuts them off."""
    return math.floor(time + 1e-6)


def _times(stays: list[Stay]) -> Iterator[dict[str, int]]:
    """The driving is added up from the seconds that are shown."""
    driving = 0
    for last, stay in zip([stays[0], *stays], stays, strict=False):
        arrival, setup = _second(stay.arrival), _whole(stay.setup)
        driving += arrival - _second(stay.arrival - stay.driving + last.driving)
        yield {
            "setup": setup,
            "service": _second(stay.departure) - _second(stay.start) - setup,
            "waiting_time": _second(stay.start) - arrival,
            "arrival": arrival,
            "duration": driving,
        }


def _identity(entry: Entry) -> dict[str, Any]:
    return {"id": entry.values["id"]} | _description(entry)


def _description(entry: Entry) -> dict[str, Any]:
    return {"description": entry.values["description"]} if has_description(entry) else {}


class _Writer:
    def __init__(self, problem: VroomProblem, plan: Timetable) -> None:
        self._problem, self._plan, self._instance = problem, plan, plan.instance

    def _place(self, row: int | None) -> dict[str, Any]:
        if row is None:
            return {}
        places = self._problem.places
        location = {"location": places.locations[row]} if places.locations[row] else {}
        return location | ({"location_index": places.keys[row]} if places.are_indexed else {})

    def _amounts(self, values: Iterable[float]) -> list[float]:
        return list(map(_amount, values))[: self._problem.kinds]

    def task(self, row: int) -> dict[str, Any]:
        kind, stop, _ = self._problem.tasks[row - self._instance.depots]
        task = {"type": kind} | _identity(stop) | self._place(row)
        if goods := self._plan.goods.get(row):
            task["goods"] = {"vehicle": int(goods[0]), "trip": goods[1]}
        return task

    def route(self, tour: Tour) -> dict[str, Any]:
        given, instance = self._problem.vehicles[tour.number - 1], self._instance
        steps = self._steps(tour, given)
        stops = [s.row for s in tour.stays if s.stop_type == "customer" and s.row is not None]
        cut_off = steps[-1]["duration"] - tour.stays[-1].driving
        # VROOM always cuts off what the tasks cost.
        tasks = tour.vehicle.task_cost * sum(step["setup"] + step["service"] for step in steps)
        if self._problem.is_timed:
            cost = _whole(tour.cost + tour.vehicle.driving_cost * cut_off - tasks)
        else:
            cost = _second(tour.cost - tasks)
        route: dict[str, Any] = {
            "vehicle": given.number("id"),
            **_description(given),
            "cost": cost + _second(tasks),
            **{
                key: sum(step[key] for step in steps)
                for key in ("setup", "service", "waiting_time")
            },
            **{key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]},
            "priority": 0
            if instance.priorities is None
            else _amount(instance.priorities[stops].sum()),
            "violations": [],
        }
        if self._problem.kinds:
            brought, taken = (
                self._amounts(each[stops].sum(axis=0))
                for each in (instance.loads, instance.pickup_loads)
            )
            route |= {"amount": brought, "delivery": brought, "pickup": taken}
        return route | {"steps": steps}

    def _steps(self, tour: Tour, given: Entry) -> list[dict[str, Any]]:
        steps, distances = [], self._distances_along(tour.stays, given)
        for place, (stay, times) in enumerate(zip(tour.stays, _times(tour.stays), strict=True)):
            step = self._what(stay, given) | times
            if distances is not None:
                step["distance"] = _whole(distances[place])
            if self._problem.kinds:
                step["load"] = self._amounts(stay.load or ())
            steps.append(step | {"violations": []})
        return steps

    def _what(self, stay: Stay, given: Entry) -> dict[str, Any]:
        if stay.stop_type == "break":
            own = (each for each in given.entries("breaks") if str(each.number("id")) == stay.name)
            return {"type": "break"} | next(map(_identity, own), {})
        if stay.stop_type != "customer":
            name = {"name": stay.name} if stay.stop_type == "via" else {}
            return {"type": stay.stop_type} | name | self._place(stay.row)
        if stay.row is not None:
            return (task := self.task(stay.row)) | {"job": task["id"]}
        kind, _, number = stay.name.rpartition(" ")
        return {"type": kind or "job"} | dict.fromkeys(
            ("id", "job"), int(number) if number.isdecimal() else number
        )

    def _distances_along(self, stays: list[Stay], given: Entry) -> Floats | None:
        if (matrix := self._problem.places.matrix(given, "distances")) is None:
            return None
        distances = np.array([stay.distance for stay in stays])
        stops = np.flatnonzero([stay.stop_type != "break" for stay in stays])
        if self._problem.places.has(given, "costs"):
            known = [place for place in stops if stays[place].row is not None]
            rows = np.array([stays[place].row for place in known])
            legs = np.zeros(len(stays))
            legs[known[1:]] = matrix[rows[:-1], rows[1:]] * (rows[:-1] != rows[1:])
            distances = legs.cumsum()
        # A break on the road has its share of the leg.
        driving = np.array([stay.driving for stay in stays])
        for place in range(1, len(stays)):
            if stays[place].stop_type == "break":
                shared = np.interp(driving[place], driving[stops], distances[stops])
                is_on_road = driving[place] > driving[place - 1]
                distances[place] = shared if is_on_road else distances[place - 1]
        return distances
