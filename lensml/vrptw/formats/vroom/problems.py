"""VROOM's input format. Times are in seconds and distances in metres."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.formats.vroom import keys
from lensml.vrptw.formats.vroom.places import Places
from lensml.vrptw.formats.vroom.steps import task_name
from lensml.vrptw.formats.vroom.unknown_keys import UnknownKeys
from lensml.vrptw.model.file_traits import FileTraits
from lensml.vrptw.model.fleet import Break, Profile, VehicleType
from lensml.vrptw.model.problem_data import at_pace
from lensml.vrptw.roads.profiles import kind_of
from lensml.vrptw.roads.roads import Roads

_LIMITS = {"max_distance": "max_distance", "max_travel_time": "max_driving"}
_SLOWEST = 1e-9


class Task(NamedTuple):
    """A job, a pickup or a delivery. `order` is the job itself, or the shipment."""

    kind: str
    stop: Entry
    order: Entry


class VroomProblem:
    """The instance's customers are the jobs, and then each shipment's pickup and delivery.

    With `leaves_out_far`, a task that is far from the roads is unassigned, and no error.
    `warnings` name the keys that are passed over. Where a problem `is_timed`, VROOM prices the
    seconds that it shows. Elsewhere it uses the exact speed factor, and rounds a cost down.
    """

    def __init__(
        self,
        document: dict[str, Any],
        speed: float | None = None,
        roads: Roads | None = None,
        leaves_out_far: bool = False,
    ) -> None:
        (unknown := UnknownKeys()).note_or_refuse(top := Entry("", document), keys.TOP)
        self.vehicles, self.tasks = (
            top.entries("vehicles"),
            [Task("job", j, j) for j in top.entries("jobs")],
        )
        for shipment in top.entries("shipments"):
            unknown.note_or_refuse(shipment, keys.SHIPMENT)
            for kind in ("pickup", "delivery"):
                if kind not in shipment:
                    raise shipment.error(f"{kind} is missing")
                self.tasks.append(Task(kind, shipment.entry(kind), shipment))
        for key, entries in (("jobs", self.tasks), ("vehicles", self.vehicles)):
            if not entries:
                raise top.error(f"this JSON has no {key}, so it is no VROOM problem")
        self._names: dict[str, None] = {}
        for kind, stop, _ in self.tasks:
            unknown.note_or_refuse(stop, keys.JOB if kind == "job" else keys.STOP)
            if task_name(kind, stop) in self._names:
                raise stop.error(f"id {stop.number('id')} appears twice")
            self._names[task_name(kind, stop)] = None
        for vehicle in self.vehicles:
            _note_keys_of(vehicle, unknown)
        for profile, legs in top.entry("matrices").values.items():
            if isinstance(legs, dict):
                unknown.note(Entry(f"matrices.{profile[:40]}", legs), keys.MATRICES)
        unknown.note(top.entry("options"), keys.OPTIONS)
        self.warnings, stops = unknown.warnings, [task.stop for task in self.tasks]
        self.places = Places(top, self.vehicles, stops, speed, roads, leaves_out_far)
        self.options, self._keeps_profiles = top.entry("options"), bool(roads)
        self.kinds = len(self.vehicles[0].numbers("capacity"))
        timed = {
            key
            for task in self.tasks
            for stay in ("service", "setup")
            for key in task.stop.entry(f"{stay}_per_type").values
        }
        # The names cannot be taken for a vehicle's, which is its id.
        self._types = {key: f"type {key}" for key in map(_type_of, self.vehicles) if key in timed}
        self._counts_tasks = any("max_tasks" in vehicle for vehicle in self.vehicles)
        self.is_timed = any(task.stop.listed("time_windows") for task in self.tasks) or any(
            "time_window" in each or each.listed("breaks") for each in self.vehicles
        )

    def arguments(self) -> dict[str, Any]:
        """Of an Instance. As in VROOM, tasks that cannot be served are left out."""
        profiles: dict[str, Profile] = {}
        fleet, places = [self._type(vehicle, profiles) for vehicle in self.vehicles], self.places
        depots, default = len(places.depots), profiles[first := next(iter(profiles))]
        if default.odometer is None and (kind_of(first) == "car" or not self._keeps_profiles):
            del profiles[first]
            fleet = [replace(t, profile=None) if t.profile == first else t for t in fleet]
        windows = [keys.windows(task.stop) for task in self.tasks]
        priorities, setups, service = (
            [0] * depots + [getattr(task, entry).number(key, 0) for task in self.tasks]
            for entry, key in (("order", "priority"), ("stop", "setup"), ("stop", "service"))
        )
        names = [
            f"depot {key if places.are_indexed else row}" for key, row in places.depots.items()
        ]
        has_costs = any(places.has(vehicle, "costs") for vehicle in self.vehicles)
        numbers = {key: number for number, key in enumerate(places.keys)}
        pickups = [row for row, task in enumerate(self.tasks, depots) if task.kind == "pickup"]
        by_type = {f"{stay}_by_type": self._by_type(stay, depots) for stay in ("service", "setup")}
        has_setups = any(setups) or by_type["setup_by_type"]
        return self._loads(depots) | {
            **by_type,
            "depots": depots,
            "names": [*names, *self._names],
            "coordinates": places.coordinates,
            "geographic": places.coordinates is not None,
            "matrix": default.matrix,
            "durations": at_pace(np.asarray(default.durations), 1 / default.speed_factor),
            "profiles": profiles,
            "fleet": fleet,
            "shipments": [(row, row + 1) for row in pickups],
            "skills": [()] * depots + [_skills(task.order) for task in self.tasks],
            "service_times": service,
            "setup_times": setups,
            "locations": [numbers[key] for key in places.keys] if has_setups else None,
            "time_windows": [[0, math.inf]] * depots + [own[0] for own in windows],
            "further_windows": {row: own[1:] for row, own in enumerate(windows, depots)},
            "time_unit": "seconds",
            "partial": True,
            "_traits": FileTraits(
                int(self._counts_tasks), real_legs=True, has_costs=has_costs, distance_unit=""
            ),
            "priorities": priorities if any(priorities) else None,
        }

    def _by_type(self, stay: str, depots: int) -> dict[str, list[float]]:
        """As in VROOM, a type that no vehicle has does not matter."""
        entries = [task.stop.entry(f"{stay}_per_type") for task in self.tasks]
        return {
            name: [math.nan] * depots
            + [each.number(key) if key in each else math.nan for each in entries]
            for key, name in self._types.items()
            if any(key in each for each in entries)
        }

    def _loads(self, depots: int) -> dict[str, Any]:
        """`max_tasks` is one more kind of load. A pickup counts for both stops of its shipment."""
        brought, taken = np.zeros((2, depots + len(self.tasks), self.kinds + self._counts_tasks))
        for row, (kind, _, order) in enumerate(self.tasks, depots):
            if kind == "job":
                # As in VROOM, the old key counts only where neither new one is there.
                key = "delivery" if "delivery" in order or "pickup" in order else "amount"
                brought[row, : self.kinds] = keys.amounts(order, key, self.kinds)
                taken[row, : self.kinds] = keys.amounts(order, "pickup", self.kinds)
            else:
                (taken if kind == "pickup" else brought)[row, : self.kinds] = keys.amounts(
                    order, "amount", self.kinds
                )
            brought[row, self.kinds :] = {"job": 1, "pickup": 2, "delivery": 0}[kind]
        return {"demands": brought, "pickups": taken} if brought.shape[1] else {}

    def _type(self, vehicle: Entry, profiles: dict[str, Profile]) -> VehicleType:
        capacity = keys.amounts(vehicle, "capacity", self.kinds)
        capacity += [vehicle.number("max_tasks", len(self.tasks))] * self._counts_tasks
        ends: dict[str, Any] = {
            end: self.places.depots[self.places.key_of((vehicle, end))]
            if end in vehicle or f"{end}_index" in vehicle
            else None
            for end in ("start", "end")
        }
        if ends["start"] is ends["end"] is None:
            raise vehicle.error("a vehicle needs start_index or end_index")
        # As in VROOM, they are taken in the order of their first windows, and paid like tasks.
        breaks = sorted(map(self._break, vehicle.entries("breaks")), key=lambda b: min(b.windows))
        costs = self._costs(vehicle)
        costs["fixed_cost"] += costs["task_cost"] * sum(each.duration for each in breaks)
        return VehicleType(
            count=1,
            name=str(vehicle.number("id")),
            capacity=capacity or None,
            shift=keys.window(vehicle, "time_window", vehicle.values.get("time_window")),
            skills=_skills(vehicle),
            service_type=self._types.get(_type_of(vehicle)),
            profile=self._profile(vehicle, profiles),
            breaks=breaks,
            **ends | costs,
            **{name: vehicle.number(key) for key, name in _LIMITS.items() if key in vehicle},
        )

    def _break(self, given: Entry) -> Break:
        limit = None
        if given.numbers("max_load"):
            limit = keys.amounts(given, "max_load", self.kinds) + [math.inf] * self._counts_tasks
        return Break(
            duration=given.number("service", 0),
            windows=keys.windows(given),
            max_load=limit,
            name=str(given.number("id")),
        )

    def _profile(self, vehicle: Entry, profiles: dict[str, Profile]) -> str:
        own, factor = str(vehicle.values.get("profile") or "car"), _speed_factor(vehicle)
        if (name := own if factor == 1 else f"{own} at {factor}") not in profiles:
            durations, distances, costs = (
                self.places.matrix(vehicle, k) for k in ("durations", "distances", "costs")
            )
            if durations is None:
                raise vehicle.error(
                    f"profile {own!r} has no durations; give those, or locations and --router"
                )
            lengths = next(each for each in (costs, distances, durations) if each is not None)
            profiles[name] = Profile(
                matrix=lengths, durations=durations, speed_factor=_as_held(factor)
            )
        needs_odometer = "max_distance" in vehicle and self.places.has(vehicle, "costs")
        if needs_odometer and profiles[name].odometer is None:
            distances = self.places.matrix(vehicle, "distances")
            profiles[name] = replace(profiles[name], odometer=distances)
        return name

    def _costs(self, vehicle: Entry) -> dict[str, Any]:
        """A costs matrix takes the place of the distances."""
        costs = vehicle.entry("costs")
        per_second, per_metre = (
            costs.number("per_hour", 3600) / 3600,
            costs.number("per_km", 0) / 1000,
        )
        needs_distances = per_metre or "max_distance" in vehicle
        if self.places.has(vehicle, "costs"):
            if per_metre or per_second != 1:
                raise vehicle.error("a costs matrix cannot go with per_hour or per_km")
            per_second, per_metre = 0, 1
        if not self.is_timed and (factor := _speed_factor(vehicle)) != 1:
            per_second *= _as_held(factor) / factor
        if needs_distances and not self.places.has(vehicle, "distances"):
            raise vehicle.error("per_km and max_distance need a distances matrix")
        return {
            "fixed_cost": costs.number("fixed", 0),
            "distance_cost": per_metre,
            "driving_cost": per_second,
            "task_cost": costs.number("per_task_hour", 0) / 3600,
        }


def _note_keys_of(vehicle: Entry, unknown: UnknownKeys) -> None:
    unknown.note_or_refuse(vehicle, keys.VEHICLE)
    unknown.note_or_refuse(vehicle.entry("costs"), keys.COSTS)
    for rest in vehicle.entries("breaks"):
        unknown.note_or_refuse(rest, keys.BREAK)
    for step in vehicle.entries("steps"):
        unknown.note(step, keys.STEP)


def _speed_factor(vehicle: Entry) -> Any:
    if not _SLOWEST <= (factor := vehicle.number("speed_factor", 1)) <= 5:
        raise vehicle.error("speed_factor must be above 0, and at most 5")
    return factor


def _as_held(factor: float) -> float:
    """VROOM holds the inverse of a speed factor in hundredths, with halves rounded up."""
    return 100 / math.floor(1 / factor * 100 + 0.5)


def _type_of(vehicle: Entry) -> str:
    return str(vehicle.values.get("type") or "")


def _skills(entry: Entry) -> list[str]:
    return [f"{skill:.15g}" for skill in entry.numbers("skills")]
