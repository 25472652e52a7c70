"""Where a VROOM problem's vehicles and tasks are, and the legs between those places."""

from functools import cached_property
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.model.globe import MAX_LATITUDE, MAX_LONGITUDE, great_circle
from lensml.vrptw.model.instance_values import refuse_oversize, speed_of
from lensml.vrptw.roads.profiles import travel_mode_of
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.roads.source import Legs

Site = tuple[Entry, str]
"""A vehicle's or a task's entry, and the key of one of its places: start, end or location."""


class NoLegs(InputError):
    """A problem has no matrices, and neither roads nor a speed to compute them from."""


class Places:
    """The places of a problem, by the instance's rows, and the matrices between them.

    The vehicles' distinct starts and ends become the depots, and the tasks follow them.

    A profile without durations gets its legs from the `roads`, or else from great circles at
    `speed` km/h, in whole metres and seconds. As in VROOM, a profile that has only durations gets
    distances from the roads only if the problem needs them.

    Attributes:
        are_indexed: Whether the problem has matrices, so that places are given by index.
        keys: The key of each row's place; see `key_of`.
        depots: The row of each depot, by its key.
        locations: Each row's longitude and latitude, or None where they are not given.
    """

    def __init__(
        self,
        top: Entry,
        vehicles: list[Entry],
        tasks: list[Entry],
        speed: float | None,
        roads: Roads | None,
        leaves_out_far: bool,
    ) -> None:
        self._matrices = top.entry("matrices")
        self._speed = speed_of(speed)
        if "matrix" in top and "matrices" not in top:
            legs = {"durations": top.values["matrix"]}
            self._matrices = Entry("matrix", {"car": legs, "driving-car": legs})
        self._roads = roads
        self._road_legs: dict[str, Legs] = {}
        self._leaves_out_far = leaves_out_far
        self._matrix_cache: dict[tuple[str, str], Floats] = {}
        self._needs_distances = bool(top.entry("options").values.get("g")) or any(
            "max_distance" in vehicle or vehicle.entry("costs").number("per_km", 0)
            for vehicle in vehicles
        )
        self.are_indexed = bool(self._matrices.values)
        if speed is not None and (self.are_indexed or roads):
            raise top.error(
                f"this problem has {'roads' if roads else 'matrices'}, so it takes no speed"
            )
        if not (self.are_indexed or roads or speed):
            raise NoLegs(
                "this problem has no matrices; give lensml --router or --roads, or solve with "
                "--speed in km/h for great-circle distances"
            )
        ends = [
            (v, end)
            for v in vehicles
            for end in ("start", "end")
            if end in v or f"{end}_index" in v
        ]
        self._sites = ends + [(task, "location") for task in tasks]
        self.depots = {key: row for row, key in enumerate(dict.fromkeys(map(self.key_of, ends)))}
        self.keys = [*self.depots, *map(self.key_of, self._sites[len(ends) :])]
        refuse_oversize(len(tasks), has_matrix=True)
        point_of_key = {
            self.key_of((entry, name)): _point(entry, name)
            for entry, name in self._sites
            if name in entry
        }
        self.locations: list[Any] = [point_of_key.get(key) for key in self.depots]
        self.locations += [_point(task, "location") or None for task in tasks]

    def key_of(self, site: Site) -> Any:
        """Return what identifies a place: its matrix index, or its longitude and latitude."""
        entry, name = site
        if self.are_indexed:
            if f"{name}_index" not in entry and name != "location":
                raise entry.error(f"with matrices, {name} needs {name}_index")
            return entry.number(f"{name}_index")
        if not _is_on_globe(point := _point(entry, name)):
            raise entry.error(f"without matrices, {name} must be a longitude and a latitude")
        return tuple(point)

    @cached_property
    def coordinates(self) -> Any:
        return self.locations if all(map(_is_on_globe, self.locations)) else None

    def has(self, vehicle: Entry, name: str) -> bool:
        """Whether a vehicle's "durations", "distances" or "costs" are given or computable."""
        is_worked_out = self._speed or self._is_on_roads(vehicle)
        return name in self._profile(vehicle) or (bool(is_worked_out) and name != "costs")

    def _is_on_roads(self, vehicle: Entry) -> bool:
        is_needed = self._needs_distances or "durations" not in self._profile(vehicle)
        return bool(self._roads and is_needed and self.coordinates)

    def _on_roads(self, vehicle: Entry) -> Legs:
        def who(row: int) -> str:
            if row >= len(self.depots):
                return self._sites[row - len(self.keys)][0].place
            entry, end = next(site for site in self._sites if self.key_of(site) == self.keys[row])
            return f"{entry.place}.{end}"

        assert self._roads
        if (travel_mode := travel_mode_of(_profile_name(vehicle))) not in self._road_legs:
            points = np.array(self.coordinates)
            optional = range(len(self.depots), len(points)) if self._leaves_out_far else ()
            self._road_legs[travel_mode] = self._roads._legs(points, travel_mode, who, optional)
        return self._road_legs[travel_mode]

    def _profile(self, vehicle: Entry) -> Entry:
        return self._matrices.entry(_profile_name(vehicle))

    def matrix(self, vehicle: Entry, name: str) -> Floats | None:
        """Return a vehicle's "durations", "distances" or "costs" by the instance's rows.

        The result is None if there is no such matrix. Vehicles with one profile share the array.
        """
        if not self.has(vehicle, name):
            return None
        profile = _profile_name(vehicle)
        if name not in self._profile(vehicle):
            # Profiles with the same travel mode share a computed matrix. The NUL keeps its cache
            # key apart from the names of profiles.
            profile = f"{'' if self._speed else travel_mode_of(profile)}\0"
        if (profile, name) not in self._matrix_cache:
            self._matrix_cache[profile, name] = self._new_matrix(vehicle, name)
        return self._matrix_cache[profile, name]

    def _new_matrix(self, vehicle: Entry, name: str) -> Floats:
        if self._speed:
            points = np.radians(self.keys)
            kilometres = np.array([great_circle(point, points) for point in points])
            return np.rint(kilometres * (1000 if name == "distances" else 3600 / self._speed))
        if name not in (profile := self._profile(vehicle)):
            legs = self._on_roads(vehicle)
            return np.floor((legs.metres if name == "distances" else legs.seconds) + 0.5)
        try:
            matrix = np.array(profile.values[name], dtype=float)
        except (TypeError, ValueError, OverflowError):
            matrix = np.zeros(0)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise profile.error(f"{name} must be a square matrix of numbers")
        for site in (each for each in self._sites if self.key_of(each) not in range(len(matrix))):
            raise site[0].error(
                f"{site[1]}_index {self.key_of(site)} is not a row of {profile.place}.{name}"
            )
        return matrix[np.ix_(self.keys, self.keys)]


def _profile_name(vehicle: Entry) -> str:
    return str(vehicle.values.get("profile") or "car")


def _point(entry: Entry, name: str) -> list[Any]:
    """Return a place's longitude and latitude, without any elevation."""
    point = entry.numbers(name)
    return point[:2] if len(point) == 3 else point


def _is_on_globe(point: Any) -> bool:
    is_pair = bool(point) and len(point) == 2
    return is_pair and abs(point[0]) <= MAX_LONGITUDE and abs(point[1]) <= MAX_LATITUDE
