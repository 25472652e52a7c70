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
from lensml.vrptw.solutions.route_rules import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes, StopType
from lensml.vrptw.solutions.timetable import Stay

_MAX_NAMED = 2000
_STOPS = ("customer", "reload")


class NamedRoute(NamedTuple):
    vehicle: str
    stops: list[Stay]


@dataclass
class EarlierPlan:
    """Each customer is on one route at most, but the routes may break any other rule.

    `routes` goes by the vehicles' numbers. `orphans` are the routes of `gone_vehicles`. `dropped`
    names the stops that are unknown or came a second time, and `gaps` has the customers that were
    beside those. The routes of the `sound` vehicles are known to keep all rules.

    `stays` has what the plan states for each vehicle, where a dropped stop has no row. `goods` has
    the vehicle and the trip that took an order's goods, and `gone_departures` when each gone
    vehicle left.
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
        """A vehicle without a number is gone, and so is a stop without its present row."""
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
        spare = (
            self.customers.difference(instance.one_of_each_group(self.customers))
            if instance.groups
            else set()
        )
        if not spare:
            return self

        def kept(stops: list[int]) -> list[int]:
            return _between_depots([row for row in stops if row not in spare], instance.depots)

        routes = {number: kept(stops) for number, stops in self.routes.items() if kept(stops)}
        return replace(self, routes=routes, orphans=list(map(kept, self.orphans)), sound={})

    def on_sound_routes(self) -> list[int]:
        return [row for number in self.sound for row in self.routes[number]]

    def _without_repeats(self, instance: Instance, stops: Sequence[Stay]) -> Iterator[Stay]:
        """It notes the customers, and those that are dropped."""
        last: list[int] = []
        follows_gap = False
        for stop in with_depot_kinds(instance, stops):
            if stop.stop_type == "customer" and (stop.row is None or stop.row in self.customers):
                self.dropped.append(stop.name)
                self.repeated |= set() if stop.row is None else {stop.row}
                self.gaps += last
                stop, follows_gap = stop._replace(row=None), True
            elif stop.stop_type == "customer" and stop.row is not None:
                self.customers.add(stop.row)
                self.gaps += [stop.row] * follows_gap
                last, follows_gap = [stop.row], False
            yield stop


def with_depot_kinds(instance: Instance, stops: Sequence[Stay]) -> Iterator[Stay]:
    """Where a plan does not say what a depot's row is, its place in the route does."""
    kinds: dict[int, StopType] = {0: "start", len(stops) - 1: "end"}
    for place, stop in enumerate(stops):
        is_depot = (
            stop.stop_type == "customer" and stop.row is not None and stop.row < instance.depots
        )
        yield stop._replace(stop_type=kinds.get(place, "reload")) if is_depot else stop


def _between_depots(rows: list[int], depots: int) -> list[int]:
    served = [place for place, row in enumerate(rows) if row >= depots]
    return rows[served[0] : served[-1] + 1] if served else []


def by_number(instance: Instance, routes: Iterable[Sequence[int]]) -> EarlierPlan:
    """From routes of rows, as in a `.sol` file."""
    reloads = any(each.reloads for each in instance.vehicle_types)
    plan, rows = EarlierPlan(), range(0 if reloads else instance.depots, len(instance.demands))
    known, unknown = 0, []
    for number, stops in _numbered(instance, routes):
        found = [Stay(str(stop), stop if stop in rows else None) for stop in stops]
        plan.add(instance, str(number), number if number <= instance.vehicles else None, found)
        unknown += [stop.name for stop in found if stop.row is None]
        known += sum(stop in rows for stop in stops)
    # Rows can only go missing at an instance's end, so there is no good reason for most to.
    if len(unknown) > known:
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
    """A route without a vehicle only says where goods are."""
    plan, found = EarlierPlan(is_named=True), list(matched(instance, routes))
    numbers = {route.vehicle: number for route, number in found if number}
    for route, number in found:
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
    # Of a day that is under way, all may be done.
    is_ours = instance.under_way and numbers and any(s.is_timed for r in routes for s in r.stops)
    if plan.dropped and not (plan.customers or is_ours):
        raise InputError(
            f"this is not a plan for {instance.name}, which has none of its stops: there is no "
            f"customer {plan.dropped[0][:40]!r}"
        )
    return plan


def matched(
    instance: Instance, routes: Sequence[NamedRoute]
) -> Iterator[tuple[NamedRoute, int | None]]:
    """Each route with its stops' present rows, and its vehicle's number. Ids go before names."""
    rows, vehicles = range(len(instance.demands)), vehicle_names(instance)
    names = _Names((name_of(instance, row), row) for row in rows)
    ids = _Names(zip(instance.ids or (), rows, strict=False))
    found = []
    for label, stops in routes:
        own = []
        for stop in stops:
            by_id = stop.id is not None and instance.ids is not None
            known, name = (ids, stop.id or "") if by_id else (names, stop.name)
            if stop.stop_type in _STOPS:
                lowest = instance.depots if stop.stop_type == "customer" else 0
                row = known.take(name, stop.row, lowest)
                own.append(stop if row == stop.row else stop._replace(row=row))
            elif stop.stop_type in ("via", "failed"):
                own.append(stop._replace(row=known.look_up(name, stop.row)))
            else:
                own.append(stop._replace(row=None))
        found.append(NamedRoute(label, own))
    for route in found:
        fitting = _fitting(instance, route, vehicles.free(route.vehicle))
        yield route, vehicles.take(route.vehicle, fitting) if route.vehicle else None


def _fitting(instance: Instance, route: NamedRoute, numbers: list[int]) -> int | None:
    """Of vehicles with the same name, the one that can best drive a route."""
    rows = [stop.row for stop in route.stops if stop.stop_type in _STOPS and stop.row is not None]
    if len(numbers) < 2 or not rows:
        return None

    def faults(number: int) -> int:
        vehicle = type_of(instance.vehicle_types, number)
        assert vehicle
        return len(list(route_faults(RouteTimes(instance, rows, vehicle))))

    return min(numbers, key=faults)


def vehicle_names(instance: Instance) -> "_Names":
    """A type's only vehicle is "van", and the first of several "van 1"; its count may change."""
    types = [each for each in instance.vehicle_types if each.count]
    most = max(instance.customers, _MAX_NAMED)  # a huge count stands for "as many as needed"
    own = [(t.label(n), n) for t in types for n in range(t.first, t.first + min(t.count, most))]
    firsts = [t for t in types if t.name and t.split_from in (0, t.first)]
    former = [(f"{t.name} 1" if t.label(t.first) == t.name else t.name, t.first) for t in firsts]
    return _Names(own + former)


class _Names:
    """Numbers by name: as written, or else as a spreadsheet or a typist may have changed it."""

    def __init__(self, named: Iterable[tuple[str, int]]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._taken: set[int] = set()
        self._named = list(named)
        for name, number in self._named:
            for spelling in {name, no_formula(name)}:
                self._exact[spelling].append(number)

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for name, number in self._named:
            found[loosely(name)].append(number)
        return found

    def _numbers(self, name: str) -> list[int]:
        return self._exact.get(name) or self._loose.get(loosely(name)) or []

    def look_up(self, name: str, preferred: int | None) -> int | None:
        """Without handing it out."""
        numbers = self._numbers(name)
        return preferred if preferred in numbers else next(reversed(numbers), None)

    def free(self, name: str) -> list[int]:
        return [number for number in self._exact.get(name, ()) if number not in self._taken]

    def take(self, name: str, preferred: int | None = None, lowest: int = 0) -> int | None:
        """Namesakes are handed out in turn, those below `lowest` only if preferred or alone."""
        if not (numbers := self._numbers(name)):
            return None
        free = (n for n in numbers if n >= lowest and n not in self._taken)
        if preferred in numbers and preferred not in self._taken:
            number = preferred
        else:
            number = next(free, numbers[-1])
        self._taken.add(number)
        return number


def loosely(name: str) -> str:
    """What is left of a name that has been through a spreadsheet or pandas."""
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return " ".join(words).lstrip("'+").removesuffix(".0").lstrip("0")
