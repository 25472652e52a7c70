"""A closed tour as an array, with reversals that can be undone.

The tour has no direction of its own: a reversal turns round whichever side of it is shorter. An
edge between two `partners` stands for a stretch of the route, and is never broken.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import inline, routine, signed, unsigned
from lensml.base.random_numbers import Rng
from lensml.vrptw.prepared.network import Network, leg_of

# How many reversals the journal holds, and where the queue begins and ends.
COUNTS = np.dtype([(name, "i8") for name in ("reversals", "first", "queued")])


class Tour(NamedTuple):
    """Its nodes count from 0, and stand for `rows` of the network.

    `order` has the nodes along the tour, and `positions` each node's place there. The `candidates`
    of a node are the others that a search tries to join it to, cheapest first, with their `costs`.
    The `queue` has the nodes from which a search may still pay.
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
def leg_cost(network: Network, kind: int, origin: int, destination: int) -> float:
    vehicle = network.vehicle_types[unsigned(kind)]
    distance, drive = leg_of(network, vehicle, unsigned(origin), unsigned(destination))
    return float(vehicle.distance_cost * distance + vehicle.driving_cost * drive)


@inline
def cost(tour: Tour, one: int, other: int) -> float:
    return leg_cost(
        tour.network, tour.vehicle_type, tour.rows[unsigned(one)], tour.rows[unsigned(other)]
    )


@inline
def beside(tour: Tour, node: int, forward: bool) -> int:
    """The next node in the array's direction, or against it."""
    position, size = (
        signed(tour.positions[unsigned(node)]) + (1 if forward else -1),
        len(tour.order),
    )
    position = 0 if position == size else size - 1 if position < 0 else position
    return signed(tour.order[unsigned(position)])


@inline
def is_between(tour: Tour, first: int, node: int, last: int, forward: bool) -> bool:
    """Whether the way from `first` to `last` in a direction passes a node, its ends included."""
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
    """All reversals in the journal but the first few."""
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
