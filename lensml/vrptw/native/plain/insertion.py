"""Recreate for plain instances: inserting each removed customer into its cheapest gap.

Now and then the cheapest gap is skipped. The search is then repeated with that gap's cost as a
`floor`, and only dearer gaps count.

Invariants:
- An insertion makes no stop late, and keeps the load within `limit_factor` times the capacity.
- An insertion updates the route's legs, times and totals, so the route needs no rescheduling.
- A cost is cached only for an untouched route, and only from a scan without a floor.

This is the greedy insertion with blinks of Christiaens and Vanden Berghe (2020). The cache of costs
and the budget are our own.
"""

import numpy as np

from lensml.base.compiled import inline, signed, unsigned
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.plain.scan import cheapest_gap
from lensml.vrptw.native.steps import is_skipped, leg_row, touch
from lensml.vrptw.native.workspace import Workspace


@inline
def reinsert(work: Workspace, removed_count: int, budget: float, leeway: float) -> bool:
    """Insert the removed customers, and return whether all fit at a total cost within the budget.

    Until the last one is in, the cost may exceed the budget by `leeway`.
    """
    for index in range(removed_count):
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
        cost, route, gap = _cheapest_insertion(work, customer, row, floor, budget, load_limit)
        if route < 0:
            return np.inf
        if not is_skipped(work, work.totals[route].size):
            _insert(work, unsigned(route), gap, customer, row)
            return cost
        floor = cost + 1e-9 * abs(cost)


@inline
def _cheapest_insertion(
    work: Workspace, customer: int, row: int, floor: float, bound: float, load_limit: float
) -> tuple[float, int, int]:
    """Return the cost, route and gap of the cheapest insertion between `floor` and `bound`.

    The route is -1 if there is none. The ruined routes are scanned first: they have room, and a
    good bound rules out most other routes.
    """
    demand, capacity = work.network.nodes[customer].demand, work.network.capacity
    cached_costs = work.insertion_costs.costs[unsigned(customer)]
    best_route = -1
    best_gap = -1
    seen_idle = False
    for ruined in work.pending.touched[: work.step[0].touched]:
        totals = work.totals[ruined]
        if totals.load + demand <= load_limit:
            penalty = _added_load_penalty(totals.load_penalty, totals.load - capacity, demand)
            detour, gap = cheapest_gap(work, ruined, customer, row, floor - penalty)
            is_better = detour + penalty < bound
            best_route = signed(ruined) if is_better else best_route
            best_gap, bound = gap if is_better else best_gap, smaller(detour + penalty, bound)
    if work.step[0].prefers_ruined_routes and best_route >= 0:
        return bound, best_route, best_gap
    shortlisted = 0
    for route in range(len(cached_costs)):
        totals = work.totals[unsigned(route)]
        penalty = _added_load_penalty(totals.load_penalty, totals.load - capacity, demand)
        may_pay = cached_costs[unsigned(route)] + penalty <= larger(bound, 0.0)
        work.insertion_costs.shortlist[unsigned(shortlisted)] = route
        shortlisted += may_pay & (not totals.touched) & (totals.load + demand <= load_limit)
    for index in range(shortlisted):
        route = signed(work.insertion_costs.shortlist[unsigned(index)])
        totals = work.totals[unsigned(route)]
        penalty = _added_load_penalty(totals.load_penalty, totals.load - capacity, demand)
        is_beaten = cached_costs[unsigned(route)] + penalty > larger(bound, 0.0)
        # All empty routes are alike, so one of them is enough.
        if is_beaten | (seen_idle & (totals.size == 0)):
            continue
        seen_idle |= totals.size == 0
        detour, gap = cheapest_gap(work, unsigned(route), customer, row, floor - penalty)
        if floor == -np.inf:
            cached_costs[unsigned(route)] = detour
        if detour + penalty < bound:
            bound, best_route, best_gap = detour + penalty, route, gap
    return bound, best_route, best_gap


@inline
def _added_load_penalty(load_penalty: float, excess: float, demand: float) -> float:
    """Return the penalty for the overload that `demand` adds. `excess` is load minus capacity."""
    return load_penalty * smaller(larger(excess + demand, 0.0), demand)


@inline
def _insert(work: Workspace, route: int, gap: int, customer: int, row: int) -> None:
    visits = work.visits[route]
    totals = work.totals[route]
    nodes = work.network.nodes
    touch(work, route)
    for position in range(totals.size + 1, gap, -1):
        visits[unsigned(position + 1)] = visits[unsigned(position)]
    before, new = visits[gap], visits[gap + 1]
    leg_in, leg_out = work.legs.inbound[row, before.node], work.legs.outbound[row, new.node]
    totals.cost += leg_in + leg_out - before.leg
    totals.load += nodes[customer].demand
    totals.size += 1
    before.leg, new.node, new.leg = leg_in, customer, leg_out
    work.route_of[customer] = route
    if work.timed:
        _propagate_times(work, route, gap)


@inline
def _propagate_times(work: Workspace, route: int, gap: int) -> None:
    """Update the times from the new stop in `gap` outwards, each way until one is unchanged."""
    visits = work.visits[route]
    totals = work.totals[route]
    nodes = work.network.nodes
    # No real time is -1, so neither loop can end at the new stop.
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
