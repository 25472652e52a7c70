"""VROOM's plan mode: the times of the vehicles' given steps, and the constraints they violate."""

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
_TASK_TYPES = ("job", "pickup", "delivery")
# The violations that have a duration: too early, and too late.
_TIME_VIOLATIONS = ("lead_time", "delay")


def planned_answer(problem: VroomProblem, timing: Timing) -> dict[str, Any]:
    """Return VROOM's answer for the routes in the vehicles' `steps`, with their violations."""
    problem = copy(problem)
    problem.is_timed = True
    # The instance gets no breaks, since it would refuse a break that cannot fit its shift. Here
    # that is only a violation.
    arguments = problem.arguments()
    fleet = [replace(each, breaks=()) for each in arguments.pop("fleet")]
    instance = Instance(**arguments, fleet=fleet)
    unplanned_rows = {
        name: row for row, name in enumerate(instance.names or ()) if row >= instance.depots
    }
    routes = []
    for number, vehicle_entry in enumerate(problem.vehicles, 1):
        if steps := vehicle_entry.entries("steps"):
            inner_steps = [
                step for step in steps if step.values.get("type") not in ("start", "end")
            ]
            routes.append(_GivenRoute(instance, number, vehicle_entry, inner_steps, unplanned_rows))
    unassigned = dict.fromkeys(unplanned_rows.values(), "it is in no vehicle's steps")
    plan = Timetable(instance, [each.tour for each in routes], unassigned)
    answer = vroom_answer(problem, plan, timing)
    for route, written in zip(routes, answer["routes"], strict=True):
        for step, faults in zip(written["steps"], route.faults(written["steps"]), strict=True):
            step["violations"] = faults
        missing = [{"cause": "missing_break"}] * bool(route.unused_breaks)
        written["violations"] = _merged_violations(written["steps"]) + missing
    answer["summary"]["violations"] = _merged_violations(answer["routes"])
    return answer


def _merged_violations(parts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Merge the violations of steps or routes into one for each cause, adding up durations."""
    by_cause: dict[str, dict[str, Any]] = {}
    for fault in (fault for part in parts for fault in part["violations"]):
        total = by_cause.setdefault(fault["cause"], {"cause": fault["cause"]})
        if fault["cause"] in _TIME_VIOLATIONS:
            total["duration"] = total.get("duration", 0) + fault["duration"]
    return list(by_cause.values())


class _GivenRoute:
    """The route that a vehicle's `steps` describe, timed as a `tour`.

    `unplanned_rows` maps the names of the tasks that are on no route yet to their rows. The route
    removes its tasks from that dict.
    """

    def __init__(
        self,
        instance: Instance,
        number: int,
        vehicle_entry: Entry,
        inner_steps: list[Entry],
        unplanned_rows: dict[str, int],
    ) -> None:
        vehicle = type_of(instance.vehicle_types, number)
        assert vehicle
        self._instance, self._vehicle, self._vehicle_entry = instance, vehicle, vehicle_entry
        self.unused_breaks = {
            str(each.number("id")): each for each in vehicle_entry.entries("breaks")
        }
        # These lists have an item for each step. Only a break can have a load limit.
        self._stays: list[Stay] = []
        self._steps: list[Timed] = []
        self._load_limits: list[Any] = []
        ends = {str(step.values.get("type")): step for step in vehicle_entry.entries("steps")}
        self._add_start(ends.get("start", _NO_STEP))
        for step in inner_steps:
            if step.values.get("type") == "break":
                self._add_break(step)
            else:
                self._add_task(step, unplanned_rows)
        self._add_place(Stay("end", vehicle.end, stop_type="end"), ends.get("end", _NO_STEP), 0.0)
        self.tour = self._timed(number)

    def _add(
        self, stay: Stay, step: Entry, drive: float | None, duration: float, windows: Any
    ) -> None:
        after, before = step.number("service_after", 0), step.number("service_before", 2**32)
        if "service_at" in step:
            at = step.number("service_at")
            after, before = max(after, at), min(before, at)
        self._stays.append(stay)
        self._steps.append(
            Timed(drive, duration, windows, (after, before if before < 2**32 else math.inf))
        )
        self._load_limits.append(None)

    def _add_start(self, step: Entry) -> None:
        stay = Stay("start", self._vehicle.start, stop_type="start", distance=0.0)
        self._add(stay, step, 0.0, 0.0, [(self._vehicle.opens, math.inf)])

    def _add_break(self, step: Entry) -> None:
        name = str(step.number("id"))
        break_entry = self.unused_breaks.pop(name, None)
        if not break_entry:
            raise step.error(f"this vehicle has no break {name}, or has taken it already")
        stay = self._stays[-1]._replace(name=name, stop_type="break", setup=0.0)
        seconds, windows = break_entry.number("service", 0), keys.windows(break_entry)
        if seconds < 0 or any(ready > due for ready, due in windows):
            raise break_entry.error("its service is below 0, or a time window is reversed")
        self._add(stay, step, None, seconds, windows)
        self._load_limits[-1] = break_entry.numbers("max_load")

    def _add_task(self, step: Entry, unplanned_rows: dict[str, int]) -> None:
        if (task_type := step.values.get("type")) not in _TASK_TYPES:
            raise step.error(f"type must be start, {', '.join(_TASK_TYPES)}, break or end")
        name = task_name(task_type, step)
        row = unplanned_rows.pop(name, None)
        if row is None:
            raise step.error(
                f"there is no {task_type} {step.number('id')}, or it is on a route already"
            )
        service, setups = self._instance.stays_of(self._vehicle.service_type)
        places, previous_row = self._instance.places, self._stays[-1].row
        setup = float(setups[row]) * (previous_row is None or places[previous_row] != places[row])
        self._add_place(Stay(name, row, setup=setup), step, setup + float(service[row]))

    def _add_place(self, stay: Stay, step: Entry, duration: float) -> None:
        """Add a task or the route's end, with the leg that leads to it."""
        instance, previous = self._instance, self._stays[-1]
        drive, distance = 0.0, 0.0
        if previous.row is not None and stay.row is not None:
            leg = (previous.row, stay.row, self._vehicle.profile)
            drive, distance = float(instance.travel_times(*leg)), float(instance.distances(*leg))
        if math.isinf(drive + distance):
            raise self._vehicle_entry.error(
                f"no way leads from its step {previous.name} to {stay.name}"
            )
        is_end, closes = stay.stop_type == "end", self._vehicle.closes
        windows = [(0.0, closes)] if is_end else instance.given_windows(stay.row or 0)
        self._add(
            stay._replace(distance=previous.distance + distance), step, drive, duration, windows
        )

    def _timed(self, vehicle_number: int) -> Tour:
        """Return the route with its times. Before a break, the vehicle drives as far as it can."""
        if (starts := chosen_starts(self._steps)) is None:
            raise self._vehicle_entry.error(
                "its steps' service_at, _after and _before cannot all be kept"
            )
        stays: list[Stay] = []
        rows = [stay.row for stay in self._stays if stay.row is not None]
        clock, driving, drive_left = starts[0], 0.0, 0.0
        for position, (stay, load) in enumerate(zip(self._stays, self._loads(), strict=True)):
            drive = min(drive_left, starts[position] - clock)
            clock += drive
            driving += drive
            drive_left -= drive
            row = stay.row
            if stay.stop_type != "break":
                drive_left = next(
                    (s.drive for s in self._steps[position + 1 :] if s.drive is not None), 0.0
                )
            if row is None:  # an open start or end takes the row of the first or last stop
                row = rows[-1 if stay.stop_type == "end" else 0]
            times: dict[str, Any] = {
                "arrival": clock,
                "start": starts[position],
                "driving": driving,
            }
            clock = starts[position] + self._steps[position].stay
            stays.append(stay._replace(row=row, departure=clock, load=load, **times))
        return Tour(vehicle_number, self._vehicle, stays, self._cost(stays))

    def _cost(self, stays: list[Stay]) -> float:
        """Return the route's cost, in which only the breaks that are taken are paid for.

        The vehicle's fixed cost includes all of its breaks, so they are subtracted here.
        """
        vehicle, end = self._vehicle, stays[-1]
        task_time = sum(stay.departure - stay.start for stay in stays)
        task_time -= sum(
            each.number("service", 0) for each in self._vehicle_entry.entries("breaks")
        )
        travel_cost = vehicle.distance_cost * end.distance + vehicle.driving_cost * end.driving
        return float(vehicle.fixed_cost + travel_cost + vehicle.task_cost * task_time)

    def _loads(self) -> Iterator[tuple[float, ...]]:
        """Yield the load on leaving each step."""
        instance = self._instance
        load = instance.depot_loads[
            [s.row or 0 for s in self._stays if s.stop_type == "customer"]
        ].sum(axis=0)
        for stay in self._stays:
            if stay.stop_type == "customer":
                load = load + instance.pickup_loads[stay.row] - instance.loads[stay.row]
            yield tuple(load.tolist())

    def faults(self, answer_steps: list[dict[str, Any]]) -> Iterator[list[dict[str, Any]]]:
        """Yield the violations of each step, judged by the rounded figures in the answer."""
        instance, vehicle = self._instance, self._vehicle
        tasks = 0
        positions = {s.row: p for p, s in enumerate(self._stays) if s.stop_type == "customer"}
        may_serve = allowed(vehicle, len(instance.demands))
        for position, (stay, step) in enumerate(zip(self._stays, answer_steps, strict=True)):
            load, row = step.get("load", ()), stay.row or 0
            is_task = stay.stop_type == "customer"
            tasks += is_task
            partner_position = positions.get(instance.partners.get(row)) if is_task else None
            is_in_order = partner_position is not None and (partner_position > position) == (
                row in instance.shipment_pickups
            )
            broken = {
                "load": _is_over(load, vehicle.capacity),
                "max_tasks": is_task and tasks > self._vehicle_entry.number("max_tasks", tasks),
                "skills": is_task and not may_serve[row],
                "precedence": is_task and row in instance.partners and not is_in_order,
                "max_travel_time": step["duration"] > vehicle.max_driving,
                "max_load": _is_over(load, self._load_limits[position] or ()),
                "max_distance": step.get("distance", 0) > vehicle.max_distance,
            }
            start = step["arrival"] + step["waiting_time"]
            causes = [{"cause": cause} for cause, is_broken in broken.items() if is_broken]
            yield _window_violations(self._steps[position].windows, start) + causes


def _is_over(load: Any, limits: Any) -> bool:
    return any(amount > limit for amount, limit in zip(load, limits, strict=False))


def _window_violations(windows: list[Window], start: int) -> list[dict[str, Any]]:
    """Return the violation of a start that misses all windows, as a list of at most one item.

    It is measured to the nearest window.
    """
    seconds = min((start - float(np.clip(start, *each)) for each in sorted(windows)), key=abs)
    if not seconds:
        return []
    return [{"cause": _TIME_VIOLATIONS[seconds > 0], "duration": round(abs(seconds))}]
