"""Looking at four places on a route at once."""

from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Records
from lensml.base.compiled import inline, unsigned
from lensml.base.lanes import WIDTH, Lanes, lane, lanes, smaller, where
from lensml.vrptw.native.workspace import Workspace


@inline
def four(visits: Records, first: int) -> tuple[Any, Any, Any, Any]:
    """Rows are padded, so this may read past a route's end."""
    return (
        visits[unsigned(first)],
        visits[unsigned(first + 1)],
        visits[unsigned(first + 2)],
        visits[unsigned(first + 3)],
    )


@inline
def four_entries(row: Floats, visits: Records, first: int) -> Lanes:
    a, b, c, d = four(visits, first)
    return lanes(row[a.node], row[b.node], row[c.node], row[d.node])


@inline
def first_gap(work: Workspace, visits: Records, size: int, earliest_end: float) -> int:
    """Skip the places whose next stop cannot wait for a customer."""
    start = 0
    while work.timed and start + WIDTH <= size:
        if visits[unsigned(start + WIDTH)].latest_start >= earliest_end:
            break
        start += WIDTH
    return start


@inline
def cheapest_lane(costs: Lanes, gaps: Lanes) -> tuple[float, int]:
    """The lowest cost, and the first gap that has it."""
    least = least_of(costs)
    return least, int(least_of(where(costs <= least, gaps, np.inf)))


@inline
def least_of(values: Lanes) -> float:
    return smaller(
        smaller(lane(values, 0), lane(values, 1)), smaller(lane(values, 2), lane(values, 3))
    )
