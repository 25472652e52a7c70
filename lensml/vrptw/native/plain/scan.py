"""Where a customer costs least on one route of a plain instance, four places at a time."""

from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Records
from lensml.base.compiled import inline, unsigned
from lensml.base.lanes import WIDTH, Lanes, lane, lanes, smaller, where
from lensml.vrptw.native.workspace import Workspace


@inline
def cheapest_gap(
    work: Workspace, route: int, customer: int, row: int, floor: float
) -> tuple[float, int]:
    """The smallest timely detour above `floor`, or infinity, and the position that it follows."""
    visits, size, node = work.visits[route], work.totals[route].size, work.network.nodes[customer]
    inbound, outbound = work.inbound[unsigned(row)], work.outbound[unsigned(row)]
    best, gaps = lanes(np.inf, np.inf, np.inf, np.inf), lanes(0.0, 1.0, 2.0, 3.0)
    best_gaps = gaps
    start = 0
    while work.timed and start + WIDTH <= size:
        if visits[unsigned(start + WIDTH)].latest >= node.ready + node.service:
            break
        start += WIDTH
    gaps = gaps + float(start)
    for first in range(start, size + 1, WIDTH):
        if work.timed and visits[unsigned(first)].departure > node.due:
            break
        there, onward = _legs(inbound, visits, first), _legs(outbound, visits, first + 1)
        a, b, c, d = _four(visits, first)
        detour = there + onward - lanes(a.leg, b.leg, c.leg, d.leg)
        if work.timed:
            detour = where(_is_timely(visits, first, node, there, onward), detour, np.inf)
        detour = where(detour <= floor, np.inf, where(gaps <= float(size), detour, np.inf))
        best_gaps, best = where(detour < best, gaps, best_gaps), where(detour < best, detour, best)
        gaps = gaps + float(WIDTH)
    least = _least(best)
    return least, int(_least(where(best <= least, best_gaps, np.inf)))


@inline
def _four(visits: Records, first: int) -> tuple[Any, Any, Any, Any]:
    """Rows are padded, so this may read past a route's end."""
    return (
        visits[unsigned(first)],
        visits[unsigned(first + 1)],
        visits[unsigned(first + 2)],
        visits[unsigned(first + 3)],
    )


@inline
def _legs(row: Floats, visits: Records, first: int) -> Lanes:
    a, b, c, d = _four(visits, first)
    return lanes(row[a.node], row[b.node], row[c.node], row[d.node])


@inline
def _is_timely(visits: Records, gap: int, node: Any, there: Lanes, onward: Lanes) -> Lanes:
    a, b, c, d = _four(visits, gap)
    arrival = lanes(a.departure, b.departure, c.departure, d.departure) + there
    start = where(arrival < node.ready, node.ready, arrival)
    latest = lanes(b.latest, c.latest, d.latest, visits[unsigned(gap + WIDTH)].latest)
    return (start <= node.due) & (start + node.service + onward <= latest)


@inline
def _least(four: Lanes) -> float:
    return smaller(smaller(lane(four, 0), lane(four, 1)), smaller(lane(four, 2), lane(four, 3)))
