"""The checker. It recomputes a solution's cost and violations from the instance's own numbers.

It calls no compiled code. But see `priced_timing.py`, whose algorithm the search uses too.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import fsum, isinf, nan

import numpy as np

from lensml.base.errors import InternalError
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.tours import given_routes
from lensml.vrptw.model.vehicles import Vehicle, type_of
from lensml.vrptw.solutions.route_constraints import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes, way_home
from lensml.vrptw.solutions.violation import Violation, on_route


@dataclass(frozen=True)
class Check:
    """The outcome of `check`: what a solution costs, and which constraints it violates.

    Attributes:
        distance: The total distance of all routes, in the instance's unit of distance.
        violations: One sentence for each violation, such as "customer 2 is not visited". The list
            is empty if the solution is feasible.
        cost: The value of the objective. It is the sum of the vehicles' costs, the cost of lateness
            and the prizes of the customers that are left out. With the default costs and no prizes,
            it equals `distance`.
        unserved: The rows of the customers that are left out and may be, because they have a prize
            or the instance is partial. Any other missing customer is a violation.

    Examples:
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
        """Whether the solution violates no constraint."""
        return not self.violations


def check(
    instance: Instance,
    routes: Iterable[Sequence[int]],
    vehicles: Iterable[int] | None = None,
    sound: Mapping[int, RouteTimes] | None = None,
) -> Check:
    """Check routes that are lists of rows. `lensml.check` explains `routes` and `vehicles`.

    `sound` maps a vehicle's number to a route that is known to be feasible. If the vehicle still
    has that route, the route is not checked again.
    """
    violations: list[str] = []
    legs: list[float] = []
    costs: list[float] = []
    visits: Counter[int] = Counter()
    used = given_routes(instance, routes, vehicles)
    customers = range(instance.depots, len(instance.demands))
    for number, route in used:
        if sound and number in sound and (times := sound[number]).rows[1:-1] == route:
            visits.update(route)
            legs += times.legs
            costs += times.costs()
            continue
        known_stops: list[int] = []
        vehicle = type_of(instance.vehicle_types, number)
        visitable_rows = visitable(instance, vehicle) if vehicle else customers
        for stop in route:
            if isinstance(stop, int | np.integer) and int(stop) in visitable_rows:
                known_stops.append(int(stop))
            else:
                violations.append(on_route(number, f"there is no customer {stop}"))
        visits.update(known_stops)
        if not vehicle:
            violations.append(f"route {number}: there are only {instance.vehicles} vehicles")
        elif known_stops:
            times = RouteTimes(instance, known_stops, vehicle)
            legs += times.legs
            costs += times.costs()
            violations += [on_route(number, fault) for fault in route_faults(times)]
    unserved = _unserved(instance, visits, violations)
    route_counts = Counter(number for number, _ in used)
    for vehicle in (each for each in instance.vehicle_types if each.first not in route_counts):
        if home_route := way_home(instance, vehicle):
            legs += home_route.legs
            costs += home_route.costs()
    if len(used) > instance.vehicles:
        violations.append(f"{len(used)} routes, but only {instance.vehicles} vehicles")
    violations += [
        f"vehicle {n} has {count} routes" for n, count in route_counts.items() if count > 1
    ]
    if instance.prizes is not None:
        missed = [row for row in customers if not visits[row] and row not in instance.closed]
        costs += [prize for prize in instance.prizes[missed].tolist() if not isinf(prize)]
    return Check(fsum(legs), violations, fsum(costs), unserved)


def _unserved(instance: Instance, visits: Counter[int], violations: list[str]) -> list[int]:
    """Return the customers that are left out and may be.

    A customer that is visited too seldom or too often is appended to `violations`.
    """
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
    """Return the rows that a route may list: the customers, and the depots if it may reload."""
    return range(0 if vehicle.reloads else instance.depots, len(instance.demands))


def checked(
    instance: Instance,
    routes: Iterable[Sequence[int]],
    sound: Mapping[int, RouteTimes] | None = None,
) -> Check:
    """Check a solution that lensml made, and raise `InternalError` if it is infeasible.

    Every solution passes through here before it is returned to the user.
    """
    outcome = check(instance, routes, sound=sound)
    if not outcome.feasible:
        raise InternalError(f"internal error on {instance.name}: {outcome.violations[0]}")
    return outcome
