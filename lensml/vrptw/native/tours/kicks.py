"""Disturbing a tour with double bridges, and accepting what the search makes of them."""

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.compiled import inline, lean_kernel, routine, signed
from lensml.base.random_numbers import annealing_threshold, below
from lensml.base.references import by_reference
from lensml.vrptw.native.tours.lin_kernighan import descend
from lensml.vrptw.native.tours.tour import Tour, beside, cost, enqueue, two_opt, undo


@lean_kernel
def kick_and_descend(
    held: Tour, kicks: int, temperatures: Floats, least_gain: float, walk: int
) -> None:
    """`temperatures` has the one around each node."""
    tour = by_reference(held)
    counts = tour.counts[0]
    for node in range(len(tour.order)):
        enqueue(tour, node)
    while counts.queued:
        descend(tour, least_gain)
        counts.reversals = 0
    for _ in range(kicks):
        centre = below(tour.rng, len(tour.order))
        rise = _double_bridge(tour, centre, 1 + below(tour.rng, walk))
        rise -= descend(tour, least_gain)
        if rise > annealing_threshold(tour.rng, temperatures[centre]):
            undo(tour, 0)
        counts.reversals = 0


@routine
def _double_bridge(tour: Tour, centre: int, walk: int) -> float:
    """Cut four edges near a node, and put the three stretches between them in reverse order.

    Returns what that adds to the cost. If four such edges are not found, it does nothing.
    """
    cuts = tour.added[:4]
    for index in range(4):
        node = _walk_from(tour, centre, walk) if index else centre
        for _ in range(8):
            is_taken = tour.partners[node] == beside(tour, node, True)
            for other in cuts[:index]:
                is_taken |= other == node
            if not is_taken:
                break
            node = beside(tour, node, True)
        if is_taken:
            return 0.0
        while index and tour.positions[cuts[index - 1]] > tour.positions[node]:
            cuts[index], index = cuts[index - 1], index - 1
        cuts[index] = node
    a, c, e, g = cuts[0], cuts[1], cuts[2], cuts[3]
    b, d, f, h = (
        beside(tour, a, True),
        beside(tour, c, True),
        beside(tour, e, True),
        beside(tour, g, True),
    )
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
    """At random, along candidate edges."""
    for _ in range(steps):
        rank = below(tour.rng, tour.candidates.shape[1])
        node = signed(tour.candidates[node, rank]) if tour.costs[node, rank] < np.inf else node
    return node
