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
from lensml.vrptw.lns.plan import Plan, State, departure_from, latest_at, leg_on, vehicle_of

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
        relocation = larger(
            _relocation_gain(state, customer, target, 0, route.first),
            _relocation_gain(state, customer, target, route.last, 0),
        )
        for neighbor in state.neighbors[customer, :32]:
            stop = state.stops[neighbor]
            if stop.route == target:
                near = neighbor + 0  # widened, so that one version of each callee is compiled
                relocation = larger(
                    relocation, _relocation_gain(state, customer, target, near, stop.next)
                )
                relocation = larger(
                    relocation, _relocation_gain(state, customer, target, stop.previous, near)
                )
                _count_swap(state, measures, customer, near)
                _count_tail_swap(state, measures, customer, near)
        fits = _holds(state, target, state.network.nodes[customer].demand)
        fits &= state.network.allowed[route.kind, customer]
        _count(state, measures, _RELOCATION, relocation, fits)
        customer = state.stops[customer].next


@inline
def _count(state: State, measures: np.ndarray, move: int, gain: float, fits: bool) -> None:
    merit = smaller(1 + gain / (_HOPELESS * state.typical_leg), 4.0)
    if merit > 0:
        for first in range(move, move + (4 if fits else 2), 2):
            measures[first] = larger(measures[first], merit)
            measures[first + 1] += merit * merit * smaller(merit, 1.0)


@inline
def _holds(state: State, slot: int, extra: float) -> bool:
    return state.routes[slot].load + extra <= vehicle_of(state, slot).capacity


@inline
def _via(state: State, slot: int, before: int, customer: int, after: int) -> float:
    """The length from one stop to another by way of a customer; infinite if that is late."""
    node, leaves = state.network.nodes[customer], departure_from(state, slot, before)
    soonest, latest = larger(leaves, node.ready), latest_at(state, slot, after)
    # Most are late even without the drive, and so need no legs.
    if (soonest > node.due) | (soonest + node.service > latest):
        return np.inf
    there, drive_in = leg_on(state, slot, before, customer)
    onward, drive_out = leg_on(state, slot, customer, after)
    start = larger(leaves + drive_in, node.ready)
    timely = (start <= node.due) & (start + node.service + drive_out <= latest)
    return there + onward if timely else np.inf


@inline
def _relocation_gain(state: State, customer: int, slot: int, before: int, after: int) -> float:
    bridged = state.stops[before].leg_out if before else state.stops[after].leg_in
    return state.stops[customer].contribution + bridged - _via(state, slot, before, customer, after)


@inline
def _may_trade(state: State, customer: int, other: int, shift: float) -> bool:
    """Whether each one's vehicle may serve the other, with `shift` more load on the first."""
    one, two, allowed = state.stops[customer].route, state.stops[other].route, state.network.allowed
    suits = allowed[state.routes[one].kind, other] & allowed[state.routes[two].kind, customer]
    return suits & _holds(state, one, shift) & _holds(state, two, -shift)


@inline
def _count_swap(state: State, measures: np.ndarray, customer: int, other: int) -> None:
    one, two, nodes = state.stops[customer], state.stops[other], state.network.nodes
    gain = one.leg_in + one.leg_out + two.leg_in + two.leg_out
    first = _via(state, one.route, one.previous, other, one.next)
    gain -= first + _via(state, two.route, two.previous, customer, two.next)
    shift = nodes[other].demand - nodes[customer].demand
    _count(state, measures, _SWAP, gain, _may_trade(state, customer, other, shift))


@inline
def _count_tail_swap(state: State, measures: np.ndarray, customer: int, other: int) -> None:
    """The customer's route goes on with `other`; the stop before `other` takes over the rest."""
    one, two = state.stops[customer], state.stops[other]
    link, drive = leg_on(state, one.route, customer, other)
    if one.departure + drive > two.latest:
        return
    counterlink, drive = leg_on(state, two.route, two.previous, one.next)
    if departure_from(state, two.route, two.previous) + drive > latest_at(
        state, one.route, one.next
    ):
        return
    shift = state.routes[two.route].load - state.stops[two.previous].load
    shift -= state.routes[one.route].load - one.load
    gain = one.leg_out + two.leg_in - link - counterlink
    _count(state, measures, _TAIL_SWAP, gain, _may_trade(state, customer, other, shift))
