"""The cheapest routes that serve each of some customers exactly once, by branch and bound.

A general integer solver cannot be told of the solution to beat, and seldom finds as good a one in
the second or so that there is. This search prunes by it from the start.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Floats, Ints
from lensml.base.compiled import inline, kernel


class Columns(NamedTuple):
    """Column j serves `rows[starts[j]:starts[j + 1]]` on a vehicle of kind `kinds[j]`.

    Costs are 0 or more, in rising order. A linear program's reduced costs prune best.
    """

    starts: Ints
    rows: Ints
    costs: Floats
    vehicle_types: Ints


# A node of the search. Its live columns are `live[first:end]`, and it branches on those with `row`.
_LEVEL = np.dtype(
    [(n, "i8") for n in ("first", "end", "next", "row", "chosen")] + [("spent", "f8")]
)
_ROW = np.dtype([("columns", "i8"), ("least_share", "f8")])
_COVERED, _DEAD_END = -1, -2


@kernel
def cheapest_cover(
    columns: Columns, is_open: Flags, vehicles: Ints, bound: float, most_work: int
) -> tuple[Ints, bool]:
    """Columns that cover the open rows for less than `bound`, if any; and whether it saw all."""
    wanted, tally = np.flatnonzero(is_open), np.zeros(len(is_open), _ROW)
    levels, best = np.zeros(len(wanted) + 2, _LEVEL), np.zeros(0, np.int64)
    live = np.arange(2 * len(columns.costs) + 64 * len(wanted))
    levels[0].end, depth, descending = len(columns.costs), 1, True
    while depth and most_work > 0:
        above, level = levels[depth - 1], levels[depth]
        if descending:
            if 2 * above.end - above.first > len(live):
                live = np.concatenate((live, live))
            level.first = level.next = above.end
            level.end = _keep_live(
                columns, live, above.first, above.end, is_open, bound - level.spent
            )
            level.row = _scarcest_row(
                columns, live[level.first : level.end], wanted, is_open, tally, bound - level.spent
            )
            most_work -= above.end - above.first + len(wanted) // 8
            if level.row == _COVERED:
                bound, best = level.spent, np.array([each.chosen for each in levels[1:depth]])
        else:
            _mark(columns, level.chosen, is_open, vehicles, True)
        descending = False
        while level.row >= 0 and level.next < level.end and not descending:
            level.chosen, level.next = live[level.next], level.next + 1
            levels[depth + 1].spent = level.spent + columns.costs[level.chosen]
            if (
                levels[depth + 1].spent < bound
                and vehicles[columns.vehicle_types[level.chosen]] > 0
            ):
                descending = _serves(columns, level.chosen, level.row)
        if descending:
            _mark(columns, level.chosen, is_open, vehicles, False)
        depth += 1 if descending else -1
    return best, depth == 0


@inline
def _serves(columns: Columns, column: int, row: int) -> bool:
    found = False
    for own in columns.rows[columns.starts[column] : columns.starts[column + 1]]:
        found |= own == row
    return found


@inline
def _mark(columns: Columns, column: int, is_open: Flags, vehicles: Ints, free: bool) -> None:
    vehicles[columns.vehicle_types[column]] += 1 if free else -1
    for row in columns.rows[columns.starts[column] : columns.starts[column + 1]]:
        is_open[row] = free


@inline
def _keep_live(
    columns: Columns, live: Ints, first: int, end: int, is_open: Flags, room: float
) -> int:
    """Copy the columns that still fit to just after `end`, and return where those end."""
    kept = end
    for column in live[first:end]:
        if columns.costs[column] >= room:
            break
        fits = True
        for row in columns.rows[columns.starts[column] : columns.starts[column + 1]]:
            fits &= is_open[row]
        live[kept] = column
        kept += fits
    return kept


@inline
def _scarcest_row(
    columns: Columns, live: Ints, wanted: Ints, is_open: Flags, tally: np.ndarray, room: float
) -> int:
    """The open row with the fewest columns. Each row will cost at least its least share of one."""
    for row in wanted:
        tally[row].columns, tally[row].least_share = 0, np.inf
    for column in live:
        share = columns.costs[column] / (columns.starts[column + 1] - columns.starts[column])
        for row in columns.rows[columns.starts[column] : columns.starts[column + 1]]:
            tally[row].columns += 1
            tally[row].least_share = min(tally[row].least_share, share)
    scarcest, fewest = _COVERED, len(live) + 1
    for row in wanted:
        if is_open[row]:
            room -= tally[row].least_share
            if tally[row].columns < fewest:
                scarcest, fewest = row, tally[row].columns
    return scarcest if room > 0 else _DEAD_END
