"""Finding a customer's cheapest gap on one route of a plain instance, four gaps at a time.

Invariants:
- A scan changes nothing, and relies on the route's legs and times being up to date.
- It tests time windows, but not the capacity. That is left to the caller.
- Of equally cheap gaps, the first is returned.

Each gap is tested in constant time, by the earliest departure before it and the latest start after
it (as in Savelsbergh, 1992). The scan in vector lanes is our own.
"""

from typing import Any

import numpy as np

from lensml.base.arrays import Records
from lensml.base.compiled import inline, unsigned
from lensml.base.lanes import WIDTH, Lanes, lanes, where
from lensml.vrptw.native.four_gaps import cheapest_lane, first_gap, four, four_entries
from lensml.vrptw.native.workspace import Workspace


@inline
def cheapest_gap(
    work: Workspace, route: int, customer: int, row: int, floor: float
) -> tuple[float, int]:
    """Return the smallest detour above `floor` that makes no stop late, and its gap.

    The detour is infinite if there is no such gap. `row` is the customer's `leg_row`.
    """
    # Each branch gets its own copy of the loop, with the tests of `timed` compiled away.
    if work.timed:
        return _scan(work, route, customer, row, floor, work.timed)
    return _scan(work, route, customer, row, floor, work.timed)


@inline
def _scan(
    work: Workspace, route: int, customer: int, row: int, floor: float, timed: bool
) -> tuple[float, int]:
    visits = work.visits[route]
    size = work.totals[route].size
    node = work.network.nodes[customer]
    inbound, outbound = work.legs.inbound[unsigned(row)], work.legs.outbound[unsigned(row)]
    best, gaps = lanes(np.inf, np.inf, np.inf, np.inf), lanes(0.0, 1.0, 2.0, 3.0)
    best_gaps = gaps
    start = first_gap(work, visits, size, node.ready + node.service)
    gaps = gaps + float(start)
    for first in range(start, size + 1, WIDTH):
        if timed and visits[unsigned(first)].departure > node.due:
            break
        leg_in = four_entries(inbound, visits, first)
        leg_out = four_entries(outbound, visits, first + 1)
        a, b, c, d = four(visits, first)
        detour = leg_in + leg_out - lanes(a.leg, b.leg, c.leg, d.leg)
        if timed:
            detour = where(_is_timely(visits, first, node, leg_in, leg_out), detour, np.inf)
        detour = where(detour <= floor, np.inf, where(gaps <= float(size), detour, np.inf))
        best_gaps, best = where(detour < best, gaps, best_gaps), where(detour < best, detour, best)
        gaps = gaps + float(WIDTH)
    return cheapest_lane(best, best_gaps)


@inline
def _is_timely(visits: Records, gap: int, node: Any, leg_in: Lanes, leg_out: Lanes) -> Lanes:
    """For four gaps from `gap` on, whether serving `node` there keeps every stop on time."""
    a, b, c, d = four(visits, gap)
    arrival = lanes(a.departure, b.departure, c.departure, d.departure) + leg_in
    start = where(arrival < node.ready, node.ready, arrival)
    latest = lanes(
        b.latest_start, c.latest_start, d.latest_start, visits[unsigned(gap + WIDTH)].latest_start
    )
    return (start <= node.due) & (start + node.service + leg_out <= latest)
