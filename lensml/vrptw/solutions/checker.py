"""The checker: plain arithmetic in the user's own numbers, apart from the compiled search."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import fsum, isinf, nan

import numpy as np

from lensml.base.errors import InternalError
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.tours import given_routes
from lensml.vrptw.model.vehicles import Vehicle, type_of
from lensml.vrptw.solutions.route_rules import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes, way_home
from lensml.vrptw.solutions.violation import Violation, on_route


@dataclass(frozen=True)
class Check:
    """What `check` returns.

    Attributes:
        distance: Of all routes.
        violations: A sentence for each rule that is broken.
        cost: The objective: the vehicles' costs, the price of lateness and the prizes not
            collected.
        unserved: The rows of the customers that may be left out, and are.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> outcome = lensml.check(instance, [[1], [2]])
        >>> outcome.feasible, outcome.distance
        (True, 16.0)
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
                violations.append(on_route(number, f"there is no customer {stop}"))
        visits.update(known)
        if not vehicle:
            violations.append(f"route {number}: there are only {instance.vehicles} vehicles")
        elif known:
            times = RouteTimes(instance, known, vehicle)
            legs += times.legs
            costs += times.costs()
            violations += [on_route(number, fault) for fault in route_faults(times)]
    unserved = _unserved(instance, visits, violations)
    routes_of = Counter(number for number, _ in used)
    for vehicle in (each for each in instance.vehicle_types if each.first not in routes_of):
        if way := way_home(instance, vehicle):
            legs += way.legs
            costs += way.costs()
    if len(used) > instance.vehicles:
        violations.append(f"{len(used)} routes, but only {instance.vehicles} vehicles")
    violations += [f"vehicle {n} has {count} routes" for n, count in routes_of.items() if count > 1]
    if instance.prizes is not None:
        missed = [row for row in rows if not visits[row] and row not in instance.closed]
        costs += [prize for prize in instance.prizes[missed].tolist() if not isinf(prize)]
    return Check(fsum(legs), violations, fsum(costs), unserved)


def _unserved(instance: Instance, visits: Counter[int], violations: list[str]) -> list[int]:
    """Those that may be left out, and are. It notes those that are visited too seldom or often."""
    unserved, required = [], (instance.required & (not instance.partial)).tolist()
    statuses, closed, groups = instance.statuses or (), instance.closed, instance.groups
    for row in range(instance.depots, len(instance.demands)):
        served = [
            r for r in groups.get(row, ()) if visits[r] or (statuses and statuses[r] == "done")
        ]
        if visits[row] > 1:
            violations.append(Violation(f"{instance.who(row)} is visited {visits[row]} times", row))
        elif visits[row] and row in closed and statuses[row] != "done":
            violations.append(Violation(f"{instance.who(row)} is cancelled", row))
        elif row in served[1:]:
            text = f"only one of {instance.who(served[0])} and {instance.who(row)} may be served"
            violations.append(Violation(text, row))
        elif visits[row] or row in closed or served:
            continue
        elif not required[row]:
            unserved.append(row)
        else:
            others = ", nor is another of its group" * (row in groups)
            violations.append(Violation(f"{instance.who(row)} is not visited{others}", row))
    return unserved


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
        raise InternalError(f"internal error on {instance.name}: {outcome.violations[0]}")
    return outcome
