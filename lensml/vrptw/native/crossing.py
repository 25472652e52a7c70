"""Reconnecting ruined routes at their cuts, which insertions alone would take many steps to do.

Invariants:
- No customer is removed or inserted here. Stops only change their route or their direction.
- A reversal replaces each fold with its reversed copy, from `ruin.mirror`.
- `try_crossing` reschedules the routes that it changes. After the other functions, the caller must.

A tail swap is the 2-opt* move, and a reversal is 2-opt. Making them at the cuts is our own.
"""

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import below, uniform
from lensml.base.references import choose_by
from lensml.vrptw.native.kernels import open_idle_vehicle, reschedule, tail_fits
from lensml.vrptw.native.steps import touch
from lensml.vrptw.native.workspace import Workspace


@inline
def reverse_between(work: Workspace, route: int, cut: int, later_cut: int) -> None:
    """Reverse the stops between two cuts. The route has to be rescheduled afterwards."""
    visits = work.visits[route]
    first = signed(cut) + 1
    last = signed(later_cut)
    while first <= last:
        new_last = work.ruin.mirror[visits[first].node]
        new_first = work.ruin.mirror[visits[last].node]
        visits[first].node, visits[last].node = new_first, new_last
        first, last = first + 1, last - 1


@inline
def _is_timed(work: Workspace) -> bool:
    return work.timed


@inline
def _never(work: Workspace) -> bool:
    return False


# Whether a reversal can make a stop late. With a fleet, routes are reversed only where none can be.
_reverses_among_windows = choose_by("fleet", without=_is_timed, given=_never)


@routine
def reverse_if_timely(work: Workspace, route: int, cut: int, later_cut: int) -> None:
    """Reverse the stops between two cuts, unless a stop would then be late."""
    reverse_between(work, route, cut, later_cut)
    if _reverses_among_windows(work):
        reschedule(work, route)
        if work.totals[route].infeasible:
            reverse_between(work, route, cut, later_cut)


@routine
def try_crossing(work: Workspace) -> None:
    """Swap two routes' tails at their cuts, if time and capacity allow.

    With one ruined route the partner is an idle vehicle, which splits the route in two. Where
    routes can be reversed, the partner may be reversed first, so that the two heads join. It stays
    reversed even if the swap then fails.
    """
    first, ruined_count = signed(work.pending.touched[0]), work.step[0].touched
    if ruined_count > 1:
        second = signed(work.pending.touched[1 + below(work.rng, ruined_count - 1)])
    else:
        second = open_idle_vehicle(work)
    if second < 0 or second == first:
        return
    first_totals, second_totals = work.totals[first], work.totals[second]
    may_reverse = len(work.ruin.mirror) > 0 and work.network.blocked == np.inf
    if (
        may_reverse
        and not _reverses_among_windows(work)
        and second_totals.size
        and uniform(work.rng) < 0.5
    ):
        reverse_between(work, second, 0, second_totals.size)
        second_totals.cut = second_totals.size - second_totals.cut
        reschedule(work, second)
    if not (tail_fits(work, first, second) and tail_fits(work, second, first)):
        return
    touch(work, second)
    first_tail = first_totals.size - first_totals.cut
    second_tail = second_totals.size - second_totals.cut
    for offset in range(1, first_tail + 2):
        work.pending.scratch[offset - 1] = work.visits[first, first_totals.cut + offset].node
    for offset in range(1, second_tail + 2):
        node = work.visits[second, second_totals.cut + offset].node
        work.visits[first, first_totals.cut + offset].node, work.route_of[node] = node, first
    for offset in range(1, first_tail + 2):
        moved = int(work.pending.scratch[offset - 1])
        work.visits[second, second_totals.cut + offset].node, work.route_of[moved] = moved, second
    first_totals.size = first_totals.cut + second_tail
    second_totals.size = second_totals.cut + first_tail
    reschedule(work, first)
    reschedule(work, second)
