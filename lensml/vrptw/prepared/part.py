"""What every repair is given, and returns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lensml.base.arrays import Ints
from lensml.vrptw.prepared.route import Route

NOBODY = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Part:
    """Some feasible routes, and `absent` customers that have none.

    They may use `vehicles` in all: the routes' own, and the `spare` ones of each kind. With
    `loose`, the native repair moves only those of the routes' customers. Each of `frozen` keeps
    its next stop.
    """

    routes: list[Route]
    absent: Ints
    spare: Ints
    vehicles: int
    seed: int
    progress: float = 0.0
    loose: Ints | None = None
    frozen: Ints = field(default_factory=lambda: NOBODY)

    @cached_property
    def customers(self) -> Ints:
        return np.append(customers_on(self.routes), self.absent)

    @cached_property
    def cuts(self) -> Ints:
        """Where in `customers` each stretch of frozen arcs, or single customer, begins and ends."""
        frozen = set(self.frozen.tolist())
        ends = [place for place, row in enumerate(self.customers.tolist(), 1) if row not in frozen]
        return np.array([0, *ends])

    @property
    def vehicles_by_type(self) -> Ints:
        return self.spare + count_by_type(self.routes, len(self.spare))

    def in_fixed_order(self) -> "Part":
        """The same whichever route was drawn first, for repairs that must repeat themselves."""
        return replace(self, routes=sorted(self.routes, key=lambda r: (r.vehicle_type, r.stops[0])))


def customers_on(routes: Iterable[Route]) -> Ints:
    return np.concatenate([NOBODY, *(route.stops for route in routes)])


def count_by_type(routes: list[Route], kinds: int) -> Ints:
    return np.bincount([route.vehicle_type for route in routes], minlength=kinds)


RouteRepair = Callable[[Part], list[Route]]


class RepairFailure(Exception):
    """A repair gave no usable routes; the message says why."""
