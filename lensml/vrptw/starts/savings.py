"""Clarke and Wright's savings over near pairs: a quick start whose routes are well filled."""

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import kernel, signed
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.nearest_customers import Neighbors, nearest_customers
from lensml.vrptw.prepared.network import Network, travel
from lensml.vrptw.prepared.route import Route

# `links` are the stops before and after one. The rest is kept only at a route's two ends.
_END = np.dtype([("links", "i8", 2), ("other_end", "i8"), ("load", "f8")])
# Another round looks for pairs among the ends that are left, while that joins this share of routes.
_WORTHWHILE_SHARE = 0.02


def savings_routes(prepared: PreparedInstance) -> list[Route] | None:
    """For a plain instance without windows. None if there are more routes than vehicles."""
    network, customers, neighbors = prepared.network, prepared.requests, prepared.neighbors
    vehicles, reversible = prepared.instance.vehicles, prepared.is_reversible
    ends, count = np.zeros(len(network.nodes), _END), len(customers)
    ends["other_end"], ends["load"] = np.arange(len(ends)), network.nodes["demand"]
    while True:
        pairs, savings = _pairs(network, customers, neighbors, reversible)
        order = np.argsort(-savings)
        joined = _join(network, ends, pairs[order], savings[order], reversible, count - vehicles)
        count -= joined
        if not joined or (joined < _WORTHWHILE_SHARE * count and count <= vehicles):
            break
        customers = customers[(ends["links"][customers] == 0).any(axis=1)]
        neighbors = nearest_customers(network, customers)
    if count > vehicles:
        return None
    stops, starts = _walk(ends, reversible)
    return [Route(each) for each in np.split(stops, starts[1:])]


@kernel
def _pairs(
    network: Network, customers: Ints, neighbors: Neighbors, reversible: bool
) -> tuple[Neighbors, Floats]:
    """Who could follow whom, and what that saves."""
    pairs = np.empty((2 * len(customers) * neighbors.shape[1], 2), np.int32)
    savings, count = np.empty(len(pairs)), 0
    for one in customers:
        for other in neighbors[one]:
            for turned in range(1 if reversible else 2):
                first, second = (signed(other), one) if turned else (one, signed(other))
                trips = travel(network, first, 0) + travel(network, 0, second)
                pairs[count, 0], pairs[count, 1] = first, second
                savings[count], count = trips - travel(network, first, second), count + 1
    return pairs[:count], savings[:count]


@kernel
def _join(
    network: Network,
    ends: Records,
    pairs: Neighbors,
    savings: Floats,
    reversible: bool,
    excess: int,
) -> int:
    """Returns how many pairs it joined. A loss is taken only while routes are too many."""
    joined = 0
    for index in range(len(pairs)):
        if savings[index] < 0 and joined >= excess:
            break
        last, first = signed(pairs[index, 0]), signed(pairs[index, 1])
        head, tail = ends[last], ends[first]
        out = 0 if reversible and head.links[1] else 1
        into = 1 if reversible and tail.links[0] else 0
        if head.links[out] or tail.links[into] or head.other_end == first:
            continue
        load, start, stop = head.load + tail.load, head.other_end, tail.other_end
        if load <= network.capacity:
            ends[start].other_end, ends[stop].other_end = stop, start
            ends[start].load = ends[stop].load = load
            head.links[out], tail.links[into], joined = first, last, joined + 1
    return joined


@kernel
def _walk(ends: Records, reversible: bool) -> tuple[Ints, Ints]:
    """The customers route by route, and where each route starts."""
    stops, starts = np.empty(len(ends) - 1, np.int64), np.empty(len(ends), np.int64)
    count, routes = 0, 0
    for first in range(1, len(ends)):
        links = ends[first].links
        if reversible:
            is_start = (links[0] == 0 or links[1] == 0) and first <= ends[first].other_end
        else:
            is_start = links[0] == 0
        if is_start:
            starts[routes], routes, previous, stop = count, routes + 1, 0, first
            while stop:
                stops[count], count = stop, count + 1
                previous, stop = stop, ends[stop].links[0] + ends[stop].links[1] - previous
    return stops, starts[:routes]
