"""Matching the columns of demands, pickups and capacities that share a load dimension."""

import logging
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.headings import PIECES
from lensml.vrptw.formats.tables.sheet import text_of
from lensml.vrptw.formats.tables.unit_cells import VOLUMES, WEIGHTS, in_unit, split_unit

# With these suffixes, a column such as pickup_id or pickup_time is not an amount.
_NO_AMOUNTS = ("id", "index", "of", "for", "time")
_UNITS = {"weight": WEIGHTS, "volume": VOLUMES}


class _Column(NamedTuple):
    """A column of demands, pickups or capacities.

    Attributes:
        name: The column's name in its table.
        dimension: What it measures, such as "weight", "volume" or "pallet". It is "" for a plain
            demand, pickup or capacity.
        unit: The size of its unit in kilograms or cubic metres, or None if none is stated.
        has_several_units: Whether its cells name different units.
    """

    name: str
    dimension: str
    unit: float | None
    has_several_units: bool = False


def _columns(table: Table, prefix: str) -> list[_Column]:
    columns = (_column(name, suffix) for suffix, name in table.starting_with(prefix).items())
    return [each if each.unit else _with_unit_of_cells(table, each) for each in columns]


def _with_unit_of_cells(table: Table, column: _Column) -> _Column:
    """Return the column with the unit that its cells name, if they name any.

    If they name several, the column is counted in kilograms or cubic metres.
    """
    cell_units = [unit for _, unit in map(split_unit, table.cells(column.name))]
    for dimension, units in _UNITS.items():
        if column.dimension in ("", dimension) and (
            sizes := {units[u] for u in cell_units if u in units}
        ):
            return _Column(
                column.name, dimension, min(sizes) if len(sizes) == 1 else 1, len(sizes) > 1
            )
    return column


def _column(name: str, suffix: str) -> _Column:
    for dimension, units in _UNITS.items():
        unit = suffix.removeprefix(dimension).strip("_")
        if suffix and (not unit or unit.removesuffix("s") in units):
            return _Column(name, dimension, units.get(unit.removesuffix("s")))
    return _Column(name, suffix.removesuffix("s"), None)


def _pair(wanted: list[_Column], offered: list[_Column]) -> Mapping[_Column, _Column]:
    """Map each `wanted` column to the `offered` column of the same load dimension, if any.

    Columns with the same unit are matched first. If one column is left on each side and either
    names no dimension, those two are matched as well.
    """
    pairs: dict[_Column, _Column] = {}
    for end in (3, 2):  # compare the fields dimension and unit, and then only dimension
        for one in (each for each in wanted if each not in pairs):
            free = (each for each in offered if each not in pairs.values())
            if other := next((each for each in free if each[1:end] == one[1:end]), None):
                pairs[one] = other
    unpaired = [each for each in wanted if each not in pairs]
    spare = [each for each in offered if each not in pairs.values()]
    if len(unpaired) == len(spare) == 1 and not (unpaired[0].dimension and spare[0].dimension):
        pairs[unpaired[0]] = spare[0]
    return pairs


def _values(table: Table, column: _Column, target: _Column, empty: float) -> Floats:
    """Return a column's amounts, converted to the unit of the column `target`."""
    factor = column.unit / target.unit if column.unit and target.unit else 1
    read = in_unit(table.amount, _UNITS.get(column.dimension) or _pieces(column), column.unit or 1)

    def amount(cell: Any) -> float:
        if column.has_several_units and not split_unit(cell)[1] and table.amount(cell):
            raise InputError(f"{text_of(cell)[:40]} needs a unit, since this column has several")
        return float(read(cell))

    if column.has_several_units and column == target:
        logging.getLogger("lensml").warning(
            "%r has several units, so it is counted in %s. So is a capacity without a unit.",
            *(table.title_of(column.name), next(iter(_UNITS[column.dimension]))),
        )
    return np.array(table.column(column.name, amount, empty)) * factor


def _pieces(column: _Column) -> dict[str, float]:
    """Return the words that a cell may repeat from its heading, as in "3 pallets", as units."""
    if not column.dimension:
        return {}
    # A final "s" is gone already, which leaves "boxe" of "boxes".
    return dict.fromkeys([column.dimension, column.dimension.removesuffix("e")], 1)


class Loads:
    """The stops' `demands` and `pickups`, as arrays with a column for each load dimension.

    A dimension is counted in the unit of its demand column, or else of its pickup column.
    """

    def __init__(self, table: Table) -> None:
        demands, pickups = _columns(table, "demand"), _columns(table, "pickup")
        for column in (column for column in demands if _lists_things(table, column)):
            table.pass_over(column.name)
        demands = [column for column in demands if column.name not in table.passed_over]
        for column in (column for column in pickups if column.dimension in _NO_AMOUNTS):
            table.note_on_header(
                f"column {column.name} is no amount; pair stops by a column shipment"
            )
            table.column(column.name, str)
        pickups = [column for column in pickups if column.dimension not in _NO_AMOUNTS]
        pickup_columns = dict(_pair(demands, pickups))
        pickup_columns |= {
            column: column for column in pickups if column not in pickup_columns.values()
        }
        self._table = table
        self._pickup_columns = pickup_columns
        # Each load dimension is represented by its demand column, or else by its pickup column.
        self._dimensions = list(dict.fromkeys([*demands, *pickup_columns]))
        self.demands, self.pickups = np.zeros((2, len(table.rows), max(len(self._dimensions), 1)))
        for index, dimension in enumerate(self._dimensions):
            if dimension in demands:
                self.demands[:, index] = _values(table, dimension, dimension, 0.0)
            if dimension in pickup_columns:
                self.pickups[:, index] = _values(table, pickup_columns[dimension], dimension, 0.0)

    def __bool__(self) -> bool:
        return bool(self._dimensions)

    def units(self) -> tuple[str, ...]:
        """Return each dimension's unit, such as "kg", "pallets" or "", or () if none has one."""
        words = tuple(map(_unit_word, self._dimensions))
        return words if any(words) else ()

    def drop_unlimited(self, fleet: Table) -> None:
        """Drop the load dimensions that no capacity limits, and keep their columns as notes.

        Nothing is dropped unless the fleet has capacities and every one matches a dimension.
        """
        limits = _columns(fleet, "capacity")
        pairs = _pair(self._dimensions, limits)
        if not pairs or len(pairs) < len(limits):
            return
        for dimension in (each for each in self._dimensions if each not in pairs):
            for name in {dimension.name, self._pickup_columns.get(dimension, dimension).name}:
                self._table.pass_over(name)
            logging.getLogger("lensml").warning(
                "No capacity limits %r. To limit it, give the fleet a column %s.",
                *(self._table.title_of(dimension.name), _capacity_for(dimension)),
            )
        kept = [each in pairs for each in self._dimensions]
        self.demands, self.pickups = self.demands[:, kept], self.pickups[:, kept]
        self._dimensions = [each for each in self._dimensions if each in pairs]

    def capacities(self, fleet: Table) -> list[tuple[float, ...] | None]:
        """Return each fleet row's capacity in every load dimension, or None without loads."""
        limits = _columns(fleet, "capacity")
        pairs = _pair(self._dimensions, limits)
        for dimension in (each for each in self._dimensions if each not in pairs):
            fleet.note_on_header(f"{dimension.name} needs a column {_capacity_for(dimension)}")
        for limit in (each for each in limits if each not in pairs.values()):
            values = _values(fleet, limit._replace(has_several_units=False), limit, 0.0)
            if values.any() and len(pairs) == len(self._dimensions):
                logging.getLogger("lensml").warning(
                    "The stops have no demand for %s to limit.", limit.name
                )
        limited = [each for each in self._dimensions if each in pairs]
        columns = [
            _values(fleet, pairs[dimension], dimension, math.inf).tolist() for dimension in limited
        ]
        return list(zip(*columns, strict=True)) or [None] * len(fleet.rows)


def _unit_word(column: _Column) -> str:
    if column.unit:
        word = next(word for word, size in _UNITS[column.dimension].items() if size == column.unit)
        return word.replace("3", "³")
    words = column.name.split("_")[1:]
    return " ".join(words) if words and not words[0].isdecimal() else ""


def _capacity_for(column: _Column) -> str:
    """Return the name of the capacity column that would limit a demand or pickup column."""
    return "_".join(["capacity", *column.name.split("_")[1:]])


def _lists_things(table: Table, column: _Column) -> bool:
    """Whether a column such as Parcels holds the parcels' names, and not how many there are."""
    is_count = re.fullmatch(f"demand_({PIECES})", column.name)
    cells = (split_unit(text_of(cell)) for cell in table.cells(column.name))
    counts = (re.fullmatch(r"[-\d.,]+", n) for n, unit in cells if unit in ("", *_pieces(column)))
    return bool(is_count) and not any(counts)
