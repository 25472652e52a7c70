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
    """A checked `VehicleType`. Its vehicles have the numbers `first` onwards, counting from 1.

    `opens` and `closes` are its shift within its depots' hours. A vehicle with locks is a type of
    its own, and `split_from` is then the first number of the type that it came from.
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
        return self.max_duration + self.max_overtime

    def cost_of_duration(self, duration: float) -> float:
        overtime = max(duration - self.max_duration, 0.0)
        return self.duration_cost * duration + self.overtime_cost * overtime

    @cached_property
    def short_days(self) -> tuple["ShortDay", ...]:
        """The ways to skip breaks by keeping a route short. The shortest comes first."""
        limits = sorted({rest.after for rest in self.breaks if rest.after is not None})
        return tuple(ShortDay(limit, self.lasting_at_most(limit)) for limit in limits)

    def lasting_at_most(self, limit: float) -> "Vehicle":
        """With this limit on its duration, and with the breaks that are due at that duration."""
        due = (rest for rest in self.breaks if rest.after is None or rest.after < limit)
        return replace(
            self,
            breaks=tuple(replace(rest, after=None) for rest in due),
            max_duration=min(self.max_duration, limit),
            max_overtime=min(self.max_overtime, limit - self.max_duration)
            if limit > self.max_duration
            else 0.0,
        )

    @property
    def is_loaded(self) -> bool:
        """Whether it starts on a trip, and so can take no goods from a depot before a reload."""
        return self.under_way is not None and self.under_way.load is not None

    def canonical(self) -> "Vehicle":
        """Equal for types whose vehicles can stand in for one another."""
        return self._canonical

    @cached_property
    def _canonical(self) -> "Vehicle":
        return replace(self, first=0, count=0, name="", split_from=0)

    def label(self, number: int) -> str:
        """A vehicle's name, or its number."""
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
    """`hours` has each depot's time window."""
    types, first, own = [], 1, {field.name for field in fields(Vehicle)}
    for given in fleet:
        values: dict[str, Any] = {key: value for key, value in vars(given).items() if key in own}
        opens = hours[:, 0].min() if given.start is None else hours[given.start, 0]
        closes = np.inf if given.end is None else hours[int(given.end), 1]
        values |= {
            "count": count_of(given, customers),
            "capacity": tuple(np.ravel(values["capacity"]).tolist()),
            "opens": float(max(opens, given.shift[0])),
            "closes": float(min(closes, given.shift[1])),
        }
        if given.max_overtime is None:
            values["max_overtime"] = math.inf if given.overtime_cost else 0.0
        types.append(Vehicle(first=first, **values))
        first += types[-1].count
    return tuple(types)


def count_of(given: VehicleType, customers: int) -> int:
    """A huge count stands for as many as needed. Each vehicle takes a line of a `.sol` file."""
    return customers if given.count is None or given.count > _MAX_COUNTED else given.count


def singled_out(types: Iterable[Vehicle], numbers: Collection[int]) -> Iterator[Vehicle]:
    """The same vehicles, with each of these numbers as a type of its own."""
    for each in types:
        end = each.first + each.count
        if each.count == 1 or not (own := [n for n in numbers if each.first <= n < end]):
            yield each
            continue
        for first, last in pairwise(sorted({each.first, end, *own, *(n + 1 for n in own)})):
            split_from = each.split_from or each.first
            yield replace(each, first=first, count=last - first, split_from=split_from)


def with_locks(types: Iterable[Vehicle], locks: Mapping[int, int], rows: range) -> list[Vehicle]:
    """`locks` has the only vehicle that may serve some of the customers' `rows`."""
    locked_to, free = defaultdict(set), frozenset(rows).difference(locks)
    for row, number in locks.items():
        locked_to[number].add(row)
    narrowed = []
    for each in singled_out(types, locked_to):
        own = free.union(locked_to[each.first]) if each.first in locked_to else free
        narrowed.append(
            replace(each, customers=own if each.customers is None else own & each.customers)
        )
    return narrowed


def type_of(types: Sequence[Vehicle], number: int) -> Vehicle | None:
    """The type of a vehicle. With one type, it is that whatever the number."""
    if len(types) == 1:
        return types[0]
    # A type without vehicles has the first number of the next one, which is found instead.
    found = types[bisect_right(types, number, key=lambda each: each.first) - 1]
    return found if 0 <= number - found.first < found.count else None


class AssignedRoutes(list[list[int]]):
    """A list of routes that also knows each route's vehicle, and how many vehicles there are."""

    def __init__(self, routes: Iterable[list[int]], vehicles: Sequence[int], fleet_size: int):
        super().__init__(routes)
        self._assigned = dict(zip(map(tuple, self), vehicles, strict=True))
        self._vehicles = list(vehicles)
        self.fleet_size = fleet_size

    def vehicles(self) -> list[int]:
        """A route keeps its vehicle if the list is reordered; an edited one takes its place's."""
        by_place = dict(enumerate(self._vehicles))
        return [
            self._assigned.get(tuple(route)) or by_place.get(place, self.fleet_size + 1)
            for place, route in enumerate(self)
        ]


def by_vehicle(
    routes: Iterable[Sequence[Any]], vehicles: Iterable[int] | None = None, depots: int = 1
) -> list[tuple[int, list[Any]]]:
    """Each route in use with its vehicle: the given one, the one it knows, or its place from 1.

    Some solvers write the depots at both ends of a route; those are left off.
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
    """Routes by vehicle as a list. It has to know its vehicles only where they differ."""
    if len(types) == 1:
        return list(routes.values())
    numbers = sorted(routes)
    return AssignedRoutes([routes[n] for n in numbers], numbers, sum(each.count for each in types))
