"""Ruin: remove short strings of customers from routes that pass near one another."""

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import below, uniform
from lensml.vrptw.native.crossing import reverse_if_timely, try_crossing
from lensml.vrptw.native.kernels import reschedule, ruin_fleet
from lensml.vrptw.native.steps import take_out, touch
from lensml.vrptw.native.workspace import Workspace

# Routes of up to this size give short strings, so a step takes more of them.
_SHORT_ROUTE = 5
# A second string on a route is at least this many stops from the first.
_CUT_MARGIN = 3
# Routes that pass within this share of the first one's day can often swap tails, so more try it.
_SAME_TIME, _TIMELY_SWAPS = 0.15, 0.4


@routine
def ruin(work: Workspace, centre: int, mean_route_size: float) -> None:
    """Remove a few strings near the customer `centre`, mostly one from each route."""
    moves, step = work.moves[0], work.step[0]
    longest = min(moves.longest_string, mean_route_size + 1)
    more = moves.more_strings * (1 if mean_route_size > _SHORT_ROUTE else 2)
    strings = 1 if uniform(work.rng) < moves.one_string_share else 2 + int(uniform(work.rng) * more)
    again = moves.same_route_share > 0 and (
        len(work.totals) == 1 or uniform(work.rng) < moves.same_route_share
    )
    is_timely = work.timed and moves.timely_share > 0 and uniform(work.rng) < moves.timely_share
    step.number += 1
    when, leeway = 0.0, np.inf
    for customer in work.ruin.neighbors[centre]:
        if customer == 0 or strings == 0:
            break
        route = signed(work.route_of[customer])
        if route < 0:
            continue
        is_second = work.totals[route].touched
        if is_second and (not again or work.ruin.beside_cut[customer] == step.number):
            continue
        position = _position_of(work, route, customer)
        if is_timely and not is_second:
            departure = work.visits[route, position].departure
            if abs(departure - when) > leeway:
                continue
            if not step.touched:
                when, leeway = departure, _SAME_TIME * _day_of(work, route)
        earlier_cut, size, strings = work.totals[route].cut, work.totals[route].size, strings - 1
        _remove_string(work, route, position, longest)
        if again:
            _mark_cut(work, route)
        if is_second and len(work.ruin.mirror) and uniform(work.rng) < moves.reversal_share:
            cut = work.totals[route].cut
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
def _day_of(work: Workspace, route: int) -> float:
    return work.visits[route, work.totals[route].size].departure - work.visits[route, 0].departure


@inline
def _remove_string(work: Workspace, route: int, position: int, longest: float) -> None:
    """Remove a string around a position; a split string spares some stops in its middle."""
    visits, size, moves = work.visits[route], work.totals[route].size, work.moves[0]
    start, end = 1, size
    if work.ruin.has_barriers:
        start, end = _between_barriers(work, route, position)
    room = end - start + 1
    length = 1 + int(uniform(work.rng) * min(room, longest))
    spared, spared_from = 0, 0
    if 1 < length < room and uniform(work.rng) < moves.split_share:
        spared, spared_from = 1, 1 + below(work.rng, length - 1)
        while length + spared < room and uniform(work.rng) < moves.split_growth:
            spared += 1
    span = length + spared
    lowest, highest = max(start, position - span + 1), min(position, end - span + 1)
    first = kept = lowest + below(work.rng, highest - lowest + 1)
    for offset in range(size + 2 - first):
        node = visits[first + offset].node
        if offset >= span or spared_from <= offset < spared_from + spared:
            visits[kept].node = node
            kept += 1
        else:
            take_out(work, node)
    touch(work, route)
    work.totals[route].size, work.totals[route].cut = size - length, first - 1


@inline
def _between_barriers(work: Workspace, route: int, position: int) -> tuple[int, int]:
    """The first and last position of the loose customers around one."""
    visits, start, end = work.visits[route], position, position
    while start > 1 and signed(visits[start - 1].node) <= work.customers:
        start -= 1
    while end < work.totals[route].size and signed(visits[end + 1].node) <= work.customers:
        end += 1
    return start, end


@inline
def _mark_cut(work: Workspace, route: int) -> None:
    cut, size = work.totals[route].cut, work.totals[route].size
    for position in range(max(cut + 1 - _CUT_MARGIN, 1), min(cut + _CUT_MARGIN, size) + 1):
        work.ruin.beside_cut[work.visits[route, position].node] = work.step[0].number
