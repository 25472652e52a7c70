"""Vehicle types as the checker and the search read them, and which vehicle drives which route."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.fleet import Break, VehicleType
from lensml.vrptw.model.under_way import UnderWay

Routes = list[list[int]]
_MAX_COUNTED = 10**6


@dataclass(frozen=True)
class Vehicle:
    """A validated `VehicleType` with every default filled in.

    The digest hashes the names, order and defaults of these fields, so they must not change. Most
    fields are those of `VehicleType`. The others are listed here.

    Attributes:
        first: The number of the type's first vehicle. The fleet's vehicles are numbered from 1.
        opens: The earliest start of a route, by both the shift and the start depot's hours.
        closes: The latest end of a route, by both the shift and the end depot's hours.
        split_from: If this type was split off another by `singled_out`, the `first` of the original
            type. Otherwise 0.
        under_way: The vehicle's state if it has already set out, or else None.
    """

    first: int
    count: int
    name: str
    capacity: tuple[float, ...]
    start: int | None
    end: int | None
    opens: float
    closes: float
    fixed_cost: float
    distance_cost: float
    duration_cost: float
    driving_cost: float
    max_distance: float
    max_duration: float
    max_driving: float
    customers: frozenset[int] | None
    profile: str | None
    breaks: tuple[Break, ...] = ()
    reloads: frozenset[int] = frozenset()
    max_reloads: float = math.inf
    split_from: int = 0
    under_way: UnderWay | None = None
    service_type: str | None = None
    task_cost: float = 0.0
    overtime_cost: float = 0.0
    max_overtime: float = 0.0
    speed_factor: float = 1.0
    max_stops: float = math.inf

    @property
    def longest_duration(self) -> float:
        """The limit on a route's duration, with overtime included."""
        return self.max_duration + self.max_overtime

    def cost_of_duration(self, duration: float) -> float:
        overtime = max(duration - self.max_duration, 0.0)
        return self.duration_cost * duration + self.overtime_cost * overtime

    @cached_property
    def short_days(self) -> tuple["ShortDay", ...]:
        """The ways to skip breaks by keeping a route short: one per `after`, shortest first."""
        limits = sorted({break_.after for break_ in self.breaks if break_.after is not None})
        return tuple(ShortDay(limit, self.lasting_at_most(limit)) for limit in limits)

    def lasting_at_most(self, limit: float) -> "Vehicle":
        """Return a copy whose routes last at most `limit`, with only the breaks then due."""
        due_breaks = (
            break_ for break_ in self.breaks if break_.after is None or break_.after < limit
        )
        return replace(
            self,
            breaks=tuple(replace(break_, after=None) for break_ in due_breaks),
            max_duration=min(self.max_duration, limit),
            max_overtime=min(self.max_overtime, limit - self.max_duration)
            if limit > self.max_duration
            else 0.0,
        )

    @property
    def is_loaded(self) -> bool:
        """Whether the vehicle starts mid-trip, and so gets no depot goods before a reload."""
        return self.under_way is not None and self.under_way.load is not None

    def canonical(self) -> "Vehicle":
        """Return a copy without name, count or numbers. Interchangeable types give equal copies."""
        return self._canonical

    @cached_property
    def _canonical(self) -> "Vehicle":
        return replace(self, first=0, count=0, name="", split_from=0)

    def label(self, number: int) -> str:
        """Return the name to show for vehicle `number`, such as "van", "van 2" or just "7"."""
        if not self.name:
            return str(number)
        if self.count == 1 and not self.split_from:
            return self.name
        return f"{self.name} {number - (self.split_from or self.first) + 1}"


class ShortDay(NamedTuple):
    """A route that lasts no longer than `limit` takes only the breaks that `vehicle` has."""

    limit: float
    vehicle: Vehicle


def resolved(fleet: Sequence[VehicleType], customers: int, hours: Floats) -> tuple[Vehicle, ...]:
    """Turn validated vehicle types into numbered `Vehicle`s. `hours` has each depot's window."""
    types, first = [], 1
    field_names = {field.name for field in fields(Vehicle)}
    for stated in fleet:
        values: dict[str, Any] = {
            key: value for key, value in vars(stated).items() if key in field_names
        }
        opens = hours[:, 0].min() if stated.start is None else hours[stated.start, 0]
        closes = np.inf if stated.end is None else hours[int(stated.end), 1]
        values |= {
            "count": count_of(stated, customers),
            "capacity": tuple(np.ravel(values["capacity"]).tolist()),
            "opens": float(max(opens, stated.shift[0])),
            "closes": float(min(closes, stated.shift[1])),
        }
        if stated.max_overtime is None:
            values["max_overtime"] = math.inf if stated.overtime_cost else 0.0
        types.append(Vehicle(first=first, **values))
        first += types[-1].count
    return tuple(types)


def count_of(vehicle: VehicleType, customers: int) -> int:
    """Return a type's number of vehicles. An unlimited type gets one for each customer.

    A huge count is taken as unlimited, because each vehicle takes a line of a `.sol` file.
    """
    return customers if vehicle.count is None or vehicle.count > _MAX_COUNTED else vehicle.count


def singled_out(types: Iterable[Vehicle], numbers: Collection[int]) -> Iterator[Vehicle]:
    """Yield the types, split so that each vehicle in `numbers` is a type with a count of 1."""
    for vehicle in types:
        end = vehicle.first + vehicle.count
        if vehicle.count == 1 or not (singled := [n for n in numbers if vehicle.first <= n < end]):
            yield vehicle
            continue
        for first, last in pairwise(
            sorted({vehicle.first, end, *singled, *(n + 1 for n in singled)})
        ):
            split_from = vehicle.split_from or vehicle.first
            yield replace(vehicle, first=first, count=last - first, split_from=split_from)


def with_locks(types: Iterable[Vehicle], locks: Mapping[int, int], rows: range) -> list[Vehicle]:
    """Return the types with their `customers` narrowed to respect the locks.

    `locks` maps a row to the number of the only vehicle that may serve it, and that vehicle becomes
    a separate type. `rows` are the rows of all customers.
    """
    locked_to, unlocked = defaultdict(set), frozenset(rows).difference(locks)
    for row, number in locks.items():
        locked_to[number].add(row)
    narrowed = []
    for vehicle in singled_out(types, locked_to):
        allowed = (
            unlocked.union(locked_to[vehicle.first]) if vehicle.first in locked_to else unlocked
        )
        narrowed.append(
            replace(
                vehicle,
                customers=allowed if vehicle.customers is None else allowed & vehicle.customers,
            )
        )
    return narrowed


def type_of(types: Sequence[Vehicle], number: int) -> Vehicle | None:
    """Return the type of vehicle `number`, or None if the fleet has no such vehicle.

    If there is only one type, it is returned for any number.
    """
    if len(types) == 1:
        return types[0]
    # A type with a count of 0 has the same `first` as the next type, so `bisect_right` skips it.
    vehicle = types[bisect_right(types, number, key=lambda each: each.first) - 1]
    return vehicle if 0 <= number - vehicle.first < vehicle.count else None


class AssignedRoutes(list[list[int]]):
    """A list of routes that also knows each route's vehicle, and how many vehicles there are."""

    def __init__(self, routes: Iterable[list[int]], vehicles: Sequence[int], fleet_size: int):
        super().__init__(routes)
        self._assigned = dict(zip(map(tuple, self), vehicles, strict=True))
        self._vehicles = list(vehicles)
        self.fleet_size = fleet_size

    def vehicles(self) -> list[int]:
        """Return the number of each route's vehicle.

        A route keeps its vehicle if the list is reordered. An edited route gets the vehicle that
        its index had at first, and an added route gets a number beyond the fleet.
        """
        by_index = dict(enumerate(self._vehicles))
        return [
            self._assigned.get(tuple(route)) or by_index.get(index, self.fleet_size + 1)
            for index, route in enumerate(self)
        ]


def by_vehicle(
    routes: Iterable[Sequence[Any]], vehicles: Iterable[int] | None = None, depots: int = 1
) -> list[tuple[int, list[Any]]]:
    """Return the vehicle's number and the stops of each route that is not empty.

    The numbers come from `vehicles`, or else from `AssignedRoutes`, or else count the routes from
    1. Some solvers write a depot at both ends of a route; those depots are removed.
    """
    if vehicles is None and isinstance(routes, AssignedRoutes):
        vehicles = routes.vehicles()
    pairs = enumerate(routes, 1) if vehicles is None else zip(vehicles, routes, strict=True)
    used = []
    for number, route in pairs:
        stops = list(route)
        if len(stops) > 1 and stops[0] in range(depots) and stops[-1] in range(depots):
            stops = stops[1:-1]
        if stops:
            used.append((int(number), stops))
    return used


def assigned(routes: dict[int, list[int]], types: Sequence[Vehicle]) -> Routes:
    """Turn a dict of routes by vehicle number into a list.

    With several vehicle types, the list is an `AssignedRoutes`, which remembers the numbers.
    """
    if len(types) == 1:
        return list(routes.values())
    numbers = sorted(routes)
    return AssignedRoutes([routes[n] for n in numbers], numbers, sum(each.count for each in types))
