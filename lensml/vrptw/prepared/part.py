"""The part of a plan that a repair gets, and the interface of a repair.

Invariants:
- `Part.customers` lists the routes' customers, route by route in visiting order, and then the
  absent ones. `Part.cuts` indexes that array.
- `spare` and `vehicles_by_type` have an entry for each vehicle type.

Source: our own.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lensml.base.arrays import Ints
from lensml.vrptw.prepared.route import Route

NO_ROWS = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Part:
    """Some routes and some customers without a route, for a repair to rebuild.

    - routes: the routes, which are feasible unless the repair is told to complete them.
    - absent: customers that are on no route, and that the repair may insert.
    - spare: how many vehicles of each type the repair may use, besides those of `routes`.
    - vehicles: the largest number of routes that the repair may return.
    - seed: the seed of the repair's random numbers.
    - progress: how far the search has come, from 0 to 1.
    - loose: the only customers of `routes` that the native repair may move, or None for all.
    - frozen: the customers that must keep their next stop.
    """

    routes: list[Route]
    absent: Ints
    spare: Ints
    vehicles: int
    seed: int
    progress: float = 0.0
    loose: Ints | None = None
    frozen: Ints = field(default_factory=lambda: NO_ROWS)

    @cached_property
    def customers(self) -> Ints:
        return np.append(customers_on(self.routes), self.absent)

    @cached_property
    def cuts(self) -> Ints:
        """The bounds of the stretches: stretch i is `customers[cuts[i] : cuts[i + 1]]`.

        A stretch is a chain of customers that frozen arcs link, or else a single customer.
        """
        frozen = set(self.frozen.tolist())
        ends = [end for end, row in enumerate(self.customers.tolist(), 1) if row not in frozen]
        return np.array([0, *ends])

    @property
    def vehicles_by_type(self) -> Ints:
        return self.spare + count_by_type(self.routes, len(self.spare))

    def in_fixed_order(self) -> "Part":
        """Return the part with sorted routes, so a repair does not depend on their order."""
        return replace(
            self, routes=sorted(self.routes, key=lambda route: (route.vehicle_type, route.stops[0]))
        )


def customers_on(routes: Iterable[Route]) -> Ints:
    return np.concatenate([NO_ROWS, *(route.stops for route in routes)])


def count_by_type(routes: list[Route], type_count: int) -> Ints:
    """Return the number of routes of each vehicle type."""
    return np.bincount([route.vehicle_type for route in routes], minlength=type_count)


RouteRepair = Callable[[Part], list[Route]]


class RepairFailure(Exception):
    """A repair gave no usable routes; the message says why."""
