"""Splits a large request into parts that a source accepts, and halves parts that it refuses."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import TypeVar

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.vrptw.roads.source import Block, Legs, RoadError, Source, TooLarge, Unconnected

Answer = TypeVar("Answer")
_MIN_POINTS = 2


def snaps_of(source: Source, points: Floats) -> Floats:
    """Return the metres from each point to its road."""

    def ask(size: int) -> Floats:
        parts = _parts(np.arange(len(points)), size)
        return np.concatenate([source.snaps(points[part]) for part in parts])

    return _halving_until_accepted(min(source.table_size, len(points)), ask)


def table_of(source: Source, points: Floats, report: Callable[[float], None]) -> Block:
    """Return the legs between all points. `report` is called with the share fetched so far.

    Where OSRM snaps a point depends on the other points in the request, so the result's `moved` is
    the farthest that each point was moved in any request.
    """

    def ask_within(regions: list[Ints], size: int) -> Block:
        table, moved = np.full((2, len(points), len(points)), np.inf), np.zeros(len(points))
        pairs = [pair for rows in regions for pair in product(_parts(rows, size), repeat=2)]
        for done, (rows, columns) in enumerate(pairs):
            report(done / len(pairs))
            block = source.table(points[rows], points[columns])
            table[:, rows[:, None], columns] = block.legs
            moved[columns] = np.maximum(moved[columns], block.moved)
        for square in table:
            np.fill_diagonal(square, 0)
        return Block(Legs(*table), moved)

    def ask(size: int) -> Block:
        try:
            return ask_within([np.arange(len(points))], size)
        except Unconnected:
            return ask_within(list(_regions(source, points, size)), size)

    return _halving_until_accepted(min(source.table_size, len(points)), ask)


def geometry_of(source: Source, points: Floats) -> list[Floats]:
    """Return the points along the road for each leg of a route through `points`."""

    def ask(size: int) -> list[Floats]:
        firsts = range(0, len(points) - 1, size - 1)
        return [leg for first in firsts for leg in source.geometry(points[first : first + size])]

    return _halving_until_accepted(min(source.route_size, len(points)), ask)


def _regions(source: Source, points: Floats, size: int) -> Iterator[Ints]:
    """Yield the groups of points, by index, that roads connect and one request may thus hold.

    A point that is connected to no other needs no table, and is in no group.
    """

    def connected_to(first: int, rows: Ints) -> list[int]:
        try:
            source.table(points[[first]], points[rows])
        except Unconnected:
            halves = np.array_split(rows, 2) if len(rows) > 1 else []
            return [row for half in halves for row in connected_to(first, half)]
        return rows.tolist()

    remaining = np.arange(len(points))
    while len(remaining):
        first, others = int(remaining[0]), remaining[1:]
        if connected := [row for part in _parts(others, size) for row in connected_to(first, part)]:
            yield np.array([first, *connected])
        remaining = others[~np.isin(others, connected)]


def _parts(rows: Ints, size: int) -> list[Ints]:
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _halving_until_accepted(size: int, ask: Callable[[int], Answer]) -> Answer:
    """Return `ask(size)`, and start again with half the size whenever a part is too large.

    The first part is the largest, so little is lost by starting again. A refusal is not remembered,
    since the next request may find the router less busy.
    """
    while True:
        try:
            return ask(max(size, _MIN_POINTS))
        except TooLarge as error:
            if size <= _MIN_POINTS:
                raise RoadError(str(error)) from None
            size //= 2
