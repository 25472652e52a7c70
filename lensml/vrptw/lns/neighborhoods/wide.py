"""Candidates of widely varying size. One compiled call draws all those of an iteration."""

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

# The range of sizes, as multiples of the middle size. It reaches far down, since a slow repair
# gains more in a second from several small neighborhoods.
_SMALLEST, _LARGEST = 0.25, 2.0


@kernel
def draw_wide(
    state: State, moves: Records, rng: Rng, count: int, middle_size: float, unreserved_routes: int
) -> tuple[Ints, Ints, Ints]:
    """Return a row of slots for each candidate, each row's length, and its index in WAYS.

    `middle_size` is in customers. About half of the candidates are drawn by pair score, and the
    others by adjacency.
    """
    ways = np.empty(count, np.int64)
    rows, sizes = np.empty((count, MAX_ROUTES), np.int64), np.empty(count, np.int64)
    no_anchor = signed(-1)
    for row in range(count):
        customers = int(middle_size * _SMALLEST * (_LARGEST / _SMALLEST) ** uniform(rng))
        is_scored = uniform(rng) < 0.5
        pool_size = POOL_FACTOR * customers if is_scored else customers
        slots = by_adjacency(state, rng, pool_size, unreserved_routes, no_anchor)
        if is_scored:
            slots = by_pair_score(state, moves, rng, slots, customers, PAIR_SCORE_NOISE)
        sizes[row], ways[row] = len(slots), is_scored
        for column, slot in enumerate(slots):
            rows[row, column] = slot
    return rows, sizes, ways
