"""Turning a route into a closed tour of its loose stops, improving that, and turning it back.

Partners are two nodes whose edge is never broken. The route's start and end are partners, which
closes the tour. So are the two ends of each stretch whose stops are not loose, and the stops
between those ends are left out of the tour.

Invariants:
- Node 0 is the route's start and the last node is its end. Nodes are numbered along the old route.
- A node has at most one partner.
- A stretch between partners stays together, but may be reversed.

The reduction to a tour and the choice of candidates are our own.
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

# Each node has up to `_CANDIDATES` candidates, of which the first `_NEAREST` are simply the
# nearest.
_CANDIDATES, _NEAREST = 6, 3
# The most steps in the random walk from a kick's centre to one of its other cuts.
_WALK = 30
# The most reversals that one kick and its descent may make.
_JOURNAL = 4000


def improved_tour(
    prepared: PreparedInstance,
    route: Route,
    loose: Ints,
    kicks: int,
    temperatures: Floats,
    seed: int,
) -> Route:
    """Return the route after `kicks` kicks among its `loose` stops. It may cost more than before.

    `temperatures` has the temperature for a kick around each row of the network.
    """
    network, vehicle = prepared.network, prepared.network.vehicle_types[route.vehicle_type]
    rows = np.concatenate([[vehicle["start"]], route.stops, [vehicle["end"]]])
    is_loose = np.isin(rows, loose, kind="table")
    is_loose[[0, -1]] = True
    may_break = is_loose[:-1] | is_loose[1:]
    route_positions = np.flatnonzero(np.append(may_break, True) | np.append(True, may_break))
    size, fixed = len(route_positions), np.flatnonzero(~may_break[route_positions[:-1]])
    partners = np.full(size, -1)
    partners[fixed], partners[fixed + 1], partners[[0, -1]] = fixed + 1, fixed, (size - 1, 0)
    members = rows[route_positions]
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
    return Route(rows[_unfolded(tour.order, partners, route_positions)[1:-1]], route.vehicle_type)


@kernel
def _candidates(
    network: Network,
    vehicle_type: int,
    rows: Ints,
    neighbors: Neighbors,
    max_candidates: int,
    nearest: int,
) -> tuple[np.ndarray, Floats]:
    """Return each node's candidates, cheapest first, and the costs of the edges to them.

    The first `nearest` candidates are the nearest nodes. After those, a node is skipped if it is
    nearer to a candidate than to the node at hand. So the later candidates lie in other directions,
    such as in the next cluster. Unused entries have an infinite cost.
    """
    size = len(rows)
    node_of = np.full(len(network.nodes), -1)
    for node in range(1, size - 1):
        node_of[rows[node]] = node
    candidates = np.zeros((size, max_candidates), np.int32)
    costs = np.full((size, max_candidates), np.inf)
    pool, pool_costs = np.empty(size + 4, np.int64), np.empty(size + 4)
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
            pool_costs[index] = leg_cost(network, vehicle_type, rows[node], rows[pool[index]])
        _sort(pool, pool_costs, count)
        kept = 0
        for index in range(count):
            other, is_shadowed = pool[index], False
            for near in candidates[node, :kept]:
                is_shadowed = near == other or (
                    kept >= nearest
                    and leg_cost(network, vehicle_type, rows[near], rows[other]) < pool_costs[index]
                )
                if is_shadowed:
                    break
            if not is_shadowed:
                candidates[node, kept], costs[node, kept], kept = other, pool_costs[index], kept + 1
            if kept == max_candidates:
                break
    return candidates, costs


@inline
def _sort(values: Ints, keys: Floats, count: int) -> None:
    """Sort the first `count` values and keys by key. Insertion sort suits, as most are in order."""
    for index in range(1, count):
        value, key = values[index], keys[index]
        while index and keys[index - 1] > key:
            values[index], keys[index], index = values[index - 1], keys[index - 1], index - 1
        values[index], keys[index] = value, key


@kernel
def _unfolded(order: np.ndarray, partners: Ints, route_positions: Ints) -> Ints:
    """Return all positions of the old route in their new order, from its start to its end.

    `route_positions` has each node's position on the old route.
    """
    size = len(order)
    new_order = np.zeros(route_positions[-1] + 1, np.int64)
    count = 1
    position = 0
    while order[position]:
        position += 1
    step = -1 if order[(position + 1) % size] == size - 1 else 1
    for _ in range(size - 1):
        before, position = order[position], (position + step) % size
        node = order[position]
        direction = 1 if before < node else -1
        first = (
            route_positions[before] + direction
            if partners[before] == node
            else route_positions[node]
        )
        for route_position in range(first, route_positions[node] + direction, direction):
            new_order[count], count = route_position, count + 1
    return new_order
