"""One route's legs, loads and times, worked out in plain Python from the instance's own numbers."""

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

# At a "via", the vehicle passes without serving anyone. "via" and "failed" occur only in a day
# under way.
StopType = Literal["start", "customer", "break", "reload", "end", "via", "failed"]


class TimedStop(NamedTuple):
    """A stop or a break with its times, which are on the instance's clock.

    Attributes:
        row: The stop's row. A break has the row of the stop before it.
        start: The start of service, or of the break.
        position: The index into `RouteTimes.rows`. A break has that of the stop before it.
        driving: The vehicle's driving time so far.
        ready: When the chosen window opens.
        due: When the chosen window closes, with any allowed lateness included.
    """

    stop_type: StopType
    row: int
    arrival: float
    start: float
    departure: float
    position: int
    driving: float
    ready: float
    due: float


class RouteTimes:
    """The legs, loads, times and costs of one route on one vehicle type. It may be infeasible.

    Attributes:
        rows: The route's rows, with its start and its end. At an open start or end, the first or
            last customer is repeated in the depot's place. A position is an index into `rows`.
        vehicle: The vehicle type, with only the breaks that are due on this route.
        opening: The time from which departures and itineraries count.
        legs: The distance to each row after the first.
        drives: The driving time to each row after the first.
        loading: The loading time at the start.
        reloads: The positions of the depots inside the route.
    """

    def __init__(self, instance: Instance, route: Sequence[int], vehicle: Vehicle) -> None:
        if any(break_.after is not None for break_ in vehicle.breaks):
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
        self.reloads = [position for position, row in enumerate(route, 1) if row < instance.depots]

    @property
    def trips(self) -> Iterator[tuple[int, int]]:
        """The positions at which each trip begins and ends."""
        return pairwise([0, *self.reloads, len(self.rows) - 1])

    @cached_property
    def loads(self) -> Floats:
        """The load on board on leaving each position, with a column for each load dimension."""
        instance = self.instance
        loads = np.zeros((len(self.rows), instance.loads.shape[1]))
        for first, last in self.trips:
            stops = self._rows[first + 1 : last]
            from_depot = instance.depot_loads[stops]
            loads[first : last - 1] = np.cumsum(from_depot[::-1], axis=0)[::-1]
            if instance.pickups is not None:
                shipments_delivered = instance.loads[stops] - from_depot
                picked_up = np.cumsum(instance.pickup_loads[stops] - shipments_delivered, axis=0)
                loads[first + 1 : last] += np.maximum(picked_up, 0)
            if not first and (state := self.vehicle.under_way) and state.load is not None:
                delivered = instance.depot_goods[stops[instance.is_on_board[stops]]].sum(axis=0)
                loads[:last] += np.maximum(state.load - delivered, 0)
        if (tallies := instance._traits.tallies) and self.reloads:
            # A reload does not reset a tally, so sum the tallies over the whole route.
            counted = instance.loads[self._rows[1:-1], -tallies:]  # an open end repeats a stop
            loads[-2, -tallies:] = 0
            loads[:-2, -tallies:] = np.cumsum(counted[::-1], axis=0)[::-1]
        loads[-1] = loads[-2]
        return loads

    @cached_property
    def setups(self) -> Floats:
        """The setup time at each position. It is 0 right after a stop at the same location."""
        if not self.instance.has_setups:
            return np.zeros(len(self.rows))
        times = self.instance.stays_of(self.vehicle.service_type).setup
        has_moved = np.diff(self.instance.places[self._rows]) != 0
        has_moved[0] |= self.vehicle.start is None
        return np.pad(times[self._rows[1:-1]] * has_moved[:-1], 1)

    @cached_property
    def _releases(self) -> dict[int, float]:
        """The latest release time of each trip's goods, by the position where the trip begins."""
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
        """The itinerary without breaks, in which one window spans all of a stop's windows."""
        stops, instance = self._rows[1:-1], self.instance
        ready, due = instance.window_spans[stops].T
        for position, release in self._releases.items():
            if position:
                ready[position - 1] = max(ready[position - 1], release)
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
        """The legs, if there are breaks to place or windows to choose. Otherwise an empty list."""
        further = self.instance.further_windows or {}
        has_choices = self.vehicle.breaks or not further.keys().isdisjoint(self.rows)
        return self._legs() if has_choices else []

    def _legs(self) -> list[Leg]:
        further, fixed = self.instance.further_windows or {}, self._fixed_itinerary
        legs = []
        # Clear rounding residue, so that an empty vehicle can take a break with a `max_load` of 0.
        loads = self.loads * (self.loads > TOLERANCE * self.loads.max(axis=0))
        for position, drive, ready, due, stay in zip(*fixed[:5], strict=True):
            has_several = self.rows[position] in further and position < len(self.rows) - 1
            windows = [(ready + self.opening, due)]
            windows = self.instance.windows_of(self.rows[position]) if has_several else windows
            legs.append(Leg(position, drive, loads[position - 1], windows, stay))
        return legs

    def _itinerary_from(self, departure: float) -> tuple[Itinerary, bool]:
        """Return the quickest itinerary from `departure`, and whether to go on searching.

        The flag is False if there is nothing to choose, or if the itinerary has a fault. No later
        departure can give a better itinerary then.
        """
        if not self._open_choices:
            return self._fixed_itinerary, False
        return quickest(self._open_choices, self.vehicle.breaks, departure, self.opening)

    @cached_property
    def itinerary(self) -> Itinerary:
        """The best itinerary from the earliest departure.

        If any itinerary keeps the windows and the breaks, this one does.
        """
        return self._itinerary_from(self.earliest_departure)[0]

    @cached_property
    def lateness_and_rides(self) -> LatenessAndRides | None:
        """The route's costs of lateness and limits on rides.

        It is None if the route has neither, or if it uses a forbidden arc.
        """
        instance, rows, vehicle = self.instance, self.rows[1:-1], self.vehicle
        if instance.late_costs is None and not instance.rides:
            return None
        position_of = {row: position for position, row in enumerate(rows, 1)}
        rates = [] if instance.late_costs is None else instance.late_costs[rows].tolist()
        late = {
            position: (float(instance.last_dues[row]) - self.opening, rate)
            for position, (row, rate) in enumerate(zip(rows, rates, strict=False), 1)
            if rate
        }
        rides = [
            Ride(position, position_of[instance.partners[row]], instance.rides[row])
            for row, position in position_of.items()
            if row in instance.rides and position_of.get(instance.partners[row], 0) > position
        ]
        if not (late or rides) or isinf(sum(self.drives)):
            return None
        begins = vehicle.opens - self.opening if vehicle.under_way else None
        return LatenessAndRides(late, rides, vehicle, self.loading, begins)

    @cached_property
    def priced(self) -> Timing | None:
        """The cheapest times, or None without `lateness_and_rides` or without feasible times."""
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
        """Return the best departure and its itinerary.

        That is the cheapest departure if the route is `priced`, and otherwise the earliest
        departure that gives the shortest duration. To shorten the route, the vehicle may exceed
        windows by `tolerance_share` of the tolerance.
        """
        if self.priced:
            return self.priced.departure, self.priced.itinerary
        return self._shortest(tolerance_share)

    def _shortest(self, tolerance_share: float) -> tuple[float, Itinerary]:
        """Return the earliest departure that gives the shortest duration, and its itinerary."""
        best = self.earliest_departure, self.itinerary
        if self.vehicle.under_way or isinf(sum(self.drives)):
            return best
        earliest, itinerary = best
        shortest, may_improve = inf, True
        while may_improve:
            without_waiting, latest = itinerary.departures(self.opening, tolerance_share)
            departure = max(earliest, min(without_waiting, latest))
            if (duration := itinerary.arrivals(departure)[-1] - departure) < shortest * (1 - 1e-9):
                best, shortest = (departure, itinerary), duration
            if without_waiting <= max(latest, earliest) or not self._open_choices:
                break
            # No other itinerary is quicker while this one is on time, so try again just after that.
            latest = max(itinerary.departures(self.opening, 1.0)[1], earliest)
            earliest = latest + 1e-12 * (abs(latest) + duration)
            itinerary, may_improve = self._itinerary_from(earliest)
        return best

    def duration(self, tolerance_share: float = 0.0) -> float:
        """Return the duration at the best departure, from the start of loading to the end."""
        departure, itinerary = self.best_departure(tolerance_share)
        begins = (
            self.vehicle.opens - self.opening
            if self.vehicle.under_way
            else departure - self.loading
        )
        return itinerary.arrivals(departure)[-1] - begins

    def limited_distance(self) -> float:
        """Return the route's distance as it counts towards `max_distance`."""
        if self.instance.odometer(profile := self.vehicle.profile) is None:
            return fsum(self.legs)
        return fsum(self.instance.limited_distances(self._rows[:-1], self._rows[1:], profile))

    def timed_stops(self) -> list[TimedStop]:
        """Return the stops and breaks from the start to the end, leaving at the best departure."""
        driving = np.cumsum([0.0, *self.drives]).tolist()
        departure, itinerary = self.best_departure()
        clock, position, driven_on_leg = departure + self.opening, 0, 0.0
        loading_start = clock - self.loading
        stops = [
            TimedStop("start", self.rows[0], loading_start, loading_start, clock, 0, 0.0, -inf, inf)
        ]
        openings = self.priced.openings if self.priced else {}
        for entry, drive, ready, due, stay in zip(*itinerary[:5], strict=True):
            ready += self.opening
            if entry < 0:
                # Drive on until the break's window opens, but no further than the next stop.
                stop_type: StopType = "break"
                ready += self.drives[position]
                drive = min(max(ready - clock, 0.0), self.drives[position] - driven_on_leg)
                driven_on_leg += drive
            else:
                position, drive, driven_on_leg = entry, drive - driven_on_leg, 0.0
                stop_type = "reload" if position in self.reloads else "customer"
            arrival = clock + drive
            start = max(arrival, ready)
            clock = start + stay
            times = (arrival, start, clock)
            if entry in openings:  # `ready` was the chosen start, so report the window's opening
                ready = openings[entry] + self.opening
            total_driving = driving[position] + driven_on_leg
            stops.append(
                TimedStop(
                    stop_type, self.rows[position], *times, position, total_driving, ready, due
                )
            )
        return [*stops[:-1], stops[-1]._replace(stop_type="end")]

    def costs(self) -> list[float]:
        """Return the terms of the route's cost, for the caller to add up with `fsum`."""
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
            if stop.stop_type == "customer" and stop.position in lateness_and_rides.late:
                due, rate = lateness_and_rides.late[stop.position]
                yield rate * max(stop.start - self.opening - due, 0.0)


def _with_breaks_due(instance: Instance, route: Sequence[int], vehicle: Vehicle) -> Vehicle:
    """Return the vehicle type with only the breaks that are due on this route.

    That is the shortest of its `short_days` that the route fits. If none fits, the type is returned
    as it is. Where lateness has a cost, a longer day is chosen if it costs less.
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
    """Return the route of a vehicle that is under way and has no customers left to serve.

    Breaks that it would miss are left out. Return None if the vehicle has not set out, or has
    already finished.
    """
    if not vehicle.under_way or vehicle.under_way.is_finished:
        return None
    times = RouteTimes(instance, [], vehicle)
    if not (vehicle.breaks and (missed := times.itinerary.missed)):
        return times
    kept_breaks = tuple(
        each for break_index, each in enumerate(times.vehicle.breaks) if break_index not in missed
    )
    return RouteTimes(instance, [], replace(vehicle, breaks=kept_breaks))
