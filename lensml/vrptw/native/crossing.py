"""Reconnecting ruined routes at their cuts, which insertions alone would take many steps to do."""

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import below, uniform
from lensml.base.references import choose_by
from lensml.vrptw.native.kernels import open_idle_vehicle, reschedule, tail_fits
from lensml.vrptw.native.steps import touch
from lensml.vrptw.native.workspace import Workspace


@inline
def reverse_between(work: Workspace, route: int, cut: int, later_cut: int) -> None:
    """Turn round the stops between two cuts. The route has to be rescheduled afterwards."""
    visits, first, last = work.visits[route], signed(cut) + 1, signed(later_cut)
    while first <= last:
        one, other = work.ruin.mirror[visits[first].node], work.ruin.mirror[visits[last].node]
        visits[first].node, visits[last].node = other, one
        first, last = first + 1, last - 1


@inline
def _is_timed(work: Workspace) -> bool:
    return work.timed


@inline
def _never(work: Workspace) -> bool:
    return False


# With a fleet, routes are reversed only where no stop can be late.
_reverses_among_windows = choose_by("fleet", without=_is_timed, given=_never)


@routine
def reverse_if_timely(work: Workspace, route: int, cut: int, later_cut: int) -> None:
    """The same, unless a stop would then be late."""
    reverse_between(work, route, cut, later_cut)
    if _reverses_among_windows(work):
        reschedule(work, route)
        if work.totals[route].infeasible:
            reverse_between(work, route, cut, later_cut)


@routine
def try_crossing(work: Workspace) -> None:
    """Swap two routes' tails where their strings were removed, if time and capacity allow.

    With one ruined route the partner is an idle vehicle, which splits the route in two. Where
    routes can be reversed, the heads may join instead.
    """
    first, ruined = signed(work.pending.touched[0]), work.step[0].touched
    if ruined > 1:
        second = signed(work.pending.touched[1 + below(work.rng, ruined - 1)])
    else:
        second = open_idle_vehicle(work)
    if second < 0 or second == first:
        return
    one, other = work.totals[first], work.totals[second]
    may_turn = len(work.ruin.mirror) > 0 and work.network.blocked == np.inf
    if may_turn and not _reverses_among_windows(work) and other.size and uniform(work.rng) < 0.5:
        reverse_between(work, second, 0, other.size)
        other.cut = other.size - other.cut
        reschedule(work, second)
    if not (tail_fits(work, first, second) and tail_fits(work, second, first)):
        return
    touch(work, second)
    one_tail, other_tail = one.size - one.cut, other.size - other.cut
    for offset in range(1, one_tail + 2):
        work.pending.scratch[offset - 1] = work.visits[first, one.cut + offset].node
    for offset in range(1, other_tail + 2):
        node = work.visits[second, other.cut + offset].node
        work.visits[first, one.cut + offset].node, work.route_of[node] = node, first
    for offset in range(1, one_tail + 2):
        moved = int(work.pending.scratch[offset - 1])
        work.visits[second, other.cut + offset].node, work.route_of[moved] = moved, second
    one.size, other.size = one.cut + other_tail, other.cut + one_tail
    reschedule(work, first)
    reschedule(work, second)
