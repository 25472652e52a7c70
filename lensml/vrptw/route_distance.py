"""The paper's distance between routes, which takes time windows into account (section 4.2.1)."""

from typing import NamedTuple

import numpy as np

from lensml.arrays import Flags, Records
from lensml.compiled import routine
from lensml.vrptw.network import earlier, travel
from lensml.vrptw.pair_cache import claim_pair, new_pair_cache
from lensml.vrptw.plan import Plan, State, to_centre


class RouteDistances(NamedTuple):
    tight: Flags
    cache: Records


def new_route_distances(plan: Plan, tight_window_share: float) -> RouteDistances:
    lengths = np.diff(plan.geography.instance.time_windows).ravel()
    horizon = min(lengths[0], plan.state.network.nodes["due"][0])
    cache = new_pair_cache(plan, [("length", "f8")])
    return RouteDistances(lengths <= tight_window_share * horizon, cache)


@routine
def route_distance(state: State, distances: RouteDistances, origin: int, target: int) -> float:
    place, stale = claim_pair(state, distances.cache, origin, target)
    if stale:
        shortest, customer = np.inf, state.routes[origin].first
        while customer:
            if distances.tight[customer]:
                length = travel(state.network, customer, _successor(state, customer, target))
            else:
                length = to_centre(state, customer, target)
            shortest, customer = earlier(shortest, length), state.stops[customer].next
        distances.cache[place].length = shortest
    return distances.cache[place].length


@routine
def _successor(state: State, customer: int, slot: int) -> int:
    """The route's first customer reached after the middle of the window, or else the depot."""
    node, successor = state.network.nodes[customer], state.routes[slot].first
    while successor and state.stops[successor].arrival <= (node.ready + node.due) / 2:
        successor = state.stops[successor].next
    return successor
