"""Putting each removed customer where it costs least, skipping a few places at random."""

import numpy as np

from lensml.base.compiled import inline, signed, unsigned
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.plain.scan import cheapest_gap
from lensml.vrptw.native.steps import is_skipped, leg_row, touch
from lensml.vrptw.native.workspace import Workspace


@inline
def reinsert(work: Workspace, removed: int, budget: float, leeway: float) -> bool:
    """Whether all find a place within the budget. On the way it may be passed by `leeway`."""
    for index in range(removed):
        cost = place(work, signed(work.pending.removed[index]), budget + leeway)
        if cost == np.inf:
            return False
        budget -= cost
    return budget >= 0


@inline
def place(work: Workspace, customer: int, budget: float) -> float:
    """Insert a customer and return what that cost, or infinity if nothing is under the budget."""
    row, floor = leg_row(work, customer), -np.inf
    load_limit = work.network.capacity * work.step[0].limit_factor
    while True:
        cost, route, gap = _cheapest_place(work, customer, row, floor, budget, load_limit)
        if route < 0:
            return np.inf
        if not is_skipped(work, work.totals[route].size):
            _insert(work, unsigned(route), gap, customer, row)
            return cost
        floor = cost + 1e-9 * abs(cost)


@inline
def _cheapest_place(
    work: Workspace, customer: int, row: int, floor: float, bound: float, load_limit: float
) -> tuple[float, int, int]:
    """The lowest cost between `floor` and `bound`, its route (or -1) and its gap.

    The ruined routes come first: they have room, and a good bound rules out most other routes.
    """
    demand, capacity = work.network.nodes[customer].demand, work.network.capacity
    cached_costs, best_route, best_gap, seen_idle = (
        work.insertion_costs.costs[unsigned(customer)],
        -1,
        -1,
        False,
    )
    for ruined in work.pending.touched[: work.step[0].touched]:
        totals = work.totals[ruined]
        if totals.load + demand <= load_limit:
            extra = _surcharge(totals.load_penalty, totals.load - capacity, demand)
            detour, gap = cheapest_gap(work, ruined, customer, row, floor - extra)
            is_better = detour + extra < bound
            best_route = signed(ruined) if is_better else best_route
            best_gap, bound = gap if is_better else best_gap, smaller(detour + extra, bound)
    if work.step[0].prefers_ruined_routes and best_route >= 0:
        return bound, best_route, best_gap
    listed = 0
    for route in range(len(cached_costs)):
        totals = work.totals[unsigned(route)]
        extra = _surcharge(totals.load_penalty, totals.load - capacity, demand)
        may_pay = cached_costs[unsigned(route)] + extra <= larger(bound, 0.0)
        work.insertion_costs.shortlist[unsigned(listed)] = route
        listed += may_pay & (not totals.touched) & (totals.load + demand <= load_limit)
    for index in range(listed):
        route = signed(work.insertion_costs.shortlist[unsigned(index)])
        totals = work.totals[unsigned(route)]
        extra = _surcharge(totals.load_penalty, totals.load - capacity, demand)
        is_beaten = cached_costs[unsigned(route)] + extra > larger(bound, 0.0)
        if is_beaten | (seen_idle & (totals.size == 0)):
            continue
        seen_idle |= totals.size == 0
        detour, gap = cheapest_gap(work, unsigned(route), customer, row, floor - extra)
        if floor == -np.inf:
            cached_costs[unsigned(route)] = detour
        if detour + extra < bound:
            bound, best_route, best_gap = detour + extra, route, gap
    return bound, best_route, best_gap


@inline
def _surcharge(load_penalty: float, excess: float, demand: float) -> float:
    """The price of the overload that a customer adds to a route with this `excess` load."""
    return load_penalty * smaller(larger(excess + demand, 0.0), demand)


@inline
def _insert(work: Workspace, route: int, gap: int, customer: int, row: int) -> None:
    visits, totals, nodes = work.visits[route], work.totals[route], work.network.nodes
    touch(work, route)
    for position in range(totals.size + 1, gap, -1):
        visits[unsigned(position + 1)] = visits[unsigned(position)]
    before, new = visits[gap], visits[gap + 1]
    there, onward = work.legs.inbound[row, before.node], work.legs.outbound[row, new.node]
    totals.cost += there + onward - before.leg
    totals.load += nodes[customer].demand
    totals.size += 1
    before.leg, new.node, new.leg = there, customer, onward
    work.route_of[customer] = route
    if work.timed:
        _pass_times_on(work, route, gap)


@inline
def _pass_times_on(work: Workspace, route: int, gap: int) -> None:
    """From the new stop after `gap` in both directions, until a time stays as it was."""
    visits, totals, nodes = work.visits[route], work.totals[route], work.network.nodes
    visits[gap + 1].departure = visits[gap + 1].latest_start = -1.0
    clock = visits[gap].departure + visits[gap].leg
    for position in range(gap + 1, totals.size + 1):
        visit = visits[unsigned(position)]
        departure = larger(clock, nodes[visit.node].ready) + nodes[visit.node].service
        if departure == visit.departure:
            break
        visit.departure, clock = departure, departure + visit.leg
    latest = visits[gap + 2].latest_start
    for position in range(gap + 1, 0, -1):
        visit = visits[unsigned(position)]
        latest = smaller(latest - (visit.leg + nodes[visit.node].service), nodes[visit.node].due)
        if latest == visit.latest_start:
            break
        visit.latest_start = latest
