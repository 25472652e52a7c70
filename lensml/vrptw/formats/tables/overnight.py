"""Clock times that lie past midnight."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

_DAY = timedelta(days=1)
# Hours or a window that would last longer than this past their start are taken for a slip.
_LONGEST_HOURS, _LONGEST_WINDOW = timedelta(hours=16), timedelta(hours=12)

Span = list[Any]
"""A start and an end, changed in place. Only clock times roll over; None is an open end."""


class Day(NamedTuple):
    """From the first opening to the last closing of some hours, and whether all pass midnight."""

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
        """Whether a time is before the day begins, and within it a day later."""
        return _is_clock(time) and time < self.opens and time + _DAY <= self.closes

    def rolled(self, time: Any) -> Any:
        """For a time that may well be before the day begins, unless all work is at night."""
        return time + _DAY if self.is_all_night and self.has_next_morning(time) else time


ANY_DAY = Day(timedelta(0), timedelta(0), False)


def within(shift: Span, hours: Span) -> Span:
    """A shift whose open ends are its depots'."""
    return [own if own is not None else outer for own, outer in zip(shift, hours, strict=True)]


def _roll(span: Span, day: Day, longest: timedelta) -> None:
    start, end = span
    if _is_clock(start) and _is_clock(end) and end < start and end + _DAY - start <= longest:
        span[1] = end + _DAY
    elif _is_clock(end) and end < day.opens and day.closes > _DAY:
        span[:] = start + _DAY if _is_clock(start) else start, end + _DAY
    elif end is None:
        span[0] = day.rolled(start)


def _is_clock(time: Any) -> bool:
    return isinstance(time, timedelta)
