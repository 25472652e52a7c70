"""VROOM's plan mode: the times of the vehicles' given steps, and the rules that they break."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.formats.vroom import keys
from lensml.vrptw.formats.vroom.answers import Timing, vroom_answer
from lensml.vrptw.formats.vroom.plan_times import Timed, chosen_starts
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.formats.vroom.steps import task_name
from lensml.vrptw.model.fields import Window
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import allowed
from lensml.vrptw.model.vehicles import type_of
from lensml.vrptw.solutions.timetable import Stay, Timetable, Tour

_NO_STEP = Entry("", {})
_TASKS = ("job", "pickup", "delivery")
_LASTING = ("lead_time", "delay")


def planned_answer(problem: VroomProblem, timing: Timing) -> dict[str, Any]:
    (problem := copy(problem)).is_timed = True
    # A break that cannot fit its shift is a violation here, and no error.
    arguments = problem.arguments()
    fleet = [replace(each, breaks=()) for each in arguments.pop("fleet")]
    instance = Instance(**arguments, fleet=fleet)
    free = {name: row for row, name in enumerate(instance.names or ()) if row >= instance.depots}
    routes = []
    for number, given in enumerate(problem.vehicles, 1):
        if steps := given.entries("steps"):
            inner = [step for step in steps if step.values.get("type") not in ("start", "end")]
            routes.append(_GivenRoute(instance, number, given, inner, free))
    unassigned = dict.fromkeys(free.values(), "it is in no vehicle's steps")
    plan = Timetable(instance, [each.tour for each in routes], unassigned)
    answer = vroom_answer(problem, plan, timing)
    for route, written in zip(routes, answer["routes"], strict=True):
        for step, faults in zip(written["steps"], route.faults(written["steps"]), strict=True):
            step["violations"] = faults
        missing = [{"cause": "missing_break"}] * bool(route.unused_breaks)
        written["violations"] = _summed(written["steps"]) + missing
    answer["summary"]["violations"] = _summed(answer["routes"])
    return answer


def _summed(parts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for fault in (fault for part in parts for fault in part["violations"]):
        own = found.setdefault(fault["cause"], {"cause": fault["cause"]})
        if fault["cause"] in _LASTING:
            own["duration"] = own.get("duration", 0) + fault["duration"]
    return list(found.values())


class _GivenRoute:
    """It takes its tasks out of the `free` ones."""

    def __init__(
        self,
        instance: Instance,
        number: int,
        given: Entry,
        inner: list[Entry],
        free: dict[str, int],
    ) -> None:
        vehicle = type_of(instance.vehicle_types, number)
        assert vehicle
        self._instance, self._vehicle, self._given = instance, vehicle, given
        self.unused_breaks = {str(each.number("id")): each for each in given.entries("breaks")}
        self._stays, self._steps, self._limits = list[Stay](), list[Timed](), list[Any]()
        ends = {str(step.values.get("type")): step for step in given.entries("steps")}
        self._add_start(ends.get("start", _NO_STEP))
        for step in inner:
            if step.values.get("type") == "break":
                self._add_break(step)
            else:
                self._add_task(step, free)
        self._add_place(Stay("end", vehicle.end, stop_type="end"), ends.get("end", _NO_STEP), 0.0)
        self.tour = self._timed(number)

    def _add(self, stay: Stay, step: Entry, drive: float | None, time: float, windows: Any) -> None:
        after, before = step.number("service_after", 0), step.number("service_before", 2**32)
        if "service_at" in step:
            after, before = max(after, at := step.number("service_at")), min(before, at)
        self._stays.append(stay)
        self._steps.append(
            Timed(drive, time, windows, (after, before if before < 2**32 else math.inf))
        )
        self._limits.append(None)

    def _add_start(self, step: Entry) -> None:
        stay = Stay("start", self._vehicle.start, stop_type="start", distance=0.0)
        self._add(stay, step, 0.0, 0.0, [(self._vehicle.opens, math.inf)])

    def _add_break(self, step: Entry) -> None:
        if not (rest := self.unused_breaks.pop(name := str(step.number("id")), None)):
            raise step.error(f"this vehicle has no break {name}, or has taken it already")
        stay = self._stays[-1]._replace(name=name, stop_type="break", setup=0.0)
        seconds, windows = rest.number("service", 0), keys.windows(rest)
        if seconds < 0 or any(ready > due for ready, due in windows):
            raise rest.error("its service is below 0, or a time window is reversed")
        self._add(stay, step, None, seconds, windows)
        self._limits[-1] = rest.numbers("max_load")

    def _add_task(self, step: Entry, free: dict[str, int]) -> None:
        if (kind := step.values.get("type")) not in _TASKS:
            raise step.error(f"type must be start, {', '.join(_TASKS)}, break or end")
        if (row := free.pop(name := task_name(kind, step), None)) is None:
            raise step.error(f"there is no {kind} {step.number('id')}, or it is on a route already")
        service, setups = self._instance.stays_of(self._vehicle.service_type)
        places, last = self._instance.places, self._stays[-1].row
        setup = float(setups[row]) * (last is None or places[last] != places[row])
        self._add_place(Stay(name, row, setup=setup), step, setup + float(service[row]))

    def _add_place(self, stay: Stay, step: Entry, time: float) -> None:
        instance, last, drive, distance = self._instance, self._stays[-1], 0.0, 0.0
        if last.row is not None and stay.row is not None:
            leg = (last.row, stay.row, self._vehicle.profile)
            drive, distance = float(instance.travel_times(*leg)), float(instance.distances(*leg))
        if math.isinf(drive + distance):
            raise self._given.error(f"no way leads from its step {last.name} to {stay.name}")
        is_end, closes = stay.stop_type == "end", self._vehicle.closes
        windows = [(0.0, closes)] if is_end else instance.given_windows(stay.row or 0)
        self._add(stay._replace(distance=last.distance + distance), step, drive, time, windows)

    def _timed(self, number: int) -> Tour:
        """Before a break, the vehicle drives as far as it can."""
        if (starts := chosen_starts(self._steps)) is None:
            raise self._given.error("its steps' service_at, _after and _before cannot all be kept")
        stays, rows = list[Stay](), [stay.row for stay in self._stays if stay.row is not None]
        clock, driving, left = starts[0], 0.0, 0.0
        for place, (stay, load) in enumerate(zip(self._stays, self._loads(), strict=True)):
            clock += (drive := min(left, starts[place] - clock))
            driving, left, row = driving + drive, left - drive, stay.row
            if stay.stop_type != "break":
                left = next((s.drive for s in self._steps[place + 1 :] if s.drive is not None), 0.0)
            if row is None:  # at an open end, the nearest step stands in
                row = rows[-1 if stay.stop_type == "end" else 0]
            times: dict[str, Any] = {"arrival": clock, "start": starts[place], "driving": driving}
            clock = starts[place] + self._steps[place].stay
            stays.append(stay._replace(row=row, departure=clock, load=load, **times))
        return Tour(number, self._vehicle, stays, self._cost(stays))

    def _cost(self, stays: list[Stay]) -> float:
        """The fixed cost pays for all of the vehicle's breaks, also those that are left out."""
        vehicle, end = self._vehicle, stays[-1]
        tasks = sum(stay.departure - stay.start for stay in stays)
        tasks -= sum(each.number("service", 0) for each in self._given.entries("breaks"))
        legs = vehicle.distance_cost * end.distance + vehicle.driving_cost * end.driving
        return float(vehicle.fixed_cost + legs + vehicle.task_cost * tasks)

    def _loads(self) -> Iterator[tuple[float, ...]]:
        instance = self._instance
        load = instance.depot_loads[
            [s.row or 0 for s in self._stays if s.stop_type == "customer"]
        ].sum(axis=0)
        for stay in self._stays:
            if stay.stop_type == "customer":
                load = load + instance.pickup_loads[stay.row] - instance.loads[stay.row]
            yield tuple(load.tolist())

    def faults(self, written: list[dict[str, Any]]) -> Iterator[list[dict[str, Any]]]:
        """For each step as it is written."""
        instance, vehicle, tasks = self._instance, self._vehicle, 0
        places = {s.row: p for p, s in enumerate(self._stays) if s.stop_type == "customer"}
        may_serve = allowed(vehicle, len(instance.demands))
        for place, (stay, step) in enumerate(zip(self._stays, written, strict=True)):
            load, row = step.get("load", ()), stay.row or 0
            tasks += (is_task := stay.stop_type == "customer")
            other = places.get(instance.partners.get(row)) if is_task else None
            is_in_order = other is not None and (other > place) == (
                row in instance.shipment_pickups
            )
            broken = {
                "load": _is_over(load, vehicle.capacity),
                "max_tasks": is_task and tasks > self._given.number("max_tasks", tasks),
                "skills": is_task and not may_serve[row],
                "precedence": is_task and row in instance.partners and not is_in_order,
                "max_travel_time": step["duration"] > vehicle.max_driving,
                "max_load": _is_over(load, self._limits[place] or ()),
                "max_distance": step.get("distance", 0) > vehicle.max_distance,
            }
            start = step["arrival"] + step["waiting_time"]
            causes = [{"cause": cause} for cause, is_broken in broken.items() if is_broken]
            yield _outside(self._steps[place].windows, start) + causes


def _is_over(load: Any, limits: Any) -> bool:
    return any(own > limit for own, limit in zip(load, limits, strict=False))


def _outside(windows: list[Window], start: int) -> list[dict[str, Any]]:
    seconds = min((start - float(np.clip(start, *each)) for each in sorted(windows)), key=abs)
    return [{"cause": _LASTING[seconds > 0], "duration": round(abs(seconds))}] * bool(seconds)
