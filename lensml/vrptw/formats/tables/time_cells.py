"""Clock times, dates and durations as people type them."""

import datetime
import re
from collections.abc import Callable, Iterable
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.model.clock import times_among

_CLOCK = re.compile(r"(\d+)(?::([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.I)
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[T\s,]+(.*))?")
_ZONE = re.compile(r"(.*?)\s*(Z|UTC|[-+]\d\d:?\d\d)")
_PART = re.compile(
    r"(\d+(?:[.,]\d+)?)\s*(d|h|m|s)(?:ays?|ours?|rs?|in(?:ute)?s?|ec(?:ond)?s?)?\b", re.I
)
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}


class TimeCells:
    """Parses a cell as a number, a timedelta (a clock time or a duration) or a date.

    Unless `day_first` is given, the dates among `cells` show whether the day or the month comes
    first. `number` parses plain numbers.
    """

    def __init__(
        self, cells: Iterable[Any], number: Callable[[Any], float], day_first: bool | None = None
    ) -> None:
        dates = [match for c in cells if isinstance(c, str) and (match := _DATE.fullmatch(c))]
        year_last = [date for date in dates if len(date[1]) <= 2]
        self._day_first = any(int(date[1]) > 12 or date[2] == "." for date in year_last)
        self._month_first = any(int(date[3]) > 12 for date in year_last)
        if day_first is not None:
            self._day_first, self._month_first = day_first, not day_first
        self._number = number

    def __call__(self, cell: Any) -> Any:
        if isinstance(cell, datetime.time):
            return datetime.datetime.combine(datetime.date.min, cell, None) - datetime.datetime.min
        if not isinstance(cell, str):
            return cell if times_among([cell]) else self._number(cell)
        if date := _DATE.fullmatch(cell):
            return self._date(date)
        if not re.search(r"[:a-df-z]", cell, re.I) or re.fullmatch(r"[-+]?inf(inity)?", cell, re.I):
            return self._number(cell)
        return _duration(cell)

    def deadline(self, cell: Any) -> Any:
        """Parse a cell, where a date without a time means the end of that day."""
        date = _DATE.fullmatch(cell) if isinstance(cell, str) else None
        if type(cell) is datetime.date:
            return cell + datetime.timedelta(days=1)
        return self(cell) + datetime.timedelta(days=1) if date and not date[5] else self(cell)

    def _date(self, date: re.Match[str]) -> datetime.datetime:
        year, month, day = int(date[1]), int(date[3]), int(date[4])
        if len(date[1]) <= 2:  # the year is last, so the three parts are reordered below
            if self._day_first == self._month_first and year != month:
                raise InputError(
                    f"{date[0]!r} could have the day or the month first; write it as YYYY-MM-DD, "
                    "or give --day-first or --month-first"
                )
            day, month, year = (month, year, day) if self._month_first else (year, month, day)
            year += 2000 * (year < 100)
        zoned = _ZONE.fullmatch(date[5] or "")
        try:
            zone = zoned and datetime.datetime.strptime(zoned[2].replace("UTC", "Z"), "%z").tzinfo
            midnight = datetime.datetime(year, month, day, tzinfo=zone or None)
        except ValueError as error:
            raise InputError(f"{date[0]!r} is not a date: {error}") from None
        return midnight + _duration(zoned[1] if zoned else date[5] or "0:00")


def is_date(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_DATE.fullmatch(cell))


def _duration(text: str) -> datetime.timedelta:
    """Parse text such as 08:30, 8:30 pm, 26:00, 1h 30min, PT15M, or pandas' "0 days 08:30:00"."""
    spaced = re.sub(r"(?<=[a-z])(?=\d)", " ", re.sub(r"(?i)^P|(?<=[PD])T", "", text), flags=re.I)
    seconds = sum(
        float(amount.replace(",", ".")) * _SECONDS[unit.lower()]
        for amount, unit in _PART.findall(spaced)
    )
    remainder = _PART.sub("", spaced).strip(" ,")
    clock = _CLOCK.fullmatch(remainder)
    if clock and (clock[2] or clock[4]) and not (clock[4] and int(clock[1]) > 12):
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
        seconds += (
            3600 * hours + 60 * int(clock[2] or 0) + float((clock[3] or "0").replace(",", "."))
        )
    elif remainder or remainder == spaced.strip() or seconds > 1e9:
        raise InputError(
            f"{text[:40]!r} is not a number, a date, a time like 08:30 or a span like 15 min"
        )
    return datetime.timedelta(seconds=min(seconds, 1e9))
