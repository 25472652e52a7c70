"""The cheapest routes that serve each of some customers exactly once, by branch and bound.

Routes are the columns of this set partitioning problem, and customers are its rows. A general
integer solver cannot be told of the solution to beat, and seldom finds as good a one in the second
or so that there is. This search prunes by that solution's cost from the start.

Invariants:
- The columns must be sorted by cost, and no cost may be negative. Pruning relies on both.
- A live column serves only rows that are still open, and costs less than what is left of the bound.
- A cover uses no more vehicles of any type than there are.

The search branches on the row with the fewest columns, as Knuth's Algorithm X does.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Floats, Ints
from lensml.base.compiled import inline, kernel


class Columns(NamedTuple):
    """The routes to choose from, in rising order of cost.

    - `starts`, `rows`: column j serves the customers `rows[starts[j]:starts[j + 1]]`.
    - `costs`: each column's cost, 0 or more. A linear program's reduced costs prune best.
    - `vehicle_types`: the vehicle type that each column needs.
    """

    starts: Ints
    rows: Ints
    costs: Floats
    vehicle_types: Ints


# The node of the search tree at one depth.
# - `first`, `end`: its live columns are `live[first:end]`.
# - `next`: the index in `live` of the next column to try.
# - `row`: the row that it branches on, or `_COVERED` or `_DEAD_END`.
# - `chosen`: the column that it is trying.
# - `spent`: the cost of the columns chosen above it.
_LEVEL = np.dtype(
    [(n, "i8") for n in ("first", "end", "next", "row", "chosen")] + [("spent", "f8")]
)
# For one row: the number of live columns that serve it, and their least cost per row served.
_ROW = np.dtype([("columns", "i8"), ("least_share", "f8")])
_COVERED, _DEAD_END = -1, -2


@kernel
def cheapest_cover(
    columns: Columns, is_open: Flags, vehicles: Ints, bound: float, work_left: int
) -> tuple[Ints, bool]:
    """Return the cheapest cover found for less than `bound`, and whether the search was complete.

    The cover is an array of columns, and is empty if none was found. `is_open` flags the rows to
    cover, and `vehicles` counts the vehicles of each type. Both are changed during the search, and
    are restored only if it is complete. Work is counted roughly in columns looked at.
    """
    rows_to_cover, tally = np.flatnonzero(is_open), np.zeros(len(is_open), _ROW)
    levels, best = np.zeros(len(rows_to_cover) + 2, _LEVEL), np.zeros(0, np.int64)
    live = np.arange(2 * len(columns.costs) + 64 * len(rows_to_cover))
    levels[0].end, depth, descending = len(columns.costs), 1, True
    while depth and work_left > 0:
        parent, level = levels[depth - 1], levels[depth]
        if descending:
            if 2 * parent.end - parent.first > len(live):
                live = np.concatenate((live, live))
            level.first = level.next = parent.end
            level.end = _keep_live(
                columns, live, parent.first, parent.end, is_open, bound - level.spent
            )
            level.row = _scarcest_row(
                columns,
                live[level.first : level.end],
                rows_to_cover,
                is_open,
                tally,
                bound - level.spent,
            )
            work_left -= parent.end - parent.first + len(rows_to_cover) // 8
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
    serves = False
    for served_row in columns.rows[columns.starts[column] : columns.starts[column + 1]]:
        serves |= served_row == row
    return serves


@inline
def _mark(columns: Columns, column: int, is_open: Flags, vehicles: Ints, free: bool) -> None:
    """Give back a column's rows and vehicle if `free`, and otherwise take them."""
    vehicles[columns.vehicle_types[column]] += 1 if free else -1
    for row in columns.rows[columns.starts[column] : columns.starts[column + 1]]:
        is_open[row] = free


@inline
def _keep_live(
    columns: Columns, live: Ints, first: int, end: int, is_open: Flags, budget: float
) -> int:
    """Copy the columns of `live[first:end]` that are still live to `end` on. Return their end."""
    kept = end
    for column in live[first:end]:
        if columns.costs[column] >= budget:
            break
        fits = True
        for row in columns.rows[columns.starts[column] : columns.starts[column + 1]]:
            fits &= is_open[row]
        live[kept] = column
        kept += fits
    return kept


@inline
def _scarcest_row(
    columns: Columns,
    live: Ints,
    rows_to_cover: Ints,
    is_open: Flags,
    tally: np.ndarray,
    budget: float,
) -> int:
    """Return the open row with the fewest live columns, or `_COVERED` if no row is open.

    Each open row will cost at least its least share of a column. If those shares use up the budget,
    return `_DEAD_END`.
    """
    for row in rows_to_cover:
        tally[row].columns, tally[row].least_share = 0, np.inf
    for column in live:
        share = columns.costs[column] / (columns.starts[column + 1] - columns.starts[column])
        for row in columns.rows[columns.starts[column] : columns.starts[column + 1]]:
            tally[row].columns += 1
            tally[row].least_share = min(tally[row].least_share, share)
    scarcest, fewest = _COVERED, len(live) + 1
    for row in rows_to_cover:
        if is_open[row]:
            budget -= tally[row].least_share
            if tally[row].columns < fewest:
                scarcest, fewest = row, tally[row].columns
    return scarcest if budget > 0 else _DEAD_END
