"""Finding the cheapest gap for a delivery on a route with breaks, several windows or late costs.

`scan` gives each gap a lower bound on its cost. The most promising gaps are then tested exactly.

Invariants:
- A gap is returned only after `exact_times` has tested it.
- Gaps are tested in the order of their bounds, each at most once, until no bound is below the best
  cost so far.
- The route is not changed.

Source: our own.
"""

import numpy as np

from lensml.base.compiled import inline, routine, unsigned
from lensml.vrptw.native.general.exact_times import exact_times_with
from lensml.vrptw.native.general.lateness import has_late_costs, least_lateness, span_of_gaps
from lensml.vrptw.native.general.pricing import (
    Insertion,
    duration_charge,
    head_of,
    leg_between,
    tail_of,
)
from lensml.vrptw.native.general.scan import cheapest_gap
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.segments import least_duration, merge, stop_segment


@routine
def cheapest_tested_gap(
    work: Workspace, route: int, customer: int, row: int, floor: float, bound: float
) -> Insertion:
    """Return the cheapest insertion that costs between `floor` and `bound`.

    If there is none, the result has the gap -1 and the cost `bound`.
    """
    candidate = cheapest_gap(work, route, customer, row, -np.inf, bound)
    best = Insertion(bound, -1, -1, 0)
    while candidate.cost < best.cost:
        cost = _true_cost(work, route, customer, candidate)
        if floor < cost < best.cost:
            best = Insertion(cost, candidate.gap, candidate.gap, 0)
            if cost <= candidate.cost + 1e-9 * abs(candidate.cost):
                break
        work.trial_route.detours[0, candidate.gap] = np.inf
        candidate = _cheapest_untested(work, route, customer, bound)
    return best


@inline
def _true_cost(work: Workspace, route: int, customer: int, insertion: Insertion) -> float:
    """Return the exact cost of an insertion that the scan found, or infinity if it is infeasible.

    The scan's bounds for the lateness and the duration are replaced by their true values.
    """
    totals = work.totals[route]
    if not (work.fleet.tracks_duration or has_late_costs(work)):
        return (
            insertion.cost
            if exact_times_with(work, route, customer, insertion, 0.0)[0] < np.inf
            else np.inf
        )
    vehicle = work.network.vehicle_types[totals.vehicle_type]
    stop = stop_segment(work.network.nodes[customer])
    before, after = work.visits[route, insertion.gap], work.visits[route, insertion.gap + 1]
    there = leg_between(work, vehicle, before.node, customer).drive
    onward = leg_between(work, vehicle, customer, after.node).drive
    duration_bound = least_duration(
        vehicle, merge(merge(head_of(before), there, stop), onward, tail_of(after))
    )
    duration, stop_cost = exact_times_with(work, route, customer, insertion, duration_bound)
    lateness_bound = least_lateness(
        work, vehicle, work.visits[route], insertion.gap, customer, there, onward
    )
    cost = insertion.cost + (stop_cost - totals.stop_cost - lateness_bound)
    if not work.fleet.tracks_duration:
        return float(cost) if duration < np.inf else np.inf
    charge = duration_charge(work, vehicle, totals, duration)
    return float(cost + charge - duration_charge(work, vehicle, totals, duration_bound))


@inline
def _cheapest_untested(work: Workspace, route: int, customer: int, bound: float) -> Insertion:
    """Return the untested gap with the lowest bound. Its cost is infinite if none is left."""
    visits, size, costs = work.visits[route], work.totals[route].size, work.trial_route.detours[0]
    start, last_departure = span_of_gaps(work, route, customer, bound)
    least = np.inf
    best_gap = -1
    for gap in range(start, size + 1):
        if visits[unsigned(gap)].departure > last_departure:
            break
        if costs[unsigned(gap)] < least:
            least, best_gap = costs[unsigned(gap)], gap
    return Insertion(least, best_gap, best_gap, 0)
