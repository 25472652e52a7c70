"""Large questions in parts that a source takes. A part that is too large is halved."""

from collections.abc import Callable
from itertools import product
from typing import TypeVar

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.roads.source import Legs, RoadError, Source, TooLarge

Answer = TypeVar("Answer")
_FEWEST_POINTS = 2


def snaps_of(source: Source, points: Floats) -> Floats:
    def ask(size: int) -> Floats:
        return np.concatenate([source.snaps(points[part]) for part in _parts(len(points), size)])

    return _in_parts(source, "table_size", ask)


def table_of(source: Source, points: Floats, report: Callable[[float], None]) -> Legs:
    def ask(size: int) -> Legs:
        table, parts = np.empty((2, len(points), len(points))), _parts(len(points), size)
        for count, (rows, columns) in enumerate(product(parts, parts)):
            report(count / len(parts) ** 2)
            table[:, rows, columns] = source.table(points[rows], points[columns])
        for square in table:
            np.fill_diagonal(square, 0)
        return Legs(*table)

    return _in_parts(source, "table_size", ask)


def geometry_of(source: Source, points: Floats) -> list[Floats]:
    def ask(size: int) -> list[Floats]:
        firsts = range(0, len(points) - 1, size - 1)
        return [leg for first in firsts for leg in source.geometry(points[first : first + size])]

    return _in_parts(source, "route_size", ask)


def _parts(count: int, size: int) -> list[slice]:
    return [slice(first, first + size) for first in range(0, count, size)]


def _in_parts(source: Source, limit: str, ask: Callable[[int], Answer]) -> Answer:
    """The first part is the largest, so little is lost by beginning again."""
    while True:
        try:
            return ask(size := getattr(source, limit))
        except TooLarge as error:
            if size <= _FEWEST_POINTS:
                raise RoadError(str(error)) from None
            setattr(source, limit, max(size // 2, _FEWEST_POINTS))
