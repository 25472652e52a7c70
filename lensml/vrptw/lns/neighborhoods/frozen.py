"""Candidates in which the arcs that are least likely to change are frozen.

Each run of frozen arcs is folded into one stop, so a slow repair gets a far smaller problem.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import kernel, routine, signed
from lensml.base.lanes import larger, smaller
from lensml.base.random_numbers import Rng, gumbel, new_rng, uniform
from lensml.vrptw.lns.neighborhoods.arc_ratings import Arcs, rate_arcs
from lensml.vrptw.lns.neighborhoods.builders import (
    MAX_ROUTES,
    PAIR_SCORE_NOISE,
    POOL_FACTOR,
    by_adjacency,
    by_pair_score,
)
from lensml.vrptw.lns.neighborhoods.drawn import WAYS, Drawn
from lensml.vrptw.lns.plan import Plan, State

# The arcs with the lowest keys are frozen. A key is _SHARPNESS times the gain of the arc's best
# move, in typical legs and clipped to these bounds, plus noise.
_SHARPNESS, _LOWEST_GAIN, _HIGHEST_GAIN = 5.0, -2.5, 1.0


class Shape(NamedTuple):
    """The size of an iteration's first candidate, and how the other candidates vary around it.

    Attributes:
        customers: The number of customers to draw.
        share: The share of the arcs that may be frozen which are frozen.
        size_spread: Other candidates are larger or smaller by up to this factor.
        share_spread: Their share of frozen arcs differs by up to this much.
        others_scored: The chance that such a candidate is drawn by pair score, not by adjacency.
    """

    customers: float
    share: float
    size_spread: float = 1.8
    share_spread: float = 0.2
    others_scored: float = 0.8


def draw_frozen(
    plan: Plan, moves: Records, arcs: Arcs, shape: Shape, rng: np.random.Generator, count: int
) -> list[Drawn]:
    """Draw candidates. The first has exactly `shape`, since random selection draws only one."""
    drawn, ends, ways = _draw(
        plan.state, moves, arcs, shape, new_rng(rng), count, plan.unreserved_routes
    )
    bounds = [0, *ends.tolist()]
    parts = [drawn[first:last] for first, last in pairwise(bounds)]
    return list(map(Drawn, parts[::2], [WAYS[way] for way in ways.tolist()], parts[1::2]))


@kernel
def _draw(
    state: State,
    moves: Records,
    arcs: Arcs,
    shape: Shape,
    rng: Rng,
    count: int,
    unreserved_routes: int,
) -> tuple[Ints, Ints, Ints]:
    """Return the candidates as three arrays: `drawn`, `ends` and `ways`.

    `drawn` has each candidate's slots and then its frozen customers. `ends` has the end of each of
    these lists, and `ways` each candidate's index in WAYS.
    """
    ways = np.empty(count, np.int64)
    drawn = np.empty(count * (MAX_ROUTES + len(state.stops)), np.int64)
    keys, ends, end = np.empty(len(state.stops)), np.empty(2 * count, np.int64), 0
    for row in range(count):
        varies = row > 0
        size = shape.customers * shape.size_spread ** (varies * (2 * uniform(rng) - 1))
        share = shape.share + shape.share_spread * varies * (2 * uniform(rng) - 1)
        is_scored = uniform(rng) < shape.others_scored or not varies
        pool_size = int(POOL_FACTOR * size if is_scored else size)
        slots = by_adjacency(state, rng, pool_size, unreserved_routes, signed(-1))
        if is_scored:
            slots = by_pair_score(state, moves, rng, slots, int(size), PAIR_SCORE_NOISE)
        for slot in slots:
            drawn[end], end = slot, end + 1
        ends[2 * row], ways[row] = end, is_scored
        rate_arcs(state, arcs, slots)
        arc_count = _keyed_arcs(state, arcs, slots, rng, drawn[end:], keys)
        ends[2 * row + 1] = end = end + _keep_lowest(
            drawn[end:], keys, arc_count, int(share * arc_count)
        )
    return drawn[:end].copy(), ends, ways


@routine
def _keyed_arcs(
    state: State, arcs: Arcs, slots: Ints, rng: Rng, customers: Ints, keys: Floats
) -> int:
    """Write the arcs that may be frozen to `customers`, with their `keys`. Return their number.

    The noise in the keys keeps a deterministic repair from getting the same problem again.
    """
    count = 0
    for slot in slots:
        customer = state.routes[slot].first
        while customer != state.routes[slot].last:
            following = state.stops[customer].next
            if arcs.may_freeze[customer] and arcs.may_freeze[following]:
                gain = smaller(larger(arcs.ratings[customer].timely, _LOWEST_GAIN), _HIGHEST_GAIN)
                customers[count], keys[count] = customer, _SHARPNESS * gain + gumbel(rng)
                count += 1
            customer = following
    return count


@routine
def _keep_lowest(customers: Ints, keys: Floats, count: int, kept: int) -> int:
    """Move the `kept` arcs with the lowest keys to the front, by quickselect. Return how many."""
    kept, low, high = min(max(kept, 0), count), 0, count
    while low < kept < high:
        pivot, split = keys[high - 1], low
        for index in range(low, high):
            if keys[index] <= pivot:
                keys[index], keys[split] = keys[split], keys[index]
                customers[index], customers[split] = customers[split], customers[index]
                split += 1
        low, high = (split, high) if split <= kept else (low, split - 1)
    return kept
