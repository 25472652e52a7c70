"""Converting clock times, dates and durations to numbers in an instance's time unit, and back."""

import datetime
import zoneinfo
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
_DATES = (datetime.date, np.datetime64)
_TIMES = (*_DATES, datetime.time, datetime.timedelta, np.timedelta64)


def times_among(values: Any) -> list[Any]:
    """Return those of the values that are dates, clock times or timedeltas, as a flat list."""
    try:
        cells = np.asarray(values)
    except ValueError:
        return []
    if cells.dtype.kind in "mM":
        return list(cells.flat)
    return [c for c in cells.flat if isinstance(c, _TIMES)] if cells.dtype.kind == "O" else []


def origin_of(times: list[Any]) -> Any:
    """Return the moment that time 0 stands for.

    This is the midnight before the earliest date. If there are only clock times and timedeltas, it
    is `timedelta(0)`, a midnight without a date. If `times` is empty, it is None.
    """
    if not times:
        return None
    # A missing date (NaT) is not equal to itself.
    known_dates = [time for time in times if isinstance(time, _DATES) and time == time]
    if not known_dates:
        return datetime.timedelta(0)
    import pandas as pd

    dates = list(map(pd.Timestamp, known_dates))
    if len({date.tzinfo is None for date in dates}) > 1:
        raise InputError("some dates have a time zone and some have none; give all or none one")
    first = min(dates)
    return (first.tz_convert(zone) if (zone := _zone_behind(dates)) else first).normalize()


def _zone_behind(dates: list[Any]) -> zoneinfo.ZoneInfo | None:
    """Guess the time zone of dates whose UTC offsets differ, as they do when summer time begins.

    Return the first zone that has these offsets at these moments, trying European zones first.
    Return None if the offsets are all equal, if the dates already name a zone, or if no zone fits.
    """
    by_offset: dict[Any, list[Any]] = {}
    for date in dates:
        by_offset.setdefault(date.utcoffset(), []).append(date)
    if len(by_offset) < 2 or getattr(min(dates).tzinfo, "key", None):
        return None
    extremes = [pick(same_offset) for same_offset in by_offset.values() for pick in (min, max)]
    names = sorted(zoneinfo.available_timezones(), key=lambda n: (not n.startswith("Europe/"), n))
    zones = map(zoneinfo.ZoneInfo, names)
    fitting = (
        z for z in zones if all(e.tz_convert(z).utcoffset() == e.utcoffset() for e in extremes)
    )
    return next(fitting, None)


def in_units(what: str, values: Any, unit: str | None, origin: Any = None) -> Any:
    """Return the values with each time converted to a number of `unit`. Numbers stay as they are.

    Dates count from `origin`, and are refused without one. A missing time becomes NaN. `what` names
    the values in error messages.
    """
    if not times_among(values):
        return values
    if unit is None:
        raise InputError(
            f"{what}: these are times, not numbers. State the unit of the instance's numbers "
            f"with time_unit: {', '.join(UNIT_SECONDS)}"
        )
    cells = np.asarray(values)
    numbers = [
        _seconds(what, cell, origin) / UNIT_SECONDS[unit] if isinstance(cell, _TIMES) else cell
        for cell in cells.flat
    ]
    return np.array(numbers, dtype=object).reshape(cells.shape)


def _seconds(what: str, time: Any, origin: Any) -> float:
    """Return the seconds from `origin` to a moment, or the seconds in a length of time."""
    if time != time:
        return np.nan
    if isinstance(time, datetime.time):
        time = datetime.datetime.combine(datetime.date.min, time, None) - datetime.datetime.min
    if isinstance(time, datetime.timedelta) and not isinstance(origin, datetime.datetime):
        return time.total_seconds()
    import pandas as pd

    if not isinstance(origin, pd.Timestamp):
        if isinstance(time, _DATES):
            raise InputError(f"{what}: {time} is a date, where a length of time is needed")
        return pd.Timedelta(time).total_seconds()
    # Add a clock time to the midnight without its zone, and attach the zone afterwards. Otherwise
    # 08:00 would be an hour off on the day that summer time begins or ends.
    moment = pd.Timestamp(time) if isinstance(time, _DATES) else origin.tz_localize(None) + time
    if moment.tzinfo is None:
        moment = moment.tz_localize(origin.tzinfo, ambiguous=True, nonexistent="shift_forward")
    elif origin.tzinfo is None:
        raise InputError(f"{what}: {time} has a time zone, but the instance's dates have none")
    return (moment - origin).total_seconds()


def as_times(numbers: Floats, unit: str | None, origin: Any) -> Any:
    """Convert numbers back to dates or timedeltas, to the second. Without an origin they stay."""
    if origin is None or unit is None:
        return numbers
    import pandas as pd

    return origin + pd.to_timedelta(np.rint(numbers * UNIT_SECONDS[unit]), unit="s")


def as_text(number: float, unit: str | None, origin: Any) -> str:
    """Format a moment as a date with a time, a clock time or a number, to match the origin."""
    if origin is None or unit is None or not np.isfinite(number):
        return f"{number:.12g}"
    if isinstance(origin, datetime.datetime):
        return as_times(np.array([number]), unit, origin)[0].isoformat(" ")
    minutes, seconds = divmod(round(origin.total_seconds() + number * UNIT_SECONDS[unit]), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def span_text(number: float, unit: str | None) -> str:
    """Format a length of time with its unit, such as "90 minutes"."""
    return f"{number:.12g} {unit or ''}".strip()
