"""Which columns of demands, pickups and capacities are the same kind of load."""

import logging
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.columns import Table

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
    return np.array(table.column(column.name, table.number, empty)) * factor


class Loads:
    """Of the stops, with a column for each kind, in the unit of its first heading."""

    def __init__(self, table: Table) -> None:
        demands, pickups = _columns(table, "demand"), _columns(table, "pickup")
        if odd := [
            each.name for each in pickups if each.kind in ("id", "index", "of", "for", "time")
        ]:
            raise InputError(
                f"{table.header_at}: column {odd[0]} is no amount; pair stops by a column shipment"
            )
        taken = dict(_pair(demands, pickups))
        taken |= {each: each for each in pickups if each not in taken.values()}
        self._kinds = list(dict.fromkeys([*demands, *taken]))
        self.demands, self.pickups = np.zeros((2, len(table.rows), max(len(self._kinds), 1)))
        for place, kind in enumerate(self._kinds):
            if kind in demands:
                self.demands[:, place] = _values(table, kind, kind, 0.0)
            if kind in taken:
                self.pickups[:, place] = _values(table, taken[kind], kind, 0.0)

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def capacities(self, fleet: Table) -> list[tuple[float, ...] | None]:
        pairs = _pair(self._kinds, limits := _columns(fleet, "capacity"))
        for kind in (each for each in self._kinds if each not in pairs):
            needed = "_".join(["capacity", *kind.name.split("_")[1:]])
            raise InputError(f"{fleet.header_at}: {kind.name} needs a column {needed}")
        for limit in (each for each in limits if each not in pairs.values()):
            if any(fleet.column(limit.name, fleet.number)):
                logging.getLogger("lensml").warning(
                    "The stops have no demand for %s to limit.", limit.name
                )
        columns = [_values(fleet, pairs[kind], kind, math.inf).tolist() for kind in self._kinds]
        return list(zip(*columns, strict=True)) or [None] * len(fleet.rows)
