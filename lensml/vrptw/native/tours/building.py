"""From a route to a tour of its loose stops, and back.

The route's two depots are partners, which closes it. So are the two ends of each stretch whose
stops are not loose, and the stops between those are left out of the tour.
"""

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.compiled import inline, kernel
from lensml.base.random_numbers import new_rng
from lensml.vrptw.native.tours.kicks import kick_and_descend
from lensml.vrptw.native.tours.lin_kernighan import MAX_LINKS
from lensml.vrptw.native.tours.tour import COUNTS, Tour, leg_cost
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.nearest_customers import Neighbors
from lensml.vrptw.prepared.network import Network
from lensml.vrptw.prepared.route import Route

_CANDIDATES, _NEAREST = 6, 3
_WALK = 30
_JOURNAL = 4000


def improved_tour(
    prepared: PreparedInstance,
    route: Route,
    loose: Ints,
    kicks: int,
    temperatures: Floats,
    seed: int,
) -> Route:
    """`temperatures` has the one around each row of the network."""
    network, kind = prepared.network, prepared.network.vehicle_types[route.vehicle_type]
    rows = np.concatenate([[kind["start"]], route.stops, [kind["end"]]])
    is_loose = np.isin(rows, loose, kind="table")
    is_loose[[0, -1]] = True
    may_break = is_loose[:-1] | is_loose[1:]
    places = np.flatnonzero(np.append(may_break, True) | np.append(True, may_break))
    size, fixed = len(places), np.flatnonzero(~may_break[places[:-1]])
    partners = np.full(size, -1)
    partners[fixed], partners[fixed + 1], partners[[0, -1]] = fixed + 1, fixed, (size - 1, 0)
    members = rows[places]
    candidates, costs = _candidates(
        network, route.vehicle_type, members, prepared.neighbors, _CANDIDATES, _NEAREST
    )
    tour = Tour(
        *(network, route.vehicle_type, members, partners),
        *(np.arange(size, dtype=np.int32), np.arange(size, dtype=np.int32), candidates, costs),
        journal=np.empty((_JOURNAL, 2), np.int64),
        queue=np.empty(size, np.int64),
        is_queued=np.zeros(size, bool),
        added=np.empty(4 * MAX_LINKS, np.int64),
        counts=np.zeros(1, COUNTS),
        rng=new_rng(seed),
    )
    least_gain = 1e-12 * costs.max(initial=0, where=costs < np.inf) + 1e-300
    kick_and_descend(tour, kicks, temperatures[members], least_gain, _WALK)
    return Route(rows[_unfolded(tour.order, partners, places)[1:-1]], route.vehicle_type)


@kernel
def _candidates(
    network: Network, kind: int, rows: Ints, neighbors: Neighbors, most: int, nearest: int
) -> tuple[np.ndarray, Floats]:
    """Each node's nearest others, and then those to which none of these is nearer.

    The latter lie in other directions, such as in the next cluster.
    """
    size = len(rows)
    node_of = np.full(len(network.nodes), -1)
    for node in range(1, size - 1):
        node_of[rows[node]] = node
    candidates, costs = np.zeros((size, most), np.int32), np.full((size, most), np.inf)
    pool, prices = np.empty(size + 4, np.int64), np.empty(size + 4)
    for node in range(size):
        count = 0
        if 0 < node < size - 1:
            for row in neighbors[rows[node]]:
                pool[count] = node_of[row]
                count += node_of[row] >= 0
            for other in (0, size - 1, node - 1, node + 1):
                pool[count], count = other, count + 1
        else:
            for other in range(1, size - 1):
                pool[count], count = other, count + 1
        for index in range(count):
            prices[index] = leg_cost(network, kind, rows[node], rows[pool[index]])
        _sort(pool, prices, count)
        kept = 0
        for index in range(count):
            other, is_shadowed = pool[index], False
            for near in candidates[node, :kept]:
                is_shadowed = near == other or (
                    kept >= nearest
                    and leg_cost(network, kind, rows[near], rows[other]) < prices[index]
                )
                if is_shadowed:
                    break
            if not is_shadowed:
                candidates[node, kept], costs[node, kept], kept = other, prices[index], kept + 1
            if kept == most:
                break
    return candidates, costs


@inline
def _sort(values: Ints, keys: Floats, count: int) -> None:
    """By insertion, since they are nearly in order."""
    for index in range(1, count):
        value, key = values[index], keys[index]
        while index and keys[index - 1] > key:
            values[index], keys[index], index = values[index - 1], keys[index - 1], index - 1
        values[index], keys[index] = value, key


@kernel
def _unfolded(order: np.ndarray, partners: Ints, places: Ints) -> Ints:
    """The old route's places in their new order, from its start to its end."""
    size, found, count, position = len(order), np.zeros(places[-1] + 1, np.int64), 1, 0
    while order[position]:
        position += 1
    step = -1 if order[(position + 1) % size] == size - 1 else 1
    for _ in range(size - 1):
        before, position = order[position], (position + step) % size
        node = order[position]
        direction = 1 if before < node else -1
        first = places[before] + direction if partners[before] == node else places[node]
        for place in range(first, places[node] + direction, direction):
            found[count], count = place, count + 1
    return found
