"""A candidate's arcs, rated by the moves with its other routes that would break them."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Features, Flags, Ints, Records
from lensml.base.compiled import inline, routine
from lensml.vrptw.lns.neighborhoods.arc_moves import (
    BLOCK,
    CUT,
    CUT_FEASIBLY,
    HOPELESS,
    MOVED,
    MOVED_FEASIBLY,
    ROWS,
    moves_with,
    new_arc_cache,
)
from lensml.vrptw.lns.plan import Plan, State
from lensml.vrptw.prepared.folds import foldable

# The best gain of a timely move and of a feasible one, and whether the candidate freezes the arc.
_RATING = np.dtype([("timely", "f4"), ("feasible", "f4"), ("is_frozen", "?")], align=True)


class Arcs(NamedTuple):
    """What is needed to rate arcs. An arc is indexed by the customer that it leaves.

    Attributes:
        cache: The gains of moves between two routes, from `new_arc_cache`.
        may_freeze: For each row, whether it may be part of a fold.
        ratings: The ratings for the candidate that was rated last.
        scratch: Room for one block's best gains.
    """

    cache: Records
    may_freeze: Flags
    ratings: Records
    scratch: Features


def new_arcs(plan: Plan) -> Arcs:
    rows, may_freeze = len(plan.state.stops), foldable(plan.prepared.instance)
    may_freeze = np.pad(may_freeze, (0, rows - len(may_freeze)))
    ratings, scratch = np.zeros(rows, _RATING), np.zeros((ROWS, BLOCK), np.float32)
    return Arcs(new_arc_cache(plan), may_freeze, ratings, scratch)


@routine
def rate_arcs(state: State, arcs: Arcs, slots: Ints) -> None:
    """Fill `arcs.ratings` for the routes in `slots`, with no arc frozen."""
    best = arcs.scratch
    for slot in slots:
        customer, arc_in, block = state.routes[slot].first, arcs.ratings[0], 0
        while customer:
            _best_of_block(state, arcs, slots, customer, block)
            for column in range(BLOCK):
                arc_out = arcs.ratings[customer]
                arc_out.timely, arc_out.feasible = best[CUT, column], best[CUT_FEASIBLY, column]
                arc_out.is_frozen = False
                # Moving a customer also breaks the arc that leads to it.
                arc_in.timely = max(arc_in.timely, best[MOVED, column])
                arc_in.feasible = max(arc_in.feasible, best[MOVED_FEASIBLY, column])
                arc_in, customer = arc_out, state.stops[customer].next
                if not customer:
                    break
            block += 1


@inline
def _best_of_block(state: State, arcs: Arcs, slots: Ints, first: int, block: int) -> None:
    """Fill `arcs.scratch` with a block's best gains over the candidate's other routes."""
    best = arcs.scratch
    for row in range(ROWS):
        for column in range(BLOCK):
            best[row, column] = HOPELESS
    for other in slots:
        if other != state.stops[first].route:
            entry = moves_with(state, arcs.cache, first, block, other)
            for row in range(ROWS):
                for column in range(BLOCK):
                    best[row, column] = max(best[row, column], entry.gains[row, column])
