"""An instance's validated fields, and the values that are derived from them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lensml.base.arrays import Flags, Floats, Ints
from lensml.vrptw.model import clock
from lensml.vrptw.model.fields import Fields, Window
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.globe import great_circle
from lensml.vrptw.model.rounding import parse_rounding
from lensml.vrptw.model.vehicles import Vehicle, resolved, with_locks


class Stays(NamedTuple):
    """The service time and the setup time of each row."""

    service: Floats
    setup: Floats


class ProblemData(Fields):
    """The base class of `Instance`. Validation imports it, which avoids an import cycle."""

    @property
    def customers(self) -> int:
        """The number of customers."""
        return len(self.demands) - self.depots

    def distances(
        self, origins: ArrayLike, destinations: ArrayLike, profile: str | None = None
    ) -> Floats:
        """Return the distance from each origin to its destination.

        Args:
            origins: The rows where the legs start, as a number or an array.
            destinations: The rows where the legs end. They are broadcast against `origins`.
            profile: The name of one of the instance's `profiles`. With the default, None, the
                instance's distances are used.

        Returns:
            The distances. Those that come from coordinates are rounded as `rounding` says.
        """
        if (matrix := distance_matrix(self, profile)) is not None:
            return _entries(matrix, origins, destinations)
        assert self.coordinates is not None
        here, there = (
            self.coordinates[np.asarray(origins)],
            self.coordinates[np.asarray(destinations)],
        )
        if self.geographic:
            lengths = great_circle(np.radians(here), np.radians(there))
        else:
            lengths = np.sqrt(((here - there) ** 2).sum(axis=-1))
        factor, offset = parse_rounding(self.rounding)
        return np.floor(lengths * factor + offset) / factor if factor else lengths

    def travel_times(
        self, origins: ArrayLike, destinations: ArrayLike, profile: str | None = None
    ) -> Floats:
        """Return the travel time of each leg. The arguments are those of `distances`."""
        durations, pace = timing(self, profile)
        if durations is not None:
            return at_pace(_entries(durations, origins, destinations), pace)
        return self.distances(origins, destinations, profile) * pace

    def odometer(self, profile: str | None) -> Any:
        """Return the profile's `odometer` matrix, or None if it has none."""
        return None if profile is None else self.profiles[profile].odometer

    def limited_distances(
        self, origins: ArrayLike, destinations: ArrayLike, profile: str | None = None
    ) -> Floats:
        """Return the distances that count towards `max_distance`: the odometer's, if it exists."""
        if (matrix := self.odometer(profile)) is None:
            return self.distances(origins, destinations, profile)
        return _entries(matrix, origins, destinations)

    def who(self, row: int) -> str:
        """Return a row's name in messages, such as "customer 3" or "the depot"."""
        return row_name(row, self.depots, self.names)

    def time_text(self, time: float) -> str:
        """Format a point in time for a message."""
        return clock.as_text(time, self.time_unit, self.time_origin)

    @cached_property
    def _opening(self) -> float:
        return float(self.time_windows[: self.depots, 0].min())

    @cached_property
    def points(self) -> list[tuple[float, ...]] | None:
        """The coordinates as tuples, which are quicker to read one row at a time."""
        return None if self.coordinates is None else list(map(tuple, self.coordinates.tolist()))

    @cached_property
    def fleet_types(self) -> tuple[Vehicle, ...]:
        """The vehicle types with every default filled in. Without a fleet there is one type."""
        fleet = self.fleet or [VehicleType(count=self.vehicles, capacity=self.capacity, end=0)]
        return resolved(fleet, self.customers, self.time_windows[: self.depots])

    @cached_property
    def vehicle_types(self) -> tuple[Vehicle, ...]:
        """`fleet_types` with the locks applied: a vehicle with locks becomes a separate type."""
        types = self.fleet_types
        if self.locks:
            types = tuple(with_locks(types, self.locks, range(self.depots, len(self.demands))))
        return types

    @property
    def matrices(self) -> list[Floats]:
        """Each distinct matrix of distances or durations, of the instance and its profiles."""
        sources: list[Any] = [self, *self.profiles.values()]
        by_id = {id(m): m for each in sources for m in (each.matrix, each.durations)}
        return [each for each in by_id.values() if each is not None]

    @property
    def loads(self) -> Floats:
        """The demands, with a column for each load dimension."""
        return self.demands.reshape(len(self.demands), -1)

    @property
    def required(self) -> Flags:
        """For each row, whether it is a customer without a prize."""
        is_customer = np.arange(len(self.demands)) >= self.depots
        return is_customer if self.prizes is None else is_customer & np.isinf(self.prizes)

    @cached_property
    def pickup_loads(self) -> Floats:
        """The pickups, with a column for each load dimension."""
        loads = self.loads
        return np.zeros_like(loads) if self.pickups is None else self.pickups.reshape(loads.shape)

    @cached_property
    def pickups_come_last(self) -> bool:
        """Whether every route must make all its deliveries before its first pickup (backhauls).

        That is so if no stop has both a pickup and a demand, and every arc from a stop with a
        pickup to a customer without one is forbidden.
        """
        picks_up = self.pickup_loads.sum(axis=1) > 0
        others = self.depots + np.flatnonzero(~picks_up[self.depots :])
        matrices = (distance_matrix(self, each.profile) for each in self.vehicle_types)
        return not self.loads[picks_up].any() and all(
            matrix is not None and np.isinf(matrix[np.ix_(picks_up, others)]).all()
            for matrix in {id(each): each for each in matrices}.values()
        )

    @cached_property
    def depot_loads(self) -> Floats:
        """The demands that are loaded at a depot: all but those of shipments."""
        if not self.shipments:
            return self.loads
        loads = self.loads.copy()
        loads[[delivery for _, delivery in self.shipments]] = 0
        return loads

    @cached_property
    def depot_goods(self) -> Floats:
        """`depot_loads` with the tallies set to 0, since tallies are not goods to be loaded."""
        if not self._traits.tallies:
            return self.depot_loads
        goods = self.depot_loads.copy()
        goods[:, -self._traits.tallies :] = 0
        return goods

    @cached_property
    def needs_loading(self) -> Flags:
        """For each row, whether it has goods or a release time to wait for at a depot."""
        flags, releases = np.asarray(self.depot_goods.any(axis=1)), self.release_times
        return flags if releases is None else flags | np.isfinite(releases)

    @cached_property
    def is_on_board(self) -> Flags:
        """For each row, whether its goods are on a vehicle that is under way."""
        flags = np.zeros(len(self.demands), bool)
        flags[[r for v in self.vehicle_types if v.under_way for r in v.under_way.on_board]] = True
        return flags

    @cached_property
    def closed(self) -> frozenset[int]:
        """The customers that are done or cancelled, and so need no visit."""
        statuses = self.statuses or ()
        return frozenset(
            row for row, status in enumerate(statuses) if status in ("done", "cancelled")
        )

    @cached_property
    def partners(self) -> dict[int, int]:
        """A dict from each stop of a shipment to the shipment's other stop."""
        return {one: other for pair in self.shipments or () for one, other in (pair, pair[::-1])}

    @cached_property
    def shipment_pickups(self) -> frozenset[int]:
        return frozenset(pickup for pickup, _ in self.shipments or ())

    @cached_property
    def rides(self) -> dict[int, float]:
        """A dict from a pickup's row to its shipment's longest ride, where that is limited."""
        if (limits := self.max_ride) is None:
            return {}
        by_pickup = {pair[0]: float(limits[list(pair)].min()) for pair in self.shipments or ()}
        return {pickup: limit for pickup, limit in by_pickup.items() if limit < np.inf}

    @cached_property
    def groups(self) -> dict[int, tuple[int, ...]]:
        """A dict from each row in a group of alternatives to all rows of that group."""
        members: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(self.one_of or ()):
            members[name] += [row] * bool(name)
        return {
            row: group for group in map(tuple, members.values()) if len(group) > 1 for row in group
        }

    @cached_property
    def done(self) -> list[int]:
        return [row for row, status in enumerate(self.statuses or ()) if status == "done"]

    def with_alternatives(self, rows: Iterable[int]) -> set[int]:
        """Return the rows together with all other rows of their groups."""
        return {each for row in rows for each in self.groups.get(row, (row,))}

    def one_of_each_group(self, rows: Iterable[int]) -> list[int]:
        """Return the rows, keeping only the highest of any that share a group."""
        return list({self.groups.get(row, (row,))[0]: row for row in sorted(rows)}.values())

    def given_windows(self, row: int) -> list[Window]:
        """Return all of a row's time windows as the user gave them, the earliest first."""
        further = (self.further_windows or {}).get(row, ())
        return sorted([tuple(self.time_windows[row].tolist()), *further])

    def windows_of(self, row: int) -> list[Window]:
        """Return a row's time windows, with the last one extended by the lateness allowed."""
        windows = self.given_windows(row)
        if self.late_costs is None and self.max_late is None:
            return windows
        last, grace = self.last_dues[row], float(self.grace[row])
        return [(ready, due + grace if due == last else due) for ready, due in windows]

    @cached_property
    def grace(self) -> Floats:
        """The longest lateness at each row. It is infinite where it has a cost and no limit."""
        late_costs = np.zeros(len(self.demands)) if self.late_costs is None else self.late_costs
        default = np.where(late_costs > 0, np.inf, 0.0)
        return (
            default
            if self.max_late is None
            else np.where(np.isnan(self.max_late), default, self.max_late)
        )

    @cached_property
    def last_dues(self) -> Floats:
        """The time at which each row's last window closes. Lateness counts from then."""
        dues = self.time_windows[:, 1].copy()
        for row in self.further_windows or ():
            dues[row] = np.max(self.given_windows(row))
        return dues

    @cached_property
    def window_spans(self) -> Floats:
        """The earliest and the latest start of service at each row, with lateness included."""
        spans = np.column_stack([self.time_windows[:, 0], self.last_dues + self.grace])
        for row in self.further_windows or ():
            spans[row, 0] = np.min(self.given_windows(row))
        return spans

    def stays_of(self, service_type: str | None) -> Stays:
        """Return the service and setup times of a service type. A depot's service is loading."""
        return self._stays.get(service_type, self._stays[None])

    @cached_property
    def _stays(self) -> dict[str | None, Stays]:
        def overridden(
            usual: Floats, by_type: Mapping[str, Floats] | None, name: str | None
        ) -> Floats:
            times = (by_type or {}).get(name or "")
            return usual if times is None else np.where(np.isnan(times), usual, times)

        setups = 0 * self.service_times if self.setup_times is None else self.setup_times
        return {
            name: Stays(
                overridden(self.service_times, self.service_by_type, name),
                overridden(setups, self.setup_by_type, name),
            )
            for name in (None, *(self.service_by_type or ()), *(self.setup_by_type or ()))
        }

    def loading_time(self, vehicle: Vehicle) -> float:
        """Return how long a vehicle loads at its start: 0 if that is open or it is loaded."""
        if vehicle.start is None or vehicle.is_loaded:
            return 0.0
        return float(self.stays_of(vehicle.service_type).service[vehicle.start])

    @property
    def has_setups(self) -> bool:
        return self.setup_times is not None or bool(self.setup_by_type)

    @cached_property
    def places(self) -> Ints:
        """A number for each row. Rows at the same location have the same number."""
        if self.locations is not None:
            return self.locations
        if self.coordinates is None:
            return np.arange(len(self.demands))
        return np.unique(self.coordinates, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def avoidable_setups(self) -> Flags:
        """For each row, whether it has a setup and shares its location, so it may skip that."""
        if not self.has_setups:
            return np.zeros(len(self.demands), bool)
        has_setup = np.any([each.setup > 0 for each in self._stays.values()], axis=0)
        return np.asarray(has_setup & (np.bincount(self.places)[self.places] > 1))

    def least_stays_of(self, service_type: str | None) -> Floats:
        """Return each row's service time, plus its setup if no order of stops can avoid that."""
        service, setup = self.stays_of(service_type)
        return service + np.where(self.avoidable_setups, 0, setup) if self.has_setups else service

    @cached_property
    def least_stays(self) -> Floats:
        """For each row, the smallest of `least_stays_of` over the vehicle types."""
        service_types = {each.service_type for each in self.fleet_types}
        return np.asarray(np.min(list(map(self.least_stays_of, service_types)), axis=0))


def row_name(row: int, depots: int, names: Sequence[str] | None) -> str:
    noun = "customer" if row >= depots else "depot"
    if names:
        return f"{noun} {names[row]!r}"
    return "the depot" if row == 0 and depots == 1 else f"{noun} {row}"


def distance_matrix(instance: ProblemData, profile: str | None) -> Floats | None:
    """Return the profile's matrix, or else the instance's. None means to use the coordinates."""
    profile_matrix: Any = None if profile is None else instance.profiles[profile].matrix
    return instance.matrix if profile_matrix is None else profile_matrix


def timing(instance: ProblemData, profile: str | None) -> tuple[Floats | None, float]:
    """Return a profile's matrix of durations, or None if there is none, and its pace.

    A travel time is the pace times the duration, or without durations the pace times the distance.
    """
    source: Any = instance if profile is None else instance.profiles[profile]
    factor = 1.0 if profile is None else source.speed_factor
    if source.durations is None and source.speed is None:
        source = instance
    hour = 3600 / clock.UNIT_SECONDS[instance.time_unit] if instance.time_unit else 1.0
    return source.durations, (hour / source.speed if source.speed else 1.0) / factor


def vehicle_timing(instance: ProblemData, vehicle: Vehicle) -> tuple[Floats | None, float]:
    """Return the `timing` of the vehicle's profile, with the vehicle's speed factor in the pace."""
    durations, pace = timing(instance, vehicle.profile)
    return durations, pace / vehicle.speed_factor


def drive_times(
    instance: ProblemData, vehicle: Vehicle, origins: ArrayLike, destinations: ArrayLike
) -> Floats:
    """Return the time that a vehicle takes from each origin to its destination."""
    return instance.travel_times(origins, destinations, vehicle.profile) / vehicle.speed_factor


def at_pace(durations: Floats, pace: float) -> Floats:
    """Return the durations times the pace.

    The pace is applied as a percentage, so that whole seconds give exact hundredths at VROOM's
    speed factors.
    """
    return durations if pace == 1 else durations * round(100 * pace, 12) / 100


def opening_of(instance: ProblemData) -> float:
    """Return the time at which the first depot opens.

    The checker and the search count times from here, so that dates in seconds keep their precision.
    """
    return instance._opening


def horizon_of(instance: ProblemData) -> float:
    """Return the time from the start of the first shift to the end of the last."""
    types = instance.vehicle_types
    return max(each.closes for each in types) - min(each.opens for each in types)


def has_deadlines(instance: ProblemData) -> bool:
    return bool(np.isfinite(instance.last_dues).any())


def _entries(matrix: Any, origins: ArrayLike, destinations: ArrayLike) -> Floats:
    origins, destinations = np.asarray(origins), np.asarray(destinations)
    return np.where(origins == destinations, 0.0, matrix[origins, destinations])
