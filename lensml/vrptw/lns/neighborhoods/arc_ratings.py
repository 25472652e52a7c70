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

# The best gain of a timely move, and of a feasible one.
_RATING = np.dtype([("timely", "f4"), ("feasible", "f4"), ("is_frozen", "?")], align=True)


class Arcs(NamedTuple):
    """An arc is named after the customer that it leaves. `ratings` is room for one candidate's."""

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
    best = arcs.scratch
    for slot in slots:
        customer, before, number = state.routes[slot].first, arcs.ratings[0], 0
        while customer:
            _best_of_block(state, arcs, slots, customer, number)
            for column in range(BLOCK):
                own = arcs.ratings[customer]
                own.timely, own.feasible = best[CUT, column], best[CUT_FEASIBLY, column]
                own.is_frozen = False
                before.timely = max(before.timely, best[MOVED, column])
                before.feasible = max(before.feasible, best[MOVED_FEASIBLY, column])
                before, customer = own, state.stops[customer].next
                if not customer:
                    break
            number += 1


@inline
def _best_of_block(state: State, arcs: Arcs, slots: Ints, first: int, number: int) -> None:
    best = arcs.scratch
    for row in range(ROWS):
        for column in range(BLOCK):
            best[row, column] = HOPELESS
    for other in slots:
        if other != state.stops[first].route:
            entry = moves_with(state, arcs.cache, first, number, other)
            for row in range(ROWS):
                for column in range(BLOCK):
                    best[row, column] = max(best[row, column], entry.gains[row, column])
