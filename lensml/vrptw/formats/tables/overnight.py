"""Rolling clock times over midnight: in a night shift, 01:00 means 25:00.

Only clock times, which are timedeltas, are rolled. Plain numbers and dates stay as they are.
"""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

_DAY = timedelta(days=1)
# An end before its start is moved to the next day only if the working hours, or the time window,
# then last at most this long. Otherwise it is taken for a mistake.
_LONGEST_HOURS, _LONGEST_WINDOW = timedelta(hours=16), timedelta(hours=12)

Span = list[Any]
"""A list of a start and an end, either of which is None if it is open. It is rolled in place."""


class Day(NamedTuple):
    """The working day that several shifts or depots' hours span.

    Attributes:
        opens: The earliest start.
        closes: The latest end.
        is_all_night: Whether all of the hours end after midnight.
    """

    opens: timedelta
    closes: timedelta
    is_all_night: bool

    @classmethod
    def of(cls, hours: Sequence[Span]) -> "Day":
        opens = min(start if _is_clock(start) else timedelta(0) for start, _ in hours)
        ends = [end if _is_clock(end) else timedelta(0) for _, end in hours]
        return cls(opens, max(ends), min(ends) > _DAY)

    def roll_window(self, span: Span) -> None:
        _roll(span, self, _LONGEST_WINDOW)

    def roll_hours(self, span: Span) -> None:
        _roll(span, self, _LONGEST_HOURS)

    def has_next_morning(self, time: Any) -> bool:
        """Whether a clock time is before the day opens, but within the day 24 hours later."""
        return _is_clock(time) and time < self.opens and time + _DAY <= self.closes

    def rolled(self, time: Any) -> Any:
        """Return a time, moved to the next morning if it fits there and all work is at night.

        If some work is by day, the time may really be meant to lie before the day opens.
        """
        return time + _DAY if self.is_all_night and self.has_next_morning(time) else time


ANY_DAY = Day(timedelta(0), timedelta(0), False)


def within(shift: Span, hours: Span) -> Span:
    """Return a shift with its open ends replaced by the depots' hours."""
    return [
        shift_time if shift_time is not None else depot_time
        for shift_time, depot_time in zip(shift, hours, strict=True)
    ]


def _roll(span: Span, day: Day, longest: timedelta) -> None:
    """Move a span's end, or the whole span, to the next day where that must be what is meant."""
    start, end = span
    if _is_clock(start) and _is_clock(end) and end < start and end + _DAY - start <= longest:
        span[1] = end + _DAY
    elif _is_clock(end) and end < day.opens and day.closes > _DAY:
        span[:] = start + _DAY if _is_clock(start) else start, end + _DAY
    elif end is None:
        span[0] = day.rolled(start)


def _is_clock(time: Any) -> bool:
    return isinstance(time, timedelta)
