"""One route's legs, loads and times. It shares no arithmetic with the compiled search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from math import fsum, inf, isinf
from typing import Literal, NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import drive_times, opening_of, vehicle_timing
from lensml.vrptw.model.tolerance import TOLERANCE, padded
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.solutions.itinerary import Itinerary, Leg, quickest
from lensml.vrptw.solutions.priced_timing import LatenessAndRides, Ride, Timing, cheapest

# A vehicle goes `via` a place where it does nothing. That and `failed` come of a day under way.
StopType = Literal["start", "customer", "break", "reload", "end", "via", "failed"]


class TimedStop(NamedTuple):
    """A stop or a break with its times and window, and the vehicle's driving time so far.

    `place` is its position among the route's rows; a break has that of the stop before it.
    """

    stop_type: StopType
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

    `legs` and `drives` have an entry for each row after the first. Departures count from `opening`.
    `vehicle` has only the breaks that are due on this route.
    """

    def __init__(self, instance: Instance, route: Sequence[int], vehicle: Vehicle) -> None:
        if any(rest.after is not None for rest in vehicle.breaks):
            vehicle = _with_breaks_due(instance, route, vehicle)
        start = route[0] if vehicle.start is None else vehicle.start
        self.rows = [start, *route, route[-1] if vehicle.end is None else vehicle.end]
        self.instance, self.vehicle, self.opening = instance, vehicle, opening_of(instance)
        self._rows = rows = np.array(self.rows)
        legs = instance.distances(rows[:-1], rows[1:], vehicle.profile)
        durations, pace = vehicle_timing(instance, vehicle)
        if durations is None:
            drives = legs * pace
        else:
            drives = drive_times(instance, vehicle, rows[:-1], rows[1:])
        self.legs, self.drives = legs.tolist(), drives.tolist()
        self.loading = instance.loading_time(vehicle) if len(route) else 0.0
        self.reloads = [place for place, row in enumerate(route, 1) if row < instance.depots]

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
            if not first and (state := self.vehicle.under_way) and state.load is not None:
                delivered = instance.depot_goods[stops[instance.is_on_board[stops]]].sum(axis=0)
                loads[:last] += np.maximum(state.load - delivered, 0)
        if (tallies := instance._traits.tallies) and self.reloads:
            counted = instance.loads[self._rows[1:-1], -tallies:]  # an open end repeats a stop
            loads[-2, -tallies:] = 0
            loads[:-2, -tallies:] = np.cumsum(counted[::-1], axis=0)[::-1]
        loads[-1] = loads[-2]
        return loads

    @cached_property
    def setups(self) -> Floats:
        """For each row. A stop has none right after another at its place."""
        if not self.instance.has_setups:
            return np.zeros(len(self.rows))
        times = self.instance.stays_of(self.vehicle.service_type).setup
        has_moved = np.diff(self.instance.places[self._rows]) != 0
        has_moved[0] |= self.vehicle.start is None
        return np.pad(times[self._rows[1:-1]] * has_moved[:-1], 1)

    @cached_property
    def _releases(self) -> dict[int, float]:
        """For the place where each trip begins."""
        if (times := self.instance.release_times) is None:
            return {}
        return {
            first: float(times[self._rows[first + 1 : last]].max(initial=-inf))
            for first, last in self.trips
        }

    @property
    def earliest_departure(self) -> float:
        return max(self.vehicle.opens, self._releases.get(0, -inf)) + self.loading - self.opening

    @cached_property
    def _fixed_itinerary(self) -> Itinerary:
        """With each stop's first window, and no breaks."""
        stops, instance = self._rows[1:-1], self.instance
        ready, due = instance.window_spans[stops].T
        for place, release in self._releases.items():
            if place:
                ready[place - 1] = max(ready[place - 1], release)
        stays = instance.stays_of(self.vehicle.service_type).service[stops]
        if instance.has_setups:
            stays = stays + self.setups[1:-1]
        return Itinerary(
            range(1, len(self.rows)),
            self.drives,
            [*(ready - self.opening).tolist(), -inf],
            [*due.tolist(), self.vehicle.closes],
            [*stays.tolist(), 0.0],
        )

    @cached_property
    def _open_choices(self) -> list[Leg]:
        """The legs ahead, if there are windows or places for breaks to choose from."""
        further = self.instance.further_windows or {}
        has_choices = self.vehicle.breaks or not further.keys().isdisjoint(self.rows)
        return self._legs() if has_choices else []

    def _legs(self) -> list[Leg]:
        further, fixed = self.instance.further_windows or {}, self._fixed_itinerary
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

    @cached_property
    def lateness_and_rides(self) -> LatenessAndRides | None:
        """None unless lateness has a price on this route, or a ride has a limit."""
        instance, rows, vehicle = self.instance, self.rows[1:-1], self.vehicle
        if instance.late_costs is None and not instance.rides:
            return None
        place_of = {row: place for place, row in enumerate(rows, 1)}
        rates = [] if instance.late_costs is None else instance.late_costs[rows].tolist()
        late = {
            place: (float(instance.last_dues[row]) - self.opening, rate)
            for place, (row, rate) in enumerate(zip(rows, rates, strict=False), 1)
            if rate
        }
        rides = [
            Ride(place, place_of[instance.partners[row]], instance.rides[row])
            for row, place in place_of.items()
            if row in instance.rides and place_of.get(instance.partners[row], 0) > place
        ]
        if not (late or rides) or isinf(sum(self.drives)):
            return None
        begins = vehicle.opens - self.opening if vehicle.under_way else None
        return LatenessAndRides(late, rides, vehicle, self.loading, begins)

    @cached_property
    def priced(self) -> Timing | None:
        """The cheapest times that keep the `lateness_and_rides`, if there are any of either."""
        if not self.lateness_and_rides:
            return None
        return cheapest(
            self._open_choices or self._legs(),
            self.lateness_and_rides,
            self.earliest_departure,
            self.opening,
            lambda: self._shortest(1.0)[1],
        )

    def best_departure(self, tolerance_share: float = 0.0) -> tuple[float, Itinerary]:
        """The earliest departure that gives the shortest duration, and its itinerary."""
        if self.priced:
            return self.priced.departure, self.priced.itinerary
        return self._shortest(tolerance_share)

    def _shortest(self, tolerance_share: float) -> tuple[float, Itinerary]:
        best = self.earliest_departure, self.itinerary
        if self.vehicle.under_way or isinf(sum(self.drives)):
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
        departure, itinerary = self.best_departure(tolerance_share)
        begins = (
            self.vehicle.opens - self.opening
            if self.vehicle.under_way
            else departure - self.loading
        )
        return itinerary.arrivals(departure)[-1] - begins

    def limited_distance(self) -> float:
        """The one that counts towards `max_distance`."""
        if self.instance.odometer(profile := self.vehicle.profile) is None:
            return fsum(self.legs)
        return fsum(self.instance.limited_distances(self._rows[:-1], self._rows[1:], profile))

    def timed_stops(self) -> list[TimedStop]:
        """From the start to the end, leaving at the best time."""
        driving = np.cumsum([0.0, *self.drives]).tolist()
        departure, itinerary = self.best_departure()
        clock, place, driven = departure + self.opening, 0, 0.0
        loads = clock - self.loading
        stops = [TimedStop("start", self.rows[0], loads, loads, clock, 0, 0.0, -inf, inf)]
        openings = self.priced.openings if self.priced else {}
        for entry, drive, ready, due, stay in zip(*itinerary[:5], strict=True):
            ready += self.opening
            if entry < 0:
                kind: StopType = "break"
                ready += self.drives[place]
                drive = min(max(ready - clock, 0.0), self.drives[place] - driven)
                driven += drive
            else:
                place, drive, driven = entry, drive - driven, 0.0
                kind = "reload" if place in self.reloads else "customer"
            start = max(arrival := clock + drive, ready)
            times = (arrival, start, clock := start + stay)
            if entry in openings:  # the itinerary has its start there
                ready = openings[entry] + self.opening
            so_far = driving[place] + driven
            stops.append(TimedStop(kind, self.rows[place], *times, place, so_far, ready, due))
        return [*stops[:-1], stops[-1]._replace(stop_type="end")]

    def costs(self) -> list[float]:
        """The terms of the route's cost."""
        vehicle, parts = self.vehicle, [self.vehicle.fixed_cost]
        if vehicle.distance_cost:
            parts += [vehicle.distance_cost * leg for leg in self.legs]
        if vehicle.driving_cost:
            parts.append(vehicle.driving_cost * fsum(self.drives))
        if vehicle.duration_cost or vehicle.overtime_cost:
            parts.append(vehicle.cost_of_duration(self.duration()))
        if vehicle.task_cost:
            stays = zip(self.rows[1:], self._fixed_itinerary.stays, strict=True)
            parts.append(
                vehicle.task_cost * fsum(t for row, t in stays if row >= self.instance.depots)
            )
        if self.lateness_and_rides and self.lateness_and_rides.late:
            parts += self._late_costs(self.lateness_and_rides)
        return parts

    def _late_costs(self, lateness_and_rides: LatenessAndRides) -> Iterator[float]:
        for stop in self.timed_stops():
            if stop.stop_type == "customer" and stop.place in lateness_and_rides.late:
                due, rate = lateness_and_rides.late[stop.place]
                yield rate * max(stop.start - self.opening - due, 0.0)


def _with_breaks_due(instance: Instance, route: Sequence[int], vehicle: Vehicle) -> Vehicle:
    """The vehicle on the shortest of its `short_days` that the route fits, or else as it is.

    Where lateness has a price, a longer day is chosen if it costs less.
    """
    fitting = []
    for limit, short in vehicle.short_days:
        times = RouteTimes(instance, route, short)
        if not times.itinerary.missed and times.duration(tolerance_share=1) <= padded(limit):
            if not (times.lateness_and_rides and times.lateness_and_rides.late):
                return short
            fitting.append(times)
    if not fitting:
        return vehicle
    full = RouteTimes(instance, route, vehicle.lasting_at_most(inf))
    if full.priced and full.duration(tolerance_share=1) <= padded(vehicle.longest_duration):
        fitting.append(full)
    costs = [fsum(times.costs()) for times in fitting]
    return fitting[[cost <= padded(min(costs)) for cost in costs].index(True)].vehicle


def way_home(instance: Instance, vehicle: Vehicle) -> RouteTimes | None:
    """What an idle vehicle drives: nothing, unless it is under way. A missed break is left out."""
    if not vehicle.under_way or vehicle.under_way.is_finished:
        return None
    way = RouteTimes(instance, [], vehicle)
    if not (vehicle.breaks and (missed := way.itinerary.missed)):
        return way
    taken = tuple(each for number, each in enumerate(way.vehicle.breaks) if number not in missed)
    return RouteTimes(instance, [], replace(vehicle, breaks=taken))
