"""Helpers for evaluating four gaps of a route at once, in the lanes of one vector.

Invariants:
- Rows of visits are padded, so reading a block of four past a route's end stays within its row.
- The lanes past a route's end hold stale values. The caller has to mask them.

The method is our own.
"""

from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Records
from lensml.base.compiled import inline, unsigned
from lensml.base.lanes import WIDTH, Lanes, lane, lanes, smaller, where
from lensml.vrptw.native.workspace import Workspace


@inline
def four(visits: Records, first: int) -> tuple[Any, Any, Any, Any]:
    """Return the four visits from position `first` on. Some may lie past the route's end."""
    return (
        visits[unsigned(first)],
        visits[unsigned(first + 1)],
        visits[unsigned(first + 2)],
        visits[unsigned(first + 3)],
    )


@inline
def four_entries(row: Floats, visits: Records, first: int) -> Lanes:
    """Return the entries of `row` for the nodes of the four visits from position `first` on."""
    a, b, c, d = four(visits, first)
    return lanes(row[a.node], row[b.node], row[c.node], row[d.node])


@inline
def first_gap(work: Workspace, visits: Records, size: int, earliest_end: float) -> int:
    """Return the gap at which to begin a scan for a customer that is done at `earliest_end`.

    It skips each block of four gaps in which every following stop has to start before then.
    """
    start = 0
    while work.timed and start + WIDTH <= size:
        if visits[unsigned(start + WIDTH)].latest_start >= earliest_end:
            break
        start += WIDTH
    return start


@inline
def cheapest_lane(costs: Lanes, gaps: Lanes) -> tuple[float, int]:
    """Return the lowest cost, and the first gap that has it."""
    least = least_of(costs)
    return least, int(least_of(where(costs <= least, gaps, np.inf)))


@inline
def least_of(values: Lanes) -> float:
    return smaller(
        smaller(lane(values, 0), lane(values, 1)), smaller(lane(values, 2), lane(values, 3))
    )
