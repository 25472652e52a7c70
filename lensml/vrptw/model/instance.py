"""An instance: immutable, and validated once."""

import inspect
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.model import clock
from lensml.vrptw.model.file_traits import NO_TRAITS, FileTraits
from lensml.vrptw.model.fleet import Profile, VehicleType
from lensml.vrptw.model.instance_values import (
    Rows,
    refuse_oversize,
    whole_count,
)
from lensml.vrptw.model.problem_data import ProblemData
from lensml.vrptw.model.rounding import parse_rounding
from lensml.vrptw.model.servability import refuse_impossible
from lensml.vrptw.model.shipment_values import checked_shipments
from lensml.vrptw.model.statuses import checked_statuses
from lensml.vrptw.model.vehicle_values import capacity_of, checked_type
from lensml.vrptw.model.vehicles import count_of


class Instance(ProblemData):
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

    `pickups` are taken on board, and to the next depot. A pair of rows in `shipments` is a pickup
    that goes to the second row instead, as its demand, on the same trip. A trip leaves its depot no
    sooner than its customers' `release_times`. `setup_times` come before service, unless the stop
    before has the same number in `locations` (by default: the same coordinates). `further_windows`
    has more windows for some rows. A vehicle needs all of a row's `skills`, and `locks` has the
    only vehicle for some rows, counting from 1. `ids` tell stops apart where `names` may not.

    `statuses` has open, done, failed or cancelled for each row. The orders of a day that is
    `under_way` are not refused for what only a whole day would need, such as a window that no
    vehicle can reach any more; `solve` and `check` judge them with `now`.
    """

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
        pickups: ArrayLike | None = None,
        shipments: Iterable[tuple[int, int]] | None = None,
        release_times: ArrayLike | None = None,
        setup_times: Any = None,
        locations: ArrayLike | None = None,
        further_windows: Mapping[int, Sequence[tuple[Any, Any]]] | None = None,
        skills: Sequence[Collection[str]] | None = None,
        locks: Mapping[int, int] | None = None,
        ids: Sequence[str] | None = None,
        statuses: Sequence[str | None] | None = None,
        under_way: bool = False,
        _traits: FileTraits = NO_TRAITS,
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
        if nodes < depots + (not under_way):
            raise InputError("an instance needs a depot and at least one customer")
        names, ids = _labels("names", names, nodes), _labels("ids", ids, nodes)
        if time_unit is not None and time_unit not in clock.UNIT_SECONDS:
            raise InputError(
                f"unknown time unit {time_unit!r}; use {', '.join(clock.UNIT_SECONDS)}"
            )
        if time_origin is None:
            given = [time_windows, release_times, *(further_windows or {}).values()]
            given += [each.shift for each in fleet or ()]
            given += [rest.windows for each in fleet or () for rest in each.breaks]
            time_origin = clock.origin_of([t for each in given for t in clock.times_among(each)])
        parse_rounding(rounding := rounding.lower())
        fields = vars(self)
        fields.update(name=name, names=names, ids=ids, depots=depots, geographic=bool(geographic))
        fields.update(time_unit=time_unit, time_origin=time_origin, partial=bool(partial))
        fields.update(under_way=bool(under_way), _traits=_traits)
        rows = Rows(nodes, depots, self.who, time_unit, time_origin)
        own = rows.profile("", Profile(matrix=matrix, durations=durations, speed=speed))
        fields.update(
            {key: getattr(own, key) for key in ("matrix", "durations", "speed")},
            profiles={str(key): rows.profile(key, each) for key, each in profiles.items()},
            coordinates=_coordinates(rows, coordinates, geographic),
            rounding=rounding if matrix is None else "exact",
            **rows.loads(demands, pickups, _traits.counts_stops),
            time_windows=rows.windows(time_windows),
            service_times=rows.stays("service", service_times),
            setup_times=rows.setup_times(setup_times),
            locations=rows.locations(locations),
            release_times=rows.release_times(release_times),
            further_windows=rows.further_windows(further_windows),
            skills=rows.skills(skills),
            prizes=None if prizes is None else rows.prizes(prizes),
            priorities=None if priorities is None else rows.table("priority", priorities),
        )
        fields.update(checked_shipments(rows, shipments, self))
        fields.update(statuses=checked_statuses(rows, statuses, self))
        fields.update(self._fleet(rows, fleet, capacity, vehicles))
        fields.update(locks=rows.locks(locks, self.vehicles))
        self._refuse_senseless()
        if not (partial or under_way):
            refuse_impossible(self)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable; use replace()")

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.customers} customers, rounding {self.rounding})"

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some arguments changed."""
        kept = arguments_of(self)
        if any(_row_count(changes.get(name)) not in (0, len(self.demands)) for name in _SIZING):
            kept |= self._defaults_in_use() | {"_traits": self._traits.for_other_rows()}
        elif changes.keys() & {"names", "ids"}:
            kept["_traits"] = self._traits.for_other_rows()
        if changes.get("fleet") is not None:
            traits = kept["_traits"].for_another_fleet()
            kept |= {"capacity": None, "vehicles": None, "_traits": traits}
        elif "skills" in changes and self.skills:
            raise InputError("the skills have narrowed the fleet's customers; give the fleet anew")
        return Instance(**kept | changes)

    def _defaults_in_use(self) -> dict[str, Any]:
        """Arrays that hold only their default, and so suit any number of rows."""
        defaults = {
            "demands": (None, self.demands.ndim == 1 and not self.demands.any()),
            "service_times": (0.0, not self.service_times.any()),
            "time_windows": (None, (self.time_windows == [0, np.inf]).all()),
        }
        return {name: default for name, (default, is_in_use) in defaults.items() if is_in_use}

    def _fleet(self, rows: Rows, fleet: Any, capacity: Any, vehicles: Any) -> dict[str, Any]:
        kinds = self.loads.shape[1]
        if fleet is None:
            if self.depots > 1:
                raise InputError("with several depots, give a fleet that says where vehicles start")
            if self.skills:
                raise InputError("with skills, give a fleet that says which vehicles have them")
            if not np.any(limits := capacity_of(capacity, kinds)):
                raise InputError(f"the capacity must be a number above 0, not {capacity}")
            count = self.customers if vehicles is None else whole_count("vehicles", vehicles)
            given = {"capacity": limits, "vehicles": count, "_is_unlimited": vehicles is None}
            return {"fleet": None} | given
        if capacity is not None or vehicles is not None:
            raise InputError("give a fleet, or a capacity and a number of vehicles, but not both")
        types = []
        for number, given in enumerate(fleet, 1):
            try:
                types.append(checked_type(rows, given, self))
            except InputError as error:
                raise InputError(f"vehicle type {given.name or number}: {error}") from None
        if not (total := sum(count_of(each, self.customers) for each in types)):
            raise InputError("the fleet has no vehicles")
        return {"fleet": tuple(types), "capacity": None, "vehicles": total}

    def _refuse_senseless(self) -> None:
        for row in range(self.depots):
            if self.demands[row].any() or self.service_times[row]:
                raise InputError(
                    f"{self.who(row)} has a demand or service time, which is not modelled"
                )
            if row in (self.further_windows or ()):
                raise InputError(f"{self.who(row)} has several time windows, which is not modelled")
            if self.pickup_loads[row].any() or (
                self.setup_times is not None and self.setup_times[row]
            ):
                raise InputError(
                    f"{self.who(row)} has a pickup or setup time, which is not modelled"
                )
        reversed_rows = np.flatnonzero(self.time_windows[:, 0] > self.time_windows[:, 1]).tolist()
        for row in [*reversed_rows[:1], *(self.further_windows or ())]:
            for window in (each for each in self.windows_of(row) if each[0] > each[1]):
                times = ", ".join(map(self.time_text, window))
                raise InputError(f"{self.who(row)}: time window [{times}] is reversed")


_SIZING = ("coordinates", "matrix", "durations")
_ARGUMENTS = tuple(inspect.signature(Instance).parameters)


def arguments_of(instance: Instance) -> dict[str, Any]:
    """What makes the same instance again."""
    arguments = {name: getattr(instance, name) for name in _ARGUMENTS}
    return arguments | ({"vehicles": None} if instance.fleet or is_unlimited(instance) else {})


def is_unlimited(instance: Instance) -> bool:
    """Whether it has as many like vehicles as needed. `vehicles` then counts its customers."""
    return bool(vars(instance).get("_is_unlimited"))


def _labels(what: str, values: Sequence[str] | None, nodes: int) -> tuple[str, ...] | None:
    labels = None if values is None else tuple(map(str, values))
    if labels is not None and len(labels) != nodes:
        raise InputError(f"there are {len(labels)} {what} for {nodes} rows, depot first")
    return labels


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
