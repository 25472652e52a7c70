"""A closed tour as an array, with reversals that can be undone.

The tour has no fixed direction: a 2-opt move reverses whichever side of it is shorter.

Invariants:
- `positions` is the inverse of `order`.
- Only `two_opt` and `undo` change the order, and `two_opt` notes each reversal in the journal.
- A node is in the queue at most once.
- An edge between two `partners` stands for a stretch of the route. Callers must not break it.

This is the usual array representation of a tour, with a queue in place of don't-look bits.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import inline, routine, signed, unsigned
from lensml.base.random_numbers import Rng
from lensml.vrptw.prepared.network import Network, leg_of

# The counters of a tour.
# - `reversals`: the number of reversals in the journal.
# - `first`: the index of the queue's first node.
# - `queued`: the number of nodes in the queue.
COUNTS = np.dtype([(name, "i8") for name in ("reversals", "first", "queued")])


class Tour(NamedTuple):
    """A tour over nodes that count from 0, and the memory for searching it.

    - `network`: the instance's network.
    - `vehicle_type`: the vehicle type whose costs count.
    - `rows`: each node's row in the network.
    - `partners`: for each node, the neighbor that it must stay next to, or -1.
    - `order`: the nodes along the tour.
    - `positions`: each node's index in `order`.
    - `candidates`: for each node, the nodes that a search tries to join it to, cheapest first.
    - `costs`: the costs of the edges to those candidates. An unused entry is infinite.
    - `journal`: the start and the length of each reversal that may still be undone.
    - `queue`: a ring buffer of the nodes from which a search may still pay.
    - `is_queued`: whether each node is in the queue.
    - `added`: the edges that the current chain has added, as pairs of nodes.
    - `counts`: one `COUNTS` record.
    - `rng`: the state of the random numbers.
    """

    network: Network
    vehicle_type: int
    rows: Ints
    partners: Ints
    order: np.ndarray
    positions: np.ndarray
    candidates: np.ndarray
    costs: Floats
    journal: Ints
    queue: Ints
    is_queued: np.ndarray
    added: Ints
    counts: Records
    rng: Rng


@inline
def leg_cost(network: Network, vehicle_type: int, origin: int, destination: int) -> float:
    vehicle = network.vehicle_types[unsigned(vehicle_type)]
    distance, drive = leg_of(network, vehicle, unsigned(origin), unsigned(destination))
    return float(vehicle.distance_cost * distance + vehicle.driving_cost * drive)


@inline
def cost(tour: Tour, one: int, other: int) -> float:
    return leg_cost(
        tour.network, tour.vehicle_type, tour.rows[unsigned(one)], tour.rows[unsigned(other)]
    )


@inline
def beside(tour: Tour, node: int, forward: bool) -> int:
    """Return the next node in the array's direction if `forward`, or else the previous one."""
    position = signed(tour.positions[unsigned(node)]) + (1 if forward else -1)
    size = len(tour.order)
    position = 0 if position == size else size - 1 if position < 0 else position
    return signed(tour.order[unsigned(position)])


@inline
def is_between(tour: Tour, first: int, node: int, last: int, forward: bool) -> bool:
    """Whether `node` is on the path from `first` to `last` in a direction, both ends included."""
    low, high = tour.positions[unsigned(first)], tour.positions[unsigned(last)]
    low, high = (low, high) if forward else (high, low)
    position = tour.positions[unsigned(node)]
    if low <= high:
        return bool(low <= position <= high)
    return bool(position >= low or position <= high)


@routine
def two_opt(tour: Tour, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges a-b and c-d with a-c and b-d. `b` follows `a` as `d` follows `c`."""
    first, last = (b, c) if beside(tour, a, True) == b else (c, b)
    start, size = signed(tour.positions[first]), len(tour.order)
    length = (tour.positions[last] - start) % size + 1
    if 2 * length > size:
        start, length = (start + length) % size, size - length
    _reverse(tour, start, length)
    counts = tour.counts[0]
    tour.journal[counts.reversals, 0], tour.journal[counts.reversals, 1] = start, length
    counts.reversals += 1


@routine
def undo(tour: Tour, kept: int) -> None:
    """Undo all reversals in the journal but the first `kept`."""
    counts = tour.counts[0]
    while counts.reversals > kept:
        counts.reversals -= 1
        _reverse(tour, tour.journal[counts.reversals, 0], tour.journal[counts.reversals, 1])


@inline
def _reverse(tour: Tour, start: int, length: int) -> None:
    order, size = tour.order, len(tour.order)
    low, high = start, (start + length - 1) % size
    for _ in range(length // 2):
        one, other = order[unsigned(low)], order[unsigned(high)]
        order[unsigned(low)], order[unsigned(high)] = other, one
        tour.positions[unsigned(other)], tour.positions[unsigned(one)] = low, high
        low, high = 0 if low == size - 1 else low + 1, high - 1 if high else size - 1


@inline
def enqueue(tour: Tour, node: int) -> None:
    counts = tour.counts[0]
    if not tour.is_queued[node]:
        tour.queue[(counts.first + counts.queued) % len(tour.queue)] = node
        tour.is_queued[node], counts.queued = True, counts.queued + 1


@inline
def dequeue(tour: Tour) -> int:
    counts = tour.counts[0]
    node = signed(tour.queue[counts.first])
    counts.first, counts.queued = (counts.first + 1) % len(tour.queue), counts.queued - 1
    tour.is_queued[node] = False
    return node
