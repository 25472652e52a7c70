"""Which columns of demands, pickups and capacities are the same kind of load."""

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

_NO_AMOUNTS = ("id", "index", "of", "for", "time")
_UNITS = {"weight": WEIGHTS, "volume": VOLUMES}


class _Column(NamedTuple):
    """`kind` is empty for a plain demand or capacity, and `unit` None where it is not stated."""

    name: str
    kind: str
    unit: float | None
    has_several_units: bool = False


def _columns(table: Table, prefix: str) -> list[_Column]:
    found = (_column(name, suffix) for suffix, name in table.starting_with(prefix).items())
    return [each if each.unit else _with_unit_of_cells(table, each) for each in found]


def _with_unit_of_cells(table: Table, column: _Column) -> _Column:
    """The one that its cells name. With several, it is the kilogram or the cubic metre."""
    named = [unit for _, unit in map(split_unit, table.cells(column.name))]
    for kind, units in _UNITS.items():
        if column.kind in ("", kind) and (sizes := {units[u] for u in named if u in units}):
            return _Column(column.name, kind, min(sizes) if len(sizes) == 1 else 1, len(sizes) > 1)
    return column


def _column(name: str, suffix: str) -> _Column:
    for kind, units in _UNITS.items():
        unit = suffix.removeprefix(kind).strip("_")
        if suffix and (not unit or unit.removesuffix("s") in units):
            return _Column(name, kind, units.get(unit.removesuffix("s")))
    return _Column(name, suffix.removesuffix("s"), None)


def _pair(wanted: list[_Column], offered: list[_Column]) -> Mapping[_Column, _Column]:
    """By unit, then by kind. If one of each is left and either is plain, those go together."""
    pairs: dict[_Column, _Column] = {}
    for size in (3, 2):
        for one in (each for each in wanted if each not in pairs):
            free = (each for each in offered if each not in pairs.values())
            if other := next((each for each in free if each[1:size] == one[1:size]), None):
                pairs[one] = other
    left = [each for each in wanted if each not in pairs]
    spare = [each for each in offered if each not in pairs.values()]
    if len(left) == len(spare) == 1 and not (left[0].kind and spare[0].kind):
        pairs[left[0]] = spare[0]
    return pairs


def _values(table: Table, column: _Column, like: _Column, empty: float) -> Floats:
    factor = column.unit / like.unit if column.unit and like.unit else 1
    read = in_unit(table.amount, _UNITS.get(column.kind) or _pieces(column), column.unit or 1)

    def amount(cell: Any) -> float:
        if column.has_several_units and not split_unit(cell)[1] and table.amount(cell):
            raise InputError(f"{text_of(cell)[:40]} needs a unit, since this column has several")
        return float(read(cell))

    if column.has_several_units and column == like:
        logging.getLogger("lensml").warning(
            "%r has several units, so it is counted in %s. So is a capacity without a unit.",
            *(table.title_of(column.name), next(iter(_UNITS[column.kind]))),
        )
    return np.array(table.column(column.name, amount, empty)) * factor


def _pieces(column: _Column) -> dict[str, float]:
    """Under a heading such as Pallets, a cell may repeat that word."""
    return dict.fromkeys([column.kind, column.kind.removesuffix("e")] * bool(column.kind), 1)


class Loads:
    """Of the stops, with a column for each kind, in the unit of its first heading."""

    def __init__(self, table: Table) -> None:
        demands, pickups = _columns(table, "demand"), _columns(table, "pickup")
        for each in (each for each in demands if _lists_things(table, each)):
            table.pass_over(each.name)
        demands = [each for each in demands if each.name not in table.passed_over]
        for each in (each for each in pickups if each.kind in _NO_AMOUNTS):
            table.note_on_header(
                f"column {each.name} is no amount; pair stops by a column shipment"
            )
            table.column(each.name, str)
        pickups = [each for each in pickups if each.kind not in _NO_AMOUNTS]
        taken = dict(_pair(demands, pickups))
        taken |= {each: each for each in pickups if each not in taken.values()}
        self._table, self._taken = table, taken
        self._kinds = list(dict.fromkeys([*demands, *taken]))
        self.demands, self.pickups = np.zeros((2, len(table.rows), max(len(self._kinds), 1)))
        for place, kind in enumerate(self._kinds):
            if kind in demands:
                self.demands[:, place] = _values(table, kind, kind, 0.0)
            if kind in taken:
                self.pickups[:, place] = _values(table, taken[kind], kind, 0.0)

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def units(self) -> tuple[str, ...]:
        """For each kind, a word such as kg or pallets, or "". Empty if none has one."""
        found = tuple(map(_unit_word, self._kinds))
        return found if any(found) else ()

    def drop_unlimited(self, fleet: Table) -> None:
        """An amount that no capacity limits is only a note, if every capacity has found its own."""
        pairs = _pair(self._kinds, limits := _columns(fleet, "capacity"))
        if not pairs or len(pairs) < len(limits):
            return
        for kind in (each for each in self._kinds if each not in pairs):
            for name in {kind.name, self._taken.get(kind, kind).name}:
                self._table.pass_over(name)
            logging.getLogger("lensml").warning(
                "No capacity limits %r. To limit it, give the fleet a column %s.",
                *(self._table.title_of(kind.name), _capacity_for(kind)),
            )
        kept = [each in pairs for each in self._kinds]
        self.demands, self.pickups = self.demands[:, kept], self.pickups[:, kept]
        self._kinds = [each for each in self._kinds if each in pairs]

    def capacities(self, fleet: Table) -> list[tuple[float, ...] | None]:
        pairs = _pair(self._kinds, limits := _columns(fleet, "capacity"))
        for kind in (each for each in self._kinds if each not in pairs):
            fleet.note_on_header(f"{kind.name} needs a column {_capacity_for(kind)}")
        for limit in (each for each in limits if each not in pairs.values()):
            if _values(fleet, limit._replace(has_several_units=False), limit, 0.0).any() and len(
                pairs
            ) == len(self._kinds):
                logging.getLogger("lensml").warning(
                    "The stops have no demand for %s to limit.", limit.name
                )
        kinds = [each for each in self._kinds if each in pairs]
        columns = [_values(fleet, pairs[kind], kind, math.inf).tolist() for kind in kinds]
        return list(zip(*columns, strict=True)) or [None] * len(fleet.rows)


def _unit_word(column: _Column) -> str:
    if column.unit:
        word = next(word for word, size in _UNITS[column.kind].items() if size == column.unit)
        return word.replace("3", "³")
    words = column.name.split("_")[1:]
    return " ".join(words) if words and not words[0].isdecimal() else ""


def _capacity_for(kind: _Column) -> str:
    return "_".join(["capacity", *kind.name.split("_")[1:]])


def _lists_things(table: Table, column: _Column) -> bool:
    """Under a heading such as Parcels, there may be their numbers or their names."""
    is_count = re.fullmatch(f"demand_({PIECES})", column.name)
    cells = (split_unit(text_of(cell)) for cell in table.cells(column.name))
    counts = (re.fullmatch(r"[-\d.,]+", n) for n, unit in cells if unit in ("", *_pieces(column)))
    return bool(is_count) and not any(counts)
