"""Reading the times in a schedule as numbers in the instance's unit."""

import re
from datetime import timedelta
from functools import cache
from math import inf, nan
from typing import Any

import numpy as np

from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.time_cells import TimeCells
from lensml.vrptw.model.clock import UNIT_SECONDS, in_units
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.schedule import MOMENTS

_PLAIN = re.compile(r"\d+(\.\d+)?")
# A clock time as lensml or pandas writes it.
_CLOCK = re.compile(r"(?:0 days )?(\d{1,3}):([0-5]\d):([0-5]\d)")


def stated_times(table: Table, instance: Instance, vehicles: list[str]) -> list[list[float]]:
    """Return the columns arrival, start, departure, ready and due, with NaN for missing times.

    A row gets all of the first three times, or none of them.
    """
    unit_seconds = UNIT_SECONDS.get(instance.time_unit or "")
    has_clock = isinstance(instance.time_origin, timedelta)
    cells = cache(
        lambda: TimeCells({c for name in MOMENTS for c in table.cells(name)}, table.number)
    )

    @cache
    def read(cell: Any) -> float:
        """Parse a time. Common forms take a short cut, since a large plan has 50,000 times."""
        if type(cell) is float:
            return cell
        if has_clock and unit_seconds and isinstance(cell, timedelta):
            return cell.total_seconds() / unit_seconds
        if (
            has_clock
            and unit_seconds
            and isinstance(cell, str)
            and (match := _CLOCK.fullmatch(cell))
        ):
            return (3600 * int(match[1]) + 60 * int(match[2]) + int(match[3])) / unit_seconds
        if isinstance(cell, str) and _PLAIN.fullmatch(cell):
            return float(cell)
        return float(in_units("time", [cells()(cell)], instance.time_unit, instance.time_origin)[0])

    times = np.array([table.column(name, read, nan) for name in MOMENTS], float).reshape(5, -1)
    _fill_in(times[:3])
    if instance.time_origin is not None and unit_seconds:
        _roll_over_midnight(times, instance, vehicles, 86400 / unit_seconds)
    for row in np.flatnonzero((np.diff(times[:3], axis=0) < 0).any(axis=0)).tolist():
        table.note(row, "start", "arrival, start and departure must follow one another")
    return list(times.tolist())


def _fill_in(times: np.ndarray) -> None:
    """Fill in a missing arrival, start or departure from the time before it, or else after it."""
    for target, source in ((1, 0), (2, 1), (1, 2), (0, 1)):
        times[target] = np.where(np.isnan(times[target]), times[source], times[target])


def _roll_over_midnight(
    times: np.ndarray, instance: Instance, vehicles: list[str], day: float
) -> None:
    """Add a day, in place, to the clock times that lie after midnight.

    These are the times far before the vehicle's previous time, and those in the morning hours of a
    night shift. `day` is the length of a day in the instance's unit.
    """
    opens = min(each.opens for each in instance.vehicle_types)
    closes = max(each.closes for each in instance.vehicle_types)
    # If shifts pass midnight, this is the middle of the daily gap between their end and start.
    # Clock times before it belong to the next day.
    morning = (opens + closes - day) / 2 if day < closes < opens + day else -inf
    stays = times[:3]
    if not ((stays < morning).any() or (np.diff(stays.T.ravel()) < -day / 2).any()):
        return
    previous_time: dict[str, float] = {}
    for row, vehicle in enumerate(vehicles):
        for column, time in enumerate(stays[:, row].tolist()):
            if time == time:
                is_next_day = (
                    time < morning or time < previous_time.get(vehicle, -inf) - 2 * day / 3
                )
                stays[column, row] = previous_time[vehicle] = time + day * (
                    is_next_day and time < day
                )
