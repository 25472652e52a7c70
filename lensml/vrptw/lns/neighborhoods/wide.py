"""Candidates of widely varying size, all of an iteration drawn in one compiled call."""

import numpy as np

from lensml.base.arrays import Ints, Records
from lensml.base.compiled import kernel, signed
from lensml.base.random_numbers import Rng, uniform
from lensml.vrptw.lns.neighborhoods.builders import (
    MAX_ROUTES,
    PAIR_SCORE_NOISE,
    POOL_FACTOR,
    by_adjacency,
    by_pair_score,
)
from lensml.vrptw.lns.plan import State

# Of the middle size. A slow repair gains more in a second from several small neighborhoods.
_SMALLEST, _LARGEST = 0.25, 2.0


@kernel
def draw_wide(
    state: State, moves: Records, rng: Rng, count: int, middle: float, free_routes: int
) -> tuple[Ints, Ints, Ints]:
    """A row of slots for each candidate, how many it has, and its way. Half go by pair score."""
    ways = np.empty(count, np.int64)
    rows, sizes = np.empty((count, MAX_ROUTES), np.int64), np.empty(count, np.int64)
    no_anchor = signed(-1)
    for row in range(count):
        customers = int(middle * _SMALLEST * (_LARGEST / _SMALLEST) ** uniform(rng))
        is_scored = uniform(rng) < 0.5
        pool = POOL_FACTOR * customers if is_scored else customers
        slots = by_adjacency(state, rng, pool, free_routes, no_anchor)
        if is_scored:
            slots = by_pair_score(state, moves, rng, slots, customers, PAIR_SCORE_NOISE)
        sizes[row], ways[row] = len(slots), is_scored
        for place, slot in enumerate(slots):
            rows[row, place] = slot
    return rows, sizes, ways
