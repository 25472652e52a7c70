"""What single moves between two routes could gain: a preview of what a repair may find.

Gains are in typical legs. A move is `timely` when it keeps all time windows, and `feasible` when
it also keeps the capacity and suits the vehicle. Each kind of move has its best gain and its
`promise`, a sum over moves that also counts those that lose a little, since a repair chains some.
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
    f"{rule}_{move}_{measure}"
    for move in MOVES
    for rule in ("timely", "feasible")
    for measure in ("best", "promise")
)
MEASURE_COUNT = len(MEASURES)
_RELOCATION, _SWAP, _TAIL_SWAP = 0, 4, 8
# A move that loses more than this many typical legs counts for nothing.
_HOPELESS = 1.5


def new_move_cache(plan: Plan) -> Records:
    """`tries` counts the repairs that held both routes; `score` guides `by_pair_score`."""
    return new_pair_cache(
        plan, [("measures", "f4", MEASURE_COUNT), ("tries", "f4"), ("score", "f4")]
    )


@inline
def pair_moves(state: State, cache: Records, one: int, other: int) -> int:
    """The place in the cache that holds the pair's measures."""
    one, other = min(one, other), max(one, other)
    place, stale = claim_pair(state, cache, one, other)
    if stale:
        _fill(state, cache, place, one, other)
    return place


@routine
def _fill(state: State, cache: Records, place: int, one: int, other: int) -> None:
    entry = cache[place]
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
                _count(state, measures, _SWAP, swap(state, customer, near))
                _count(state, measures, _TAIL_SWAP, tail_swap(state, customer, near))
        _count(state, measures, _RELOCATION, (best, fits))
        customer = state.stops[customer].next


@inline
def _count(state: State, measures: np.ndarray, move: int, found: tuple[float, bool]) -> None:
    gain, fits = found
    merit = smaller(1 + gain / (_HOPELESS * state.typical_leg), 4.0)
    if merit > 0:
        for first in range(move, move + (4 if fits else 2), 2):
            measures[first] = larger(measures[first], merit)
            measures[first + 1] += merit * merit * smaller(merit, 1.0)
