"""`Instance`, the public class that states a routing problem."""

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
    """A vehicle routing problem. It is validated when it is made, and immutable afterwards.

    The n depots and customers are numbered from 0, with the depots first. Such a number is called a
    row, because each array has one row for each depot and customer. One of `coordinates`, `matrix`
    and `durations` is required. All other arguments are optional.

    Distances, loads and times are numbers in units of your choice. With a `time_unit`, times may
    also be timedeltas, clock times or dates.

    Args:
        demands: The load that is delivered to each row, which must be 0 at a depot. The shape is
            (n,), or (n, d) for d load dimensions such as weight and volume. The default is 0.
        capacity: The capacity of every vehicle, with one number for each load dimension. The
            default, None, is no limit. For vehicles that differ, give a `fleet` instead.
        coordinates: The position of each row, of shape (n, 2). Distances are Euclidean unless
            `geographic` is set. If a `matrix` is given too, the distances come from the matrix.
        matrix: The distances, of shape (n, n). Entry [i, j] is for the arc from i to j, and an
            infinite or missing entry forbids that arc. By default distances come from the
            `coordinates`, or without those from the `durations`.
        time_windows: The earliest and the latest start of service at each row, of shape (n, 2). A
            depot's window is its opening hours. By default every window opens at 0 and never
            closes.
        service_times: How long service takes, of shape (n,), or one time for all customers. A
            depot's entry is the time for loading before each trip. The default is 0.
        vehicles: The number of vehicles. The default, None, is as many as needed. For vehicles that
            differ, give a `fleet` instead.
        rounding: How distances that come from coordinates are rounded. The default, "exact", leaves
            them as they are. "round", "floor" and "ceil" give whole numbers, "round:1000" gives
            thousandths, and "dimacs" rounds down to one decimal.
        name: The name of the instance in messages and results. The default is "instance".
        names: A name for each row, for schedules and messages. By default a row is shown by its
            number.
        depots: How many of the first rows are depots, by default 1. Several depots need a `fleet`,
            which says where each vehicle starts.
        fleet: A list of `VehicleType`, in the place of `capacity` and `vehicles`. The vehicles are
            numbered from 1, through the types in order.
        durations: The travel times, laid out like `matrix`. Give `durations` or `speed`, but not
            both. Without either, travel times equal the distances.
        speed: The distance that a vehicle covers per unit of time, or per hour if there is a
            `time_unit`.
        profiles: Further modes of travel, as a dict from a name to a `Profile`. A vehicle type
            chooses one by its name.
        geographic: Whether each pair of coordinates is a longitude and a latitude, in degrees.
            Distances are then great-circle kilometres. The default is False.
        time_unit: The unit of all times that are given as numbers: "seconds", "minutes" or "hours".
            With the default, None, times have no stated unit and must be numbers.
        time_origin: The date or timedelta that time 0 stands for. By default it is the midnight
            before the earliest date, or plain midnight if only clock times are given.
        prizes: The cost of leaving out each customer, of shape (n,). A customer with a finite prize
            is optional, and one with an infinite or missing prize is required. By default all
            customers are required.
        partial: Whether required customers may be left out when not all of them can be served. With
            the default, False, such an instance is infeasible.
        priorities: A number of 0 or more for each row, of shape (n,). A partial plan serves the
            highest sum of priorities, and then the most customers. The default is 0.
        pickups: The load that is collected at each row, shaped like `demands`. It is taken to the
            depot where the trip ends, unless it belongs to a shipment. The default is 0.
        shipments: Pairs of a pickup's row and a delivery's row. Both are visited on one trip, the
            pickup first. The first row's `pickups` must equal the second row's `demands`.
        release_times: The time at which each customer's goods are ready at the depot, of shape
            (n,). Loading for the customer's trip starts no sooner. By default, and where an entry
            is None, the goods are ready from the start.
        setup_times: The time spent before service, of shape (n,), or one time for all customers. It
            is skipped if the previous stop is at the same location. The default is 0.
        locations: A number for each row, of shape (n,). Rows with equal numbers are at the same
            location, which matters for setups. By default, rows with equal coordinates are.
        further_windows: Time windows in addition to `time_windows`, as a dict from a customer's row
            to a list of pairs. Service starts within any one of the customer's windows.
        skills: For each row, the names of the skills that a vehicle needs to serve it. The `fleet`
            says which vehicles have them. By default no skills are needed.
        locks: A dict from a customer's row to the number of the only vehicle that may serve it.
            Vehicles are numbered from 1.
        ids: An identifier for each row. An earlier plan is matched to the stops by these, which
            helps where `names` repeat.
        statuses: For each row "open", "done", "failed", "cancelled" or None, for re-planning. A
            customer that is done or cancelled needs no visit, and a failed one is visited again.
        under_way: Whether the day has begun, by default False. If so, an order that cannot be
            served is not refused here. `solve` and `check` judge it when they are given `now`.
        service_by_type: Service times that depend on the vehicle, as a dict from a vehicle type's
            `service_type` or `name` to times shaped like `service_times`. Where an entry is None,
            `service_times` applies.
        setup_by_type: Setup times that depend on the vehicle, in the form of `service_by_type`.
            Where an entry is None, `setup_times` applies.
        one_of: For each row, the name of its group of alternatives, or None. Exactly one customer
            of each group is served, or at most one if the group's customers have prizes.
        late_costs: The cost per unit of time by which service starts after the customer's last
            window has closed. It has shape (n,), or is one number for all customers. The default is
            0.
        max_late: The longest time by which service may start late, of shape (n,), or one time for
            all customers. By default, lateness is unlimited where it has a cost, and not allowed
            elsewhere.
        max_ride: The longest time from the end of a shipment's pickup to the start of its delivery,
            of shape (n,). It may be given at either of the shipment's rows. By default there is no
            limit.
        done_at: The time at which the vehicle really left each stop, of shape (n,), with None where
            there is no such time. A stop with a time is done, unless its status is "failed".

    Raises:
        InputError: If a value is out of range, or values contradict each other. The error is also
            an `InfeasibleError` if the instance plainly has no solution.

    Examples:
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
        arguments = dict(locals())
        _traits = private.pop("_traits", NO_TRAITS)
        for unknown in private:
            raise TypeError(f"Instance() got an unexpected keyword argument {unknown!r}")
        if coordinates is None and matrix is None:
            if durations is None:
                raise InputError("an instance needs coordinates or a matrix")
            matrix, durations = durations, None
        depots = whole_count("depots", depots)
        profiles = profiles or {}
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
            times += [break_.windows for each in fleet or () for break_ in each.breaks]
            time_origin = clock.origin_of([t for each in times for t in clock.times_among(each)])
        rounding = rounding.lower()
        parse_rounding(rounding)  # raises if the name is unknown
        fields = vars(self)  # written directly, since `__setattr__` refuses
        fields.update(name=name, names=names, ids=ids, depots=depots, geographic=bool(geographic))
        fields.update(time_unit=time_unit, time_origin=time_origin, partial=bool(partial))
        fields.update(under_way=bool(under_way), _traits=_traits)
        rows = Rows(nodes, depots, self.who, time_unit, time_origin)
        default_profile = rows.profile("", Profile(matrix=matrix, durations=durations, speed=speed))
        fields.update(
            {key: getattr(default_profile, key) for key in ("matrix", "durations", "speed")},
            profiles={str(key): rows.profile(key, each) for key, each in profiles.items()},
            coordinates=_coordinates(rows, coordinates, geographic),
            rounding=rounding if matrix is None else "exact",
            **rows.loads(demands, pickups, _traits.tallies),
            **{key: each.check(rows, arguments[key]) for key, each in FIELDS.items() if each.check},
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
        """Return a copy of the instance with some arguments changed.

        Args:
            changes: New values for any arguments of `Instance`. A new `fleet` also replaces
                `capacity` and `vehicles`.

        Returns:
            The copy, validated like a new instance.

        Examples:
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
        """Return the default argument for each array that holds nothing but its default.

        Unlike the arrays, these arguments suit any number of rows.
        """
        defaults = {
            "demands": (None, self.demands.ndim == 1 and not self.demands.any()),
            "service_times": (0.0, not self.service_times.any()),
            "time_windows": (None, (self.time_windows == [0, np.inf]).all()),
        }
        return {name: default for name, (default, is_in_use) in defaults.items() if is_in_use}

    def _fleet(self, rows: Rows, fleet: Any, capacity: Any, vehicles: Any) -> dict[str, Any]:
        """Validate the vehicles, and return the values of the fields that describe them."""
        load_dimensions = self.loads.shape[1]
        if fleet is None:
            if self.depots > 1:
                raise InputError("with several depots, give a fleet that says where vehicles start")
            if self.skills:
                raise InputError("with skills, give a fleet that says which vehicles have them")
            if not np.any(limits := capacity_of(capacity, load_dimensions)):
                raise InputError(f"the capacity must be a number above 0, not {capacity}")
            count = self.customers if vehicles is None else whole_count("vehicles", vehicles)
            fields = {"capacity": limits, "vehicles": count, "_is_unlimited": vehicles is None}
            return {"fleet": None} | fields
        if capacity is not None or vehicles is not None:
            raise InputError("give a fleet, or a capacity and a number of vehicles, but not both")
        types = []
        for number, vehicle in enumerate(fleet, 1):
            try:
                types.append(checked_type(rows, vehicle, self))
            except InputError as error:
                raise InputError(f"vehicle type {vehicle.name or number}: {error}") from None
        if not (total := sum(count_of(each, self.customers) for each in types)):
            raise InputError("the fleet has no vehicles")
        return {"fleet": tuple(types), "capacity": None, "vehicles": total}


# The arguments by which `replace` can tell that the number of rows changes.
_SIZING = ("coordinates", *(name for name, each in FIELDS.items() if each.by is By.ARC))


def arguments_of(instance: Instance) -> dict[str, Any]:
    """Return the keyword arguments from which `Instance` makes the same instance again."""
    arguments = {name: getattr(instance, name) for name in FIELDS}
    return arguments | ({"vehicles": None} if instance.fleet or is_unlimited(instance) else {})


def is_unlimited(instance: Instance) -> bool:
    """Whether the instance was given neither `fleet` nor `vehicles`, and so has as many as needed.

    Its attribute `vehicles` then equals its number of customers.
    """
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
    is_off_globe = (np.abs(table) > [MAX_LONGITUDE, MAX_LATITUDE]).any(axis=1)
    for row in np.flatnonzero(is_off_globe & geographic).tolist():
        longitude, latitude = table[row]
        raise InputError(
            f"{rows.who(row)}: latitude {latitude:g}, longitude {longitude:g} is not on the globe"
        )
    return table
