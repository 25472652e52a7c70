"""An instance: immutable, and validated once."""

import hashlib
import inspect
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lensml.base.arrays import Flags, Floats
from lensml.base.errors import InputError
from lensml.vrptw.model import clock
from lensml.vrptw.model.fleet import Profile, VehicleType
from lensml.vrptw.model.instance_values import (
    MAX_LOAD_KINDS,
    Rows,
    capacity_of,
    numbers,
    refuse_oversize,
    whole_count,
)
from lensml.vrptw.model.rounding import parse_rounding
from lensml.vrptw.model.servability import refuse_impossible
from lensml.vrptw.model.vehicles import Vehicle, resolved

EARTH_RADIUS_KM = 6371.0088


class Instance:
    """Depots (the first rows of every array; one by default) and customers (the other rows).

    Give `coordinates`, or a `matrix` whose row is the origin; with both, the coordinates only serve
    plots. An infinite or missing entry forbids its arc. `geographic` coordinates are longitude and
    latitude, and give kilometres. `rounding` applies to distances from coordinates.

    Travel time equals distance, unless there are `durations` or a `speed`. A time window bounds the
    start of service. With a `time_unit` (seconds, minutes or hours), times may be clock times,
    dates and timedeltas, and a speed is per hour.

    Like vehicles are given by `capacity` and `vehicles` (without it, as many as needed), and unlike
    ones by `fleet`. `demands` may have a column for each kind of load. A customer with a finite
    prize is optional, and leaving it out costs the prize. In a `partial` instance the others are
    left out too if they cannot all be served, those of the lowest `priorities` first.
    """

    name: str
    names: tuple[str, ...] | None
    depots: int
    coordinates: Floats | None
    geographic: bool
    rounding: str
    matrix: Floats | None
    durations: Floats | None
    speed: float | None
    profiles: Mapping[str, Profile]
    demands: Floats
    capacity: Any
    vehicles: int
    fleet: tuple[VehicleType, ...] | None
    time_windows: Floats
    service_times: Floats
    time_unit: str | None
    time_origin: Any
    prizes: Floats | None
    partial: bool
    priorities: Floats | None

    def __init__(
        self,
        *,
        demands: ArrayLike | None = None,
        capacity: float | Sequence[float] | None = None,
        coordinates: ArrayLike | None = None,
        matrix: ArrayLike | None = None,
        time_windows: ArrayLike | None = None,
        service_times: Any = 0.0,
        vehicles: int | None = None,
        rounding: str = "exact",
        name: str = "instance",
        names: Sequence[str] | None = None,
        depots: int = 1,
        fleet: Sequence[VehicleType] | None = None,
        durations: ArrayLike | None = None,
        speed: float | None = None,
        profiles: Mapping[str, Profile] | None = None,
        geographic: bool = False,
        time_unit: str | None = None,
        time_origin: Any = None,
        prizes: ArrayLike | None = None,
        partial: bool = False,
        priorities: ArrayLike | None = None,
    ) -> None:
        if coordinates is None and matrix is None:
            if durations is None:
                raise InputError("an instance needs coordinates or a matrix")
            matrix, durations = durations, None
        depots, profiles = whole_count("depots", depots), profiles or {}
        nodes = _row_count(next(v for v in (demands, coordinates, matrix) if v is not None))
        matrices = [
            matrix,
            durations,
            *(m for p in profiles.values() for m in (p.matrix, p.durations)),
        ]
        refuse_oversize(nodes - depots, has_matrix=any(each is not None for each in matrices))
        if nodes <= depots:
            raise InputError("an instance needs a depot and at least one customer")
        if names is not None and len(names := tuple(map(str, names))) != nodes:
            raise InputError(f"there are {len(names)} names for {nodes} rows, depot first")
        if time_unit is not None and time_unit not in clock.UNIT_SECONDS:
            raise InputError(
                f"unknown time unit {time_unit!r}; use {', '.join(clock.UNIT_SECONDS)}"
            )
        if time_origin is None:
            given = [time_windows, *(vehicle_type.shift for vehicle_type in fleet or ())]
            time_origin = clock.origin_of([t for each in given for t in clock.times_among(each)])
        parse_rounding(rounding := rounding.lower())
        fields = vars(self)
        fields.update(name=name, names=names, depots=depots, geographic=bool(geographic))
        fields.update(time_unit=time_unit, time_origin=time_origin, partial=bool(partial))
        rows = Rows(nodes, depots, self.who, time_unit, time_origin)
        fields.update(
            vars(rows.profile("", Profile(matrix=matrix, durations=durations, speed=speed))),
            profiles={str(key): rows.profile(key, each) for key, each in profiles.items()},
            coordinates=_coordinates(rows, coordinates, geographic),
            rounding=rounding if matrix is None else "exact",
            demands=_demands(rows, demands),
            time_windows=rows.windows(time_windows),
            service_times=rows.service_times(service_times),
            prizes=None if prizes is None else rows.prizes(prizes),
            priorities=None if priorities is None else rows.table("priority", priorities),
        )
        fields.update(self._fleet(rows, fleet, capacity, vehicles))
        self._refuse_senseless()
        if not partial:
            refuse_impossible(self)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable; use replace()")

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.customers} customers, rounding {self.rounding})"

    @property
    def customers(self) -> int:
        return len(self.demands) - self.depots

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some arguments changed."""
        kept = arguments_of(self)
        if changes.get("fleet") is not None:
            kept |= {"capacity": None, "vehicles": None}
        return Instance(**kept | changes)

    def distances(
        self, origins: ArrayLike, destinations: ArrayLike, profile: str | None = None
    ) -> Floats:
        """The distance from each origin to its destination; the two arguments broadcast."""
        if (matrix := distance_matrix(self, profile)) is not None:
            return _entries(matrix, origins, destinations)
        assert self.coordinates is not None
        here, there = (
            self.coordinates[np.asarray(origins)],
            self.coordinates[np.asarray(destinations)],
        )
        if self.geographic:
            lengths = _great_circle(np.radians(here), np.radians(there))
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
            return _entries(durations, origins, destinations)
        return self.distances(origins, destinations, profile) * pace

    def who(self, row: int) -> str:
        """A row as messages name it."""
        kind = "customer" if row >= self.depots else "depot"
        if self.names:
            return f"{kind} {self.names[row]!r}"
        return "the depot" if row == 0 and self.depots == 1 else f"{kind} {row}"

    @cached_property
    def vehicle_types(self) -> tuple[Vehicle, ...]:
        """The fleet, or the one type of like vehicles, with every default filled in."""
        fleet = self.fleet or [VehicleType(count=self.vehicles, capacity=self.capacity, end=0)]
        return resolved(fleet, self.customers, self.time_windows[: self.depots])

    @property
    def matrices(self) -> list[Floats]:
        """Every matrix of distances or durations."""
        sources: list[Any] = [self, *self.profiles.values()]
        return [m for each in sources for m in (each.matrix, each.durations) if m is not None]

    @property
    def loads(self) -> Floats:
        """The demands, with a column for each kind of load."""
        return self.demands.reshape(len(self.demands), -1)

    @property
    def required(self) -> Flags:
        """Which rows are customers without a prize."""
        is_customer = np.arange(len(self.demands)) >= self.depots
        return is_customer if self.prizes is None else is_customer & np.isinf(self.prizes)

    def _fleet(self, rows: Rows, fleet: Any, capacity: Any, vehicles: Any) -> dict[str, Any]:
        kinds = self.loads.shape[1]
        if fleet is None:
            if self.depots > 1:
                raise InputError("with several depots, give a fleet that says where vehicles start")
            if not np.any(limits := capacity_of(capacity, kinds)):
                raise InputError(f"the capacity must be a number above 0, not {capacity}")
            count = self.customers if vehicles is None else whole_count("vehicles", vehicles)
            return {"fleet": None, "capacity": limits, "vehicles": count}
        if capacity is not None or vehicles is not None:
            raise InputError("give a fleet, or a capacity and a number of vehicles, but not both")
        types = []
        for number, given in enumerate(fleet, 1):
            try:
                types.append(rows.vehicle_type(given, kinds, self.profiles))
            except InputError as error:
                raise InputError(f"vehicle type {given.name or number}: {error}") from None
        if not (total := sum(self.customers if t.count is None else t.count for t in types)):
            raise InputError("the fleet has no vehicles")
        return {"fleet": tuple(types), "capacity": None, "vehicles": total}

    def _refuse_senseless(self) -> None:
        for row in range(self.depots):
            if self.demands[row].any() or self.service_times[row]:
                raise InputError(
                    f"{self.who(row)} has a demand or service time, which is not modelled"
                )
        for row in np.flatnonzero(self.time_windows[:, 0] > self.time_windows[:, 1]).tolist():
            times = (
                clock.as_text(t, self.time_unit, self.time_origin) for t in self.time_windows[row]
            )
            raise InputError(f"{self.who(row)}: time window [{', '.join(times)}] is reversed")


_ARGUMENTS = tuple(inspect.signature(Instance).parameters)


def arguments_of(instance: Instance) -> dict[str, Any]:
    """What makes the same instance again."""
    arguments = {name: getattr(instance, name) for name in _ARGUMENTS}
    return arguments | ({"vehicles": None} if instance.fleet else {})


def distance_matrix(instance: Instance, profile: str | None) -> Floats | None:
    own: Any = None if profile is None else instance.profiles[profile].matrix
    return instance.matrix if own is None else own


def timing(instance: Instance, profile: str | None) -> tuple[Floats | None, float]:
    """A profile's matrix of durations, or else the time that a unit of distance takes."""
    own: Any = instance if profile is None else instance.profiles[profile]
    if own.durations is None and own.speed is None:
        own = instance
    hour = 3600 / clock.UNIT_SECONDS[instance.time_unit] if instance.time_unit else 1.0
    return own.durations, hour / own.speed if own.speed else 1.0


def opening_of(instance: Instance) -> float:
    """Times are counted from here, so that dates in seconds keep their precision."""
    return min(instance.time_windows[: instance.depots, 0].tolist())


def horizon_of(instance: Instance) -> float:
    """The time from the start of the first shift to the end of the last."""
    types = instance.vehicle_types
    return max(each.closes for each in types) - min(each.opens for each in types)


def is_plain(instance: Instance) -> bool:
    """One depot, like vehicles, one load, time equal to distance, and every customer served."""
    extras = (instance.fleet, instance.durations, instance.speed, instance.prizes)
    return all(e is None for e in extras) and instance.demands.ndim == 1 and not instance.partial


def content_digest(instance: Instance) -> str:
    """A hash of the problem itself, whatever its names, file format, rounding or `vehicles`."""
    geometry = instance.coordinates if instance.matrix is None else instance.matrix
    parts: list[Any] = [geometry, instance.demands, instance.time_windows, instance.service_times]
    digest = hashlib.sha256(repr(instance.capacity).encode())
    if not is_plain(instance) or instance.geographic:
        parts += [instance.prizes, instance.priorities]
        for profile in (None, *instance.profiles):
            own = None if profile is None else instance.profiles[profile].matrix
            parts += [own, *timing(instance, profile)]
        fleet = [each.fingerprint() for each in instance.vehicle_types if instance.fleet]
        digest.update(
            repr((fleet, instance.depots, instance.partial, instance.geographic)).encode()
        )
    for part in parts:
        digest.update(b"" if part is None else np.ascontiguousarray(part).data)
    return digest.hexdigest()


def _row_count(values: Any) -> int:
    try:
        return len(values)
    except TypeError:
        return 0


def _coordinates(rows: Rows, values: Any, geographic: bool) -> Floats | None:
    if values is None:
        return None
    table = rows.table("coordinate", values, 2, signed=True)
    for row in np.flatnonzero((np.abs(table) > [360, 90]).any(axis=1) & geographic).tolist():
        longitude, latitude = table[row]
        raise InputError(
            f"{rows.who(row)}: latitude {latitude:g}, longitude {longitude:g} is not on the globe"
        )
    return table


def _demands(rows: Rows, values: Any) -> Floats:
    table = np.zeros(rows.nodes) if values is None else numbers("demands", values)
    if table.ndim != 2 or table.shape[1] == 1:
        return rows.table("demand", table[:, 0] if table.ndim == 2 else table)
    if not 1 <= table.shape[1] <= MAX_LOAD_KINDS:
        raise InputError(f"there may be 1 to {MAX_LOAD_KINDS} kinds of load, not {table.shape[1]}")
    return rows.table("demand", table, table.shape[1])


def _entries(matrix: Any, origins: ArrayLike, destinations: ArrayLike) -> Floats:
    origins, destinations = np.asarray(origins), np.asarray(destinations)
    return np.where(origins == destinations, 0.0, matrix[origins, destinations])


def _great_circle(here: Floats, there: Floats) -> Floats:
    """By the haversine formula."""
    halves = np.sin((there - here) / 2) ** 2
    haversine = halves[..., 1] + np.cos(here[..., 1]) * np.cos(there[..., 1]) * halves[..., 0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
