"""The time columns of the stops and the fleet, which are read together."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.sheet import text_of
from lensml.vrptw.formats.tables.time_cells import TimeCells
from lensml.vrptw.model.clock import times_among

_UNITS = {"s": "seconds", "m": "minutes", "h": "hours"}
_MOMENT = re.compile(r"((break_)?(ready|due)|release|window)(_\d+)?")
# The years 2015 to 2050, as spreadsheets count them.
_SERIAL_DAYS, _MOST_DAYS = range(42_005, 55_153), 32
_RANGE = re.compile(r"\s*(.+?)\s*(?:[-\u2013]|to)\s*(\d[^-\u2013]*?)\s*")


class TimeColumns:
    """`is_unit_stated` says that the user has given the unit of plain numbers."""

    def __init__(
        self, tables: Sequence[Table], day_first: bool | None, is_unit_stated: bool
    ) -> None:
        moments = [(t, name) for t in tables for name in t.columns if _MOMENT.fullmatch(name)]
        self._cells = [cell for table, name in moments for cell in table.cells(name)]
        self._day_first, self._is_unit_stated = day_first, is_unit_stated
        self._plain: list[tuple[Table, str, int, float]] = []
        self._readers: dict[Table, TimeCells] = {}

    def _reader(self, table: Table) -> TimeCells:
        if table not in self._readers:
            self._readers[table] = TimeCells(self._cells, table.number, self._day_first)
        return self._readers[table]

    def read(self, table: Table, name: str, *, is_deadline: bool = False) -> list[Any]:
        """Numbers, durations or dates; None where empty. A heading such as due_h gives a unit."""
        reader = self._reader(table)
        units = [
            s for s in table.starting_with(name) if re.fullmatch(r"s|sec\w*|min\w*|h|hrs?|hours", s)
        ]
        if len(units) + (name in table.columns) > 1:
            raise InputError(f"{table.header_at}: there are two columns for {name}; keep one")
        column = f"{name}_{units[0]}" if units else name
        values = table.column(column, reader.deadline if is_deadline else reader)
        if units:
            unit = _UNITS[units[0][0]]
            return [
                timedelta(**{unit: v}) if isinstance(v, float) and abs(v) < 1e9 else v
                for v in values
            ]
        if _MOMENT.fullmatch(name):
            self._plain += [
                (table, name, row, v)
                for row, v in enumerate(values)
                if isinstance(v, float) and 0 < v < 1e9
            ]
        return values

    def ranges(self, table: Table, name: str) -> list[list[list[Any]]]:
        """Each cell's windows, such as 08:00-10:00; 14:00-16:00."""
        reader = self._reader(table)

        def windows(cell: Any) -> Iterator[list[Any]]:
            for text in re.split(r"[,;|&]|\band\b", text_of(cell)):
                found = _RANGE.fullmatch(text)
                ends = list(map(reader, found.groups())) if found else []
                if not all(isinstance(end, timedelta) for end in ends or [None]):
                    raise InputError(f"{text.strip()[:40]!r} is not a window like 08:00-10:00")
                yield ends

        return table.column(name, lambda cell: list(windows(cell)), [])

    def numbers_of(self, table: Table, *names: str) -> list[str]:
        """The suffixes "", "_2" and so on, as far as any of these columns has them."""
        found = (re.match(rf"({'|'.join(names)})_(\d+)", name) for name in table.columns)
        return ["", *(f"_{number}" for number in sorted({int(each[2]) for each in found if each}))]

    def refuse_doubtful(self, in_minutes: bool) -> None:
        """Plain numbers that would be taken as minutes, but look like times of day."""
        if self._is_unit_stated or not self._plain:
            return
        has_clock = any(times_among([cell]) or ":" in text_of(cell) for cell in self._cells)
        values = [value for *_, value in self._plain]
        if int(min(values)) in _SERIAL_DAYS and 0 < max(values) - min(values) < _MOST_DAYS:
            table, name, row, value = self._plain[0]
            cause = (
                "looks like a spreadsheet's count of days; format it as a date, or give --time-unit"
            )
            raise table.error(row, name, f"{value:.10g} {cause}")
        all_hours = in_minutes and all(value <= 24 for value in values)
        all_clock = (
            in_minutes
            and all(map(_looks_like_clock, values))
            and any(v % 30 or v > 1440 for v in values)
        )
        for table, name, row, value in self._plain:
            text = text_of(table.rows[row][1][table.columns[name]])
            is_odd = has_clock and (value <= 24 or _looks_like_clock(value))
            if is_odd or all_hours or all_clock or re.fullmatch(r"0\d{3}", text):
                hours, minutes = divmod(value, 100) if value > 24 else (value, 0)
                raise table.error(
                    row,
                    name,
                    f"{text} could be a time of day or a plain number; write it like "
                    f"{int(hours):02}:{int(minutes):02}, or give --time-unit",
                )


def _looks_like_clock(value: float) -> bool:
    return 100 <= value <= 2400 and value % 100 in (0, 15, 30, 45)
