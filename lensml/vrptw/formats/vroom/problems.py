"""VROOM's input format, with matrices. Times are in seconds and distances in metres."""

import math
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.formats.unmodelled import refusal, unknown_to_us
from lensml.vrptw.model.fleet import Profile, VehicleType

_JOB_KEYS = {
    *("id", "description", "location", "location_index", "service", "delivery", "amount"),
    *("skills", "priority", "time_windows"),
}
_VEHICLE_KEYS = {
    *("id", "description", "type", "profile", "start", "start_index", "end", "end_index"),
    *("capacity", "costs", "skills", "time_window", "speed_factor", "steps"),
    *("max_tasks", "max_travel_time", "max_distance"),
}
_LIMITS = {"max_distance": "max_distance", "max_travel_time": "max_driving"}
_UNMODELLED = {
    "shipments": "paired shipments",
    "pickup": "backhauls (pickups)",
    "breaks": "breaks",
    "setup": "setup times",
    "setup_per_type": "setup times",
    "service_per_type": "service times that depend on the vehicle",
    "per_task_hour": "a cost for service time",
}


class VroomProblem:
    """The vehicles' places become depots, in order, and the jobs follow them."""

    def __init__(self, document: dict[str, Any]) -> None:
        top = Entry("", document)
        _refuse_unknown(top, {"jobs", "vehicles", "matrices", "matrix", "options"})
        self.jobs, self.vehicles = top.entries("jobs"), top.entries("vehicles")
        for key, entries, known in (
            ("jobs", self.jobs, _JOB_KEYS),
            ("vehicles", self.vehicles, _VEHICLE_KEYS),
        ):
            if not entries:
                raise top.error(f"this JSON has no {key}, so it is no VROOM problem")
            seen = set()
            for entry in entries:
                _refuse_unknown(entry, known)
                if entry.number("id") in seen:
                    raise entry.error(f"id {entry.number('id')} appears twice")
                seen.add(entry.number("id"))
        self._matrices = top.entry("matrices")
        if "matrix" in top:
            self._matrices = Entry("matrix", {"car": {"durations": document["matrix"]}})
        if not self._matrices.values:
            raise top.error("this problem has no matrices, and lensml contacts no routing server")
        ends = [(v, key) for v in self.vehicles for key in ("start_index", "end_index") if key in v]
        self.depots = list(dict.fromkeys(vehicle.number(key) for vehicle, key in ends))
        self._indexed = ends + [(job, "location_index") for job in self.jobs]
        self.places = self.depots + [job.number("location_index") for job in self.jobs]

    def matrix(self, vehicle: Entry, name: str) -> Floats | None:
        """One of a vehicle's matrices, by the instance's rows."""
        profile = self._matrices.entry(str(vehicle.values.get("profile") or "car"))
        if name not in profile:
            return None
        try:
            matrix = np.array(profile.values[name], dtype=float)
        except (TypeError, ValueError, OverflowError):
            matrix = np.zeros(0)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise profile.error(f"{name} must be a square matrix of numbers")
        for entry, key in self._indexed:
            if entry.number(key) not in range(len(matrix)):
                raise entry.error(
                    f"{key} {entry.number(key)} is not a row of {profile.place}.{name}"
                )
        places = np.array(self.places, int)
        return matrix[np.ix_(places, places)]

    def arguments(self) -> dict[str, Any]:
        """Of an Instance. As in VROOM, jobs that cannot be served are left out."""
        profiles: dict[str, Profile] = {}
        counts_tasks = any("max_tasks" in vehicle for vehicle in self.vehicles)
        kinds = len(self.vehicles[0].numbers("capacity"))
        fleet = [self._type(vehicle, profiles, kinds, counts_tasks) for vehicle in self.vehicles]
        loads = [
            _amounts(j, "amount" if "amount" in j else "delivery", kinds) + [1] * counts_tasks
            for j in self.jobs
        ]
        depots, default = len(self.depots), profiles.pop(first := next(iter(profiles)))
        priorities = [0] * depots + [job.number("priority", 0) for job in self.jobs]
        return {
            "depots": depots,
            "names": [f"depot {place}" for place in self.depots]
            + [str(j.number("id")) for j in self.jobs],
            "coordinates": self._coordinates(),
            "geographic": self._coordinates() is not None,
            "matrix": default.matrix,
            "durations": default.durations,
            "profiles": profiles,
            "fleet": [
                VehicleType(**each | ({"profile": None} if each["profile"] == first else {}))
                for each in fleet
            ],
            "demands": np.pad(loads, ((depots, 0), (0, 0))) if loads[0] else None,
            "service_times": [0] * depots + [job.number("service", 0) for job in self.jobs],
            "time_windows": [[0, math.inf]] * depots + [_job_window(job) for job in self.jobs],
            "time_unit": "seconds",
            "partial": True,
            "priorities": priorities if any(priorities) else None,
        }

    def _type(
        self, vehicle: Entry, profiles: dict[str, Profile], kinds: int, counts_tasks: bool
    ) -> dict[str, Any]:
        profile, matrices = self._profile(vehicle, profiles)
        skills, capacity = set(vehicle.numbers("skills")), _amounts(vehicle, "capacity", kinds)
        capacity += [vehicle.number("max_tasks", len(self.jobs))] * counts_tasks
        jobs = enumerate(self.jobs, len(self.depots))
        limits = {name: vehicle.number(key) for key, name in _LIMITS.items() if key in vehicle}
        return {
            "count": 1,
            "name": str(vehicle.number("id")),
            "capacity": capacity or None,
            "shift": _window(vehicle, "time_window", vehicle.values.get("time_window")),
            "customers": [row for row, job in jobs if skills.issuperset(job.numbers("skills"))],
            "profile": profile,
            **self._ends(vehicle),
            **_costs(vehicle, matrices),
            **limits,
        }

    def _ends(self, vehicle: Entry) -> dict[str, int | None]:
        ends: dict[str, int | None] = {"start": None, "end": None}
        for end in ends:
            if f"{end}_index" in vehicle:
                ends[end] = self.depots.index(vehicle.number(f"{end}_index"))
            elif end in vehicle:
                raise vehicle.error(f"with matrices, {end} needs {end}_index")
        if ends["start"] is ends["end"] is None:
            raise vehicle.error("a vehicle needs start_index or end_index")
        return ends

    def _profile(self, vehicle: Entry, profiles: dict[str, Profile]) -> tuple[str, Entry]:
        own, factor = str(vehicle.values.get("profile") or "car"), vehicle.number("speed_factor", 1)
        if factor <= 0:
            raise vehicle.error("speed_factor must be above 0")
        if (name := own if factor == 1 else f"{own} at {factor}") not in profiles:
            durations, distances, costs = (
                self.matrix(vehicle, k) for k in ("durations", "distances", "costs")
            )
            if durations is None:
                raise vehicle.error(
                    f"profile {own!r} has no durations, and lensml contacts no routing server"
                )
            lengths = next(each for each in (costs, distances, durations) if each is not None)
            # VROOM holds the inverse of the factor in hundredths.
            profiles[name] = Profile(
                matrix=lengths, durations=durations * round(100 / factor) / 100
            )
        return name, self._matrices.entry(own)

    def locations(self) -> list[Any]:
        """Each row's longitude and latitude, or None."""
        known = {
            entry.number(key): entry.numbers(name)
            for entry, key in self._indexed
            if (name := key.removesuffix("_index")) in entry
        }
        own = [job.numbers("location") or None for job in self.jobs]
        return [known.get(place) for place in self.depots] + own

    def _coordinates(self) -> Any:
        points = self.locations()
        on_globe = all(p and len(p) == 2 and abs(p[0]) <= 360 and abs(p[1]) <= 90 for p in points)
        return points if on_globe else None


def _costs(vehicle: Entry, matrices: Entry) -> dict[str, float]:
    """A costs matrix takes the place of the distances."""
    _refuse_unknown(costs := vehicle.entry("costs"), {"fixed", "per_hour", "per_km"})
    per_second, per_metre = costs.number("per_hour", 3600) / 3600, costs.number("per_km", 0) / 1000
    needs_distances = per_metre or "max_distance" in vehicle
    if "costs" in matrices:
        if needs_distances or per_second != 1:
            raise vehicle.error("a costs matrix cannot go with per_hour, per_km or max_distance")
        per_second, per_metre = 0, 1
    elif needs_distances and "distances" not in matrices:
        raise vehicle.error("per_km and max_distance need a distances matrix")
    fixed = costs.number("fixed", 0)
    return {"fixed_cost": fixed, "distance_cost": per_metre, "driving_cost": per_second}


def _refuse_unknown(entry: Entry, known: set[str]) -> None:
    for key, value in entry.values.items():
        is_used = any(value) if isinstance(value, list) else bool(value)
        if key in _UNMODELLED and is_used:
            raise entry.error(refusal(key, _UNMODELLED[key]))
        if key not in known and is_used:
            raise entry.error(unknown_to_us(key))


def _amounts(entry: Entry, key: str, kinds: int) -> list[Any]:
    if len(amounts := entry.numbers(key) or [0] * kinds) != kinds:
        raise entry.error(f"{key} has {len(amounts)} values, but the first capacity has {kinds}")
    return list(amounts)


def _job_window(job: Entry) -> Any:
    if len(windows := job.listed("time_windows")) > 1:
        raise job.error(refusal("time_windows", "several time windows"))
    return _window(job, "time_windows", windows[0] if windows else None)


def _window(entry: Entry, key: str, window: Any) -> Any:
    if window is not None and len(entry.numbers_in(key, window)) != 2:
        raise entry.error(f"{key} must hold a start and an end")
    return (0, math.inf) if window is None else tuple(window)
