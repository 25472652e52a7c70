"""Folding each stretch of a route that a repair leaves alone into one stop.

A fold is entered at its first customer and left at its last. It has their load, and a window and a
service time that stand for theirs. So the search treats it as any other stop, and a step costs the
same however long the routes are.

Invariants:
- A fold has two or more consecutive customers of one route, and may never be left unserved.
- A fold's inner distance and travel time are part of every leg that leaves it, and not of its
  service time.
- A vehicle type may serve a fold only if it may serve all its customers, and has the same legs and
  pace as the vehicle that serves them now.

The times are merged as in Vidal et al. (2013). The rest is our own.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Floats, Ints
from lensml.base.compiled import inline, kernel
from lensml.vrptw.prepared.folds import fold_of
from lensml.vrptw.prepared.network import Network, leg_of
from lensml.vrptw.prepared.part import Part
from lensml.vrptw.prepared.segments import merge, stop_segment


class Folding(NamedTuple):
    """Which customers each node of a workspace stands for.

    The nodes of single customers come first, then the folds, and then any reversed copies of them.

    - `first`: node i + 1 is entered at `part.customers[first[i]]`.
    - `last`: node i + 1 is left at `part.customers[last[i]]`.
    - `loose`: the number of nodes that are single customers.
    - `folds`: the number of folds, without their reversed copies.
    - `order`: the nodes of one route after the other, and then those of the absent customers.
    - `sizes`: the number of nodes on each route.
    - `movable`: the number of nodes, from node 1 on, that may be taken off their route. Those are
      the single customers, and with frozen arcs the folds too.
    """

    first: Ints
    last: Ints
    loose: int
    folds: int
    order: Ints
    sizes: Ints
    movable: int


def fold(part: Part, reversible: bool, is_cut: Flags | None = None) -> Folding:
    """Group the part's customers into nodes, by its frozen arcs or else by its loose customers.

    With `reversible`, each fold gets a reversed copy. `is_cut` has a flag for each customer on the
    routes, and no fold goes on past a flagged one.
    """
    sizes = np.array([len(route.stops) for route in part.routes], np.int64)
    if len(part.frozen):
        first, last, loose, order = _stretches(np.isin(part.customers, part.frozen), sizes)
        return Folding(first, last, loose, len(first) - loose, order, sizes, len(first))
    if part.loose is None:
        indices = np.arange(len(part.customers))
        return Folding(indices, indices, len(indices), 0, indices + 1, sizes, len(indices))
    keeps_next = ~np.isin(part.customers, np.append(part.loose, part.absent), kind="table")
    keeps_next[:-1] &= keeps_next[1:]
    if is_cut is not None:
        keeps_next[: len(is_cut)] &= ~is_cut
    first, last, loose, order = _stretches(keeps_next, sizes)
    folds = len(first) - loose
    if reversible:
        first, last = np.append(first, last[loose:]), np.append(last, first[loose:])
    return Folding(first, last, loose, folds, order, sizes, loose)


@kernel
def _stretches(keeps_next: Flags, sizes: Ints) -> tuple[Ints, Ints, int, Ints]:
    """Return a `Folding`'s `first`, `last`, `loose` and `order`.

    `keeps_next` says which customers stay joined to the next one. `sizes` is changed in place, from
    each route's number of customers to its number of nodes.
    """
    ends, count, index = np.empty((len(keeps_next), 2), np.int64), 0, 0
    for route in range(len(sizes) + 1):  # the absent customers come last
        route_end = index + sizes[route] if route < len(sizes) else len(keeps_next)
        count_before = count
        while index < route_end:
            ends[count, 0] = index
            while keeps_next[index] and index + 1 < route_end:
                index += 1
            ends[count, 1], count, index = index, count + 1, index + 1
        if route < len(sizes):
            sizes[route] = count - count_before
    loose = 0
    for stretch in range(count):
        loose += ends[stretch, 0] == ends[stretch, 1]
    first, last = np.empty(count, np.int64), np.empty(count, np.int64)
    order, next_single, next_fold = np.empty(count, np.int64), 0, loose
    for stretch in range(count):
        if ends[stretch, 0] == ends[stretch, 1]:
            node, next_single = next_single, next_single + 1
        else:
            node, next_fold = next_fold, next_fold + 1
        first[node], last[node], order[stretch] = ends[stretch, 0], ends[stretch, 1], node + 1
    return first, last, loose, order


@kernel
def summarise(
    whole: Network, local: Network, folding: Folding, stops: Ints, vehicle_types: Ints
) -> Floats:
    """Give each fold in `local` its loads, times and allowed vehicle types.

    `stops` has the part's customers, and `vehicle_types` the type that serves each now. Return each
    node's inner length, with a row for each set of legs.
    """
    squares = max(len(whole.matrix) // len(whole.nodes), 1)
    lengths = np.zeros((squares, len(local.nodes)))
    for index in range(folding.loose, folding.loose + folding.folds):
        stretch = stops[folding.first[index] : folding.last[index] + 1]
        vehicle_type = vehicle_types[folding.first[index]]
        _sum_loads(whole, local, index + 1, stretch, vehicle_type)
        lengths[0, index + 1] = _sum_times(whole, local, index + 1, stretch, vehicle_type)
        for square in range(squares if len(whole.matrix) else 0):
            lengths[square, index + 1] = 0.0
            for offset in range(1, len(stretch)):
                row = square * len(whole.nodes) + stretch[offset - 1]
                lengths[square, index + 1] += whole.matrix[row, stretch[offset]]
    for node in range(folding.loose + folding.folds + 1, len(folding.first) + 1):
        _copy_fold(local, lengths, node - folding.folds, node)
        stretch = stops[folding.last[node - 1] : folding.first[node - 1] + 1]
        _time_backwards(whole, local, node, stretch, vehicle_types[folding.first[node - 1]])
        if whole.blocked < np.inf:
            _bar_unless_open_backwards(whole, local, node, stretch)
    return lengths


@inline
def _copy_fold(local: Network, lengths: Floats, source: int, node: int) -> None:
    """Copy a fold to its reversed node. Only symmetric stretches are reversed, so lengths stay."""
    local.nodes[node] = local.nodes[source]
    for square in range(len(lengths)):
        lengths[square, node] = lengths[square, source]
    for dimension in range(local.other_loads.shape[1]):
        local.other_loads[node, dimension] = local.other_loads[source, dimension]
    for vehicle_type in range(len(local.vehicle_types) if len(local.vehicle_types) > 1 else 0):
        local.allowed[vehicle_type, node] = local.allowed[vehicle_type, source]


@inline
def _time_backwards(
    whole: Network, local: Network, node: int, stretch: Ints, vehicle_type: int
) -> None:
    """Set a reversed fold's times. If it would be late, it gets a window that is closed."""
    times, driving = stop_segment(whole.nodes[stretch[-1]]), 0.0
    for index in range(len(stretch) - 1, 0, -1):
        drive = leg_of(
            whole, whole.vehicle_types[vehicle_type], stretch[index], stretch[index - 1]
        )[1]
        times = merge(times, drive, stop_segment(whole.nodes[stretch[index - 1]]))
        driving += drive
    record = local.nodes[node]
    record.ready = min(times.earliest_end - times.busy, max(times.latest_start, 0.0))
    record.due = max(times.latest_start, -1.0)
    record.service = times.earliest_end - record.ready - driving


@inline
def _bar_unless_open_backwards(whole: Network, local: Network, node: int, stretch: Ints) -> None:
    """Bar a reversed fold for the vehicle types for which one of its arcs is blocked."""
    for vehicle_type, vehicle in enumerate(whole.vehicle_types):
        for index in range(1, len(stretch)):
            leg = whole.matrix[vehicle.distance_row + stretch[index], stretch[index - 1]]
            local.allowed[vehicle_type, node] &= leg < whole.blocked


@inline
def _sum_loads(whole: Network, local: Network, node: int, stretch: Ints, current_type: int) -> None:
    """Set a fold's loads and allowed vehicle types, and make it required.

    Its times hold only for vehicles that drive as `current_type` does, so the others are barred.
    """
    local.nodes[node].unserved_penalty = np.inf
    for index in range(1, len(stretch)):
        local.nodes[node].demand += whole.nodes[stretch[index]].demand
        for dimension in range(whole.other_loads.shape[1]):
            local.other_loads[node, dimension] += whole.other_loads[stretch[index], dimension]
    for vehicle_type in range(len(whole.vehicle_types) if len(whole.vehicle_types) > 1 else 0):
        vehicle = whole.vehicle_types[vehicle_type]
        current_vehicle = whole.vehicle_types[current_type]
        allowed = (vehicle.time_row == current_vehicle.time_row) & (
            vehicle.pace == current_vehicle.pace
        )
        allowed &= vehicle.distance_row == current_vehicle.distance_row
        for customer in stretch:
            allowed &= whole.allowed[vehicle_type, customer]
        local.allowed[vehicle_type, node] = allowed


@inline
def _sum_times(
    whole: Network, local: Network, node: int, stretch: Ints, vehicle_type: int
) -> float:
    """Set a fold's window and service time, and return its inner distance."""
    folded, record = fold_of(whole, stretch, vehicle_type), local.nodes[node]
    record.ready = folded.ready
    record.due = folded.due
    record.service = folded.stay - folded.driving
    return folded.distance


@kernel
def unfold(folding: Folding, stops: Ints, routes: Ints) -> tuple[Ints, Ints]:
    """Return the customers of all routes in one array, and the index at which each route ends.

    `routes` has rows of nodes, each ended by a 0, and `stops` has the part's customers.
    """
    customers = np.empty_like(stops)
    ends = np.empty(len(routes), np.int64)
    count = 0
    for route, nodes in enumerate(routes):
        for node in nodes:
            if node == 0:
                break
            first, last = folding.first[node - 1], folding.last[node - 1]
            direction = 1 if first <= last else -1
            for index in range(first, last + direction, direction):
                customers[count], count = stops[index], count + 1
        ends[route] = count
    return customers, ends
