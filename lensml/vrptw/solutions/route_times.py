"""One route through time, in plain arithmetic. The search has code of its own for this."""

from collections.abc import Sequence
from math import fsum
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.instance import Instance, opening_of, timing
from lensml.vrptw.model.tolerance import deadlines
from lensml.vrptw.model.vehicles import Vehicle


class Stays(NamedTuple):
    """For each of a timetable's rows: its times, and what is on board on leaving it."""

    arrival: Floats
    start: Floats
    departure: Floats
    load: Floats


class RouteTimes:
    """`rows` runs from the start to the end; at an open one, the customer stands in for the depot.

    `legs`, `drives`, `ready`, `due` and `service` have an entry for each row after the first.
    """

    def __init__(self, instance: Instance, route: Sequence[int], vehicle: Vehicle) -> None:
        start = route[0] if vehicle.start is None else vehicle.start
        self.rows = [start, *route, route[-1] if vehicle.end is None else vehicle.end]
        rows = np.array(self.rows)
        arcs, stops = (rows[:-1], rows[1:], vehicle.profile), rows[1:-1]
        legs, (durations, pace) = instance.distances(*arcs), timing(instance, vehicle.profile)
        self.legs = legs.tolist()
        self.drives = (legs * pace if durations is None else instance.travel_times(*arcs)).tolist()
        self.vehicle, self.opening = vehicle, opening_of(instance)
        self.loads, (ready, due) = instance.loads[stops], instance.time_windows[stops].T
        self.ready = [*(ready - self.opening).tolist(), -np.inf]
        self.due = [*due.tolist(), vehicle.closes]
        self.service = [*instance.service_times[stops].tolist(), 0.0]
        self.earliest_departure = vehicle.opens - self.opening

    def arrivals(self, departure: float) -> list[float]:
        times, clock = [], departure
        for drive, opens, service in zip(self.drives, self.ready, self.service, strict=True):
            times.append(clock + drive)
            clock = max(clock + drive, opens) + service
        return times

    def best_departure(self, tolerance_share: float = 0.0) -> float:
        """The earliest departure that gives the shortest duration."""
        busy = np.cumsum(np.add(self.drives, [0.0, *self.service[:-1]]))
        if not np.isfinite(busy[-1]):
            return self.earliest_departure
        due = np.array(self.due) - self.opening
        if tolerance_share:
            due = deadlines(np.array(self.due), self.opening, tolerance_share)
        without_waiting, latest = (self.ready - busy).max(), (due - busy).min()
        return max(self.earliest_departure, float(min(without_waiting, latest)))

    def duration(self, tolerance_share: float = 0.0) -> float:
        departure = self.best_departure(tolerance_share)
        return self.arrivals(departure)[-1] - departure

    def stays(self) -> Stays:
        """Leaving at the best time."""
        first = self.best_departure()
        arrival = np.array([first, *self.arrivals(first)])
        start = np.maximum(arrival, [first, *self.ready]) + self.opening
        load = np.pad(np.cumsum(self.loads[::-1], axis=0)[::-1], ((0, 2), (0, 0)))
        return Stays(arrival + self.opening, start, start + np.append(0, self.service), load)

    def costs(self) -> list[float]:
        """The terms of the route's cost."""
        vehicle, terms = self.vehicle, [self.vehicle.fixed_cost]
        if vehicle.distance_cost:
            terms += [vehicle.distance_cost * leg for leg in self.legs]
        if vehicle.driving_cost:
            terms.append(vehicle.driving_cost * fsum(self.drives))
        if vehicle.duration_cost:
            terms.append(vehicle.duration_cost * self.duration())
        return terms
