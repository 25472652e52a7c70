"""A plan that may be out of date, matched to the stops and vehicles that there are now."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

from lensml.base.errors import InputError
from lensml.base.spreadsheets import no_formula
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import name_of
from lensml.vrptw.model.tours import given_routes
from lensml.vrptw.model.vehicles import Routes, type_of
from lensml.vrptw.solutions.route_constraints import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes, StopType
from lensml.vrptw.solutions.timetable import Stay

_MAX_NAMED = 2000
_STOPS = ("customer", "reload")


class NamedRoute(NamedTuple):
    """A route as a schedule states it, with its vehicle and its stops given by name."""

    vehicle: str
    stops: list[Stay]


@dataclass
class EarlierPlan:
    """An earlier plan, in the rows and vehicle numbers of the present instance.

    Each customer is on one route at most, but the routes may violate any other constraint.

    Attributes:
        routes: The rows of each route, by its vehicle's number.
        orphans: The routes whose vehicle is no longer in the fleet, or already has a route.
        gone_vehicles: The name of each orphan's vehicle.
        dropped: The names of the stops that are unknown, or that came a second time.
        gaps: The customers that were right before or after a dropped stop.
        customers: All customers on `routes` and `orphans`.
        sound: The routes that are known to be feasible, by vehicle number.
        stays: The stops and times that the plan states, by vehicle number. A dropped stop has no
            row there.
        goods: For a customer's row, the number of the vehicle and of the trip that took its goods.
        repeated: The customers that the plan lists more than once.
        gone_departures: The name of each orphan's vehicle, and the time at which it left.
        is_named: Whether the plan was matched by names, and not by row numbers.
        source: The plan's name in messages, such as its file name.
    """

    routes: dict[int, list[int]] = field(default_factory=dict)
    orphans: Routes = field(default_factory=list)
    gone_vehicles: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    gaps: list[int] = field(default_factory=list)
    customers: set[int] = field(default_factory=set)
    sound: dict[int, RouteTimes] = field(default_factory=dict)
    stays: dict[int, list[Stay]] = field(default_factory=dict)
    goods: dict[int, tuple[int, int]] = field(default_factory=dict)
    repeated: set[int] = field(default_factory=set)
    gone_departures: list[tuple[str, float]] = field(default_factory=list)
    is_named: bool = False
    source: str = "initial"

    def add(
        self, instance: Instance, label: str, number: int | None, stops: Sequence[Stay]
    ) -> None:
        """Add one route, whose vehicle is called `label` in the plan.

        `number` is None if the vehicle is no longer in the fleet. Likewise, a stop's `row` is None
        if the stop is no longer in the instance.
        """
        stops = list(self._without_repeats(instance, stops))
        rows = [each.row for each in stops if each.stop_type in _STOPS and each.row is not None]
        vehicle = type_of(instance.vehicle_types, number) if number else None
        reloads = vehicle.reloads if vehicle else any(t.reloads for t in instance.vehicle_types)
        kept = _between_depots(
            [row for row in rows if reloads or row >= instance.depots], instance.depots
        )
        if number and number not in self.routes:
            self.routes |= {number: kept} if kept else {}
            self.stays[number] = stops
        elif kept:
            self.orphans.append(kept)
            self.gone_vehicles.append(label)
            self.gone_departures.append((label, stops[0].departure))

    def with_one_of_each_group(self, instance: Instance) -> "EarlierPlan":
        """Return the plan with at most one customer of each group on its routes."""
        surplus = (
            self.customers.difference(instance.one_of_each_group(self.customers))
            if instance.groups
            else set()
        )
        if not surplus:
            return self

        def kept(stops: list[int]) -> list[int]:
            return _between_depots([row for row in stops if row not in surplus], instance.depots)

        routes = {number: kept(stops) for number, stops in self.routes.items() if kept(stops)}
        return replace(self, routes=routes, orphans=list(map(kept, self.orphans)), sound={})

    def on_sound_routes(self) -> list[int]:
        return [row for number in self.sound for row in self.routes[number]]

    def _without_repeats(self, instance: Instance, stops: Sequence[Stay]) -> Iterator[Stay]:
        """Yield the stops, with the row of a repeated customer set to None.

        Along the way this fills `customers`, `dropped`, `repeated` and `gaps`.
        """
        last_customer: list[int] = []
        follows_gap = False
        for stop in with_depot_stop_types(instance, stops):
            if stop.stop_type == "customer" and (stop.row is None or stop.row in self.customers):
                self.dropped.append(stop.name)
                self.repeated |= set() if stop.row is None else {stop.row}
                self.gaps += last_customer
                stop, follows_gap = stop._replace(row=None), True
            elif stop.stop_type == "customer" and stop.row is not None:
                self.customers.add(stop.row)
                self.gaps += [stop.row] * follows_gap
                last_customer, follows_gap = [stop.row], False
            yield stop


def with_depot_stop_types(instance: Instance, stops: Sequence[Stay]) -> Iterator[Stay]:
    """Yield the stops, with each depot that is typed "customer" made a start, reload or end.

    A plan need not state stop types. A depot's position in the route then decides its type.
    """
    stop_types: dict[int, StopType] = {0: "start", len(stops) - 1: "end"}
    for position, stop in enumerate(stops):
        is_depot = (
            stop.stop_type == "customer" and stop.row is not None and stop.row < instance.depots
        )
        yield stop._replace(stop_type=stop_types.get(position, "reload")) if is_depot else stop


def _between_depots(rows: list[int], depots: int) -> list[int]:
    """Return the rows from the first customer to the last, without the depots at the ends."""
    served = [position for position, row in enumerate(rows) if row >= depots]
    return rows[served[0] : served[-1] + 1] if served else []


def by_number(instance: Instance, routes: Iterable[Sequence[int]]) -> EarlierPlan:
    """Match a plan whose routes are lists of rows, as in a `.sol` file."""
    reloads = any(each.reloads for each in instance.vehicle_types)
    plan, rows = EarlierPlan(), range(0 if reloads else instance.depots, len(instance.demands))
    known_count, unknown = 0, []
    for number, stops in _numbered(instance, routes):
        stays = [Stay(str(stop), stop if stop in rows else None) for stop in stops]
        plan.add(instance, str(number), number if number <= instance.vehicles else None, stays)
        unknown += [stop.name for stop in stays if stop.row is None]
        known_count += sum(stop in rows for stop in stops)
    # Only a row beyond the instance's last can be unknown. If most are, this is another's plan.
    if len(unknown) > known_count:
        raise InputError(
            f"this is not a plan for {instance.name}, which lacks most of its stops: there is no "
            f"customer {unknown[0]}"
        )
    return plan


def _numbered(instance: Instance, routes: Any) -> list[tuple[int, list[int]]]:
    try:
        used = given_routes(instance, routes)
    except (TypeError, ValueError):
        raise InputError(
            "give a list of routes, each a list of customers' rows; a schedule; or a file"
        ) from None
    for number, stops in used:
        for stop in stops:
            if not isinstance(stop, Integral):
                raise InputError(f"route {number}: {stop!r:.40} is not a customer's row")
    return [(number, list(map(int, stops))) for number, stops in used]


def by_name(instance: Instance, routes: Sequence[NamedRoute]) -> EarlierPlan:
    """Match a plan that names its vehicles and stops.

    A route without a vehicle is not added. Its stops only say which vehicle has their goods.
    """
    plan = EarlierPlan(is_named=True)
    matches = list(matched(instance, routes))
    numbers = {route.vehicle: number for route, number in matches if number}
    for route, number in matches:
        if route.vehicle:
            plan.add(instance, route.vehicle, number, route.stops)
        for stop in route.stops:
            if stop.goods and stop.row is not None:
                if stop.goods[0] not in numbers:
                    raise InputError(
                        f"the goods for {stop.name[:40]!r} are on vehicle {stop.goods[0][:40]}, "
                        "which is missing from the plan or the fleet"
                    )
                plan.goods[stop.row] = numbers[stop.goods[0]], stop.goods[1]
    # In a day under way, all of the plan's stops may be done and deleted from the orders.
    may_be_all_done = (
        instance.under_way and numbers and any(s.is_timed for r in routes for s in r.stops)
    )
    if plan.dropped and not (plan.customers or may_be_all_done):
        raise InputError(
            f"this is not a plan for {instance.name}, which has none of its stops: there is no "
            f"customer {plan.dropped[0][:40]!r}"
        )
    return plan


def matched(
    instance: Instance, routes: Sequence[NamedRoute]
) -> Iterator[tuple[NamedRoute, int | None]]:
    """Yield each route with its stops' present rows, and its vehicle's number or None.

    A stop is matched by its id if both it and the instance have ids, and otherwise by its name.
    """
    rows, vehicles = range(len(instance.demands)), vehicle_names(instance)
    names = _Names((name_of(instance, row), row) for row in rows)
    ids = _Names(zip(instance.ids or (), rows, strict=False))
    with_rows = []
    for label, stops in routes:
        matched_stops = []
        for stop in stops:
            by_id = stop.id is not None and instance.ids is not None
            lookup, name = (ids, stop.id or "") if by_id else (names, stop.name)
            if stop.stop_type in _STOPS:
                lowest = instance.depots if stop.stop_type == "customer" else 0
                row = lookup.take(name, stop.row, lowest)
                matched_stops.append(stop if row == stop.row else stop._replace(row=row))
            elif stop.stop_type in ("via", "failed"):
                matched_stops.append(stop._replace(row=lookup.look_up(name, stop.row)))
            else:
                matched_stops.append(stop._replace(row=None))
        with_rows.append(NamedRoute(label, matched_stops))
    for route in with_rows:
        fitting = _fitting(instance, route, vehicles.free(route.vehicle))
        yield route, vehicles.take(route.vehicle, fitting) if route.vehicle else None


def _fitting(instance: Instance, route: NamedRoute, numbers: list[int]) -> int | None:
    """Return the vehicle among `numbers` on which the route has the fewest violations.

    The vehicles share a name. Return None if there is nothing to choose.
    """
    rows = [stop.row for stop in route.stops if stop.stop_type in _STOPS and stop.row is not None]
    if len(numbers) < 2 or not rows:
        return None

    def faults(number: int) -> int:
        vehicle = type_of(instance.vehicle_types, number)
        assert vehicle
        return len(list(route_faults(RouteTimes(instance, rows, vehicle))))

    return min(numbers, key=faults)


def vehicle_names(instance: Instance) -> "_Names":
    """Return a lookup from a vehicle's name to its number.

    A type's only vehicle is called "van", and the first of several "van 1". The count may have
    changed since the plan was made, so the first vehicle is found under both names.
    """
    types = [each for each in instance.vehicle_types if each.count]
    max_count = max(instance.customers, _MAX_NAMED)  # a huge count stands for "as many as needed"
    current = [
        (t.label(n), n) for t in types for n in range(t.first, t.first + min(t.count, max_count))
    ]
    firsts = [t for t in types if t.name and t.split_from in (0, t.first)]
    former = [(f"{t.name} 1" if t.label(t.first) == t.name else t.name, t.first) for t in firsts]
    return _Names(current + former)


class _Names:
    """A lookup from a name to a row or a vehicle number. Several numbers may share a name.

    A name is first matched exactly, and then by its `normalised_name`, since a spreadsheet or a
    typist may have changed it.
    """

    def __init__(self, named: Iterable[tuple[str, int]]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._taken: set[int] = set()
        self._named = list(named)
        for name, number in self._named:
            for spelling in {name, no_formula(name)}:
                self._exact[spelling].append(number)

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        by_loose_name = defaultdict(list)
        for name, number in self._named:
            by_loose_name[normalised_name(name)].append(number)
        return by_loose_name

    def _numbers(self, name: str) -> list[int]:
        return self._exact.get(name) or self._loose.get(normalised_name(name)) or []

    def look_up(self, name: str, preferred: int | None) -> int | None:
        """Return `preferred` if it has the name, or else the last number that has. Take nothing."""
        numbers = self._numbers(name)
        return preferred if preferred in numbers else next(reversed(numbers), None)

    def free(self, name: str) -> list[int]:
        """Return the numbers with exactly this name that are not taken yet."""
        return [number for number in self._exact.get(name, ()) if number not in self._taken]

    def take(self, name: str, preferred: int | None = None, lowest: int = 0) -> int | None:
        """Return a number with this name and mark it as taken. Return None for an unknown name.

        The choice is `preferred` if that has the name and is free, or else the first free number
        from `lowest` on. If there is none, it is the name's last number, even if taken.
        """
        if not (numbers := self._numbers(name)):
            return None
        free = (n for n in numbers if n >= lowest and n not in self._taken)
        if preferred in numbers and preferred not in self._taken:
            number = preferred
        else:
            number = next(free, numbers[-1])
        self._taken.add(number)
        return number


def normalised_name(name: str) -> str:
    """Normalise a name, so that it still matches after a trip through a spreadsheet or pandas."""
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return " ".join(words).lstrip("'+").removesuffix(".0").lstrip("0")
