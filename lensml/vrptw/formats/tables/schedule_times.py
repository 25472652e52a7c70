"""The times in a schedule, as numbers of its instance."""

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
# As lensml and pandas write them.
_CLOCK = re.compile(r"(?:0 days )?(\d{1,3}):([0-5]\d):([0-5]\d)")


def stated_times(table: Table, instance: Instance, vehicles: list[str]) -> list[list[float]]:
    """A column for each of `MOMENTS`. A row has all of its three times, or none."""
    unit = UNIT_SECONDS.get(instance.time_unit or "")
    has_clock = isinstance(instance.time_origin, timedelta)
    cells = cache(
        lambda: TimeCells({c for name in MOMENTS for c in table.cells(name)}, table.number)
    )

    @cache
    def read(cell: Any) -> float:
        """The usual forms take a short cut, since a large plan has 50,000 times."""
        if type(cell) is float:
            return cell
        if has_clock and unit and isinstance(cell, timedelta):
            return cell.total_seconds() / unit
        if has_clock and unit and isinstance(cell, str) and (found := _CLOCK.fullmatch(cell)):
            return (3600 * int(found[1]) + 60 * int(found[2]) + int(found[3])) / unit
        if isinstance(cell, str) and _PLAIN.fullmatch(cell):
            return float(cell)
        return float(in_units("time", [cells()(cell)], instance.time_unit, instance.time_origin)[0])

    times = np.array([table.column(name, read, nan) for name in MOMENTS], float).reshape(5, -1)
    _fill_in(times[:3])
    if instance.time_origin is not None and unit:
        _roll_over_midnight(times, instance, vehicles, 86400 / unit)
    for row in np.flatnonzero((np.diff(times[:3], axis=0) < 0).any(axis=0)).tolist():
        table.note(row, "start", "arrival, start and departure must follow one another")
    return list(times.tolist())


def _fill_in(times: np.ndarray) -> None:
    """A time that is left out is the one before it, or else the next."""
    for own, other in ((1, 0), (2, 1), (1, 2), (0, 1)):
        times[own] = np.where(np.isnan(times[own]), times[other], times[own])


def _roll_over_midnight(
    times: np.ndarray, instance: Instance, vehicles: list[str], day: float
) -> None:
    """A time far before the one above it is on the next day, and so is one in the night's hours."""
    opens = min(each.opens for each in instance.vehicle_types)
    closes = max(each.closes for each in instance.vehicle_types)
    # Nearer to the night's end than to its beginning, and before any shift.
    morning = (opens + closes - day) / 2 if day < closes < opens + day else -inf
    stays = times[:3]
    if not ((stays < morning).any() or (np.diff(stays.T.ravel()) < -day / 2).any()):
        return
    last: dict[str, float] = {}
    for row, vehicle in enumerate(vehicles):
        for column, time in enumerate(stays[:, row].tolist()):
            if time == time:
                is_next = time < morning or time < last.get(vehicle, -inf) - 2 * day / 3
                stays[column, row] = last[vehicle] = time + day * (is_next and time < day)
