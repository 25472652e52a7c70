"""The paper's distance between routes, which takes time windows into account (section 4.2.1)."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Records
from lensml.base.compiled import routine
from lensml.base.lanes import smaller
from lensml.vrptw.lns.neighborhoods.pair_cache import claim_pair, new_pair_cache
from lensml.vrptw.lns.plan import Plan, State, leg_on, to_centre
from lensml.vrptw.model.problem_data import horizon_of
from lensml.vrptw.prepared.network import travel


class RouteDistances(NamedTuple):
    """What is needed to measure the distances between routes.

    Attributes:
        tight: For each row, whether its time window is tight.
        cache: The distances that are known, by pair of slots.
        authors: Whether to follow the authors' program instead of their text. It uses the nearest
            customer in place of the centroid, and window midpoints in place of arrivals.
    """

    tight: Flags
    cache: Records
    authors: bool


def new_route_distances(plan: Plan, tight_window_share: float, authors: bool) -> RouteDistances:
    lengths = np.diff(plan.prepared.instance.window_spans).ravel()
    horizon = min(horizon_of(plan.prepared.instance), plan.state.network.nodes["due"][0])
    cache = new_pair_cache(plan, [("length", "f8")])
    return RouteDistances(lengths <= tight_window_share * horizon, cache, authors)


@routine
def route_distance(state: State, distances: RouteDistances, origin: int, target: int) -> float:
    """Return the least distance from a customer of the route `origin` to the route `target`.

    A customer with a tight window is measured to the stop that would follow it on the target, and
    any other customer to the target's centre.
    """
    index, stale = claim_pair(state, distances.cache, origin, target)
    if stale:
        shortest, customer = np.inf, state.routes[origin].first
        while customer:
            if distances.tight[customer]:
                successor = _successor(state, customer, target, distances.authors)
                length = leg_on(state, target, customer, successor)[0]
            elif distances.authors:
                length = _to_nearest(state, customer, target)
            else:
                length = to_centre(state, customer, target)
            shortest, customer = smaller(shortest, length), state.stops[customer].next
        distances.cache[index].length = shortest
    return distances.cache[index].length


@routine
def _successor(state: State, customer: int, slot: int, by_midpoint: bool) -> int:
    """Return the route's first stop that is reached after the middle of the customer's window.

    Return 0, the depot, if there is none. With `by_midpoint`, the middle of a stop's window stands
    for its arrival.
    """
    node, successor = state.network.nodes[customer], state.routes[slot].first
    while successor:
        other = state.network.nodes[successor]
        time = (other.ready + other.due) / 2 if by_midpoint else state.stops[successor].arrival
        if time > (node.ready + node.due) / 2:
            break
        successor = state.stops[successor].next
    return successor


@routine
def _to_nearest(state: State, customer: int, slot: int) -> float:
    shortest, other = np.inf, state.routes[slot].first
    while other:
        shortest = smaller(shortest, travel(state.network, customer, other))
        other = state.stops[other].next
    return shortest
