"""Lin and Kernighan's local search, which improves a tour by chains of 3-opt moves.

A move removes the edges t1-t2, t3-t4 and t5-t6, and adds t2-t3, t4-t5 and t6-t1. Or-opt moves are
among these. If no move pays, the most promising one is made anyway, and the chain's next link
removes t6-t1 again.

Invariants:
- The edges that a chain has removed always cost more than those it has added, t6-t1 aside.
- A chain either gains more than `least_gain`, or is undone completely.
- No move removes the edge between two partners.

The search is that of Lin and Kernighan (1973), with 3-opt moves as links (Helsgaun, 2000).
"""

from typing import NamedTuple

from lensml.base.compiled import inline, routine, signed, unsigned
from lensml.vrptw.native.tours.tour import (
    Tour,
    beside,
    cost,
    dequeue,
    enqueue,
    is_between,
    two_opt,
    undo,
)

MAX_LINKS = 5
# The journal must have room for a whole chain.
REVERSALS_PER_CHAIN = 3 * MAX_LINKS


class _Move(NamedTuple):
    """One link of a chain. The chain supplies t1 and t2.

    - `gain`: the chain's gain with this move. It counts the edge t6-t1 only if the move `pays`.
    - `pays`: whether the tour after this move is cheaper than before the chain.
    - `t3` to `t6`: the move's other nodes. A 2-opt move has t4 as its t5 and t6. If there is no
      move, t3 is -1.
    """

    gain: float
    pays: bool
    t3: int
    t4: int
    t5: int
    t6: int


@routine
def descend(tour: Tour, least_gain: float) -> float:
    """Search from each node in the queue, while the journal has room. Return the total gain."""
    counts, total = tour.counts[0], 0.0
    while counts.queued and counts.reversals + REVERSALS_PER_CHAIN <= len(tour.journal):
        t1 = dequeue(tour)
        for forward in (True, False):
            t2 = beside(tour, t1, forward)
            if tour.partners[t1] != t2:
                gain = _chain(tour, t1, t2, least_gain)
                total += gain
                if gain:
                    break
    return total


@routine
def _chain(tour: Tour, t1: int, t2: int, least_gain: float) -> float:
    """Try a chain that begins by removing t1-t2. Return its gain, or undo it and return 0."""
    gain = cost(tour, t1, t2)
    earlier_reversals = tour.counts[0].reversals
    added_ends = tour.added
    for link in range(MAX_LINKS):
        move = _best_move(tour, t1, t2, gain, least_gain, 4 * link)
        if move.t3 < 0 or (link == MAX_LINKS - 1 and not move.pays):
            break
        _make(tour, t1, t2, move)
        added_ends[4 * link], added_ends[4 * link + 1] = t2, move.t3
        added_ends[4 * link + 2], added_ends[4 * link + 3] = move.t4, move.t5
        if move.pays:
            enqueue(tour, t1)
            enqueue(tour, move.t6)
            for node in added_ends[: 4 * link + 4]:
                enqueue(tour, node)
            return move.gain
        gain, t2 = move.gain, move.t6
    undo(tour, earlier_reversals)
    return 0.0


@inline
def _best_move(
    tour: Tour, t1: int, t2: int, gain: float, least_gain: float, added_count: int
) -> _Move:
    """Return the first move that pays, or else the move that leaves the most gain.

    `gain` is the chain's so far, and `added_count` is the number of entries in `tour.added`.
    """
    forward, best = beside(tour, t1, True) == t2, _Move(0.0, False, -1, -1, -1, -1)
    for rank in range(tour.candidates.shape[1]):
        t3, first_gain = _candidate(tour, t2, rank, gain)
        if first_gain <= least_gain:
            break
        if t3 == t1 or t3 == beside(tour, t2, forward):
            continue
        for closes in (True, False):  # whether the edge t4-t1 would give a tour
            t4 = beside(tour, t3, forward != closes)
            if tour.partners[unsigned(t3)] == t4 or t4 == t1:
                continue
            second_gain = first_gain + cost(tour, t3, t4)
            if closes and second_gain - cost(tour, t4, t1) > least_gain:
                return _Move(second_gain - cost(tour, t4, t1), True, t3, t4, t4, t4)
            start = _Move(second_gain, False, t3, t4, -1, -1)
            best = _best_third_edge(
                tour, (t1, t2), start, (forward, closes), least_gain, added_count, best
            )
            if best.pays:
                return best
    return best


@inline
def _best_third_edge(
    tour: Tour,
    first_edge: tuple[int, int],
    partial_move: _Move,
    shape: tuple[bool, bool],
    least_gain: float,
    added_count: int,
    best: _Move,
) -> _Move:
    """Complete a move with t5 and t6. Return the first that pays, or else the best so far.

    `shape` says whether t2 follows t1 in the array's direction, and whether the edge t4-t1 would
    give a tour. If it would not, t2 to t3 has become a cycle, which t5-t6 has to break.
    """
    t1, t2 = first_edge
    t3 = partial_move.t3
    t4 = partial_move.t4
    forward, closes = shape
    after, before = beside(tour, t4, True), beside(tour, t4, False)
    for rank in range(tour.candidates.shape[1]):
        t5, third_gain = _candidate(tour, t4, rank, partial_move.gain)
        if third_gain <= least_gain:
            break
        is_inside = is_between(tour, t2, t5, t4 if closes else t3, forward)
        if t5 in (after, before, t1) or not (closes or is_inside):
            continue
        for side in range(1 if closes else 2):
            t6 = beside(tour, t5, forward == (is_inside if closes else side == 0))
            if tour.partners[unsigned(t5)] == t6 or t6 == t1:
                continue
            gain = third_gain + cost(tour, t5, t6)
            if gain - cost(tour, t6, t1) > least_gain:
                return _Move(gain - cost(tour, t6, t1), True, t3, t4, t5, t6)
            if gain > best.gain and not _was_added(tour, t5, t6, added_count):
                best = _Move(gain, False, t3, t4, t5, t6)
    return best


@inline
def _candidate(tour: Tour, node: int, rank: int, gain: float) -> tuple[int, float]:
    """Return a node's candidate of this rank, and the gain left after adding the edge to it."""
    entry = unsigned(node), unsigned(rank)
    return signed(tour.candidates[entry]), gain - tour.costs[entry]


@inline
def _was_added(tour: Tour, one: int, other: int, count: int) -> bool:
    """Whether the chain has added this edge, by the first `count` entries of `tour.added`."""
    was_added = False
    for index in range(count):
        was_added |= (tour.added[unsigned(index)] == one) & (
            tour.added[unsigned(index ^ 1)] == other
        )
    return was_added


@inline
def _make(tour: Tour, t1: int, t2: int, move: _Move) -> None:
    """Make a move, as one to three 2-opt moves."""
    t3 = move.t3
    t4 = move.t4
    t5 = move.t5
    t6 = move.t6
    forward = beside(tour, t1, True) == t2
    if beside(tour, t4, forward) == t3:
        two_opt(tour, t1, t2, t4, t3)
        if t5 != t4:
            two_opt(tour, t1, t4, t6, t5)
    elif beside(tour, t6, forward) == t5:  # two stretches are each reversed
        two_opt(tour, t1, t2, t6, t5)
        two_opt(tour, t2, t5, t3, t4)
    else:  # two stretches trade places
        two_opt(tour, t1, t2, t3, t4)
        two_opt(tour, t1, t3, t6, t5)
        two_opt(tour, t3, t5, t2, t4)
