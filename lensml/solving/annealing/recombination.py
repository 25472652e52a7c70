"""Recombination: set partitioning over the routes that annealing has seen."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from lensml.base.arrays import Flags, Floats
from lensml.search.stopping import Deadline
from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.native.exact_cover import Columns, cheapest_cover
from lensml.vrptw.prepared.part import count_by_type, customers_on
from lensml.vrptw.prepared.route import Route

# These limit the routes in the linear program, which has to be solved in a part of the time left.
_MAX_ROUTES, _ROUTES_PER_SECOND = 30_000, 3000
# A region is some adjacent routes, at first with `_FIRST_REGION` customers. It is searched for
# about a hundredth of a second. Regions grow while that suffices, and shrink otherwise.
_REGION_WORK, _FIRST_REGION, _GROWTH, _MAX_REGIONS = 500_000, 100, 1.1, 2000


class RoutePool:
    """Keeps the cheapest route seen for each set of customers and each vehicle type."""

    def __init__(self, proposals: Proposals) -> None:
        self._proposals = proposals
        self._plan = proposals.plan
        self._seen_versions = dict[Plan, int]()
        # Each route with its cost. The routes that were seen last come last.
        self._routes: dict[tuple[bytes, int], tuple[float, Route]] = {}

    def collect(self, plan: Plan) -> None:
        """Add a plan's routes that are new since the last call."""
        versions, latest = plan.state.routes["version"], self._seen_versions.get(plan, 0)
        for slot in np.flatnonzero(versions > latest).tolist():
            route = plan.routes[slot]
            key = (np.sort(route.stops).tobytes(), route.vehicle_type)
            seen = (plan.cost_of(slot), route)
            self._routes[key] = min(self._routes.pop(key, seen), seen, key=lambda each: each[0])
        self._seen_versions[plan] = versions.max(initial=latest)

    def recombine(self, rng: np.random.Generator, deadline: Deadline) -> None:
        """Improve the plan by set partitioning, region by region. It serves the same customers."""
        plan, self._seen_versions = self._plan, {}
        if not plan.route_count:
            return
        self.collect(plan)
        served = plan.state.stops["route"] >= 0
        max_routes = min(_MAX_ROUTES, _ROUTES_PER_SECOND * deadline.seconds_left + len(plan.routes))
        latest = list(self._routes.values())[-int(max_routes) :]
        costs, routes = zip(*(each for each in latest if served[each[1].stops].all()), strict=True)
        matrix = _incidence(routes, len(served))
        if (duals := _dual_values(np.array(costs), matrix, served, deadline)) is None:
            return
        reduced_costs = np.maximum(costs - duals @ matrix, 0)
        order = np.argsort(reduced_costs, kind="stable")
        matrix, routes = matrix[:, order], tuple(routes[index] for index in order)
        vehicle_types = np.array([route.vehicle_type for route in routes])
        starts, rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        columns = Columns(starts, rows, reduced_costs[order], vehicle_types)
        size = float(_FIRST_REGION)
        for _ in range(_MAX_REGIONS if deadline.is_timed else len(plan.routes)):
            if deadline.progress() >= 1:
                break
            slots = self._proposals.adjacent(rng, int(size))
            was_exhaustive = self._recombine_region(slots.tolist(), columns, routes, duals)
            if was_exhaustive and len(slots) == plan.route_count:
                break
            size *= _GROWTH if was_exhaustive else 1 / _GROWTH

    def _recombine_region(
        self, slots: list[int], columns: Columns, routes: tuple[Route, ...], duals: Floats
    ) -> bool:
        """Replace the routes in `slots` by a cheaper cover of their customers, if one is found.

        Return whether the search for one was exhaustive.
        """
        plan = self._plan
        current, needs_cover = [plan.routes[slot] for slot in slots], np.zeros(len(duals), bool)
        needs_cover[customers_on(current)] = True
        # The columns have reduced costs, so the cost to beat is reduced too.
        bound = sum(map(plan.cost_of, slots)) - duals[needs_cover].sum() - 1e-6 * plan.leg_cost
        vehicles = plan.idle_vehicles + count_by_type(current, len(plan.idle_vehicles))
        chosen, was_exhaustive = cheapest_cover(columns, needs_cover, vehicles, bound, _REGION_WORK)
        if len(chosen) and plan.gain(slots, better := [routes[index] for index in chosen]) > 0:
            plan.replace(slots, better)
        return was_exhaustive


def _incidence(routes: tuple[Route, ...], nodes: int) -> csc_array:
    starts = np.cumsum([0, *(len(route.stops) for route in routes)])
    return csc_array((np.ones(starts[-1]), customers_on(routes), starts), (nodes, len(routes)))


def _dual_values(
    costs: Floats, matrix: csc_array, served: Flags, deadline: Deadline
) -> Floats | None:
    """Return each row's dual value in the linear relaxation, or None if the time runs out."""
    scale = np.abs(costs).mean() or 1.0
    options = {"time_limit": deadline.seconds_left / 2} if deadline.is_timed else {}
    relaxed = linprog(costs / scale, A_eq=matrix, b_eq=served, method="highs-ipm", options=options)
    return scale * relaxed.eqlin.marginals if relaxed.success else None
