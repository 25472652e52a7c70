"""Where a customer costs least on one route of a plain instance, four places at a time."""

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
    """The smallest timely detour above `floor`, or infinity, and the position that it follows."""
    # Each branch gets its own copy of the loop, with the tests of `timed` compiled away.
    if work.timed:
        return _scan(work, route, customer, row, floor, work.timed)
    return _scan(work, route, customer, row, floor, work.timed)


@inline
def _scan(
    work: Workspace, route: int, customer: int, row: int, floor: float, timed: bool
) -> tuple[float, int]:
    visits, size, node = work.visits[route], work.totals[route].size, work.network.nodes[customer]
    inbound, outbound = work.legs.inbound[unsigned(row)], work.legs.outbound[unsigned(row)]
    best, gaps = lanes(np.inf, np.inf, np.inf, np.inf), lanes(0.0, 1.0, 2.0, 3.0)
    best_gaps = gaps
    start = first_gap(work, visits, size, node.ready + node.service)
    gaps = gaps + float(start)
    for first in range(start, size + 1, WIDTH):
        if timed and visits[unsigned(first)].departure > node.due:
            break
        there, onward = (
            four_entries(inbound, visits, first),
            four_entries(outbound, visits, first + 1),
        )
        a, b, c, d = four(visits, first)
        detour = there + onward - lanes(a.leg, b.leg, c.leg, d.leg)
        if timed:
            detour = where(_is_timely(visits, first, node, there, onward), detour, np.inf)
        detour = where(detour <= floor, np.inf, where(gaps <= float(size), detour, np.inf))
        best_gaps, best = where(detour < best, gaps, best_gaps), where(detour < best, detour, best)
        gaps = gaps + float(WIDTH)
    return cheapest_lane(best, best_gaps)


@inline
def _is_timely(visits: Records, gap: int, node: Any, there: Lanes, onward: Lanes) -> Lanes:
    a, b, c, d = four(visits, gap)
    arrival = lanes(a.departure, b.departure, c.departure, d.departure) + there
    start = where(arrival < node.ready, node.ready, arrival)
    latest = lanes(
        b.latest_start, c.latest_start, d.latest_start, visits[unsigned(gap + WIDTH)].latest_start
    )
    return (start <= node.due) & (start + node.service + onward <= latest)
