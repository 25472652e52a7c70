"""What single moves between two routes could gain: a preview of what a repair may find.

A move is `timely` if it keeps all time windows, and `feasible` if it also keeps the capacity and
suits the vehicle. Its merit is 1 if it changes nothing, more if it gains, and 0 if it loses
_HOPELESS typical legs. Each type of move has two measures: the `best` merit, and the `promise`. The
promise is a sum over moves that also counts those that lose a little, since a repair can chain
several.
"""

import numpy as np

from lensml.base.arrays import Ints, Records
from lensml.base.compiled import inline, kernel, routine
from lensml.base.lanes import larger, smaller
from lensml.vrptw.lns.neighborhoods.pair_cache import claim_pair, new_pair_cache
from lensml.vrptw.lns.neighborhoods.single_moves import relocation, swap, tail_swap
from lensml.vrptw.lns.plan import Plan, State

MOVES = ("relocation", "swap", "tail_swap")
MEASURES = tuple(
    f"{condition}_{move}_{measure}"
    for move in MOVES
    for condition in ("timely", "feasible")
    for measure in ("best", "promise")
)
MEASURE_COUNT = len(MEASURES)
# Where each move's four measures begin in MEASURES.
_RELOCATION, _SWAP, _TAIL_SWAP = 0, 4, 8
# A move that loses more than this many typical legs counts for nothing.
_HOPELESS = 1.5


def new_move_cache(plan: Plan) -> Records:
    """Return a cache with these fields for each pair of routes.

    measures: The values of MEASURES.
    tries: The number of repairs that held both routes.
    score: The sum of the promises, divided by 1 plus the tries. It guides `by_pair_score`.
    """
    return new_pair_cache(
        plan, [("measures", "f4", MEASURE_COUNT), ("tries", "f4"), ("score", "f4")]
    )


@inline
def pair_moves(state: State, cache: Records, one: int, other: int) -> int:
    """Return the index of a pair's entry in the cache. A stale entry is computed anew."""
    one, other = min(one, other), max(one, other)
    index, stale = claim_pair(state, cache, one, other)
    if stale:
        _fill(state, cache, index, one, other)
    return index


@routine
def _fill(state: State, cache: Records, index: int, one: int, other: int) -> None:
    entry = cache[index]
    entry.tries = entry.score = 0
    for measure in range(MEASURE_COUNT):
        entry.measures[measure] = 0
    _measure(state, entry.measures, one, other)
    _measure(state, entry.measures, other, one)
    for measure in range(1, MEASURE_COUNT, 2):
        entry.score += entry.measures[measure]


@kernel
def note_pairs_tried(state: State, cache: Records, slots: Ints) -> None:
    for index, one in enumerate(slots):
        for other in slots[:index]:
            entry = cache[pair_moves(state, cache, one, other)]
            entry.score *= (1 + entry.tries) / (2 + entry.tries)
            entry.tries += 1


@routine
def _measure(state: State, measures: np.ndarray, source: int, target: int) -> None:
    """Try each customer of one route beside its nearest customers in the other, and at its ends."""
    customer, route = state.routes[source].first, state.routes[target]
    while customer:
        best, fits = relocation(state, customer, target, 0, route.first)
        best = larger(best, relocation(state, customer, target, route.last, 0)[0])
        for neighbor in state.neighbors[customer, :32]:
            stop = state.stops[neighbor]
            if stop.route == target:
                near = neighbor + 0  # widened, so that one version of each callee is compiled
                best = larger(best, relocation(state, customer, target, near, stop.next)[0])
                best = larger(best, relocation(state, customer, target, stop.previous, near)[0])
                _add_move(state, measures, _SWAP, swap(state, customer, near))
                _add_move(state, measures, _TAIL_SWAP, tail_swap(state, customer, near))
        _add_move(state, measures, _RELOCATION, (best, fits))
        customer = state.stops[customer].next


@inline
def _add_move(state: State, measures: np.ndarray, offset: int, move: tuple[float, bool]) -> None:
    """Add a move to the timely measures from `offset` on, and to the feasible ones if it fits."""
    gain, fits = move
    merit = smaller(1 + gain / (_HOPELESS * state.typical_leg), 4.0)
    if merit > 0:
        for first in range(offset, offset + (4 if fits else 2), 2):
            measures[first] = larger(measures[first], merit)
            measures[first + 1] += merit * merit * smaller(merit, 1.0)
