"""Features of the arcs that a candidate does not freeze. Gains are in typical legs."""

from collections.abc import Sequence

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.compiled import inline, kernel, routine
from lensml.base.lanes import larger, smaller
from lensml.vrptw.lns.neighborhoods.arc_moves import HOPELESS
from lensml.vrptw.lns.neighborhoods.arc_ratings import Arcs, rate_arcs
from lensml.vrptw.lns.plan import Plan, State

NAMES = tuple(
    f"loose_{name}"
    for name in (
        *("stops", "share", "stops_per_route", "single_share", "promise", "promise_share"),
        *("feasible_promise", "best_gain", "best_feasible_gain"),
    )
)


class ArcFeatures:
    def __init__(self, plan: Plan, arcs: Arcs) -> None:
        self._plan, self._arcs = plan, arcs

    def __call__(self, slots: Sequence[Ints], frozen: Sequence[Ints]) -> Floats:
        lists = [each for pair in zip(slots, frozen, strict=True) for each in pair]
        ends, rows = np.cumsum([0, *map(len, lists)]), np.zeros((len(slots), len(NAMES)))
        state = self._plan.state
        _describe_all(state, self._arcs, np.concatenate(lists), ends, rows)
        return rows


@kernel
def _describe_all(state: State, arcs: Arcs, lists: Ints, ends: Ints, rows: Floats) -> None:
    """Fill a row for each candidate.

    `lists` has each candidate's slots and then its frozen customers, all in one array. `ends` has
    the boundaries of these lists, starting with 0.
    """
    for row in range(len(rows)):
        slots = lists[ends[2 * row] : ends[2 * row + 1]]
        rate_arcs(state, arcs, slots)
        for customer in lists[ends[2 * row + 1] : ends[2 * row + 2]]:
            arcs.ratings[customer].is_frozen = True
        _describe(state, arcs, slots, rows[row])


@inline
def _promise(gain: float) -> float:
    """Return 1 for a gain of 0, more for a higher gain, and 0 for a loss of 1.5 legs or more."""
    return smaller(larger(1 + gain / 1.5, 0.0), 1.3) ** 4


@routine
def _describe(state: State, arcs: Arcs, slots: Ints, out: Floats) -> None:
    """Write one candidate's features. `stops` counts the folds and the single customers."""
    customers = stops = singles = total_promise = loose_promise = feasible_promise = 0.0
    best = best_feasible = HOPELESS
    for slot in slots:
        customer, follows_frozen = state.routes[slot].first, False
        while customer:
            arc = arcs.ratings[customer]
            customers, total_promise = customers + 1, total_promise + _promise(arc.timely)
            if not arc.is_frozen:
                stops, singles = stops + 1, singles + (not follows_frozen)
                loose_promise += _promise(arc.timely)
                feasible_promise += _promise(arc.feasible)
                best, best_feasible = larger(best, arc.timely), larger(best_feasible, arc.feasible)
            customer, follows_frozen = state.stops[customer].next, arc.is_frozen
    values = (
        *(stops, stops / customers, stops / len(slots), singles / stops, loose_promise / stops),
        *(
            loose_promise / larger(total_promise, 1e-9),
            feasible_promise / stops,
            best,
            best_feasible,
        ),
    )
    for column, value in enumerate(values):
        out[column] = value
