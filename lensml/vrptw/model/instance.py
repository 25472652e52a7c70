"""An instance: immutable, and validated once."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.model import clock
from lensml.vrptw.model.contradictions import refuse_contradictions
from lensml.vrptw.model.fields import FIELDS, By
from lensml.vrptw.model.file_traits import NO_TRAITS
from lensml.vrptw.model.fleet import Profile, VehicleType
from lensml.vrptw.model.globe import MAX_LATITUDE, MAX_LONGITUDE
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
    """A routing problem. It is immutable, and validated once.

    An array has a row for each of the n nodes, with the depots first. Times are numbers in one unit
    of your choice. With a `time_unit`, they may also be timedeltas, clock times or dates.

    Args:
        demands: What each row is brought. Shape (n,), or (n, kinds) for several kinds of load.
        capacity: Of like vehicles; one number for each kind of load. None is no limit.
        coordinates: Shape (n, 2). Beside a `matrix`, they only serve plots.
        matrix: Distances, of shape (n, n), with the origin as the row. An infinite or missing entry
            forbids its arc.
        time_windows: Shape (n, 2): when service may start. A depot's are its opening hours.
        service_times: Shape (n,), or one time for all customers. A depot's is the time for loading
            before each trip.
        vehicles: The number of like vehicles. None is as many as needed.
        rounding: Of distances from coordinates: "exact", "dimacs", "round" or such as "round:1000".
        name: For messages and results.
        names: One for each row.
        depots: How many of the first rows are depots.
        fleet: Unlike vehicles, in the place of `capacity` and `vehicles`.
        durations: Travel times, of shape (n, n). Without these or a `speed`, they equal the
            distances.
        speed: Distance for each unit of time; with a `time_unit`, for each hour.
        profiles: Other ways to travel, by the names that vehicle types use.
        geographic: Whether coordinates are longitude and latitude. Distances are then kilometres.
        time_unit: "seconds", "minutes" or "hours".
        time_origin: The date or timedelta that time 0 stands for. By default it follows from the
            times.
        prizes: Shape (n,). A customer with a finite prize is optional, and leaving it out costs
            that.
        partial: Whether other customers may be left out too, if not all can be served.
        priorities: Shape (n,). A partial plan leaves out the lowest first.
        pickups: Shaped like `demands`: what is taken on board, and to the next depot.
        shipments: Pairs of rows. The first one's pickup is the second one's demand, on the same
            trip.
        release_times: Shape (n,): when each customer's goods are ready for loading.
        setup_times: Like `service_times`. A setup comes first, unless the stop before is at the
            same place.
        locations: Shape (n,): equal numbers mark the same place. By default, equal coordinates do.
        further_windows: More windows for some rows.
        skills: For each row, the names of the skills that its vehicle needs.
        locks: The only vehicle for some rows, counting from 1 through the fleet.
        ids: One for each row, to tell stops apart where `names` may not.
        statuses: For each row: "open", "done", "failed", "cancelled" or None.
        under_way: Whether the day has begun. Its orders are then judged by `solve` and `check` with
            `now`, and are not refused here for a window that cannot be reached.
        service_by_type: Service times for the vehicles with that `name` or `service_type`. None in
            a row stands for the usual time.
        setup_by_type: The same for setup times.
        one_of: A name or None for each row. Of the rows with the same name, exactly one is served;
            at most one if they have prizes.
        late_costs: Shape (n,), or one for all: a price for each unit of time by which service
            starts after its last window.
        max_late: Shape (n,), or one for all: how late at most. By default, any time where lateness
            has a price.
        max_ride: Shape (n,): at either stop of a shipment, the longest time from the end of its
            pickup to the start of its delivery.
        done_at: Shape (n,): when the vehicle really left each stop, or None. Such a stop is done,
            unless its status is "failed".

    Raises:
        InputError: If a value is out of range, or values contradict each other. It is also an
            `InfeasibleError` if the instance plainly has no solution.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 4]], demands=[0, 2], capacity=5)
        >>> instance.customers, float(instance.distances(0, 1))
        (1, 5.0)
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
        service_by_type: Mapping[str, ArrayLike] | None = None,
        setup_by_type: Mapping[str, ArrayLike] | None = None,
        one_of: Sequence[str | None] | None = None,
        late_costs: ArrayLike | None = None,
        max_late: Any = None,
        max_ride: Any = None,
        done_at: ArrayLike | None = None,
        **private: Any,
    ) -> None:
        given, _traits = dict(locals()), private.pop("_traits", NO_TRAITS)
        for unknown in private:
            raise TypeError(f"Instance() got an unexpected keyword argument {unknown!r}")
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
            times = [time_windows, release_times, done_at, *(further_windows or {}).values()]
            times += [each.shift for each in fleet or ()]
            times += [rest.windows for each in fleet or () for rest in each.breaks]
            time_origin = clock.origin_of([t for each in times for t in clock.times_among(each)])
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
            **rows.loads(demands, pickups, _traits.tallies),
            **{key: each.check(rows, given[key]) for key, each in FIELDS.items() if each.check},
        )
        fields.update(checked_shipments(rows, shipments, self))
        fields.update(statuses=checked_statuses(rows, statuses, self))
        fields.update(self._fleet(rows, fleet, capacity, vehicles))
        fields.update(locks=rows.locks(locks, self.vehicles))
        refuse_contradictions(self)
        if not (partial or under_way):
            refuse_impossible(self)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable; use replace()")

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.customers} customers, rounding {self.rounding})"

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some arguments changed.

        Args:
            changes: Any arguments of `Instance`.

        Returns:
            The copy, validated like a new instance.

        Example:
            >>> lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]]).replace(vehicles=1).vehicles
            1
        """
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


_SIZING = ("coordinates", *(name for name, each in FIELDS.items() if each.by is By.ARC))


def arguments_of(instance: Instance) -> dict[str, Any]:
    """What makes the same instance again."""
    arguments = {name: getattr(instance, name) for name in FIELDS}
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
    is_off = (np.abs(table) > [MAX_LONGITUDE, MAX_LATITUDE]).any(axis=1)
    for row in np.flatnonzero(is_off & geographic).tolist():
        longitude, latitude = table[row]
        raise InputError(
            f"{rows.who(row)}: latitude {latitude:g}, longitude {longitude:g} is not on the globe"
        )
    return table
