"""An instance's checked values, and what follows from them."""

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
    service: Floats
    setup: Floats


class ProblemData(Fields):
    @property
    def customers(self) -> int:
        return len(self.demands) - self.depots

    def distances(
        self, origins: ArrayLike, destinations: ArrayLike, profile: str | None = None
    ) -> Floats:
        """The distance from each origin to its destination.

        Args:
            origins: Rows, as a number or an array.
            destinations: Rows. The two arguments broadcast.
            profile: The name of a profile, or None for the instance's own legs.

        Returns:
            The distances, rounded as the instance says.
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
        """Like `distances`, for the time that each leg takes."""
        durations, pace = timing(self, profile)
        if durations is not None:
            return at_pace(_entries(durations, origins, destinations), pace)
        return self.distances(origins, destinations, profile) * pace

    def odometer(self, profile: str | None) -> Any:
        return None if profile is None else self.profiles[profile].odometer

    def limited_distances(
        self, origins: ArrayLike, destinations: ArrayLike, profile: str | None = None
    ) -> Floats:
        """Like `distances`, for those that count towards `max_distance`."""
        if (matrix := self.odometer(profile)) is None:
            return self.distances(origins, destinations, profile)
        return _entries(matrix, origins, destinations)

    def who(self, row: int) -> str:
        """A row as messages name it."""
        return row_name(row, self.depots, self.names)

    def time_text(self, time: float) -> str:
        """A moment as messages show it."""
        return clock.as_text(time, self.time_unit, self.time_origin)

    @cached_property
    def _opening(self) -> float:
        return float(self.time_windows[: self.depots, 0].min())

    @cached_property
    def points(self) -> list[tuple[float, ...]] | None:
        """The coordinates, for reading one row at a time."""
        return None if self.coordinates is None else list(map(tuple, self.coordinates.tolist()))

    @cached_property
    def fleet_types(self) -> tuple[Vehicle, ...]:
        """The fleet, or the one type of like vehicles, with every default filled in."""
        fleet = self.fleet or [VehicleType(count=self.vehicles, capacity=self.capacity, end=0)]
        return resolved(fleet, self.customers, self.time_windows[: self.depots])

    @cached_property
    def vehicle_types(self) -> tuple[Vehicle, ...]:
        """The same vehicles, with their locks."""
        types = self.fleet_types
        if self.locks:
            types = tuple(with_locks(types, self.locks, range(self.depots, len(self.demands))))
        return types

    @property
    def matrices(self) -> list[Floats]:
        """Every matrix of distances or durations, once."""
        sources: list[Any] = [self, *self.profiles.values()]
        found = {id(m): m for each in sources for m in (each.matrix, each.durations)}
        return [each for each in found.values() if each is not None]

    @property
    def loads(self) -> Floats:
        """The demands, with a column for each kind of load."""
        return self.demands.reshape(len(self.demands), -1)

    @property
    def required(self) -> Flags:
        """Which rows are customers without a prize."""
        is_customer = np.arange(len(self.demands)) >= self.depots
        return is_customer if self.prizes is None else is_customer & np.isinf(self.prizes)

    @cached_property
    def pickup_loads(self) -> Floats:
        """Like `loads`, for what is picked up."""
        loads = self.loads
        return np.zeros_like(loads) if self.pickups is None else self.pickups.reshape(loads.shape)

    @cached_property
    def pickups_come_last(self) -> bool:
        """Whether every arc from a stop that only picks up to any other customer is forbidden."""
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
        """Like `depot_loads`, but for tallies, which nobody has to load."""
        if not self._traits.tallies:
            return self.depot_loads
        goods = self.depot_loads.copy()
        goods[:, -self._traits.tallies :] = 0
        return goods

    @cached_property
    def needs_loading(self) -> Flags:
        """The customers that wait for something from a depot."""
        flags, releases = np.asarray(self.depot_goods.any(axis=1)), self.release_times
        return flags if releases is None else flags | np.isfinite(releases)

    @cached_property
    def is_on_board(self) -> Flags:
        """The customers whose goods are on a vehicle that is under way."""
        flags = np.zeros(len(self.demands), bool)
        flags[[r for v in self.vehicle_types if v.under_way for r in v.under_way.on_board]] = True
        return flags

    @cached_property
    def closed(self) -> frozenset[int]:
        """The customers that are done or cancelled, and so need no visit."""
        statuses = self.statuses or ()
        return frozenset(row for row, own in enumerate(statuses) if own in ("done", "cancelled"))

    @cached_property
    def partners(self) -> dict[int, int]:
        """For each stop of a shipment, the other one."""
        return {one: other for pair in self.shipments or () for one, other in (pair, pair[::-1])}

    @cached_property
    def shipment_pickups(self) -> frozenset[int]:
        return frozenset(pickup for pickup, _ in self.shipments or ())

    @cached_property
    def rides(self) -> dict[int, float]:
        """By pickup, the most from the end of service there to its start at the delivery."""
        if (limits := self.max_ride) is None:
            return {}
        found = {pair[0]: float(limits[list(pair)].min()) for pair in self.shipments or ()}
        return {pickup: limit for pickup, limit in found.items() if limit < np.inf}

    @cached_property
    def groups(self) -> dict[int, tuple[int, ...]]:
        """For each stop that is one of several, all of those."""
        members: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(self.one_of or ()):
            members[name] += [row] * bool(name)
        return {row: own for own in map(tuple, members.values()) if len(own) > 1 for row in own}

    @cached_property
    def done(self) -> list[int]:
        return [row for row, status in enumerate(self.statuses or ()) if status == "done"]

    def with_alternatives(self, rows: Iterable[int]) -> set[int]:
        return {each for row in rows for each in self.groups.get(row, (row,))}

    def one_of_each_group(self, rows: Iterable[int]) -> list[int]:
        return list({self.groups.get(row, (row,))[0]: row for row in sorted(rows)}.values())

    def given_windows(self, row: int) -> list[Window]:
        """All of a row's windows, the earliest first."""
        further = (self.further_windows or {}).get(row, ())
        return sorted([tuple(self.time_windows[row].tolist()), *further])

    def windows_of(self, row: int) -> list[Window]:
        """When service may start: the same, with any lateness that is allowed after the last."""
        windows = self.given_windows(row)
        if self.late_costs is None and self.max_late is None:
            return windows
        last, grace = self.last_dues[row], float(self.grace[row])
        return [(ready, due + grace if due == last else due) for ready, due in windows]

    @cached_property
    def grace(self) -> Floats:
        """By how much each row may be late. With a price and no limit, by any time."""
        priced = np.zeros(len(self.demands)) if self.late_costs is None else self.late_costs
        usual = np.where(priced > 0, np.inf, 0.0)
        return (
            usual
            if self.max_late is None
            else np.where(np.isnan(self.max_late), usual, self.max_late)
        )

    @cached_property
    def last_dues(self) -> Floats:
        """From when each row is late."""
        dues = self.time_windows[:, 1].copy()
        for row in self.further_windows or ():
            dues[row] = np.max(self.given_windows(row))
        return dues

    @cached_property
    def window_spans(self) -> Floats:
        """From each row's first opening to the last time at which its service may start."""
        spans = np.column_stack([self.time_windows[:, 0], self.last_dues + self.grace])
        for row in self.further_windows or ():
            spans[row, 0] = np.min(self.given_windows(row))
        return spans

    def stays_of(self, service_type: str | None) -> Stays:
        """How long a type of vehicle stays at each row. At a depot, that is for loading."""
        return self._stays.get(service_type, self._stays[None])

    @cached_property
    def _stays(self) -> dict[str | None, Stays]:
        def own(usual: Floats, by_type: Mapping[str, Floats] | None, name: str | None) -> Floats:
            times = (by_type or {}).get(name or "")
            return usual if times is None else np.where(np.isnan(times), usual, times)

        setups = 0 * self.service_times if self.setup_times is None else self.setup_times
        return {
            name: Stays(
                own(self.service_times, self.service_by_type, name),
                own(setups, self.setup_by_type, name),
            )
            for name in (None, *(self.service_by_type or ()), *(self.setup_by_type or ()))
        }

    def loading_time(self, vehicle: Vehicle) -> float:
        """At its start."""
        if vehicle.start is None or vehicle.is_loaded:
            return 0.0
        return float(self.stays_of(vehicle.service_type).service[vehicle.start])

    @property
    def has_setups(self) -> bool:
        return self.setup_times is not None or bool(self.setup_by_type)

    @cached_property
    def places(self) -> Ints:
        """A number for each row that is equal where rows are at the same place."""
        if self.locations is not None:
            return self.locations
        if self.coordinates is None:
            return np.arange(len(self.demands))
        return np.unique(self.coordinates, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def avoidable_setups(self) -> Flags:
        """Which rows have a setup that is spared after another row at the same place."""
        if not self.has_setups:
            return np.zeros(len(self.demands), bool)
        has_one = np.any([each.setup > 0 for each in self._stays.values()], axis=0)
        return np.asarray(has_one & (np.bincount(self.places)[self.places] > 1))

    def least_stays_of(self, service_type: str | None) -> Floats:
        """The service times, with the setups that no order of stops can spare."""
        service, setup = self.stays_of(service_type)
        return service + np.where(self.avoidable_setups, 0, setup) if self.has_setups else service

    @cached_property
    def least_stays(self) -> Floats:
        """The same, of whichever vehicle is the quickest there."""
        types = {each.service_type for each in self.fleet_types}
        return np.asarray(np.min(list(map(self.least_stays_of, types)), axis=0))


def row_name(row: int, depots: int, names: Sequence[str] | None) -> str:
    kind = "customer" if row >= depots else "depot"
    if names:
        return f"{kind} {names[row]!r}"
    return "the depot" if row == 0 and depots == 1 else f"{kind} {row}"


def distance_matrix(instance: ProblemData, profile: str | None) -> Floats | None:
    own: Any = None if profile is None else instance.profiles[profile].matrix
    return instance.matrix if own is None else own


def timing(instance: ProblemData, profile: str | None) -> tuple[Floats | None, float]:
    """A profile's matrix of durations, if any, and its pace.

    The pace multiplies those durations, or without them the distances.
    """
    own: Any = instance if profile is None else instance.profiles[profile]
    factor = 1.0 if profile is None else own.speed_factor
    if own.durations is None and own.speed is None:
        own = instance
    hour = 3600 / clock.UNIT_SECONDS[instance.time_unit] if instance.time_unit else 1.0
    return own.durations, (hour / own.speed if own.speed else 1.0) / factor


def vehicle_timing(instance: ProblemData, vehicle: Vehicle) -> tuple[Floats | None, float]:
    """Like `timing`, with the vehicle's own speed factor in the pace."""
    durations, pace = timing(instance, vehicle.profile)
    return durations, pace / vehicle.speed_factor


def drive_times(
    instance: ProblemData, vehicle: Vehicle, origins: ArrayLike, destinations: ArrayLike
) -> Floats:
    """The time that a vehicle takes from each origin to its destination."""
    return instance.travel_times(origins, destinations, vehicle.profile) / vehicle.speed_factor


def at_pace(durations: Floats, pace: float) -> Floats:
    """In percent, so that whole seconds give exact hundredths at VROOM's speed factors."""
    return durations if pace == 1 else durations * round(100 * pace, 12) / 100


def opening_of(instance: ProblemData) -> float:
    """Times are counted from here, so that dates in seconds keep their precision."""
    return instance._opening


def horizon_of(instance: ProblemData) -> float:
    """The time from the start of the first shift to the end of the last."""
    types = instance.vehicle_types
    return max(each.closes for each in types) - min(each.opens for each in types)


def has_deadlines(instance: ProblemData) -> bool:
    return bool(np.isfinite(instance.last_dues).any())


def _entries(matrix: Any, origins: ArrayLike, destinations: ArrayLike) -> Floats:
    origins, destinations = np.asarray(origins), np.asarray(destinations)
    return np.where(origins == destinations, 0.0, matrix[origins, destinations])
