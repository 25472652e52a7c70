"""One route's legs, loads and times. It shares no arithmetic with the compiled search."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from math import fsum, inf, isinf
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.past import StayKind
from lensml.vrptw.model.problem_data import opening_of, timing
from lensml.vrptw.model.tolerance import TOLERANCE
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.solutions.itinerary import Itinerary, Leg, quickest


class TimedStop(NamedTuple):
    """A stop or a break with its times and window, and the vehicle's driving time so far.

    `place` is its position among the route's rows; a break has that of the stop before it.
    """

    kind: StayKind
    row: int
    arrival: float
    start: float
    departure: float
    place: int
    driving: float
    ready: float
    due: float


class RouteTimes:
    """`rows` runs from the start to the end; at an open one, the customer stands in for the depot.

    `legs` and `drives` have an entry for each row after the first. The rows up to the place `done`
    lie in the past. Departures count from `opening`.
    """

    def __init__(self, instance: Instance, route: Sequence[int], vehicle: Vehicle) -> None:
        start = route[0] if vehicle.start is None else vehicle.start
        self.rows = [start, *route, route[-1] if vehicle.end is None else vehicle.end]
        self.instance, self.vehicle, self.opening = instance, vehicle, opening_of(instance)
        self._rows = rows = np.array(self.rows)
        arcs = (rows[:-1], rows[1:], vehicle.profile)
        legs, (durations, pace) = instance.distances(*arcs), timing(instance, vehicle.profile)
        self.legs = legs.tolist()
        self.drives = (legs * pace if durations is None else instance.travel_times(*arcs)).tolist()
        self.reloads = [place for place, row in enumerate(route, 1) if row < instance.depots]
        self.done = min(len(vehicle.progress.stops), len(route) + 1) if vehicle.progress else 0
        self.is_idle = bool(vehicle.progress) and self.done >= len(route)

    @property
    def trips(self) -> Iterator[tuple[int, int]]:
        """The places of the depots before and after each trip."""
        return pairwise([0, *self.reloads, len(self.rows) - 1])

    @cached_property
    def loads(self) -> Floats:
        """What is on board on leaving each row."""
        instance = self.instance
        loads = np.zeros((len(self.rows), instance.loads.shape[1]))
        for first, last in self.trips:
            stops = self._rows[first + 1 : last]
            brought = instance.depot_loads[stops]
            loads[first : last - 1] = np.cumsum(brought[::-1], axis=0)[::-1]
            if instance.pickups is not None:
                handed_over = instance.loads[stops] - brought
                taken = np.cumsum(instance.pickup_loads[stops] - handed_over, axis=0)
                loads[first + 1 : last] += np.maximum(taken, 0)
            if (progress := self.vehicle.progress) and first <= self.done < last:
                undelivered = list(progress.on_board.difference(self.rows))
                loads[first:last] += instance.depot_loads[undelivered].sum(axis=0)
        loads[-1] = loads[-2]
        return loads

    @cached_property
    def setups(self) -> Floats:
        """For each row. A stop has none right after another at its place."""
        if (times := self.instance.setup_times) is None:
            return np.zeros(len(self.rows))
        has_moved = np.diff(self.instance.places[self._rows]) != 0
        has_moved[0] |= self.vehicle.start is None
        return np.pad(times[self._rows[1:-1]] * has_moved[:-1], 1)

    @cached_property
    def _releases(self) -> dict[int, float]:
        """For the place where each trip begins that is still to begin."""
        times, progress = self.instance.release_times, self.vehicle.progress
        left = self.done - (not (progress and progress.is_loaded))
        if times is None:
            return {}
        return {
            first: float(times[self._rows[first + 1 : last]].max(initial=-inf))
            for first, last in self.trips
            if first > left
        }

    @property
    def earliest_departure(self) -> float:
        return max(self.vehicle.opens, self._releases.get(self.done, -inf)) - self.opening

    @cached_property
    def _fixed_itinerary(self) -> Itinerary:
        """With each stop's first window, and no breaks."""
        ahead = slice(self.done + 1, -1)
        stops, instance = self._rows[ahead], self.instance
        ready, due = instance.time_windows[stops].T
        for place, release in self._releases.items():
            if place > self.done:
                ready[place - self.done - 1] = max(ready[place - self.done - 1], release)
        stays = instance.service_times[stops]
        if instance.setup_times is not None:
            stays = stays + self.setups[ahead]
        return Itinerary(
            range(self.done + 1, len(self.rows)),
            self.drives[self.done :],
            [*(ready - self.opening).tolist(), -inf],
            [*due.tolist(), self.vehicle.closes],
            [*stays.tolist(), 0.0],
        )

    @cached_property
    def _open_choices(self) -> list[Leg]:
        """The legs ahead, if there are windows or places for breaks to choose from."""
        further, fixed = self.instance.further_windows or {}, self._fixed_itinerary
        if not self.vehicle.breaks and further.keys().isdisjoint(self.rows):
            return []
        legs, loads = [], self.loads * (self.loads > TOLERANCE * self.loads.max(axis=0))
        for place, drive, ready, due, stay in zip(*fixed[:5], strict=True):
            has_several = self.rows[place] in further and place < len(self.rows) - 1
            windows = [(ready + self.opening, due)]
            windows = self.instance.windows_of(self.rows[place]) if has_several else windows
            legs.append(Leg(place, drive, loads[place - 1], windows, stay))
        return legs

    def _itinerary_from(self, departure: float) -> tuple[Itinerary, bool]:
        """And whether a later departure may find a better one."""
        if not self._open_choices:
            return self._fixed_itinerary, False
        return quickest(self._open_choices, self.vehicle.breaks, departure, self.opening)

    @cached_property
    def itinerary(self) -> Itinerary:
        """The best on leaving as early as possible. If any keeps the rules, this one does."""
        return self._itinerary_from(self.earliest_departure)[0]

    def best_departure(self, tolerance_share: float = 0.0) -> tuple[float, Itinerary]:
        """The earliest departure that gives the shortest duration, and its itinerary."""
        best = self.earliest_departure, self.itinerary
        if self.vehicle.progress or isinf(sum(self.drives)):
            return best
        (earliest, itinerary), shortest, may_improve = best, inf, True
        while may_improve:
            without_waiting, latest = itinerary.departures(self.opening, tolerance_share)
            departure = max(earliest, min(without_waiting, latest))
            if (duration := itinerary.arrivals(departure)[-1] - departure) < shortest * (1 - 1e-9):
                best, shortest = (departure, itinerary), duration
            if without_waiting <= max(latest, earliest) or not self._open_choices:
                break
            # No other itinerary is quicker until this one is too late.
            latest = max(itinerary.departures(self.opening, 1.0)[1], earliest)
            earliest = latest + 1e-12 * (abs(latest) + duration)
            itinerary, may_improve = self._itinerary_from(earliest)
        return best

    def duration(self, tolerance_share: float = 0.0) -> float:
        if self.vehicle.progress:
            stops = self.timed_stops()
            return stops[-1].arrival - stops[0].departure
        departure, itinerary = self.best_departure(tolerance_share)
        return itinerary.arrivals(departure)[-1] - departure

    def timed_stops(self) -> list[TimedStop]:
        """From the start to the end, leaving at the best time."""
        driving = np.cumsum([0.0, *self.drives]).tolist()
        stops = self._past_stops(driving)
        if stops and stops[-1].place == len(self.rows) - 1:
            return [*stops[:-1], stops[-1]._replace(kind="end", departure=stops[-1].start)]
        if self.is_idle and self.vehicle.end is None and not self.vehicle.breaks:
            return [*stops, self._stop("end", len(self.rows) - 1, stops[-1].departure, driving)]
        departure, itinerary = self.best_departure()
        clock, place, driven = departure + self.opening, self.done, 0.0
        if not stops:
            stops = [self._stop("start", 0, clock, driving)]
        elif stops[-1].kind == "reload":
            stops[-1] = stops[-1]._replace(departure=clock)
        for entry, drive, ready, due, stay in zip(*itinerary[:5], strict=True):
            ready += self.opening
            if entry < 0:
                kind: StayKind = "break"
                ready += self.drives[place]
                drive = min(max(ready - clock, 0.0), self.drives[place] - driven)
                driven += drive
            else:
                place, drive, driven = entry, drive - driven, 0.0
                kind = "reload" if place in self.reloads else "customer"
            start = max(arrival := clock + drive, ready)
            times = (arrival, start, clock := start + stay)
            so_far = driving[place] + driven
            stops.append(TimedStop(kind, self.rows[place], *times, place, so_far, ready, due))
        return [*stops[:-1], stops[-1]._replace(kind="end")]

    def _stop(self, kind: StayKind, place: int, time: float, driving: list[float]) -> TimedStop:
        return TimedStop(kind, self.rows[place], time, time, time, place, driving[place], -inf, inf)

    def _past_stops(self, driving: list[float]) -> list[TimedStop]:
        stops, place = [], 0
        for stay in self.vehicle.progress.stays if self.vehicle.progress else ():
            place += stay.kind in ("customer", "reload")
            windows = self.instance.windows_of(stay.row) if stay.kind == "customer" else []
            window = next((each for each in windows if stay.start <= each[1]), (-inf, inf))
            stops.append(TimedStop(*stay, place, driving[place], *window))
        return stops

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
