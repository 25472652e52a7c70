"""A plan that may be out of date, matched to the stops and vehicles that there are now."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, NamedTuple

from lensml.base.errors import InputError
from lensml.base.spreadsheets import no_formula
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes, by_vehicle
from lensml.vrptw.solutions.schedule import name_of

_MOST_NAMED = 2000


class NamedRoute(NamedTuple):
    """Each stop has a name and perhaps its former row, which tells namesakes apart."""

    vehicle: str
    stops: list[tuple[str, int | None]]


@dataclass
class EarlierPlan:
    """Each customer is on one route at most, but the routes may break any other rule.

    `routes` goes by the vehicles' numbers. `orphans` are the routes of `gone_vehicles`. `dropped`
    names the stops that are unknown or came a second time, and `gaps` has the customers that were
    beside those.
    """

    routes: dict[int, list[int]] = field(default_factory=dict)
    orphans: Routes = field(default_factory=list)
    gone_vehicles: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    gaps: list[int] = field(default_factory=list)
    customers: set[int] = field(default_factory=set)
    is_named: bool = False
    source: str = "initial"

    def add(self, label: str, number: int | None, stops: Iterable[tuple[str, int | None]]) -> None:
        """A vehicle without a number is gone, and so is a stop without a row."""
        kept: list[int] = []
        follows_gap = False
        for name, row in stops:
            if row is None or row in self.customers:
                self.dropped.append(name)
                self.gaps += kept[-1:]
                follows_gap = True
            else:
                self.customers.add(row)
                kept.append(row)
                self.gaps += [row] * follows_gap
                follows_gap = False
        if kept and number and number not in self.routes:
            self.routes[number] = kept
        elif kept:
            self.orphans.append(kept)
            self.gone_vehicles.append(label)


def by_number(instance: Instance, routes: Iterable[Sequence[int]]) -> EarlierPlan:
    """From routes of rows, as in a `.sol` file."""
    plan, rows = EarlierPlan(), range(instance.depots, len(instance.demands))
    known, unknown = 0, []
    for number, stops in _numbered(routes, instance.depots):
        found = [(str(stop), stop if stop in rows else None) for stop in stops]
        plan.add(str(number), number if number <= instance.vehicles else None, found)
        unknown += [name for name, row in found if row is None]
        known += sum(stop in rows for stop in stops)
    # Rows can only go missing at an instance's end, so there is no good reason for most to.
    if len(unknown) > known:
        raise InputError(
            f"this is not a plan for {instance.name}, which lacks most of its stops: there is no "
            f"customer {unknown[0]}"
        )
    return plan


def _numbered(routes: Any, depots: int) -> list[tuple[int, list[int]]]:
    try:
        used = by_vehicle(routes, None, depots)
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
    plan, vehicles = EarlierPlan(is_named=True), _vehicle_names(instance)
    names = _Names((name_of(instance, row), row) for row in range(len(instance.demands)))
    for label, stops in routes:
        found: list[tuple[str, int | None]] = []
        for name, former_row in stops:
            row = names.take(name, former_row, lowest=instance.depots)
            if row is None or row >= instance.depots:
                found.append((name, row))
        plan.add(label, vehicles.take(label), found)
    if plan.dropped and not plan.customers:
        raise InputError(
            f"this is not a plan for {instance.name}, which has none of its stops: there is no "
            f"customer {plan.dropped[0][:40]!r}"
        )
    return plan


def _vehicle_names(instance: Instance) -> "_Names":
    """A type's only vehicle is "van", and the first of several "van 1"; its count may change."""
    types = [each for each in instance.vehicle_types if each.count]
    most = max(instance.customers, _MOST_NAMED)  # a huge count stands for "as many as needed"
    own = [(t.label(n), n) for t in types for n in range(t.first, t.first + min(t.count, most))]
    former = [(f"{t.name} 1" if t.count == 1 else t.name, t.first) for t in types if t.name]
    return _Names(own + former)


class _Names:
    """Numbers by name: as written, or else as a spreadsheet or a typist may have changed it."""

    def __init__(self, named: Iterable[tuple[str, int]]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        self._taken: set[int] = set()
        for name, number in named:
            for spelling in {name, no_formula(name)}:
                self._exact[spelling].append(number)
            self._loose[_loosely(name)].append(number)

    def take(self, name: str, preferred: int | None = None, lowest: int = 0) -> int | None:
        """Namesakes are handed out in turn, those below `lowest` only if preferred or alone."""
        if not (numbers := self._exact.get(name) or self._loose.get(_loosely(name))):
            return None
        free = (n for n in numbers if n >= lowest and n not in self._taken)
        if preferred in numbers and preferred not in self._taken:
            number = preferred
        else:
            number = next(free, numbers[-1])
        self._taken.add(number)
        return number


def _loosely(name: str) -> str:
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return " ".join(words).lstrip("'+").lstrip("0")
