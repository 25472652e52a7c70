"""A candidate's arcs, rated by the moves with its other routes that would break them."""

import math
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Features, Flags, Floats, Ints, Records
from lensml.base.compiled import inline, kernel, routine
from lensml.base.lanes import larger, smaller
from lensml.vrptw.lns.neighborhoods.arc_moves import (
    BLOCK,
    CUT,
    CUT_FEASIBLY,
    HOPELESS,
    MOVED,
    MOVED_FEASIBLY,
    moves_with,
    new_arc_cache,
)
from lensml.vrptw.lns.plan import Plan, State
from lensml.vrptw.prepared.folds import foldable

# The best gain of a timely and of a feasible move, and the same less a toll for earlier tries.
_RATING = np.dtype(
    [(name, "f4") for name in ("timely", "feasible", "fresh", "fresh_feasible")]
    + [("is_frozen", "?")],
    align=True,
)
# In typical legs, for the root of the tries.
_TOLL = np.float32(0.2)
# In `scratch`, the rows of gains come again from here on, less the toll. The last row is the toll.
_FRESH = 4
ARC_FEATURES = (
    *("timely", "feasible", "fresh", "fresh_feasible", "leg", "detours", "freshness"),
    *("waiting", "slack"),
)
_RULE = (5.0,) + (0.0,) * (len(ARC_FEATURES) - 1)


class Arcs(NamedTuple):
    """An arc is named after the customer that it leaves. `ratings` is room for one candidate's."""

    cache: Records
    may_freeze: Flags
    ratings: Records
    scratch: Features
    weights: Floats


def new_arcs(plan: Plan) -> Arcs:
    rows, may_freeze = len(plan.state.stops), foldable(plan.prepared.instance)
    may_freeze = np.pad(may_freeze, (0, rows - len(may_freeze)))
    ratings, scratch = np.zeros(rows, _RATING), np.zeros((2 * _FRESH + 1, BLOCK), np.float32)
    return Arcs(new_arc_cache(plan), may_freeze, ratings, scratch, np.array(_RULE))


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
                own.fresh = best[_FRESH + CUT, column]
                own.fresh_feasible, own.is_frozen = best[_FRESH + CUT_FEASIBLY, column], False
                before.timely = max(before.timely, best[MOVED, column])
                before.feasible = max(before.feasible, best[MOVED_FEASIBLY, column])
                before.fresh = max(before.fresh, best[_FRESH + MOVED, column])
                moved = best[_FRESH + MOVED_FEASIBLY, column]
                before.fresh_feasible = max(before.fresh_feasible, moved)
                before, customer = own, state.stops[customer].next
                if not customer:
                    break
            number += 1


@inline
def _best_of_block(state: State, arcs: Arcs, slots: Ints, first: int, number: int) -> None:
    best = arcs.scratch
    for row in range(2 * _FRESH):
        for column in range(BLOCK):
            best[row, column] = HOPELESS
    for other in slots:
        if other != state.stops[first].route:
            entry = moves_with(state, arcs.cache, first, number, other)
            for column in range(BLOCK):
                best[-1, column] = _TOLL * np.sqrt(entry.tries[column])
            for row in range(_FRESH):
                for column in range(BLOCK):
                    gain = entry.gains[row, column]
                    best[row, column] = max(best[row, column], gain)
                    fresh = gain - best[-1, column]
                    best[_FRESH + row, column] = max(best[_FRESH + row, column], fresh)


@inline
def arc_features(state: State, arcs: Arcs, customer: int) -> tuple[float, ...]:
    """Of a rated arc between two customers, as `ARC_FEATURES` names them."""
    rating, stop, leg = arcs.ratings[customer], state.stops[customer], state.typical_leg
    following, opens = state.stops[stop.next], state.network.nodes[stop.next].ready
    return (
        _bounded(rating.timely),
        _bounded(rating.feasible),
        _bounded(rating.fresh),
        _bounded(rating.fresh_feasible),
        smaller(stop.leg_out / leg, 3.0),
        smaller((stop.contribution + following.contribution) / leg, 3.0),
        1 / math.sqrt(1 + smaller(stop.tries, following.tries)),
        smaller(larger(opens - following.arrival, 0.0) / state.typical_drive, 3.0),
        smaller((following.latest - following.arrival) / state.typical_drive, 3.0),
    )


@inline
def _bounded(gain: float) -> float:
    return smaller(larger(gain, -2.5), 1.0)


@kernel
def note_arcs_tried(state: State, arcs: Arcs, slots: Ints, frozen: Ints) -> None:
    rate_arcs(state, arcs, slots)
    for customer in frozen:
        arcs.ratings[customer].is_frozen = True
    for slot in slots:
        first = customer = state.routes[slot].first
        for place in range(state.routes[slot].size):
            first = first if place % BLOCK else customer
            for other in slots:
                if other != slot and not arcs.ratings[customer].is_frozen:
                    entry = moves_with(state, arcs.cache, first, place // BLOCK, other)
                    entry.tries[place % BLOCK] += 1
            customer = state.stops[customer].next
