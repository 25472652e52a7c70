"""Parsing `now`, the time from which a day under way is planned anew."""

import math
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.formats.lines import decimal_number
from lensml.vrptw.formats.tables.overnight import Day
from lensml.vrptw.formats.tables.time_cells import TimeCells
from lensml.vrptw.model.clock import UNIT_SECONDS, in_units
from lensml.vrptw.model.instance import Instance


def parse_now(instance: Instance, given: Any, day_first: bool | None = None) -> float:
    """Return `now` as a number in the instance's unit of time.

    It may be given as such a number, as a clock time or as a date, or as text for any of these.
    """
    try:
        time = TimeCells([given], lambda cell: decimal_number(str(cell), False), day_first)(given)
        if isinstance(given, str) and isinstance(time, float) and instance.time_origin is not None:
            raise InputError(f"the instance has clock times, so write {given} like 12:00")
        if isinstance(time, timedelta) and instance.time_unit:
            time = _on_its_day(instance, time, given)
        now = float(in_units("the time", [time], instance.time_unit, instance.time_origin)[0])
        if not math.isfinite(now):
            raise InputError(f"{given} is no time")
    except InputError as error:
        raise InputError(f"now: {error}") from None
    return now


def _on_its_day(instance: Instance, time: timedelta, given: Any) -> timedelta:
    """Return a clock time, rolled over midnight if all shifts are at night.

    A clock time that could mean more than one moment of the instance is refused.
    """
    unit_seconds = UNIT_SECONDS[instance.time_unit or ""]
    spans = instance.window_spans
    hours = [[each.opens, each.closes] for each in instance.vehicle_types]
    last = max(
        np.max(each, where=np.isfinite(each), initial=0) for each in (spans, np.array(hours))
    )
    if last * unit_seconds > 2 * 86400:
        needed_form = "a date too" if isinstance(instance.time_origin, datetime) else "a number"
        raise InputError(f"the instance has more than one day, so give {needed_form} for {given}")
    day = Day.of(
        [
            [timedelta(seconds=t * unit_seconds) if math.isfinite(t) else None for t in s]
            for s in hours
        ]
    )
    if day.has_next_morning(time) and not day.is_all_night:
        next_morning = instance.time_text((time + timedelta(days=1)).total_seconds() / unit_seconds)
        raise InputError(f"{given} is before any shift begins; for the night, write {next_morning}")
    return day.rolled(time)
