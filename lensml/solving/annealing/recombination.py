"""Routes from several annealing runs, and cheaper solutions made of them."""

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

# The linear program has to be solved in a part of the time.
_MAX_ROUTES, _ROUTES_PER_SECOND = 30_000, 3000
# A region is searched for about a hundredth of a second. It grows while that suffices.
_REGION_WORK, _FIRST_REGION, _GROWTH, _MAX_REGIONS = 500_000, 100, 1.1, 2000


class RoutePool:
    """For each set of customers and kind of vehicle, the cheapest route seen lately."""

    def __init__(self, proposals: Proposals) -> None:
        self._proposals, self._plan, self._seen_versions = (
            proposals,
            proposals.plan,
            dict[Plan, int](),
        )
        self._routes: dict[tuple[bytes, int], tuple[float, Route]] = {}

    def collect(self, plan: Plan) -> None:
        """Add a plan's routes that are new since the last call."""
        versions, latest = plan.state.routes["version"], self._seen_versions.get(plan, 0)
        for slot in np.flatnonzero(versions > latest).tolist():
            route = plan.routes[slot]
            key, seen = (
                (np.sort(route.stops).tobytes(), route.vehicle_type),
                (plan.cost_of(slot), route),
            )
            self._routes[key] = min(self._routes.pop(key, seen), seen, key=lambda each: each[0])
        self._seen_versions[plan] = versions.max(initial=latest)

    def recombine(self, rng: np.random.Generator, deadline: Deadline) -> None:
        """Improve the plan by set partitioning, region by region. It serves the same customers."""
        plan, self._seen_versions = self._plan, {}
        if not plan.route_count:
            return
        self.collect(plan)
        served = plan.state.stops["route"] >= 0
        most = min(_MAX_ROUTES, _ROUTES_PER_SECOND * deadline.seconds_left + len(plan.routes))
        latest = list(self._routes.values())[-int(most) :]
        costs, routes = zip(*(each for each in latest if served[each[1].stops].all()), strict=True)
        matrix = _incidence(routes, len(served))
        if (worth := _worth(np.array(costs), matrix, served, deadline)) is None:
            return
        reduced = np.maximum(costs - worth @ matrix, 0)
        order = np.argsort(reduced, kind="stable")
        matrix, routes = matrix[:, order], tuple(routes[index] for index in order)
        kinds = np.array([route.vehicle_type for route in routes])
        starts, rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        columns = Columns(starts, rows, reduced[order], kinds)
        size = float(_FIRST_REGION)
        for _ in range(_MAX_REGIONS if deadline.is_timed else len(plan.routes)):
            if deadline.progress() >= 1:
                break
            slots = self._proposals.adjacent(rng, int(size))
            saw_all = self._recombine_region(slots.tolist(), columns, routes, worth)
            if saw_all and len(slots) == plan.route_count:
                break
            size *= _GROWTH if saw_all else 1 / _GROWTH

    def _recombine_region(
        self, slots: list[int], columns: Columns, routes: tuple[Route, ...], worth: Floats
    ) -> bool:
        plan = self._plan
        held, is_open = [plan.routes[slot] for slot in slots], np.zeros(len(worth), bool)
        is_open[customers_on(held)] = True
        bound = sum(map(plan.cost_of, slots)) - worth[is_open].sum() - 1e-6 * plan.leg_cost
        vehicles = plan.idle_vehicles + count_by_type(held, len(plan.idle_vehicles))
        chosen, saw_all = cheapest_cover(columns, is_open, vehicles, bound, _REGION_WORK)
        if len(chosen) and plan.gain(slots, better := [routes[index] for index in chosen]) > 0:
            plan.replace(slots, better)
        return saw_all


def _incidence(routes: tuple[Route, ...], nodes: int) -> csc_array:
    starts = np.cumsum([0, *(len(route.stops) for route in routes)])
    return csc_array((np.ones(starts[-1]), customers_on(routes), starts), (nodes, len(routes)))


def _worth(costs: Floats, matrix: csc_array, served: Flags, deadline: Deadline) -> Floats | None:
    """Each customer's dual value in the linear relaxation; None if the time runs out."""
    scale = np.abs(costs).mean() or 1.0
    options = {"time_limit": deadline.seconds_left / 2} if deadline.is_timed else {}
    relaxed = linprog(costs / scale, A_eq=matrix, b_eq=served, method="highs-ipm", options=options)
    return scale * relaxed.eqlin.marginals if relaxed.success else None
