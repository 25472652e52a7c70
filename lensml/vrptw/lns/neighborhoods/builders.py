"""Ways to draw a set of routes. Each returns slots, with the anchor route first."""

import math

import numpy as np

from lensml.base.arrays import Ints, Records
from lensml.base.compiled import inline, kernel
from lensml.base.random_numbers import Rng, below, gumbel, uniform
from lensml.vrptw.lns.neighborhoods.pair_moves import pair_moves
from lensml.vrptw.lns.neighborhoods.route_distance import RouteDistances, route_distance
from lensml.vrptw.lns.plan import State, is_free

# A neighborhood with fewer routes has little to trade, however long they are.
MIN_ROUTES = 3
_LARGEST = 3000
MAX_ROUTES = 100
# `by_pair_score` picks from routes with this many times the customers that it needs.
POOL_FACTOR, PAIR_SCORE_NOISE = 3, 0.1


@inline
def _random_free_slot(state: State, rng: Rng) -> int:
    while True:
        slot = below(rng, len(state.routes))
        if is_free(state, slot):
            return slot


@kernel
def by_rank(
    state: State, distances: RouteDistances, rng: Rng, beside_anchor: int, rank_exponent: float
) -> Ints:
    """The paper's Algorithm 4: a random anchor, and routes drawn by their rank in distance.

    The largest log weights plus Gumbel noise are a weighted sample without replacement, and
    logarithms cannot overflow for any fleet size or exponent.
    """
    anchor = _random_free_slot(state, rng)
    others, lengths = np.empty(len(state.routes), np.int64), np.empty(len(state.routes))
    count = 0
    for slot in range(len(state.routes)):
        if slot != anchor and is_free(state, slot):
            others[count], lengths[count] = slot, route_distance(state, distances, anchor, slot)
            count += 1
    keys = np.empty(count)
    for rank, other in enumerate(np.argsort(lengths[:count], kind="mergesort")):
        keys[other] = rank_exponent * math.log(count - rank) + gumbel(rng)
    slots = np.full(1 + min(beside_anchor, count), anchor)
    for index in range(1, len(slots)):
        other = np.argmax(keys)
        slots[index], keys[other] = others[other], -np.inf
    return slots


@inline
def _is_enough(count: int, held: int, customers: int) -> bool:
    enough_routes = count >= MIN_ROUTES or (held >= _LARGEST and count > 1)
    return count == MAX_ROUTES or (held >= customers and enough_routes)


@kernel
def by_adjacency(state: State, rng: Rng, customers: int, free_routes: int, anchor: int) -> Ints:
    """The routes that pass closest to an anchor, up to a number of customers.

    If that slot is not free, any is taken.
    """
    slots, is_held = np.empty(MAX_ROUTES, np.int64), np.zeros(len(state.routes), np.bool_)
    count, held, expanded = 0, 0, 0
    while count < free_routes and not _is_enough(count, held, customers):
        if expanded == count:
            slot = (
                anchor if count == 0 and is_free(state, anchor) else _random_free_slot(state, rng)
            )
            if not is_held[slot]:
                is_held[slot] = True
                slots[count], count, held = slot, count + 1, held + state.routes[slot].size
            continue
        for rank in range(state.neighbors.shape[1]):
            customer = state.routes[slots[expanded]].first
            while customer and not _is_enough(count, held, customers):
                slot = state.stops[state.neighbors[customer, rank]].route
                if slot >= 0 and not is_held[slot] and is_free(state, slot) and uniform(rng) < 0.5:
                    is_held[slot] = True
                    slots[count], count, held = slot, count + 1, held + state.routes[slot].size
                customer = state.stops[customer].next
        expanded += 1
    return slots[:count]


@kernel
def by_pair_score(
    state: State, moves: Records, rng: Rng, pool: Ints, customers: int, noise: float
) -> Ints:
    """Grow from the pool's first route, adding the route that has most to trade with those held."""
    pool, scores = pool.copy(), np.zeros(len(pool))
    count, held = 1, state.routes[pool[0]].size
    while count < len(pool) and not _is_enough(count, held, customers):
        best, best_key = count, -np.inf
        for other in range(count, len(pool)):
            scores[other] += moves[pair_moves(state, moves, pool[count - 1], pool[other])].score
            key = math.log(scores[other] + 1e-9) + noise * gumbel(rng)
            if key > best_key:
                best, best_key = other, key
        pool[count], pool[best] = pool[best], pool[count]
        scores[best] = scores[count]
        count, held = count + 1, held + state.routes[pool[count]].size
    return pool[:count]
