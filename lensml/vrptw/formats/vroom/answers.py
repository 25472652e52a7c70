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
    """The seconds that were spent on loading the problem and on solving it."""

    loading: float
    solving: float


def vroom_answer(problem: VroomProblem, plan: Timetable, timing: Timing) -> dict[str, Any]:
    writer = _Writer(problem, plan)
    routes = list(map(writer.route, plan.tours))
    summary: dict[str, Any] = {
        "routes": len(routes),
        "unassigned": len(plan.unserved),
        "violations": [],
    }
    for key in _SUMMED:
        if all(key in route for route in routes):
            summary[key] = sum(route[key] for route in routes)
    for key in _SUMMED_LISTS if problem.load_dimensions else ():
        totals = (
            sum(route[key][dimension] for route in routes)
            for dimension in range(problem.load_dimensions)
        )
        summary[key] = list(map(_amount, totals))
    summary["computing_times"] = {
        name: _round_half_up(1000 * seconds) for name, seconds in timing._asdict().items()
    } | {"routing": 0}
    unassigned = [writer.task(row) | {"reason": why} for row, why in plan.unserved.items()]
    answer = {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}
    return answer | ({"warnings": problem.warnings} if problem.warnings else {})


def _amount(value: float) -> float:
    """Return an amount without floating-point noise, and as an int if it is whole."""
    value = round(float(value), 9)
    return int(value) if value.is_integer() else value


def _round_half_up(value: float) -> int:
    return math.floor(value + 0.5 + 1e-9)


def _round_down(time: float) -> int:
    """Round down, as VROOM does when it turns its hundredths into whole seconds or costs."""
    return math.floor(time + 1e-6)


def _times(stays: list[Stay]) -> Iterator[dict[str, int]]:
    """Yield each step's times in whole seconds.

    The driving time is added up from the rounded times, so that the figures shown agree.
    """
    driving = 0
    for previous, stay in zip([stays[0], *stays], stays, strict=False):
        arrival, setup = _round_down(stay.arrival), _round_half_up(stay.setup)
        driving += arrival - _round_down(stay.arrival - stay.driving + previous.driving)
        yield {
            "setup": setup,
            "service": _round_down(stay.departure) - _round_down(stay.start) - setup,
            "waiting_time": _round_down(stay.start) - arrival,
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
        """Return a row's `location` and `location_index`, as far as the problem has them."""
        if row is None:
            return {}
        places = self._problem.places
        location = {"location": places.locations[row]} if places.locations[row] else {}
        return location | ({"location_index": places.keys[row]} if places.are_indexed else {})

    def _amounts(self, values: Iterable[float]) -> list[float]:
        return list(map(_amount, values))[: self._problem.load_dimensions]

    def task(self, row: int) -> dict[str, Any]:
        task_type, stop, _ = self._problem.tasks[row - self._instance.depots]
        task = {"type": task_type} | _identity(stop) | self._place(row)
        if goods := self._plan.goods.get(row):
            task["goods"] = {"vehicle": int(goods[0]), "trip": goods[1]}
        return task

    def route(self, tour: Tour) -> dict[str, Any]:
        vehicle_entry = self._problem.vehicles[tour.number - 1]
        instance = self._instance
        steps = self._steps(tour, vehicle_entry)
        stops = [s.row for s in tour.stays if s.stop_type == "customer" and s.row is not None]
        driving_round_off = steps[-1]["duration"] - tour.stays[-1].driving
        # VROOM rounds the tasks' cost down, apart from the rest of the cost.
        task_cost = tour.vehicle.task_cost * sum(step["setup"] + step["service"] for step in steps)
        if self._problem.is_timed:
            cost = _round_half_up(
                tour.cost + tour.vehicle.driving_cost * driving_round_off - task_cost
            )
        else:
            cost = _round_down(tour.cost - task_cost)
        route: dict[str, Any] = {
            "vehicle": vehicle_entry.number("id"),
            **_description(vehicle_entry),
            "cost": cost + _round_down(task_cost),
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
        if self._problem.load_dimensions:
            delivered, picked_up = (
                self._amounts(each[stops].sum(axis=0))
                for each in (instance.loads, instance.pickup_loads)
            )
            route |= {"amount": delivered, "delivery": delivered, "pickup": picked_up}
        return route | {"steps": steps}

    def _steps(self, tour: Tour, vehicle_entry: Entry) -> list[dict[str, Any]]:
        steps = []
        distances = self._distances_along(tour.stays, vehicle_entry)
        for position, (stay, times) in enumerate(zip(tour.stays, _times(tour.stays), strict=True)):
            step = self._step_identity(stay, vehicle_entry) | times
            if distances is not None:
                step["distance"] = _round_half_up(distances[position])
            if self._problem.load_dimensions:
                step["load"] = self._amounts(stay.load or ())
            steps.append(step | {"violations": []})
        return steps

    def _step_identity(self, stay: Stay, vehicle_entry: Entry) -> dict[str, Any]:
        """Return the keys that identify a step: its type, id, description and location."""
        if stay.stop_type == "break":
            matching_breaks = (
                each
                for each in vehicle_entry.entries("breaks")
                if str(each.number("id")) == stay.name
            )
            return {"type": "break"} | next(map(_identity, matching_breaks), {})
        if stay.stop_type != "customer":
            name = {"name": stay.name} if stay.stop_type == "via" else {}
            return {"type": stay.stop_type} | name | self._place(stay.row)
        if stay.row is not None:
            task = self.task(stay.row)
            return task | {"job": task["id"]}
        # The task is no longer in the problem, so its type and id come from its name.
        task_type, _, task_id = stay.name.rpartition(" ")
        return {"type": task_type or "job"} | dict.fromkeys(
            ("id", "job"), int(task_id) if task_id.isdecimal() else task_id
        )

    def _distances_along(self, stays: list[Stay], vehicle_entry: Entry) -> Floats | None:
        """Return the distance so far at each stay, or None if the vehicle has no distances."""
        if (matrix := self._problem.places.matrix(vehicle_entry, "distances")) is None:
            return None
        distances = np.array([stay.distance for stay in stays])
        stops = np.flatnonzero([stay.stop_type != "break" for stay in stays])
        if self._problem.places.has(vehicle_entry, "costs"):
            # The stays' distances are costs in this case, so the real ones are added up here.
            known = [position for position in stops if stays[position].row is not None]
            rows = np.array([stays[position].row for position in known])
            legs = np.zeros(len(stays))
            legs[known[1:]] = matrix[rows[:-1], rows[1:]] * (rows[:-1] != rows[1:])
            distances = legs.cumsum()
        # The distance at a break on the road is interpolated by the driving time.
        driving = np.array([stay.driving for stay in stays])
        for position in range(1, len(stays)):
            if stays[position].stop_type == "break":
                interpolated = np.interp(driving[position], driving[stops], distances[stops])
                is_on_road = driving[position] > driving[position - 1]
                distances[position] = interpolated if is_on_road else distances[position - 1]
        return distances
