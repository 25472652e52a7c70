"""Large questions in parts that a source takes. A part that is too large is halved."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import TypeVar

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.vrptw.roads.source import Block, Legs, RoadError, Source, TooLarge, Unconnected

Answer = TypeVar("Answer")
_MIN_POINTS = 2


def snaps_of(source: Source, points: Floats) -> Floats:
    def ask(size: int) -> Floats:
        parts = _parts(np.arange(len(points)), size)
        return np.concatenate([source.snaps(points[part]) for part in parts])

    return _in_parts(min(source.table_size, len(points)), ask)


def table_of(source: Source, points: Floats, report: Callable[[float], None]) -> Block:
    """Where OSRM puts a point depends on the others in its part, so `moved` is the farthest."""

    def ask_within(regions: list[Ints], size: int) -> Block:
        table, moved = np.full((2, len(points), len(points)), np.inf), np.zeros(len(points))
        pairs = [pair for rows in regions for pair in product(_parts(rows, size), repeat=2)]
        for count, (rows, columns) in enumerate(pairs):
            report(count / len(pairs))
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

    return _in_parts(min(source.table_size, len(points)), ask)


def geometry_of(source: Source, points: Floats) -> list[Floats]:
    def ask(size: int) -> list[Floats]:
        firsts = range(0, len(points) - 1, size - 1)
        return [leg for first in firsts for leg in source.geometry(points[first : first + size])]

    return _in_parts(min(source.route_size, len(points)), ask)


def _regions(source: Source, points: Floats, size: int) -> Iterator[Ints]:
    """The groups of rows that the source takes together. A row that is alone needs no table."""

    def joining(first: int, rows: Ints) -> list[int]:
        try:
            source.table(points[[first]], points[rows])
        except Unconnected:
            halves = np.array_split(rows, 2) if len(rows) > 1 else []
            return [row for half in halves for row in joining(first, half)]
        return rows.tolist()

    left = np.arange(len(points))
    while len(left):
        first, others = int(left[0]), left[1:]
        if joined := [row for part in _parts(others, size) for row in joining(first, part)]:
            yield np.array([first, *joined])
        left = others[~np.isin(others, joined)]


def _parts(rows: Ints, size: int) -> list[Ints]:
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _in_parts(size: int, ask: Callable[[int], Answer]) -> Answer:
    """The first part is the largest, so little is lost by beginning again.

    A refusal is not remembered, since the next question may find the router less busy.
    """
    while True:
        try:
            return ask(max(size, _MIN_POINTS))
        except TooLarge as error:
            if size <= _MIN_POINTS:
                raise RoadError(str(error)) from None
            size //= 2
