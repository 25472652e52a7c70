"""Which columns of demands, pickups and capacities are the same kind of load."""

import logging
import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.headings import PIECES
from lensml.vrptw.formats.tables.sheet import text_of

_NO_AMOUNTS = ("id", "index", "of", "for", "time")
# In kilograms and cubic metres.
_UNITS = {
    "weight": {"kg": 1, "g": 1e-3, "t": 1e3, "tonne": 1e3, "lb": 0.45359237},
    "volume": {
        "m3": 1,
        "m³": 1,
        "cbm": 1,
        "l": 1e-3,
        "litre": 1e-3,
        "liter": 1e-3,
        "ft3": 0.028316846592,
    },
}


class _Column(NamedTuple):
    """`kind` is empty for a plain demand or capacity, and `unit` None where it is not stated."""

    name: str
    kind: str
    unit: float | None


def _columns(table: Table, prefix: str) -> list[_Column]:
    return [_column(name, suffix) for suffix, name in table.starting_with(prefix).items()]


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
    return np.array(table.column(column.name, table.amount, empty)) * factor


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
            if any(fleet.column(limit.name, fleet.number)) and len(pairs) == len(self._kinds):
                logging.getLogger("lensml").warning(
                    "The stops have no demand for %s to limit.", limit.name
                )
        kinds = [each for each in self._kinds if each in pairs]
        columns = [_values(fleet, pairs[kind], kind, math.inf).tolist() for kind in kinds]
        return list(zip(*columns, strict=True)) or [None] * len(fleet.rows)


def _capacity_for(kind: _Column) -> str:
    return "_".join(["capacity", *kind.name.split("_")[1:]])


def _lists_things(table: Table, column: _Column) -> bool:
    """Under a heading such as Parcels, there may be their numbers or their names."""
    is_count = re.fullmatch(f"demand_({PIECES})", column.name)
    cells = map(text_of, table.cells(column.name))
    return bool(is_count) and not any(re.fullmatch(r"[-\d.,]+", cell) for cell in cells)
