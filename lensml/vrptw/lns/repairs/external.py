"""Another solver as the repair. Every answer that it gives is checked."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from lensml.base.errors import InputError, OwnPartError
from lensml.base.own_parts import OwnPart
from lensml.vrptw.lns.repairs.small_instance import SmallInstance
from lensml.vrptw.model.constraints import Constraint, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.tours import given_routes
from lensml.vrptw.model.vehicles import Routes
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.part import Part, RepairFailure, RouteRepair, count_by_type, customers_on
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.solutions.checker import check
from lensml.vrptw.solutions.route_constraints import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes

Solver = Callable[[Instance, Routes, int], Sequence[Sequence[int]]]
"""Takes a small instance, feasible routes for it and a seed, and returns routes.

With several vehicle types, a route's position in either list says which vehicle drives it, and an
unused vehicle has an empty route.
"""


class ExternalRepair:
    """Calls `solve`. The repair fails if that raises, drops a customer or breaks a constraint.

    The answers of a `deterministic` solver are cached, so it is asked only once for each part.
    """

    def __init__(
        self, prepared: PreparedInstance, solve: RouteRepair, *, deterministic: bool
    ) -> None:
        self._prepared, self._solve, self.deterministic = prepared, solve, deterministic
        self._answers: dict[object, list[Route]] = {}
        self._warned = False

    def __call__(self, part: Part) -> list[Route]:
        part = part.in_fixed_order()
        if (
            len(self._prepared.vehicle_types) == 1
            and self._prepared.instance.fleet is None
            and not len(part.absent)
        ):
            part = replace(part, spare=0 * part.spare)  # as in the paper
        # The same frozen arcs hardly ever come again, so their answers are not worth caching.
        if not self.deterministic or len(part.frozen):
            return self._checked(part)
        key = (*(route.key for route in part.routes), part.absent.tobytes(), *part.spare)
        if key not in self._answers:
            self._answers[key] = self._checked(part)
        return self._answers[key]

    def _checked(self, part: Part) -> list[Route]:
        if not part.vehicles_by_type.any() or not len(part.customers):
            return []
        try:
            routes = self._solve(part)
        except RepairFailure:
            raise
        except Exception as error:
            cause = str(error) if isinstance(error, OwnPartError) else repr(error)
            if not self._warned:
                logging.getLogger("lensml").warning("A repair failed; its routes stay: %s", cause)
                self._warned = True
            raise RepairFailure(cause) from None
        if routes is part.routes:
            return routes
        if fault := self._fault(part, routes):
            raise RepairFailure(f"in its answer, {fault}")
        return routes if len(routes) <= part.vehicles else part.routes

    def _fault(self, part: Part, routes: list[Route]) -> str | None:
        """Return what is wrong with an answer, or None. Unchanged routes are not checked again."""
        instance, vehicles = self._prepared.instance, list(self._prepared.vehicle_types)
        visits = Counter(customers_on(routes).tolist())
        needed = instance.required & (not instance.partial)
        for customer in part.customers.tolist():
            if visits[customer] > 1 or (
                needed[customer]
                and not any(visits[each] for each in instance.groups.get(customer, (customer,)))
            ):
                return f"{instance.who(customer)} is visited {visits[customer]} times"
        if (count_by_type(routes, len(vehicles)) > part.vehicles_by_type).any():
            return "there are too many routes"
        known = {route.key for route in part.routes}
        for route in (each for each in routes if each.key not in known):
            for fault in route_faults(
                RouteTimes(instance, route.rows.tolist(), vehicles[route.vehicle_type])
            ):
                return fault
        return None


def with_function(prepared: PreparedInstance, solver: OwnPart) -> RouteRepair:
    """Return a repair that hands a part to the user's function as a small instance."""
    if uses(instance := prepared.instance, Constraint.UNDER_WAY):
        raise InputError(
            f"{instance.name}: only the native repair takes {Constraint.UNDER_WAY.value}"
        )

    def solve(part: Part) -> list[Route]:
        small = SmallInstance(prepared, part)
        returned = solver(small.instance, small.routes, part.seed)
        try:
            answer = given_routes(small.instance, returned)
        except (TypeError, ValueError):
            raise solver.error(f"it gave {returned!r:.60}, not a list of routes") from None
        vehicle_numbers, routes = [n for n, _ in answer], [route for _, route in answer]
        if violations := check(small.instance, routes, vehicle_numbers).violations:
            raise RepairFailure(f"{solver.name}: in its answer, {violations[0]}")
        return small.unfolded(answer)

    return solve
