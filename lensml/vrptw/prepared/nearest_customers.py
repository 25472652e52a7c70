"""Each customer's nearest customers, in space and time.

Two customers' proximity is their distance, plus a share of any time between their windows.

Invariants:
- The result has a row for every node. The rows of nodes that were not asked for are zero.
- A customer is never its own neighbor.
- Only the customers that are nearest by distance are ranked by proximity.

Source: Vidal et al. (2013) also rank neighbors by distance and time windows. This formula is our
own.
"""

import numpy as np
from numpy.typing import NDArray

from lensml.base.arrays import Ints
from lensml.vrptw.prepared.network import Network

Neighbors = NDArray[np.int32]

# A customer keeps `_KEPT` neighbors, out of the `_CONSIDERED` that are nearest by distance.
_KEPT, _CONSIDERED = 64, 128
# With more than `_MANY` nodes the lists are shorter, or finding them would take much of the time
# limit.
_MANY, _KEPT_OF_MANY, _CONSIDERED_OF_MANY = 20_000, 32, 48
# Customers are handled in blocks of about this size, to bound the memory.
_BLOCK = 2048
# For fewer customers, importing a tree takes longer than measuring all pairs.
MIN_CUSTOMERS_FOR_A_TREE = 30
_TIME_WEIGHT = 0.2
# A delivery and a backhaul can seldom trade places, so they count as this much farther apart.
_BACKHAUL_FACTOR = 8


def nearest_customers(network: Network, customers: Ints, backhauls: bool = False) -> Neighbors:
    """Return a table whose row c lists c's nearest `customers`, the closest first.

    They are the customers that c could most easily trade places with. `backhauls` says whether the
    instance has strict backhauls.
    """
    nodes, matrix, pace = network.nodes, network.matrix, network.vehicle_types["pace"][0]
    kept, considered = (
        (_KEPT_OF_MANY, _CONSIDERED_OF_MANY) if len(nodes) > _MANY else (_KEPT, _CONSIDERED)
    )
    if not len(customers):
        return np.zeros((len(nodes), 0), np.int32)
    considered = min(considered, len(customers))
    neighbors = np.zeros((len(nodes), min(kept, len(customers) - 1)), np.int32)
    points = np.column_stack([nodes[axis] for axis in ("xyz" if network.radius else "xy")])
    tree = None
    if not len(matrix) and len(customers) >= MIN_CUSTOMERS_FOR_A_TREE:
        from scipy.spatial import KDTree

        tree = KDTree(points[customers])
    if time_row := network.vehicle_types["time_row"][0]:
        pace *= (matrix[time_row : time_row + len(nodes)].mean() or 1) / (
            matrix[: len(nodes)].mean() or 1
        )
    for block in np.array_split(customers, 1 + len(customers) // _BLOCK):
        if len(matrix):
            there, back = matrix[np.ix_(block, customers)], matrix[np.ix_(customers, block)].T
            both_ways = there + back
            if network.blocked < np.inf:  # one open direction is enough to be neighbors
                one_way = np.maximum(there, back) >= network.blocked
                both_ways[one_way] = 2 * np.minimum(there, back)[one_way]
                both_ways[one_way] *= _BACKHAUL_FACTOR if backhauls else 1
            others = np.argpartition(both_ways, considered - 1)[:, :considered]
            distance = np.take_along_axis(both_ways, others, axis=1) / 2
        elif tree is None:
            distance = np.linalg.norm(points[block, None] - points[customers], axis=2)
            others = np.broadcast_to(np.arange(len(customers)), distance.shape)
        else:
            distance, others = tree.query(points[block], k=range(1, considered + 1))
        others, block_column = customers[others], block[:, None]
        time_between = np.maximum(
            nodes["ready"][others] - nodes["due"][block_column],
            nodes["ready"][block_column] - nodes["due"][others],
        )
        proximity = distance + _TIME_WEIGHT / pace * np.maximum(time_between, 0)
        order = np.argsort(
            np.where(others == block_column, np.inf, proximity), axis=1, kind="stable"
        )
        neighbors[block] = np.take_along_axis(others, order[:, : neighbors.shape[1]], axis=1)
    return neighbors
