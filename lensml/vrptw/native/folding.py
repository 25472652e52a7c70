"""Folding each stretch of a route that a repair leaves alone into one stop.

A fold is entered at its first customer and left at its last. It has their load, a window and a
service time that stand for theirs, and its own length is part of every leg that leaves it. So the
search treats it as any other stop, and a step costs the same however long the routes are.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Floats, Ints
from lensml.base.compiled import inline, kernel
from lensml.vrptw.prepared.folds import fold_of
from lensml.vrptw.prepared.network import Network, leg_of
from lensml.vrptw.prepared.part import Part
from lensml.vrptw.prepared.segments import merge, times_at


class Folding(NamedTuple):
    """Node i + 1 stands for `part.customers[first[i]]` up to `part.customers[last[i]]`.

    The `loose` customers come first, then the folds, then any folds in reverse. `order` has the
    nodes of one route after the other, and `sizes` how many each route has. The first `movable`
    nodes may be taken off their route: the loose ones, or where arcs are frozen, all.
    """

    first: Ints
    last: Ints
    loose: int
    folds: int
    order: Ints
    sizes: Ints
    movable: int


def fold(part: Part, reversible: bool, is_cut: Flags | None = None) -> Folding:
    """No fold goes on past one of the routes' customers that `is_cut`."""
    sizes = np.array([len(route.stops) for route in part.routes], np.int64)
    if len(part.frozen):
        first, last, loose, order = _stretches(np.isin(part.customers, part.frozen), sizes)
        return Folding(first, last, loose, len(first) - loose, order, sizes, len(first))
    if part.loose is None:
        places = np.arange(len(part.customers))
        return Folding(places, places, len(places), 0, places + 1, sizes, len(places))
    stays = ~np.isin(part.customers, np.append(part.loose, part.absent), kind="table")
    stays[:-1] &= stays[1:]
    if is_cut is not None:
        stays[: len(is_cut)] &= ~is_cut
    first, last, loose, order = _stretches(stays, sizes)
    folds = len(first) - loose
    if reversible:
        first, last = np.append(first, last[loose:]), np.append(last, first[loose:])
    return Folding(first, last, loose, folds, order, sizes, loose)


@kernel
def _stretches(keeps_next: Flags, sizes: Ints) -> tuple[Ints, Ints, int, Ints]:
    """It also turns `sizes` from customers into nodes."""
    ends, count, place = np.empty((len(keeps_next), 2), np.int64), 0, 0
    for route in range(len(sizes) + 1):  # the absent customers come last
        stop, before = place + sizes[route] if route < len(sizes) else len(keeps_next), count
        while place < stop:
            ends[count, 0] = place
            while keeps_next[place] and place + 1 < stop:
                place += 1
            ends[count, 1], count, place = place, count + 1, place + 1
        if route < len(sizes):
            sizes[route] = count - before
    loose = 0
    for stretch in range(count):
        loose += ends[stretch, 0] == ends[stretch, 1]
    first, last = np.empty(count, np.int64), np.empty(count, np.int64)
    order, singles, folds = np.empty(count, np.int64), 0, loose
    for stretch in range(count):
        if ends[stretch, 0] == ends[stretch, 1]:
            node, singles = singles, singles + 1
        else:
            node, folds = folds, folds + 1
        first[node], last[node], order[stretch] = ends[stretch, 0], ends[stretch, 1], node + 1
    return first, last, loose, order


@kernel
def summarise(whole: Network, local: Network, folding: Folding, stops: Ints, kinds: Ints) -> Floats:
    """Give each fold of `local` its loads, times and vehicles. `kinds` has each stop's vehicle.

    Returns each node's own length, for each set of legs.
    """
    squares = max(len(whole.matrix) // len(whole.nodes), 1)
    lengths = np.zeros((squares, len(local.nodes)))
    for index in range(folding.loose, folding.loose + folding.folds):
        stretch = stops[folding.first[index] : folding.last[index] + 1]
        kind = kinds[folding.first[index]]
        _sum_loads(whole, local, index + 1, stretch, kind)
        lengths[0, index + 1] = _sum_times(whole, local, index + 1, stretch, kind)
        for square in range(squares if len(whole.matrix) else 0):
            lengths[square, index + 1] = 0.0
            for place in range(1, len(stretch)):
                row = square * len(whole.nodes) + stretch[place - 1]
                lengths[square, index + 1] += whole.matrix[row, stretch[place]]
    for node in range(folding.loose + folding.folds + 1, len(folding.first) + 1):
        _copy_fold(local, lengths, node - folding.folds, node)
        stretch = stops[folding.last[node - 1] : folding.first[node - 1] + 1]
        _time_backwards(whole, local, node, stretch, kinds[folding.first[node - 1]])
        if whole.blocked < np.inf:
            _bar_unless_open_backwards(whole, local, node, stretch)
    return lengths


@inline
def _copy_fold(local: Network, lengths: Floats, source: int, node: int) -> None:
    """Only symmetric stretches are reversed, so their lengths stay."""
    local.nodes[node] = local.nodes[source]
    for square in range(len(lengths)):
        lengths[square, node] = lengths[square, source]
    for column in range(local.other_loads.shape[1]):
        local.other_loads[node, column] = local.other_loads[source, column]
    for kind in range(len(local.vehicle_types) if len(local.vehicle_types) > 1 else 0):
        local.allowed[kind, node] = local.allowed[kind, source]


@inline
def _time_backwards(whole: Network, local: Network, node: int, stretch: Ints, kind: int) -> None:
    """A stretch that would be late backwards gets a window that is closed."""
    times, driving = times_at(whole.nodes[stretch[-1]]), 0.0
    for place in range(len(stretch) - 1, 0, -1):
        drive = leg_of(whole, whole.vehicle_types[kind], stretch[place], stretch[place - 1])[1]
        times = merge(times, drive, times_at(whole.nodes[stretch[place - 1]]))
        driving += drive
    summary = local.nodes[node]
    summary.ready, summary.due = (
        min(times.earliest_end - times.busy, max(times.latest_start, 0.0)),
        max(times.latest_start, -1.0),
    )
    summary.service = times.earliest_end - summary.ready - driving


@inline
def _bar_unless_open_backwards(whole: Network, local: Network, node: int, stretch: Ints) -> None:
    for number, kind in enumerate(whole.vehicle_types):
        for place in range(1, len(stretch)):
            leg = whole.matrix[kind.distance_row + stretch[place], stretch[place - 1]]
            local.allowed[number, node] &= leg < whole.blocked


@inline
def _sum_loads(whole: Network, local: Network, node: int, stretch: Ints, own: int) -> None:
    """A fold's times hold only for vehicles that drive as its own does."""
    local.nodes[node].unserved_penalty = np.inf
    for place in range(1, len(stretch)):
        local.nodes[node].demand += whole.nodes[stretch[place]].demand
        for column in range(whole.other_loads.shape[1]):
            local.other_loads[node, column] += whole.other_loads[stretch[place], column]
    for number in range(len(whole.vehicle_types) if len(whole.vehicle_types) > 1 else 0):
        kind, usual = whole.vehicle_types[number], whole.vehicle_types[own]
        allowed = (kind.time_row == usual.time_row) & (kind.pace == usual.pace)
        allowed &= kind.distance_row == usual.distance_row
        for customer in stretch:
            allowed &= whole.allowed[number, customer]
        local.allowed[number, node] = allowed


@inline
def _sum_times(whole: Network, local: Network, node: int, stretch: Ints, kind: int) -> float:
    """Returns the distance driven."""
    found, summary = fold_of(whole, stretch, kind), local.nodes[node]
    summary.ready, summary.due, summary.service = found.ready, found.due, found.stay - found.driving
    return found.distance


@kernel
def unfold(folding: Folding, stops: Ints, routes: Ints) -> tuple[Ints, Ints]:
    """The customers of each row of nodes, which a zero ends, and where each row's end."""
    customers, ends, count = np.empty_like(stops), np.empty(len(routes), np.int64), 0
    for route, nodes in enumerate(routes):
        for node in nodes:
            if node == 0:
                break
            first, last = folding.first[node - 1], folding.last[node - 1]
            direction = 1 if first <= last else -1
            for place in range(first, last + direction, direction):
                customers[count], count = stops[place], count + 1
        ends[route] = count
    return customers, ends
