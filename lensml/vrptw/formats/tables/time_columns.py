"""The time columns of the stops and the fleet, which are read together."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.sheet import text_of
from lensml.vrptw.formats.tables.time_cells import TimeCells, is_date
from lensml.vrptw.model.clock import times_among

_UNITS = {"s": "seconds", "m": "minutes", "h": "hours"}
# The columns that hold points in time. The other time columns hold durations.
_MOMENT = re.compile(r"((break_)?(ready|due|until)|release|window|done_at)(_\d+)?")
# The years 2015 to 2050, as spreadsheets count them.
_SERIAL_DAYS = range(42_005, 55_153)
# Numbers in that range are taken for dates only if they span fewer days than this.
_MAX_DAYS = 32
# A duration of fewer minutes than this is taken for a fraction of a day.
_SHORTEST_STAY = 0.1
_RANGE = re.compile(r"\s*(.+?)\s*(?:[-\u2013]|to)\s*(\d[^-\u2013]*?)\s*")


class TimeColumns:
    """Reads the time columns of several tables, which together show how times are written.

    `unit` is the unit of plain numbers, if the user has given one. Without it, plain numbers are
    minutes if there are clock times, or if `in_minutes` is set, as it is for latitudes.
    """

    def __init__(
        self, tables: Sequence[Table], day_first: bool | None, unit: str | None, in_minutes: bool
    ) -> None:
        moments = [(t, name) for t in tables for name in t.columns if _MOMENT.fullmatch(name)]
        self._cells = [cell for table, name in moments for cell in table.cells(name)]
        self._day_first, self._unit = day_first, unit
        self._has_clock = any(map(_is_time, self._cells))
        self._in_minutes = unit == "minutes" or (not unit and (in_minutes or self._has_clock))
        # The points in time that were read as plain numbers: table, column, row and value.
        self._plain_moments: list[tuple[Table, str, int, float]] = []
        self._readers: dict[Table, TimeCells] = {}

    def _reader(self, table: Table) -> TimeCells:
        if table not in self._readers:
            self._readers[table] = TimeCells(self._cells, table.number, self._day_first)
        return self._readers[table]

    def read(self, table: Table, name: str, *, is_deadline: bool = False) -> list[Any]:
        """Return a column as numbers, timedeltas or dates, with None for empty cells.

        A heading such as due_h gives plain numbers a unit. With `is_deadline`, a date without a
        time means the end of that day.
        """
        reader = self._reader(table)
        units = list(filter(is_a_unit, table.starting_with(name)))
        if len(units) + (name in table.columns) > 1:
            table.note_on_header(f"there are two columns for {name}; keep one")
        column = f"{name}_{units[0]}" if units else name
        values = table.column(column, reader.deadline if is_deadline else reader)
        for row in (row for row, v in enumerate(values) if isinstance(v, float) and v < 1):
            values[row] = self._small_number(table, column, row, values[row], "".join(units[:1]))
        if units:
            unit = _UNITS[units[0][0]]
            return [
                timedelta(**{unit: v}) if isinstance(v, float) and abs(v) < 1e9 else v
                for v in values
            ]
        if _MOMENT.fullmatch(name):
            self._plain_moments += [
                (table, name, row, v)
                for row, v in enumerate(values)
                if isinstance(v, float) and 0 < v < 1e9
            ]
        return values

    def _small_number(self, table: Table, column: str, row: int, value: float, unit: str) -> Any:
        """Interpret a number below 1, which may be a time that a spreadsheet left unformatted.

        Such a time is a fraction of a day. Return it as a timedelta if it is a whole number of half
        minutes, and else note a problem and return None. Other numbers are returned unchanged.
        """
        if _MOMENT.match(column):
            is_fraction = self._has_clock and not (unit or self._unit)
        else:
            if value < 0:
                table.note(row, column, f"{value:.12g} is below 0")
            in_minutes = self._in_minutes or any(map(_is_time, table.cells(column)))
            in_minutes = (
                unit.startswith("m") if unit else in_minutes and self._unit in (None, "minutes")
            )
            is_limit = column.startswith(("max_", "break_after"))
            is_fraction = in_minutes and (value < _SHORTEST_STAY or is_limit)
        if not is_fraction or value <= 0:
            return value
        if abs((seconds := 86400 * value) - round(seconds / 30) * 30) < 0.1 and seconds > 29:
            return timedelta(seconds=round(seconds))
        cause = f"looks like a fraction of a day; if so, write it like {_clock(24 * value)}"
        table.note(row, column, f"{value:.10g} {cause}, or else like {60 * value:.3g} s")
        return None

    def may_be_hours(self, value: Any) -> bool:
        """Whether a plain number is taken as minutes, though it would make more sense as hours."""
        return self._in_minutes and not self._unit and isinstance(value, float) and 0 < value <= 24

    def as_span(self, length: Any) -> Any:
        """Return a duration as a timedelta. A plain number is in the user's unit, or minutes."""
        is_plain = isinstance(length, float) and abs(length) < 1e9
        return timedelta(**{self._unit or "minutes": length}) if is_plain else length

    @property
    def has_dates(self) -> bool:
        return any(isinstance(cell, date) or is_date(cell) for cell in self._cells)

    def ranges(self, table: Table, name: str) -> list[list[list[Any]]]:
        """Return each row's windows from a column of text such as 08:00-10:00; 14:00-16:00."""
        reader = self._reader(table)

        def windows(cell: Any) -> Iterator[list[Any]]:
            for text in re.split(r"[,;|&]|\band\b", text_of(cell)):
                match = _RANGE.fullmatch(text)
                ends = list(map(reader, match.groups())) if match else []
                if not all(isinstance(end, timedelta) for end in ends or [None]):
                    raise InputError(f"{text.strip()[:40]!r} is not a window like 08:00-10:00")
                yield ends

        return table.column(name, lambda cell: list(windows(cell)), [])

    def numbers_of(self, table: Table, *names: str) -> list[str]:
        """Return the suffix "", and the suffixes such as "_2" that any of these columns has."""
        matches = (re.match(rf"({'|'.join(names)})_(\d+)", name) for name in table.columns)
        return [
            "",
            *(f"_{number}" for number in sorted({int(match[2]) for match in matches if match})),
        ]

    def refuse_doubtful(self, in_minutes: bool) -> None:
        """Note a problem for plain numbers that look like times of day or spreadsheet dates.

        Nothing is doubted if the user has given a unit.
        """
        if self._unit or not self._plain_moments:
            return
        values = [value for *_, value in self._plain_moments]
        if int(min(values)) in _SERIAL_DAYS and 0 < max(values) - min(values) < _MAX_DAYS:
            table, name, row, value = self._plain_moments[0]
            cause = (
                "looks like a spreadsheet's count of days; format it as a date, or give --time-unit"
            )
            table.note(row, name, f"{value:.10g} {cause}")
            return
        all_hours = in_minutes and all(value <= 24 for value in values)
        all_clock = (
            in_minutes
            and all(map(_looks_like_clock, values))
            and any(v % 30 or v > 1440 for v in values)
        )
        for table, name, row, value in self._plain_moments:
            text = text_of(table.rows[row][1][table.columns[name]])
            is_doubtful = self._has_clock and (value <= 24 or _looks_like_clock(value))
            if is_doubtful or all_hours or all_clock or re.fullmatch(r"0\d{3}", text):
                hours = value // 100 + value % 100 / 60 if value > 24 else value
                hours = 24 * value if value < 2 and value % 1 else hours
                table.note(
                    row,
                    name,
                    f"{text} could be a time of day or a plain number; write it like "
                    f"{_clock(hours)}, or give --time-unit",
                )


def is_a_unit(word: str) -> bool:
    return bool(re.fullmatch(r"s|sec(s|ond\w*)?|min(s|ut\w*)?|h|hrs?|hours", word))


def _looks_like_clock(value: float) -> bool:
    return 100 <= value <= 2400 and value % 100 in (0, 15, 30, 45)


def _is_time(cell: Any) -> bool:
    return (
        ":" in cell
        if isinstance(cell, str)
        else not isinstance(cell, int | float) and bool(times_among([cell]))
    )


def _clock(hours: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hours), 60))
