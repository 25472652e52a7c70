"""A table of depots and customers."""

import math
import re
from collections.abc import Collection
from datetime import timedelta
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.sheet import Row, Table, header_place, text_of, words, yes_or_no
from lensml.vrptw.formats.tables.time_cells import TimeCells
from lensml.vrptw.formats.unmodelled import refusal
from lensml.vrptw.model.clock import UNIT_SECONDS

_ALIASES = {
    "name": ("id", "customer", "stop"),
    "x": (),
    "y": (),
    "lat": ("latitude",),
    "lon": ("lng", "long", "longitude"),
    "demand": (),
    "ready": ("ready_time", "earliest", "tw_start", "window_start", "opens"),
    "due": ("due_time", "due_date", "latest", "tw_end", "window_end", "closes"),
    "service": ("service_time",),
    "skills": ("skill",),
}
_UNMODELLED = {
    r"shipment.*|(pickup|delivery)_(id|index|of|for)": "paired shipments",
    r"pickup(_kg|_amount|_load)?|backhaul.*": "backhauls (pickups)",
    r"(ready|due|tw_start|tw_end)_?[2-9]": "several time windows",
    r"breaks?(_.*)?": "breaks",
    r"(max_)?reloads?(_.*)?": "reloads",
    r"release(_time|_date)?": "release times",
}
_UNITS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours"}


def is_stops_header(names: Collection[str]) -> bool:
    known = {name for name, others in _ALIASES.items() if {name, *others} & set(names)}
    return (
        {"x", "y"} <= known
        or {"lat", "lon"} <= known
        or ("name" in known and len(known) > 1)
        or set(names) == {"name"}
    )


def refuse_unmodelled(table: Table) -> None:
    for name in table.unused():
        for pattern, constraint in _UNMODELLED.items():
            if re.fullmatch(pattern, name) and any(
                c not in ("0", None) for c in table.column(name, text_of)
            ):
                raise InputError(f"{table.header_at}: {refusal(f'column {name}', constraint)}")


def time_column(table: Table, name: str, empty: Any, *, is_deadline: bool = False) -> list[Any]:
    """Numbers, durations or dates. A heading such as service_min gives its numbers a unit."""
    cells = TimeCells((cell for _, row in table.rows for cell in row), table.number)
    for suffix, column in table.starting_with(f"{name}(?:_time)?").items():
        if (unit := _UNITS.get(suffix, suffix)) in UNIT_SECONDS:
            values = table.column(column, cells)
            timed = [
                timedelta(**{unit: v}) if isinstance(v, float) and abs(v) < 1e9 else v
                for v in values
            ]
            return [empty if value is None else value for value in timed]
    return table.column(name, cells.deadline if is_deadline else cells, empty)


class Stops:
    """The rows in the instance's order: the depots, then the customers."""

    def __init__(self, rows: list[Row]) -> None:
        if (place := header_place(rows, is_stops_header)) is None:
            raise InputError("a table of stops needs the columns x and y, lat and lon, or name")
        self.table = table = Table(rows[place:], _ALIASES)
        is_depot = self._depot_flags()
        self.depots, self.order = sum(is_depot), np.argsort(np.logical_not(is_depot), kind="stable")
        table.rows[:] = [table.rows[row] for row in self.order]
        names = table.column("name", text_of)
        self.names = [n or str(row) for row, n in enumerate(names)] if any(names) else None
        self.skills = table.column("skills", words, frozenset())
        self.loads = table.starting_with("demand")

    def _depot_flags(self) -> list[bool]:
        table = self.table
        if len(table.rows) < 2:
            raise InputError("the table needs a depot and at least one customer")
        flags = table.column("depot", yes_or_no, False)
        for name in ("is_depot", "type", "kind"):
            if name in table.columns and not any(flags):
                read = yes_or_no if name == "is_depot" else lambda c: text_of(c).lower() == "depot"
                flags = table.column(name, read, False)
        return flags if any(flags) else [True] + [False] * (len(flags) - 1)

    def arguments(self) -> dict[str, Any]:
        """Of an Instance."""
        table, needed = self.table, InputError("the cell is empty")
        arguments: dict[str, Any] = {"names": self.names, "depots": self.depots}
        for axes in (("lon", "lat"), ("x", "y")):
            if set(axes) <= set(table.columns) and "coordinates" not in arguments:
                points = [table.column(axis, table.number, needed) for axis in axes]
                arguments |= {"coordinates": np.transpose(points), "geographic": axes[0] == "lon"}
        loads = [table.column(name, table.number, 0.0) for name in self.loads.values()]
        arguments["demands"] = np.transpose(loads) if loads else np.zeros(len(table.rows))
        ready = time_column(table, "ready", 0.0)
        due = time_column(table, "due", math.inf, is_deadline=True)
        arguments["time_windows"] = np.array([ready, due], dtype=object).T
        arguments["service_times"] = np.array(time_column(table, "service", 0.0), dtype=object)
        if "prize" in table.columns:
            arguments["prizes"] = table.column("prize", table.number, math.inf)
        if "priority" in table.columns:
            arguments["priorities"] = table.column("priority", table.number, 0.0)
        refuse_unmodelled(table)
        return arguments

    def depot_row(self, cell: Any) -> int | None:
        """By name; "open" or "none" is no depot."""
        names = (self.names or list(map(str, range(self.depots))))[: self.depots]
        folded, wanted = [name.casefold() for name in names], text_of(cell).casefold()
        if folded.count(wanted) == 1:
            return folded.index(wanted)
        if wanted in ("open", "none"):
            return None
        raise InputError(
            f"{text_of(cell)!r} does not name one depot; they are {', '.join(names)}, or write open"
        )
