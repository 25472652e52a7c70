"""Ruin: removing short strings of customers from routes that pass near one another.

Invariants:
- A string holds only nodes that may move. It never spans a fixed fold or a reload.
- Every removed customer is in `pending.removed`, unless it has started a new route already.
- When `ruin` returns, every touched route has been rescheduled.

String removal and split strings are from Christiaens and Vanden Berghe (2020). Several strings on
one route, timely steps and the reconnections of `crossing.py` are our additions.
"""

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import below, uniform
from lensml.vrptw.native.crossing import reverse_if_timely, try_crossing
from lensml.vrptw.native.kernels import reschedule, ruin_fleet
from lensml.vrptw.native.steps import mark_removed, touch
from lensml.vrptw.native.workspace import Workspace

# Up to this mean route size the strings are short, so a step takes more of them.
_SHORT_ROUTE = 5
# A further string on a route is not taken around a customer within this many stops of a cut.
_CUT_MARGIN = 3
# A timely step ruins only routes that pass at about the same time as its first route, to within
# `_SAME_TIME` of that route's time span. Such routes can often swap tails, so the step's chance of
# trying a swap is higher by `_TIMELY_SWAPS`.
_SAME_TIME, _TIMELY_SWAPS = 0.15, 0.4


@routine
def ruin(work: Workspace, centre: int, mean_route_size: float) -> None:
    """Remove a few strings near the customer `centre`, mostly one from each route."""
    moves, step = work.moves[0], work.step[0]
    max_length = min(moves.longest_string, mean_route_size + 1)
    more_strings = moves.more_strings * (1 if mean_route_size > _SHORT_ROUTE else 2)
    strings_left = (
        1
        if uniform(work.rng) < moves.one_string_share
        else 2 + int(uniform(work.rng) * more_strings)
    )
    may_repeat_route = moves.same_route_share > 0 and (
        len(work.totals) == 1 or uniform(work.rng) < moves.same_route_share
    )
    is_timely = work.timed and moves.timely_share > 0 and uniform(work.rng) < moves.timely_share
    step.number += 1
    first_departure, leeway = 0.0, np.inf
    for customer in work.ruin.neighbors[centre]:
        if customer == 0 or strings_left == 0:
            break
        route = signed(work.route_of[customer])
        if route < 0:
            continue
        is_repeat = work.totals[route].touched
        if is_repeat and (not may_repeat_route or work.ruin.beside_cut[customer] == step.number):
            continue
        position = _position_of(work, route, customer)
        if is_timely and not is_repeat:
            departure = work.visits[route, position].departure
            if abs(departure - first_departure) > leeway:
                continue
            if not step.touched:
                first_departure, leeway = departure, _SAME_TIME * _time_span(work, route)
        earlier_cut = work.totals[route].cut
        size = work.totals[route].size
        strings_left = strings_left - 1
        _remove_string(work, route, position, max_length)
        if may_repeat_route:
            _mark_cut(work, route)
        if is_repeat and len(work.ruin.mirror) and uniform(work.rng) < moves.reversal_share:
            cut = work.totals[route].cut
            # A removal before the earlier cut has moved that cut towards the start.
            if cut < earlier_cut:
                earlier_cut = max(earlier_cut - size + work.totals[route].size, cut)
            reverse_if_timely(work, route, min(cut, earlier_cut), max(cut, earlier_cut))
    for index in range(step.touched):
        reschedule(work, signed(work.pending.touched[index]))
    if step.touched and uniform(work.rng) < moves.tail_swap_share + is_timely * _TIMELY_SWAPS:
        try_crossing(work)
    ruin_fleet(work, centre)


@inline
def _position_of(work: Workspace, route: int, customer: int) -> int:
    visits, position = work.visits[route], 1
    while visits[position].node != customer:
        position += 1
    return position


@inline
def _time_span(work: Workspace, route: int) -> float:
    """Return the time from the departure at a route's start to that at its last stop."""
    return work.visits[route, work.totals[route].size].departure - work.visits[route, 0].departure


@inline
def _remove_string(work: Workspace, route: int, position: int, max_length: float) -> None:
    """Remove a string around a position; a split string spares some stops in its middle."""
    visits = work.visits[route]
    size = work.totals[route].size
    moves = work.moves[0]
    start, end = 1, size
    if work.ruin.has_barriers:
        start, end = _between_barriers(work, route, position)
    removable = end - start + 1
    length = 1 + int(uniform(work.rng) * min(removable, max_length))
    spared, spared_from = 0, 0
    if 1 < length < removable and uniform(work.rng) < moves.split_share:
        spared, spared_from = 1, 1 + below(work.rng, length - 1)
        while length + spared < removable and uniform(work.rng) < moves.split_growth:
            spared += 1
    span = length + spared
    lowest, highest = max(start, position - span + 1), min(position, end - span + 1)
    first = write_position = lowest + below(work.rng, highest - lowest + 1)
    for offset in range(size + 2 - first):
        node = visits[first + offset].node
        if offset >= span or spared_from <= offset < spared_from + spared:
            visits[write_position].node = node
            write_position += 1
        else:
            mark_removed(work, node)
    touch(work, route)
    work.totals[route].size, work.totals[route].cut = size - length, first - 1


@inline
def _between_barriers(work: Workspace, route: int, position: int) -> tuple[int, int]:
    """Return the first and last position of the run of movable customers around a position."""
    visits, start, end = work.visits[route], position, position
    while start > 1 and signed(visits[start - 1].node) <= work.customers:
        start -= 1
    while end < work.totals[route].size and signed(visits[end + 1].node) <= work.customers:
        end += 1
    return start, end


@inline
def _mark_cut(work: Workspace, route: int) -> None:
    """Mark the stops near the route's cut, so that this step centres no other string on them."""
    cut, size = work.totals[route].cut, work.totals[route].size
    for position in range(max(cut + 1 - _CUT_MARGIN, 1), min(cut + _CUT_MARGIN, size) + 1):
        work.ruin.beside_cut[work.visits[route, position].node] = work.step[0].number
