"""Clarke and Wright's savings method: a quick start whose routes are well filled.

Each customer begins on a route of its own. Routes are then linked end to end, the largest saving
first. Only pairs of near customers are considered.
"""

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import kernel, signed
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.nearest_customers import Neighbors, nearest_customers
from lensml.vrptw.prepared.network import Network, travel
from lensml.vrptw.prepared.route import Route

# A customer on a route that is being built:
# - links: the stops before and after it, with 0 for the depot. On a reversible route, the two are
#   in no particular order.
# - other_end: the customer at the route's other end. This is valid only at a route's two ends.
# - load: the route's load. This too is valid only at the two ends.
_END = np.dtype([("links", "i8", 2), ("other_end", "i8"), ("load", "f8")])
# Further rounds pair up the remaining ends of routes. They go on while a round links this share of
# the routes, or while there are too many routes.
_WORTHWHILE_SHARE = 0.02


def savings_routes(prepared: PreparedInstance) -> list[Route] | None:
    """Return routes for a plain instance without windows.

    Return None if the method ends with more routes than there are vehicles.
    """
    network, customers, neighbors = prepared.network, prepared.requests, prepared.neighbors
    vehicles, reversible = prepared.instance.vehicles, prepared.is_reversible
    ends, route_count = np.zeros(len(network.nodes), _END), len(customers)
    ends["other_end"], ends["load"] = np.arange(len(ends)), network.nodes["demand"]
    while True:
        pairs, savings = _pairs(network, customers, neighbors, reversible)
        order = np.argsort(-savings)
        joined = _join(
            network, ends, pairs[order], savings[order], reversible, route_count - vehicles
        )
        route_count -= joined
        if not joined or (joined < _WORTHWHILE_SHARE * route_count and route_count <= vehicles):
            break
        customers = customers[(ends["links"][customers] == 0).any(axis=1)]
        neighbors = nearest_customers(network, customers)
    if route_count > vehicles:
        return None
    stops, starts = _walk(ends, reversible)
    return [Route(route_stops) for route_stops in np.split(stops, starts[1:])]


@kernel
def _pairs(
    network: Network, customers: Ints, neighbors: Neighbors, reversible: bool
) -> tuple[Neighbors, Floats]:
    """Return pairs of customers that could follow one another, and what each pair saves."""
    pairs = np.empty((2 * len(customers) * neighbors.shape[1], 2), np.int32)
    savings, count = np.empty(len(pairs)), 0
    for customer in customers:
        for neighbor in neighbors[customer]:
            for is_reversed in range(1 if reversible else 2):
                first, second = (
                    (signed(neighbor), customer) if is_reversed else (customer, signed(neighbor))
                )
                via_depot = travel(network, first, 0) + travel(network, 0, second)
                pairs[count, 0], pairs[count, 1] = first, second
                savings[count], count = via_depot - travel(network, first, second), count + 1
    return pairs[:count], savings[:count]


@kernel
def _join(
    network: Network,
    ends: Records,
    pairs: Neighbors,
    savings: Floats,
    reversible: bool,
    surplus_routes: int,
) -> int:
    """Link the routes of each pair in turn, where possible. Return the number of links made.

    The pairs are sorted by falling savings. A negative saving is accepted only while fewer than
    `surplus_routes` links have been made.
    """
    joined = 0
    for index in range(len(pairs)):
        if savings[index] < 0 and joined >= surplus_routes:
            break
        last, first = signed(pairs[index, 0]), signed(pairs[index, 1])
        head, tail = ends[last], ends[first]
        head_link = 0 if reversible and head.links[1] else 1
        tail_link = 1 if reversible and tail.links[0] else 0
        if head.links[head_link] or tail.links[tail_link] or head.other_end == first:
            continue
        load, route_first, route_last = head.load + tail.load, head.other_end, tail.other_end
        if load <= network.capacity:
            ends[route_first].other_end, ends[route_last].other_end = route_last, route_first
            ends[route_first].load = ends[route_last].load = load
            head.links[head_link], tail.links[tail_link], joined = first, last, joined + 1
    return joined


@kernel
def _walk(ends: Records, reversible: bool) -> tuple[Ints, Ints]:
    """Return the customers route by route, and the index at which each route starts."""
    stops, starts = np.empty(len(ends) - 1, np.int64), np.empty(len(ends), np.int64)
    stop_count, route_count = 0, 0
    for first in range(1, len(ends)):
        links = ends[first].links
        if reversible:
            is_start = (links[0] == 0 or links[1] == 0) and first <= ends[first].other_end
        else:
            is_start = links[0] == 0
        if is_start:
            starts[route_count], route_count, previous, stop = stop_count, route_count + 1, 0, first
            while stop:
                stops[stop_count], stop_count = stop, stop_count + 1
                previous, stop = stop, ends[stop].links[0] + ends[stop].links[1] - previous
    return stops, starts[:route_count]
