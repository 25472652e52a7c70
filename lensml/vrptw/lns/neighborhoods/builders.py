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
# With this many customers, though, two routes are enough.
_MANY_CUSTOMERS = 3000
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
    """The paper's Algorithm 4: draw a random anchor, and more routes by their rank in distance.

    Taking the largest log weights plus Gumbel noise gives a weighted sample without replacement.
    The logarithms cannot overflow for any fleet size or exponent.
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
def _is_enough(route_count: int, customer_count: int, target_customers: int) -> bool:
    """Whether a candidate with these routes and customers is large enough."""
    enough_routes = route_count >= MIN_ROUTES or (
        customer_count >= _MANY_CUSTOMERS and route_count > 1
    )
    return route_count == MAX_ROUTES or (customer_count >= target_customers and enough_routes)


@kernel
def by_adjacency(
    state: State, rng: Rng, customers: int, unreserved_routes: int, anchor: int
) -> Ints:
    """Grow a set of routes from the slot `anchor`, until it has about `customers` customers.

    It adds, each with a chance of a half, the routes of the nearest neighbors of the customers that
    it already has. If the anchor is not free, or the neighbors run out, it goes on from a random
    route.
    """
    slots, is_chosen = np.empty(MAX_ROUTES, np.int64), np.zeros(len(state.routes), np.bool_)
    route_count, customer_count, expanded = 0, 0, 0
    while route_count < unreserved_routes and not _is_enough(
        route_count, customer_count, customers
    ):
        if expanded == route_count:
            slot = (
                anchor
                if route_count == 0 and is_free(state, anchor)
                else _random_free_slot(state, rng)
            )
            if not is_chosen[slot]:
                is_chosen[slot] = True
                slots[route_count] = slot
                route_count += 1
                customer_count += state.routes[slot].size
            continue
        for rank in range(state.neighbors.shape[1]):
            customer = state.routes[slots[expanded]].first
            while customer and not _is_enough(route_count, customer_count, customers):
                slot = state.stops[state.neighbors[customer, rank]].route
                if (
                    slot >= 0
                    and not is_chosen[slot]
                    and is_free(state, slot)
                    and uniform(rng) < 0.5
                ):
                    is_chosen[slot] = True
                    slots[route_count] = slot
                    route_count += 1
                    customer_count += state.routes[slot].size
                customer = state.stops[customer].next
        expanded += 1
    return slots[:route_count]


@kernel
def by_pair_score(
    state: State, moves: Records, rng: Rng, pool: Ints, customers: int, noise: float
) -> Ints:
    """Grow a set of routes from the pool's first, until it has about `customers` customers.

    Each step adds the route whose pair scores with the chosen routes have the highest sum, after
    `noise`. The chosen routes are swapped to the front of a copy of the pool.
    """
    pool, scores = pool.copy(), np.zeros(len(pool))
    route_count, customer_count = 1, state.routes[pool[0]].size
    while route_count < len(pool) and not _is_enough(route_count, customer_count, customers):
        best, best_key = route_count, -np.inf
        for other in range(route_count, len(pool)):
            scores[other] += moves[
                pair_moves(state, moves, pool[route_count - 1], pool[other])
            ].score
            key = math.log(scores[other] + 1e-9) + noise * gumbel(rng)
            if key > best_key:
                best, best_key = other, key
        pool[route_count], pool[best] = pool[best], pool[route_count]
        scores[best] = scores[route_count]
        customer_count += state.routes[pool[route_count]].size
        route_count += 1
    return pool[:route_count]
