"""Where a VROOM problem's vehicles and tasks are, and the legs between those places."""

from functools import cached_property
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.model.globe import MOST_LATITUDE, MOST_LONGITUDE, great_circle
from lensml.vrptw.model.instance_values import refuse_oversize, speed_of
from lensml.vrptw.roads.profiles import kind_of
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.roads.source import Legs

Site = tuple[Entry, str]
"""An entry, and which of its places: start, end or location."""


class Places:
    """The vehicles' places become depots, in order, and the tasks follow them.

    A profile without durations has its legs from the `roads`, or else great circles at `speed`
    km/h, in whole metres and seconds.
    """

    def __init__(
        self,
        top: Entry,
        vehicles: list[Entry],
        tasks: list[Entry],
        speed: float | None,
        roads: Roads | None,
    ) -> None:
        self._matrices, self._speed = top.entry("matrices"), speed_of(speed)
        if "matrix" in top and "matrices" not in top:
            legs = {"durations": top.values["matrix"]}
            self._matrices = Entry("matrix", {"car": legs, "driving-car": legs})
        self._roads, self._road_legs = roads, dict[str, Legs]()
        self.are_indexed = bool(self._matrices.values)
        if speed is not None and (self.are_indexed or roads):
            raise top.error(
                f"this problem has {'roads' if roads else 'matrices'}, so it takes no speed"
            )
        if not (self.are_indexed or roads or speed):
            raise top.error(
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
        known = {
            self.key_of((entry, name)): entry.numbers(name)
            for entry, name in self._sites
            if name in entry
        }
        self.locations: list[Any] = [known.get(key) for key in self.depots]
        self.locations += [task.numbers("location") or None for task in tasks]

    def key_of(self, site: Site) -> Any:
        """Its index, or its longitude and latitude."""
        entry, name = site
        if self.are_indexed:
            if f"{name}_index" not in entry and name != "location":
                raise entry.error(f"with matrices, {name} needs {name}_index")
            return entry.number(f"{name}_index")
        if not _is_on_globe(point := entry.numbers(name)):
            raise entry.error(f"without matrices, {name} must be a longitude and a latitude")
        return tuple(point)

    @cached_property
    def coordinates(self) -> Any:
        return self.locations if all(map(_is_on_globe, self.locations)) else None

    def has(self, vehicle: Entry, name: str) -> bool:
        is_worked_out = self._speed or self._is_on_roads(vehicle)
        return name in self._profile(vehicle) or (bool(is_worked_out) and name != "costs")

    def _is_on_roads(self, vehicle: Entry) -> bool:
        return bool(self._roads and "durations" not in self._profile(vehicle) and self.coordinates)

    def _on_roads(self, vehicle: Entry) -> Legs:
        def who(row: int) -> str:
            if row >= len(self.depots):
                return self._sites[row - len(self.keys)][0].place
            entry, end = next(site for site in self._sites if self.key_of(site) == self.keys[row])
            return f"{entry.place}.{end}"

        assert self._roads
        if (kind := kind_of(str(vehicle.values.get("profile") or ""))) not in self._road_legs:
            self._road_legs[kind] = self._roads._legs(np.array(self.coordinates), kind, who)
        return self._road_legs[kind]

    def _profile(self, vehicle: Entry) -> Entry:
        return self._matrices.entry(str(vehicle.values.get("profile") or "car"))

    def matrix(self, vehicle: Entry, name: str) -> Floats | None:
        """One of a vehicle's matrices, by the instance's rows."""
        if not self.has(vehicle, name):
            return None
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


def _is_on_globe(point: Any) -> bool:
    is_pair = bool(point) and len(point) == 2
    return is_pair and abs(point[0]) <= MOST_LONGITUDE and abs(point[1]) <= MOST_LATITUDE
