"""Where a delivery costs least on a route with breaks or several windows.

The scan leaves those out, and gives each place its least cost. The cheapest places are then tested.
"""

import numpy as np

from lensml.base.compiled import inline, routine, unsigned
from lensml.vrptw.native.four_gaps import first_gap
from lensml.vrptw.native.general.exact_times import tested_with
from lensml.vrptw.native.general.pricing import (
    Place,
    duration_charge,
    head_of,
    leg_between,
    tail_of,
)
from lensml.vrptw.native.general.scan import cheapest_gap
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.stretches import join, least_duration, times_at


@routine
def cheapest_tested_gap(
    work: Workspace, route: int, customer: int, row: int, floor: float, bound: float
) -> Place:
    """The cheapest place between `floor` and `bound`; or nowhere, at `bound`."""
    place, best = cheapest_gap(work, route, customer, row, -np.inf), Place(bound, -1, -1, 0)
    while place.cost < best.cost:
        cost = _true_cost(work, route, customer, place)
        if floor < cost < best.cost:
            best = Place(cost, place.gap, place.gap, 0)
            if cost <= place.cost + 1e-9 * abs(place.cost):
                break
        work.draft.detours[0, place.gap] = np.inf
        place = _cheapest_left(work, route, customer)
    return best


@inline
def _true_cost(work: Workspace, route: int, customer: int, place: Place) -> float:
    totals = work.totals[route]
    if not work.fleet.tracks_duration:
        return place.cost if tested_with(work, route, customer, place, 0.0)[0] < np.inf else np.inf
    kind, stop = work.network.kinds[totals.kind], times_at(work.network.nodes[customer])
    before, after = work.visits[route, place.gap], work.visits[route, place.gap + 1]
    head = join(head_of(before), leg_between(work, kind, before.node, customer).drive, stop)
    onward = leg_between(work, kind, customer, after.node)
    least = least_duration(kind, join(head, onward.drive, tail_of(after)))
    charge = duration_charge(
        work, kind, totals, tested_with(work, route, customer, place, least)[0]
    )
    return float(place.cost + charge - duration_charge(work, kind, totals, least))


@inline
def _cheapest_left(work: Workspace, route: int, customer: int) -> Place:
    visits, size, costs = work.visits[route], work.totals[route].size, work.draft.detours[0]
    stop, least, found = times_at(work.network.nodes[customer]), np.inf, -1
    for gap in range(first_gap(work, visits, size, stop.end), size + 1):
        if visits[unsigned(gap)].departure > stop.latest:
            break
        if costs[unsigned(gap)] < least:
            least, found = costs[unsigned(gap)], gap
    return Place(least, found, found, 0)
