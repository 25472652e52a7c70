"""How near each arc is to being broken: the best single move with another route that would do so.

Gains are in typical legs. Only moves that keep all time windows count, and `feasible` ones also
keep the capacity.
"""

from typing import Any

import numpy as np

from lensml.base.arrays import Features, Records
from lensml.base.compiled import inline, routine, signed
from lensml.base.lanes import larger
from lensml.vrptw.lns.neighborhoods.single_moves import relocation, swap, tail_swap
from lensml.vrptw.lns.plan import Plan, State

# The figures of so many stops in a row lie together, so that rating a route reads little memory.
BLOCK = 16
# The rows of a block's `gains`. The first two are for moves of the stop itself, and the others for
# all moves that part it from the next stop.
MOVED, MOVED_FEASIBLY, CUT, CUT_FEASIBLY = range(ROWS := 4)
_ENTRY = np.dtype(
    [(name, "i8") for name in ("first", "own_version", "other_version")]
    + [("gains", "f4", (ROWS, BLOCK))]
)
HOPELESS = -4.0
# Moves are tried with so many of a customer's nearest.
_NEAREST = 32


def new_arc_cache(plan: Plan) -> Records:
    """A table of fixed size. Memory is linear in the routes."""
    return np.zeros(1 << max(15, (32 * len(plan.routes)).bit_length()), _ENTRY)


@inline
def moves_with(state: State, cache: Records, first: int, number: int, slot: int) -> Any:
    """For another route, the entry of the block that has this number and begins at `first`."""
    own = state.stops[first].route
    place = (257 * own + slot + 7919 * number) & (len(cache) - 1)
    entry = cache[place]
    if (
        (entry.first != first)
        | (entry.own_version != state.routes[own].version)
        | (entry.other_version != state.routes[slot].version)
    ):
        _fill(state, cache, place, first, slot)
    return entry


@routine
def _fill(state: State, cache: Records, place: int, customer: int, slot: int) -> None:
    entry, route = cache[place], state.routes[slot]
    entry.first, entry.other_version = customer, route.version
    entry.own_version = state.routes[state.stops[customer].route].version
    for column in range(BLOCK):
        for row in range(ROWS):
            entry.gains[row, column] = HOPELESS
        if customer:
            _try_with(state, entry.gains[:, column], customer, slot)
            customer = state.stops[customer].next


@routine
def _try_with(state: State, gains: Features, customer: int, slot: int) -> None:
    own, route = state.stops[customer], state.routes[slot]
    _note(state, gains, MOVED, relocation(state, customer, slot, route.last, 0))
    _note(state, gains, MOVED, relocation(state, customer, slot, 0, route.first))
    for neighbor in state.neighbors[customer, :_NEAREST]:
        other, its = signed(neighbor), state.stops[neighbor]
        if its.route == slot:
            _note(state, gains, MOVED, relocation(state, customer, slot, its.previous, other))
            _note(state, gains, MOVED, relocation(state, customer, slot, other, its.next))
            _note(state, gains, MOVED, swap(state, customer, other))
            _note(state, gains, CUT, relocation(state, other, own.route, customer, own.next))
            _note(state, gains, CUT, tail_swap(state, customer, other))
    gains[CUT] = larger(gains[CUT], gains[MOVED])
    gains[CUT_FEASIBLY] = larger(gains[CUT_FEASIBLY], gains[MOVED_FEASIBLY])


@inline
def _note(state: State, gains: Features, row: int, move: tuple[float, bool]) -> None:
    gain = move[0] / state.typical_leg
    gains[row] = larger(gains[row], gain)
    gains[row + 1] = larger(gains[row + 1], gain if move[1] else HOPELESS)
