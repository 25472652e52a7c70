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
from lensml.vrptw.roads.profiles import travel_mode_of
from lensml.vrptw.roads.roads import Roads

# The `VehicleType` argument for each of VROOM's limits.
_LIMITS = {"max_distance": "max_distance", "max_travel_time": "max_driving"}
_MIN_SPEED_FACTOR = 1e-9


class Task(NamedTuple):
    """A stop to serve.

    Attributes:
        task_type: "job", "pickup" or "delivery".
        stop: The entry with the stop's id, location and times.
        order: The entry with its amounts, skills and priority: the job itself, or the shipment.
    """

    task_type: str
    stop: Entry
    order: Entry


class VroomProblem:
    """A VROOM problem, which can be turned into an instance.

    The instance's customers are the jobs, followed by each shipment's pickup and delivery. With
    `leaves_out_far`, a task that is far from the roads is left unassigned and raises no error.

    Attributes:
        vehicles: The vehicles' entries.
        tasks: The tasks, in the order of the instance's customers.
        places: The locations, and the matrices between them.
        options: The entry `options`.
        load_dimensions: The length of the vehicles' capacities.
        warnings: Messages that name the keys that are ignored.
        is_timed: Whether there are time windows or breaks. VROOM then computes costs from the whole
            seconds that it shows. Otherwise it uses the exact speed factor, and rounds a cost down.
    """

    def __init__(
        self,
        document: dict[str, Any],
        speed: float | None = None,
        roads: Roads | None = None,
        leaves_out_far: bool = False,
    ) -> None:
        unknown = UnknownKeys()
        top = Entry("", document)
        unknown.note_or_refuse(top, keys.TOP)
        self.vehicles = top.entries("vehicles")
        self.tasks = [Task("job", job, job) for job in top.entries("jobs")]
        for shipment in top.entries("shipments"):
            unknown.note_or_refuse(shipment, keys.SHIPMENT)
            for task_type in ("pickup", "delivery"):
                if task_type not in shipment:
                    raise shipment.error(f"{task_type} is missing")
                self.tasks.append(Task(task_type, shipment.entry(task_type), shipment))
        for key, entries in (("jobs", self.tasks), ("vehicles", self.vehicles)):
            if not entries:
                raise top.error(f"this JSON has no {key}, so it is no VROOM problem")
        self._names: dict[str, None] = {}
        for task_type, stop, _ in self.tasks:
            unknown.note_or_refuse(stop, keys.JOB if task_type == "job" else keys.STOP)
            if task_name(task_type, stop) in self._names:
                raise stop.error(f"id {stop.number('id')} appears twice")
            self._names[task_name(task_type, stop)] = None
        for vehicle in self.vehicles:
            _note_keys_of(vehicle, unknown)
        for profile, legs in top.entry("matrices").values.items():
            if isinstance(legs, dict):
                unknown.note(Entry(f"matrices.{profile[:40]}", legs), keys.MATRICES)
        unknown.note(top.entry("options"), keys.OPTIONS)
        self.warnings = unknown.warnings
        stops = [task.stop for task in self.tasks]
        self.places = Places(top, self.vehicles, stops, speed, roads, leaves_out_far)
        self.options = top.entry("options")
        self._keeps_profiles = bool(roads)
        self.load_dimensions = len(self.vehicles[0].numbers("capacity"))
        types_with_times = {
            key
            for task in self.tasks
            for stay in ("service", "setup")
            for key in task.stop.entry(f"{stay}_per_type").values
        }
        # The prefix keeps a service type's name apart from a vehicle's name, which is its id.
        self._service_types = {
            key: f"type {key}" for key in map(_type_of, self.vehicles) if key in types_with_times
        }
        self._counts_tasks = any("max_tasks" in vehicle for vehicle in self.vehicles)
        self.is_timed = any(task.stop.listed("time_windows") for task in self.tasks) or any(
            "time_window" in each or each.listed("breaks") for each in self.vehicles
        )

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of an `Instance`. As in VROOM, the instance is partial."""
        profiles: dict[str, Profile] = {}
        fleet = [self._vehicle_type(vehicle, profiles) for vehicle in self.vehicles]
        places = self.places
        depots = len(places.depots)
        # The first profile supplies the default matrices. It keeps its name only if it has an
        # odometer, or if the roads need the name to tell a travel mode other than car.
        first_profile = next(iter(profiles))
        default = profiles[first_profile]
        if default.odometer is None and (
            travel_mode_of(first_profile) == "car" or not self._keeps_profiles
        ):
            del profiles[first_profile]
            fleet = [replace(t, profile=None) if t.profile == first_profile else t for t in fleet]
        windows = [keys.windows(task.stop) for task in self.tasks]
        priorities, setups, service = (
            [0] * depots + [getattr(task, entry).number(key, 0) for task in self.tasks]
            for entry, key in (("order", "priority"), ("stop", "setup"), ("stop", "service"))
        )
        names = [
            f"depot {key if places.are_indexed else row}" for key, row in places.depots.items()
        ]
        has_costs = any(places.has(vehicle, "costs") for vehicle in self.vehicles)
        location_numbers = {key: number for number, key in enumerate(places.keys)}
        pickups = [row for row, task in enumerate(self.tasks, depots) if task.task_type == "pickup"]
        by_type = {
            f"{stay}_by_type": self._times_by_type(stay, depots) for stay in ("service", "setup")
        }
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
            "locations": [location_numbers[key] for key in places.keys] if has_setups else None,
            "time_windows": [[0, math.inf]] * depots
            + [task_windows[0] for task_windows in windows],
            "further_windows": {
                row: task_windows[1:] for row, task_windows in enumerate(windows, depots)
            },
            "time_unit": "seconds",
            "partial": True,
            "_traits": FileTraits(
                int(self._counts_tasks), real_legs=True, has_costs=has_costs, distance_unit=""
            ),
            "priorities": priorities if any(priorities) else None,
        }

    def _times_by_type(self, stay: str, depots: int) -> dict[str, list[float]]:
        """Return each row's time for a `stay`, "service" or "setup", by service type.

        NaN stands for the usual time. As in VROOM, a type that no vehicle has is ignored.
        """
        entries = [task.stop.entry(f"{stay}_per_type") for task in self.tasks]
        return {
            name: [math.nan] * depots
            + [each.number(key) if key in each else math.nan for each in entries]
            for key, name in self._service_types.items()
            if any(key in each for each in entries)
        }

    def _loads(self, depots: int) -> dict[str, Any]:
        """Return the `Instance` arguments `demands` and `pickups`, if there are loads.

        `max_tasks` is modelled as one more load dimension. In it, a shipment's pickup counts for
        both of its stops.
        """
        dimensions = self.load_dimensions
        demands, pickups = np.zeros((2, depots + len(self.tasks), dimensions + self._counts_tasks))
        for row, (task_type, _, order) in enumerate(self.tasks, depots):
            if task_type == "job":
                # As in VROOM, the older key "amount" counts only without "delivery" and "pickup".
                key = "delivery" if "delivery" in order or "pickup" in order else "amount"
                demands[row, :dimensions] = keys.amounts(order, key, dimensions)
                pickups[row, :dimensions] = keys.amounts(order, "pickup", dimensions)
            else:
                loads = pickups if task_type == "pickup" else demands
                loads[row, :dimensions] = keys.amounts(order, "amount", dimensions)
            demands[row, dimensions:] = {"job": 1, "pickup": 2, "delivery": 0}[task_type]
        return {"demands": demands, "pickups": pickups} if demands.shape[1] else {}

    def _vehicle_type(self, vehicle: Entry, profiles: dict[str, Profile]) -> VehicleType:
        capacity = keys.amounts(vehicle, "capacity", self.load_dimensions)
        capacity += [vehicle.number("max_tasks", len(self.tasks))] * self._counts_tasks
        ends: dict[str, Any] = {
            end: self.places.depots[self.places.key_of((vehicle, end))]
            if end in vehicle or f"{end}_index" in vehicle
            else None
            for end in ("start", "end")
        }
        if ends["start"] is ends["end"] is None:
            raise vehicle.error("a vehicle needs start_index or end_index")
        # As in VROOM, breaks are taken in the order of their first windows, and cost as much per
        # second as tasks. A vehicle in use takes all its breaks, so that is a fixed cost.
        breaks = sorted(map(self._break, vehicle.entries("breaks")), key=lambda b: min(b.windows))
        costs = self._costs(vehicle)
        costs["fixed_cost"] += costs["task_cost"] * sum(each.duration for each in breaks)
        return VehicleType(
            count=1,
            name=str(vehicle.number("id")),
            capacity=capacity or None,
            shift=keys.window(vehicle, "time_window", vehicle.values.get("time_window")),
            skills=_skills(vehicle),
            service_type=self._service_types.get(_type_of(vehicle)),
            profile=self._profile(vehicle, profiles),
            breaks=breaks,
            **ends | costs,
            **{name: vehicle.number(key) for key, name in _LIMITS.items() if key in vehicle},
        )

    def _break(self, entry: Entry) -> Break:
        limit = None
        if entry.numbers("max_load"):
            amounts = keys.amounts(entry, "max_load", self.load_dimensions)
            limit = amounts + [math.inf] * self._counts_tasks
        return Break(
            duration=entry.number("service", 0),
            windows=keys.windows(entry),
            max_load=limit,
            name=str(entry.number("id")),
        )

    def _profile(self, vehicle: Entry, profiles: dict[str, Profile]) -> str:
        """Return the name of a vehicle's profile, and add the profile to `profiles` if new.

        Each speed factor makes a separate profile.
        """
        vroom_profile = str(vehicle.values.get("profile") or "car")
        factor = _speed_factor(vehicle)
        name = vroom_profile if factor == 1 else f"{vroom_profile} at {factor}"
        if name not in profiles:
            durations, distances, costs = (
                self.places.matrix(vehicle, k) for k in ("durations", "distances", "costs")
            )
            if durations is None:
                raise vehicle.error(
                    f"profile {vroom_profile!r} has no durations; give those, or locations and "
                    "--router"
                )
            lengths = next(each for each in (costs, distances, durations) if each is not None)
            profiles[name] = Profile(
                matrix=lengths, durations=durations, speed_factor=_rounded_speed_factor(factor)
            )
        needs_odometer = "max_distance" in vehicle and self.places.has(vehicle, "costs")
        if needs_odometer and profiles[name].odometer is None:
            distances = self.places.matrix(vehicle, "distances")
            profiles[name] = replace(profiles[name], odometer=distances)
        return name

    def _costs(self, vehicle: Entry) -> dict[str, Any]:
        """Return the cost arguments of a `VehicleType`. A costs matrix acts as the distances."""
        costs = vehicle.entry("costs")
        per_second = costs.number("per_hour", 3600) / 3600
        per_metre = costs.number("per_km", 0) / 1000
        needs_distances = per_metre or "max_distance" in vehicle
        if self.places.has(vehicle, "costs"):
            if per_metre or per_second != 1:
                raise vehicle.error("a costs matrix cannot go with per_hour or per_km")
            per_second, per_metre = 0, 1
        # Travel times use the rounded speed factor, but here VROOM's costs use the exact one.
        if not self.is_timed and (factor := _speed_factor(vehicle)) != 1:
            per_second *= _rounded_speed_factor(factor) / factor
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
    for break_entry in vehicle.entries("breaks"):
        unknown.note_or_refuse(break_entry, keys.BREAK)
    for step in vehicle.entries("steps"):
        unknown.note(step, keys.STEP)


def _speed_factor(vehicle: Entry) -> Any:
    if not _MIN_SPEED_FACTOR <= (factor := vehicle.number("speed_factor", 1)) <= 5:
        raise vehicle.error("speed_factor must be above 0, and at most 5")
    return factor


def _rounded_speed_factor(factor: float) -> float:
    """Return a speed factor as VROOM stores it: its inverse is rounded to hundredths, half up."""
    return 100 / math.floor(1 / factor * 100 + 0.5)


def _type_of(vehicle: Entry) -> str:
    return str(vehicle.values.get("type") or "")


def _skills(entry: Entry) -> list[str]:
    return [f"{skill:.15g}" for skill in entry.numbers("skills")]
