"""The checker: plain arithmetic in the user's own numbers, sharing no code with the search."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import fsum, isinf, nan

import numpy as np

from lensml.base.errors import LensmlError
from lensml.vrptw.model.clock import as_text
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import amount
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import by_vehicle, type_of
from lensml.vrptw.solutions.route_times import RouteTimes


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
    instance: Instance, routes: Iterable[Sequence[int]], vehicles: Iterable[int] | None = None
) -> Check:
    """Check routes of customers, given by their rows, with the depots left out.

    With unlike vehicles, route k is vehicle k's, counting from 1 and empty routes included, unless
    `vehicles` has each route's. Routes from `solve` and `read_solution` know their own.
    """
    violations: list[str] = []
    legs: list[float] = []
    costs: list[float] = []
    visits: Counter[int] = Counter()
    used = by_vehicle(routes, vehicles, instance.depots)
    rows = range(instance.depots, len(instance.demands))
    for number, route in used:
        known: list[int] = []
        for stop in route:
            if isinstance(stop, int | np.integer) and int(stop) in rows:
                known.append(int(stop))
            else:
                violations.append(f"route {number}: there is no customer {stop}")
        visits.update(known)
        if not (vehicle := type_of(instance.vehicle_types, number)):
            violations.append(f"route {number}: there are only {instance.vehicles} vehicles")
        elif known:
            times = RouteTimes(instance, known, vehicle)
            legs += times.legs
            costs += times.costs()
            violations += [f"route {number}: {fault}" for fault in route_faults(instance, times)]
    unserved, required = [], (instance.required & (not instance.partial)).tolist()
    for customer in rows:
        if not visits[customer] and not required[customer]:
            unserved.append(customer)
        elif visits[customer] != 1:
            how_often = f"visited {visits[customer]} times" if visits[customer] else "not visited"
            violations.append(f"{instance.who(customer)} is {how_often}")
    if len(used) > instance.vehicles:
        violations.append(f"{len(used)} routes, but only {instance.vehicles} vehicles")
    routes_of = Counter(number for number, _ in used)
    violations += [f"vehicle {n} has {count} routes" for n, count in routes_of.items() if count > 1]
    if instance.prizes is not None:
        costs += [prize for prize in instance.prizes[unserved].tolist() if not isinf(prize)]
    return Check(fsum(legs), violations, fsum(costs), unserved)


def route_faults(instance: Instance, times: RouteTimes) -> Iterator[str]:
    vehicle, route = times.vehicle, times.rows[1:-1]
    load = [fsum(column) for column in times.loads.T.tolist()]
    if any(carried > padded(limit) for carried, limit in zip(load, vehicle.capacity, strict=True)):
        yield f"load {amount(load)} is above the capacity {amount(vehicle.capacity)}"
    if vehicle.customers is not None:
        for stop in route:
            if stop not in vehicle.customers:
                yield f"its vehicle may not serve {instance.who(stop)}"
    distance, driving = fsum(times.legs), fsum(times.drives)
    if isinf(distance + driving):
        for arc, leg, drive in zip(pairwise(times.rows), times.legs, times.drives, strict=True):
            if isinf(leg + drive):
                yield "the arc from {} to {} is forbidden".format(*map(instance.who, arc))
        return
    yield from _late_arrivals(instance, times)
    duration = 0.0 if isinf(vehicle.max_duration) else times.duration(tolerance_share=1)
    for what, value, limit in (
        ("distance", distance, vehicle.max_distance),
        ("driving time", driving, vehicle.max_driving),
        ("duration", duration, vehicle.max_duration),
    ):
        if value > padded(limit):
            yield f"{what} {value:.9g} is above the limit {limit:.12g}"


def _late_arrivals(instance: Instance, times: RouteTimes) -> Iterator[str]:
    arrivals = times.arrivals(times.earliest_departure)
    for place, closes in enumerate(times.due):
        if arrivals[place] <= deadlines(closes, times.opening):
            continue
        arrival, due = (
            as_text(time, instance.time_unit, instance.time_origin)
            for time in (arrivals[place] + times.opening, closes)
        )
        row = times.rows[place + 1]
        if closes == instance.time_windows[row, 1]:
            yield f"reaches {instance.who(row)} at {arrival}, after its window closes at {due}"
        else:
            yield f"ends at {arrival}, after its shift ends at {due}"


def checked(instance: Instance, routes: Iterable[Sequence[int]]) -> Check:
    """The check of a solution that lensml made; none is handed out without it."""
    outcome = check(instance, routes)
    if not outcome.feasible:
        raise LensmlError(f"internal error on {instance.name}: {outcome.violations[0]}")
    return outcome
