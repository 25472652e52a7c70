"""The main loop: kick the tour with a double bridge, search locally, and keep or undo the result.

Invariants:
- The journal is empty before each kick, so undoing all of it restores the tour before that kick.
- A kick never cuts the edge between two partners.
- The tour that is left at the end is the last one accepted, which need not be the best.

The method is that of Martin, Otto and Felten (1991).
"""

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.compiled import inline, lean_kernel, routine, signed
from lensml.base.random_numbers import annealing_threshold, below
from lensml.base.references import by_reference
from lensml.vrptw.native.tours.lin_kernighan import descend
from lensml.vrptw.native.tours.tour import Tour, beside, cost, enqueue, two_opt, undo


@lean_kernel
def kick_and_descend(
    by_value: Tour, kicks: int, temperatures: Floats, least_gain: float, max_walk_steps: int
) -> None:
    """Search from every node, and then kick and search again `kicks` times.

    `temperatures` has the temperature for a kick around each node. A gain of up to `least_gain`
    counts as rounding error.
    """
    tour = by_reference(by_value)
    counts = tour.counts[0]
    for node in range(len(tour.order)):
        enqueue(tour, node)
    while counts.queued:
        descend(tour, least_gain)
        counts.reversals = 0
    for _ in range(kicks):
        centre = below(tour.rng, len(tour.order))
        rise = _double_bridge(tour, centre, 1 + below(tour.rng, max_walk_steps))
        rise -= descend(tour, least_gain)
        if rise > annealing_threshold(tour.rng, temperatures[centre]):
            undo(tour, 0)
        counts.reversals = 0


@routine
def _double_bridge(tour: Tour, centre: int, walk_steps: int) -> float:
    """Cut four edges near a node, and put the three stretches between them in reverse order.

    Return what that adds to the cost. If four such edges are not found, the tour stays as it is.
    """
    # The node before each cut, in the order of the tour. `added` is free between searches.
    cuts = tour.added[:4]
    for index in range(4):
        node = _walk_from(tour, centre, walk_steps) if index else centre
        for _ in range(8):
            is_unusable = tour.partners[node] == beside(tour, node, True)
            for other in cuts[:index]:
                is_unusable |= other == node
            if not is_unusable:
                break
            node = beside(tour, node, True)
        if is_unusable:
            return 0.0
        while index and tour.positions[cuts[index - 1]] > tour.positions[node]:
            cuts[index], index = cuts[index - 1], index - 1
        cuts[index] = node
    a, c, e, g = cuts[0], cuts[1], cuts[2], cuts[3]
    b = beside(tour, a, True)
    d = beside(tour, c, True)
    f = beside(tour, e, True)
    h = beside(tour, g, True)
    two_opt(tour, a, b, g, h)
    two_opt(tour, a, g, f, e)
    two_opt(tour, g, e, d, c)
    two_opt(tour, e, c, b, h)
    for node in (a, b, c, d, e, f, g, h):
        enqueue(tour, node)
    removed = cost(tour, a, b) + cost(tour, c, d) + cost(tour, e, f) + cost(tour, g, h)
    return cost(tour, a, f) + cost(tour, g, d) + cost(tour, e, b) + cost(tour, c, h) - removed


@inline
def _walk_from(tour: Tour, node: int, steps: int) -> int:
    """Return the node at which a random walk along candidate edges ends."""
    for _ in range(steps):
        rank = below(tour.rng, tour.candidates.shape[1])
        node = signed(tour.candidates[node, rank]) if tour.costs[node, rank] < np.inf else node
    return node
