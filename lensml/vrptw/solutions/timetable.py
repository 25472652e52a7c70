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
    """A vehicle's visit to one place, or a break, as lensml works it out or as a plan states it.

    A value that a plan does not state keeps its default.

    Attributes:
        row: The stop's row, or None if the stop is not in the instance. A break has the row of the
            stop before it.
        start: The start of service, or of the break.
        load: The load on board on leaving.
        distance: The route's distance so far.
        driving: The route's driving time so far.
        ready: When the window that the visit uses opens.
        due: When that window closes.
        setup: The part of the visit that is setup time.
        point: The coordinates.
        is_done: Whether the visit is over, in a day under way.
        goods: The name of the vehicle and the number of the trip that took the order's goods.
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
        """Whether the arrival time is known, and so is not NaN."""
        return self.arrival == self.arrival


class Tour(NamedTuple):
    """One vehicle's day, from its start to its end. `number` is the vehicle's number.

    At an open start or end, `stays` repeats the first or last customer in the depot's place.
    """

    number: int
    vehicle: Vehicle
    stays: list[Stay]
    cost: float

    @property
    def label(self) -> str:
        return self.vehicle.label(self.number)

    @property
    def listed(self) -> list[Stay]:
        """The stays that a schedule lists: all but an open start and an open end."""
        return self.stays[self.vehicle.start is None : len(self.stays) - (self.vehicle.end is None)]

    @property
    def peak_load(self) -> list[float]:
        return np.max([stay.load or () for stay in self.stays], axis=0).tolist()

    def number_of(self, stop_type: StopType) -> int:
        return sum(stay.stop_type == stop_type for stay in self.stays)


@dataclass(frozen=True)
class Timetable:
    """A whole solution with its times and loads.

    Attributes:
        unserved: The reason why each unserved customer is left out, by row.
        goods: For a customer's row, the vehicle and the trip that took its goods, as in `Stay`.
        now: The present time in a day under way, or else None.
        violations: The violations of a user's plan, once the plan has been checked.
    """

    instance: Instance
    tours: list[Tour]
    unserved: dict[int, str]
    goods: dict[int, tuple[str, int]] = field(default_factory=dict)
    now: float | None = None
    violations: Sequence[str] = ()

    def is_done(self, stay: Stay) -> bool:
        """Whether the stay is over by `now`, or is a visit to an order whose status is "done"."""
        statuses = self.instance.statuses
        is_marked = statuses and stay.row is not None and statuses[stay.row] == "done"
        return stay.is_done or bool(is_marked and stay.stop_type == "customer")


def timetable(
    instance: Instance, routes: Iterable[Sequence[int]], is_given: bool = False
) -> Timetable:
    """Return the timetable in which each vehicle leaves at its best time.

    `is_given` says that the routes come from the user. See `why_unserved`.
    """
    used = driven(instance, routes)
    tours = [tour_of(RouteTimes(instance, stops, vehicle), n) for n, vehicle, stops in used]
    rows = set(range(instance.depots, len(instance.demands))) - instance.closed
    served = chain(instance.done, *(stops for *_, stops in used))
    left_out = sorted(rows - instance.with_alternatives(served))
    return Timetable(instance, tours, why_unserved(instance, left_out, is_given))


def driven(
    instance: Instance, routes: Iterable[Sequence[int]]
) -> list[tuple[int, Vehicle, list[int]]]:
    """Return each route's vehicle number, vehicle type and stops. Refuse any that is unknown."""
    numbered = []
    for number, stops in given_routes(instance, routes):
        if not (vehicle := type_of(instance.vehicle_types, number)):
            raise InputError(f"{instance.name} has no vehicle {number}")
        if unknown := [stop for stop in stops if stop not in visitable(instance, vehicle)]:
            raise InputError(f"{instance.name} has no customer {unknown[0]}")
        numbered.append((number, vehicle, stops))
    return numbered


def tour_of(times: RouteTimes, number: int) -> Tour:
    instance, breaks, stays = times.instance, iter(times.vehicle.breaks), []
    loads, setups = list(map(tuple, times.loads.tolist())), times.setups.tolist()
    distances, drivings = (np.cumsum([0, *each]).tolist() for each in (times.legs, times.drives))
    for (
        stop_type,
        row,
        arrival,
        start,
        departure,
        position,
        driving,
        ready,
        due,
    ) in times.timed_stops():
        untimed = stay_at(instance, row)
        due = min(due, float(instance.last_dues[row])) if stop_type == "customer" else due
        untimed = Stay(next(breaks).name or "break", row) if stop_type == "break" else untimed
        distance = distances[position]
        if stop_type == "break":
            distance += part_of_leg(
                times.legs[position], times.drives[position], driving - drivings[position]
            )
        stays.append(
            Stay(
                *(
                    untimed.name,
                    row,
                    untimed.id,
                    stop_type,
                    arrival,
                    start,
                    departure,
                    loads[position],
                ),
                *(distance, driving, ready, due, setups[position] * (stop_type == "customer")),
                untimed.point,
            )
        )
    return Tour(number, times.vehicle, stays, fsum(times.costs()))


def part_of_leg(length: float, drive: float, driven: float) -> float:
    """Return the distance covered after `driven` of the leg's `drive` time, for a break there."""
    return length * min(driven / drive, 1.0) if driven > 0 and 0 < drive < inf else 0.0


def stay_at(instance: Instance, row: int, stop_type: StopType = "customer") -> Stay:
    """Return a stay with the row's name, id and coordinates, but without times or loads."""
    stop_id, points = instance.ids[row] if instance.ids else None, instance.points
    return Stay(
        name_of(instance, row), row, stop_id, stop_type, point=points[row] if points else None
    )


def why_unserved(instance: Instance, rows: Sequence[int], is_given: bool = False) -> dict[int, str]:
    """Return the reason why each of the rows is left out.

    An unservable row gets its specific reason, and the others get a general one. With `is_given`,
    the plan is the user's, so that reason does not claim that a search has failed.
    """
    impossible, required = unservable(instance, rows), instance.required
    general_reasons = {
        True: "no vehicle was found with room and time for it",
        False: "no visit was found that its prize pays for",
    }
    if is_given:
        general_reasons = dict.fromkeys(general_reasons, "it is on no route of this plan")
    return {row: impossible.get(row) or general_reasons[bool(required[row])] for row in rows}
