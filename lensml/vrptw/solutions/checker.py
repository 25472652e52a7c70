"""The checker: plain arithmetic in the user's own numbers, apart from the compiled search."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import fsum, isinf, nan

import numpy as np

from lensml.base.errors import LensmlError
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.tours import given_routes
from lensml.vrptw.model.vehicles import Vehicle, type_of
from lensml.vrptw.solutions.route_rules import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes, way_home


@dataclass(frozen=True)
class Check:
    """A solution's total distance, and every rule that it breaks.

    `cost` adds the vehicles' costs and the prizes not collected. `unserved` has the customers that
    may be left out, and are.
    """

    distance: float
    violations: list[str]
    cost: float = field(default=nan, compare=False)
    unserved: list[int] = field(default_factory=list, compare=False)

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(
    instance: Instance,
    routes: Iterable[Sequence[int]],
    vehicles: Iterable[int] | None = None,
    sound: Mapping[int, RouteTimes] | None = None,
) -> Check:
    """Of routes of rows, as `lensml.check` explains them.

    `sound` has some vehicles' routes that the same rules have passed already.
    """
    violations: list[str] = []
    legs: list[float] = []
    costs: list[float] = []
    visits: Counter[int] = Counter()
    used = given_routes(instance, routes, vehicles)
    rows = range(instance.depots, len(instance.demands))
    for number, route in used:
        if sound and number in sound and (times := sound[number]).rows[1:-1] == route:
            visits.update(route)
            legs += times.legs
            costs += times.costs()
            continue
        known: list[int] = []
        vehicle = type_of(instance.vehicle_types, number)
        own_rows = visitable(instance, vehicle) if vehicle else rows
        for stop in route:
            if isinstance(stop, int | np.integer) and int(stop) in own_rows:
                known.append(int(stop))
            else:
                violations.append(f"route {number}: there is no customer {stop}")
        visits.update(known)
        if not vehicle:
            violations.append(f"route {number}: there are only {instance.vehicles} vehicles")
        elif known:
            times = RouteTimes(instance, known, vehicle)
            legs += times.legs
            costs += times.costs()
            violations += [f"route {number}: {fault}" for fault in route_faults(times)]
    unserved, required = [], (instance.required & (not instance.partial)).tolist()
    for customer in rows:
        if customer in instance.closed and visits[customer] <= 1:
            if visits[customer] and instance.statuses and instance.statuses[customer] != "done":
                violations.append(f"{instance.who(customer)} is cancelled")
        elif not visits[customer] and not required[customer]:
            unserved.append(customer)
        elif visits[customer] != 1:
            how_often = f"visited {visits[customer]} times" if visits[customer] else "not visited"
            violations.append(f"{instance.who(customer)} is {how_often}")
    routes_of = Counter(number for number, _ in used)
    for vehicle in (each for each in instance.vehicle_types if each.first not in routes_of):
        if way := way_home(instance, vehicle):
            legs += way.legs
            costs += way.costs()
    if len(used) > instance.vehicles:
        violations.append(f"{len(used)} routes, but only {instance.vehicles} vehicles")
    violations += [f"vehicle {n} has {count} routes" for n, count in routes_of.items() if count > 1]
    if instance.prizes is not None:
        costs += [prize for prize in instance.prizes[unserved].tolist() if not isinf(prize)]
    return Check(fsum(legs), violations, fsum(costs), unserved)


def visitable(instance: Instance, vehicle: Vehicle) -> range:
    """The rows that a route may name: the customers, and the depots if it can have reloads."""
    return range(0 if vehicle.reloads else instance.depots, len(instance.demands))


def checked(
    instance: Instance,
    routes: Iterable[Sequence[int]],
    sound: Mapping[int, RouteTimes] | None = None,
) -> Check:
    """The check of a solution that lensml made; none is handed out without it."""
    outcome = check(instance, routes, sound=sound)
    if not outcome.feasible:
        raise LensmlError(f"internal error on {instance.name}: {outcome.violations[0]}")
    return outcome
