"""Where a delivery costs least on a route with breaks, several windows or lateness at a price.

The scan gives each place a lower bound on its cost. The cheapest places are then tested.
"""

import numpy as np

from lensml.base.compiled import inline, routine, unsigned
from lensml.vrptw.native.general.exact_times import tested_with
from lensml.vrptw.native.general.lateness import least_lateness, prices_lateness, span_of_gaps
from lensml.vrptw.native.general.pricing import (
    Insertion,
    duration_charge,
    head_of,
    leg_between,
    tail_of,
)
from lensml.vrptw.native.general.scan import cheapest_gap
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.segments import least_duration, merge, times_at


@routine
def cheapest_tested_gap(
    work: Workspace, route: int, customer: int, row: int, floor: float, bound: float
) -> Insertion:
    """The cheapest place between `floor` and `bound`; or nowhere, at `bound`."""
    place, best = (
        cheapest_gap(work, route, customer, row, -np.inf, bound),
        Insertion(bound, -1, -1, 0),
    )
    while place.cost < best.cost:
        cost = _true_cost(work, route, customer, place)
        if floor < cost < best.cost:
            best = Insertion(cost, place.gap, place.gap, 0)
            if cost <= place.cost + 1e-9 * abs(place.cost):
                break
        work.trial_route.detours[0, place.gap] = np.inf
        place = _cheapest_left(work, route, customer, bound)
    return best


@inline
def _true_cost(work: Workspace, route: int, customer: int, place: Insertion) -> float:
    totals = work.totals[route]
    if not (work.fleet.tracks_duration or prices_lateness(work)):
        return place.cost if tested_with(work, route, customer, place, 0.0)[0] < np.inf else np.inf
    kind, stop = (
        work.network.vehicle_types[totals.vehicle_type],
        times_at(work.network.nodes[customer]),
    )
    before, after = work.visits[route, place.gap], work.visits[route, place.gap + 1]
    there = leg_between(work, kind, before.node, customer).drive
    onward = leg_between(work, kind, customer, after.node).drive
    least = least_duration(kind, merge(merge(head_of(before), there, stop), onward, tail_of(after)))
    duration, late = tested_with(work, route, customer, place, least)
    expected = least_lateness(work, kind, work.visits[route], place.gap, customer, there, onward)
    cost = place.cost + (late - totals.stop_cost - expected)
    if not work.fleet.tracks_duration:
        return float(cost) if duration < np.inf else np.inf
    charge = duration_charge(work, kind, totals, duration)
    return float(cost + charge - duration_charge(work, kind, totals, least))


@inline
def _cheapest_left(work: Workspace, route: int, customer: int, bound: float) -> Insertion:
    visits, size, costs = work.visits[route], work.totals[route].size, work.trial_route.detours[0]
    (start, last_departure), least, found = span_of_gaps(work, route, customer, bound), np.inf, -1
    for gap in range(start, size + 1):
        if visits[unsigned(gap)].departure > last_departure:
            break
        if costs[unsigned(gap)] < least:
            least, found = costs[unsigned(gap)], gap
    return Insertion(least, found, found, 0)
