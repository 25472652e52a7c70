"""A solution with all its times and loads. Schedules, answers and plots are written from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from math import fsum, inf, nan
from typing import NamedTuple

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import name_of, unservable
from lensml.vrptw.model.tours import given_routes
from lensml.vrptw.model.vehicles import Vehicle, type_of
from lensml.vrptw.solutions.checker import visitable
from lensml.vrptw.solutions.route_times import RouteTimes, StopType


class Stay(NamedTuple):
    """A vehicle's time at one place, as lensml works it out or as a plan states it.

    `row` is None where the stop is not in the instance; a break has that of the stop before it.
    `load` is on leaving, and `distance` and `driving` are so far. `goods` names the vehicle and the
    trip that took the order's goods. What a plan does not state is NaN or None.
    """

    name: str
    row: int | None = None
    id: str | None = None
    stop_type: StopType = "customer"
    arrival: float = nan
    start: float = nan
    departure: float = nan
    load: tuple[float, ...] | None = None
    distance: float = nan
    driving: float = nan
    ready: float = -inf
    due: float = inf
    setup: float = 0.0
    point: tuple[float, ...] | None = None
    is_done: bool = False
    goods: tuple[str, int] | None = None

    @property
    def is_timed(self) -> bool:
        return self.arrival == self.arrival


class Tour(NamedTuple):
    """One vehicle's day, from its start to its end. At an open one, a customer stands in."""

    number: int
    vehicle: Vehicle
    stays: list[Stay]
    cost: float

    @property
    def label(self) -> str:
        return self.vehicle.label(self.number)

    @property
    def listed(self) -> list[Stay]:
        """Without an open start or end."""
        return self.stays[self.vehicle.start is None : len(self.stays) - (self.vehicle.end is None)]

    @property
    def peak_load(self) -> list[float]:
        return np.max([stay.load or () for stay in self.stays], axis=0).tolist()

    def number_of(self, kind: StopType) -> int:
        return sum(stay.stop_type == kind for stay in self.stays)


@dataclass(frozen=True)
class Timetable:
    """`unserved` has a reason for each customer left out, and `goods` is as in a `Stay`.

    `violations` has the rules that a user's plan breaks, once it has been checked.
    """

    instance: Instance
    tours: list[Tour]
    unserved: dict[int, str]
    goods: dict[int, tuple[str, int]] = field(default_factory=dict)
    now: float | None = None
    violations: Sequence[str] = ()

    def is_done(self, stay: Stay) -> bool:
        """By the clock, or by its order's status."""
        statuses = self.instance.statuses
        is_marked = statuses and stay.row is not None and statuses[stay.row] == "done"
        return stay.is_done or bool(is_marked and stay.stop_type == "customer")


def timetable(
    instance: Instance, routes: Iterable[Sequence[int]], is_given: bool = False
) -> Timetable:
    """Each vehicle leaves at its best time. `is_given` is as in `why_unserved`."""
    used = driven(instance, routes)
    tours = [tour_of(RouteTimes(instance, stops, vehicle), n) for n, vehicle, stops in used]
    rows = set(range(instance.depots, len(instance.demands))) - instance.closed
    served = chain(instance.done, *(stops for *_, stops in used))
    left_out = sorted(rows - instance.with_alternatives(served))
    return Timetable(instance, tours, why_unserved(instance, left_out, is_given))


def driven(
    instance: Instance, routes: Iterable[Sequence[int]]
) -> list[tuple[int, Vehicle, list[int]]]:
    """Each route with its vehicle's number and type."""
    found = []
    for number, stops in given_routes(instance, routes):
        if not (vehicle := type_of(instance.vehicle_types, number)):
            raise InputError(f"{instance.name} has no vehicle {number}")
        if unknown := [stop for stop in stops if stop not in visitable(instance, vehicle)]:
            raise InputError(f"{instance.name} has no customer {unknown[0]}")
        found.append((number, vehicle, stops))
    return found


def tour_of(times: RouteTimes, number: int) -> Tour:
    instance, breaks, stays = times.instance, iter(times.vehicle.breaks), []
    loads, setups = list(map(tuple, times.loads.tolist())), times.setups.tolist()
    distances, drivings = (np.cumsum([0, *each]).tolist() for each in (times.legs, times.drives))
    for kind, row, arrival, start, departure, place, driving, ready, due in times.timed_stops():
        own = stay_at(instance, row)
        due = min(due, float(instance.last_dues[row])) if kind == "customer" else due
        own = Stay(next(breaks).name or "break", row) if kind == "break" else own
        distance = distances[place]
        if kind == "break":
            distance += part_of_leg(
                times.legs[place], times.drives[place], driving - drivings[place]
            )
        stays.append(
            Stay(
                *(own.name, row, own.id, kind, arrival, start, departure, loads[place]),
                *(distance, driving, ready, due, setups[place] * (kind == "customer")),
                own.point,
            )
        )
    return Tour(number, times.vehicle, stays, fsum(times.costs()))


def part_of_leg(length: float, drive: float, driven: float) -> float:
    """The distance that a vehicle has covered when it takes a break on the road."""
    return length * min(driven / drive, 1.0) if driven > 0 and 0 < drive < inf else 0.0


def stay_at(instance: Instance, row: int, kind: StopType = "customer") -> Stay:
    """Without times."""
    own_id, points = instance.ids[row] if instance.ids else None, instance.points
    return Stay(name_of(instance, row), row, own_id, kind, point=points[row] if points else None)


def why_unserved(instance: Instance, rows: Sequence[int], is_given: bool = False) -> dict[int, str]:
    """A plan that `is_given` by the user may leave out an order for any reason."""
    impossible, required = unservable(instance, rows), instance.required
    usual = {
        True: "no vehicle was found with room and time for it",
        False: "no visit was found that its prize pays for",
    }
    if is_given:
        usual = dict.fromkeys(usual, "it is on no route of this plan")
    return {row: impossible.get(row) or usual[bool(required[row])] for row in rows}
