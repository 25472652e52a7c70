"""For each arc, the gain of the best single move with another route that would break it.

Gains are in typical legs. Only moves that keep all time windows count, and feasible moves also keep
the capacity.
"""

from typing import Any

import numpy as np

from lensml.base.arrays import Features, Records
from lensml.base.compiled import inline, routine, signed
from lensml.base.lanes import larger
from lensml.vrptw.lns.neighborhoods.single_moves import relocation, swap, tail_swap
from lensml.vrptw.lns.plan import Plan, State

# The gains of this many consecutive stops form a block, so that rating a route reads little memory.
BLOCK = 16
# The rows of a block's `gains`, which has a column for each stop. MOVED is for moves of the stop
# itself, and CUT for all moves that separate it from the next stop.
MOVED, MOVED_FEASIBLY, CUT, CUT_FEASIBLY = range(ROWS := 4)
# The cache entry for one block and one other route: the block's first customer, the versions of the
# two routes, and the gains.
_ENTRY = np.dtype(
    [(name, "i8") for name in ("first", "route_version", "other_version")]
    + [("gains", "f4", (ROWS, BLOCK))]
)
# The gain of an arc that no move breaks. Lower gains are raised to it.
HOPELESS = -4.0
# Moves are tried with this many of a customer's nearest neighbors.
_NEAREST = 32


def new_arc_cache(plan: Plan) -> Records:
    """Return a hash table in which a collision evicts. Its size is linear in the routes."""
    return np.zeros(1 << max(15, (32 * len(plan.routes)).bit_length()), _ENTRY)


@inline
def moves_with(state: State, cache: Records, first: int, block: int, other_slot: int) -> Any:
    """Return the cache entry for a block's moves with the route in `other_slot`.

    The block is the `block`-th of its route, counted from 0, and begins with the customer `first`.
    """
    slot = state.stops[first].route
    index = (257 * slot + other_slot + 7919 * block) & (len(cache) - 1)
    entry = cache[index]
    if (
        (entry.first != first)
        | (entry.route_version != state.routes[slot].version)
        | (entry.other_version != state.routes[other_slot].version)
    ):
        _fill(state, cache, index, first, other_slot)
    return entry


@routine
def _fill(state: State, cache: Records, index: int, customer: int, other_slot: int) -> None:
    entry, route = cache[index], state.routes[other_slot]
    entry.first, entry.other_version = customer, route.version
    entry.route_version = state.routes[state.stops[customer].route].version
    for column in range(BLOCK):
        for row in range(ROWS):
            entry.gains[row, column] = HOPELESS
        if customer:
            _try_with(state, entry.gains[:, column], customer, other_slot)
            customer = state.stops[customer].next


@routine
def _try_with(state: State, gains: Features, customer: int, slot: int) -> None:
    """Raise a customer's `gains` to those of its best moves with the route in `slot`."""
    stop, route = state.stops[customer], state.routes[slot]
    _note_move(state, gains, MOVED, relocation(state, customer, slot, route.last, 0))
    _note_move(state, gains, MOVED, relocation(state, customer, slot, 0, route.first))
    for neighbor in state.neighbors[customer, :_NEAREST]:
        other, other_stop = signed(neighbor), state.stops[neighbor]
        if other_stop.route == slot:
            _note_move(
                state, gains, MOVED, relocation(state, customer, slot, other_stop.previous, other)
            )
            _note_move(
                state, gains, MOVED, relocation(state, customer, slot, other, other_stop.next)
            )
            _note_move(state, gains, MOVED, swap(state, customer, other))
            _note_move(state, gains, CUT, relocation(state, other, stop.route, customer, stop.next))
            _note_move(state, gains, CUT, tail_swap(state, customer, other))
    gains[CUT] = larger(gains[CUT], gains[MOVED])
    gains[CUT_FEASIBLY] = larger(gains[CUT_FEASIBLY], gains[MOVED_FEASIBLY])


@inline
def _note_move(state: State, gains: Features, row: int, move: tuple[float, bool]) -> None:
    """Keep a move's gain in `row` if it is the best, and in the next row if it is feasible too."""
    gain = move[0] / state.typical_leg
    gains[row] = larger(gains[row], gain)
    gains[row + 1] = larger(gains[row + 1], gain if move[1] else HOPELESS)
