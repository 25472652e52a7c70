"""Clock times, dates and durations as numbers of a stated unit, and back."""

import datetime
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
_DATES = (datetime.date, np.datetime64)
_TIMES = (*_DATES, datetime.time, datetime.timedelta, np.timedelta64)


def times_among(values: Any) -> list[Any]:
    """The values that are times rather than numbers."""
    try:
        cells = np.asarray(values)
    except ValueError:
        return []
    if cells.dtype.kind in "mM":
        return list(cells.flat)
    return [c for c in cells.flat if isinstance(c, _TIMES)] if cells.dtype.kind == "O" else []


def origin_of(times: list[Any]) -> Any:
    """Time 0: the midnight before the first date, any midnight for clock times, or else None."""
    if not times:
        return None
    import pandas as pd

    dates = [pd.Timestamp(time) for time in times if isinstance(time, _DATES) and time == time]
    if len({date.tzinfo is None for date in dates}) > 1:
        raise InputError("some dates have a time zone and some have none; give all or none one")
    return min(dates).normalize() if dates else pd.Timedelta(0)


def in_units(what: str, values: Any, unit: str | None, origin: Any = None) -> Any:
    """The values with each time as a number. Dates need an origin; a missing time becomes NaN."""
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
    import pandas as pd

    if time != time:
        return np.nan
    if isinstance(time, datetime.time):
        return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
    if not isinstance(time, _DATES):
        return pd.Timedelta(time).total_seconds()
    if not isinstance(origin, pd.Timestamp):
        raise InputError(f"{what}: {time} is a date, where a length of time is needed")
    return (pd.Timestamp(time) - origin).total_seconds()


def as_times(numbers: Floats, unit: str | None, origin: Any) -> Any:
    """Dates or times of day, to the second, where the instance was given in those."""
    if origin is None or unit is None:
        return numbers
    import pandas as pd

    return origin + pd.to_timedelta(np.rint(numbers * UNIT_SECONDS[unit]), unit="s")


def as_text(number: float, unit: str | None, origin: Any) -> str:
    if origin is None or unit is None or not np.isfinite(number):
        return f"{number:.12g}"
    time = as_times(np.array([number]), unit, origin)[0]
    if isinstance(time, datetime.datetime):
        return time.isoformat(" ")
    minutes, seconds = divmod(round(time.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
