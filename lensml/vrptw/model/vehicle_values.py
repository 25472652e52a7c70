"""Checking the vehicle types of an instance."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.model.clock import in_units
from lensml.vrptw.model.fleet import Break, VehicleType
from lensml.vrptw.model.instance_values import (
    MAX_VALUE,
    Rows,
    amounts,
    skill_set,
    speed_of,
    whole_count,
)
from lensml.vrptw.model.problem_data import ProblemData
from lensml.vrptw.model.under_way import TypeUnderWay
from lensml.vrptw.model.vehicles import resolved

MAX_BREAKS = 16
# A larger speed factor is likelier to be a percentage.
_SLOWEST, _FASTEST = 0.01, 10
_AMOUNTS = [n for n in vars(VehicleType()) if n.startswith("max_") or n.endswith("_cost")]


def checked_type(rows: Rows, given: VehicleType, data: ProblemData) -> VehicleType:
    """A copy with plain numbers, its end spelled out, and its collections frozen."""
    if isinstance(given, TypeUnderWay):  # made from a checked one, and there may be thousands
        return given
    if given.profile is not None and given.profile not in data.profiles:
        known = ", ".join(data.profiles) or "none"
        raise InputError(f"there is no profile {given.profile!r}; the instance has {known}")
    shift = rows.moments("shift", given.shift)
    if shift.shape != (2,) or not shift[0] <= shift[1] or shift[0] > MAX_VALUE:
        raise InputError(f"the shift must be an earlier and a later time, not {given.shift}")
    if len(given.breaks) > MAX_BREAKS:
        raise InputError(f"{len(given.breaks)} breaks is past the limit of {MAX_BREAKS}")
    kinds, skills = data.loads.shape[1], skill_set(given.skills)
    figures: dict[str, Any] = {n: _amount(rows, n, getattr(given, n)) for n in _AMOUNTS}
    figures["max_overtime"] = None if given.max_overtime is None else figures["max_overtime"]
    if figures["max_stops"] < math.inf:
        whole_count("max_stops", given.max_stops)
    if (figures["overtime_cost"] or figures["max_overtime"]) and figures[
        "max_duration"
    ] == math.inf:
        raise InputError("overtime needs a max_duration, from which it counts")
    if figures["overtime_cost"] and figures["max_overtime"] == 0:
        raise InputError("it has an overtime_cost, but its max_overtime is 0")
    has_own_times = str(given.name) in {
        **(data.service_by_type or {}),
        **(data.setup_by_type or {}),
    }
    checked = replace(
        given,
        count=None if given.count is None else whole_count("the count", given.count, 0),
        capacity=capacity_of(given.capacity, kinds),
        start=_depot(rows, "start", given.start),
        end=_depot(rows, "end", given.start if given.end == "start" else given.end),
        shift=(float(shift[0]), float(shift[1])),
        customers=_customers(rows, given.customers, skills, data),
        name=str(given.name),
        skills=skills,
        service_type=given.service_type or (str(given.name) if has_own_times else None),
        breaks=tuple(_checked_break(rows, each, kinds) for each in given.breaks),
        reloads=frozenset(int(_depot(rows, "reload", row) or 0) for row in given.reloads),
        speed_factor=_speed_factor(given.speed_factor),
        **figures,
    )
    _require_room_for_breaks(checked, data)
    return checked


def _amount(rows: Rows, name: str, value: Any) -> float:
    is_limit = name.startswith("max_")
    if is_limit and value is None:
        return math.inf
    amount = amounts(name, in_units(name, value, rows.time_unit))
    if amount.ndim or not 0 <= amount <= (math.inf if is_limit else MAX_VALUE):
        raise InputError(f"{name} must be a number of 0 or more, not {value}")
    return float(amount)


def _speed_factor(value: Any) -> float:
    factor = speed_of(value, "speed_factor") or 1.0
    if not _SLOWEST <= factor <= _FASTEST:
        raise InputError(
            f"the speed_factor must be from {_SLOWEST:g} to {_FASTEST:g}, such as 0.8, not {value}"
        )
    return factor


def _depot(rows: Rows, what: str, row: Any) -> int | None:
    if row is not None and row not in range(rows.depots):
        raise InputError(f"the {what} must be a depot's row, 0 to {rows.depots - 1}, not {row}")
    return None if row is None else int(row)


def _customers(
    rows: Rows, given: Collection[int] | None, skills: frozenset[str], data: ProblemData
) -> frozenset[int] | None:
    if given is None and not data.skills:
        return None
    given = range(rows.depots, rows.nodes) if given is None else given
    if odd := [row for row in given if not (rows.depots <= row < rows.nodes and row % 1 == 0)]:
        raise InputError(f"there is no customer {odd[0]} to serve")
    needs = data.skills
    own = frozenset(row for row in map(int, given) if not needs or needs[row] <= skills)
    return own if len(own) < rows.nodes - rows.depots else None


def _checked_break(rows: Rows, given: Break, kinds: int) -> Break:
    windows = rows.spans("a break's windows", given.windows)
    if any(ready > due for ready, due in windows):
        raise InputError("a break's window is reversed")
    return Break(
        duration=_amount(rows, "a break's duration", given.duration),
        windows=windows,
        max_load=None if given.max_load is None else capacity_of(given.max_load, kinds),
        name=str(given.name),
        after=None if given.after is None else _amount(rows, "break_after", given.after),
    )


def _require_room_for_breaks(checked: VehicleType, data: ProblemData) -> None:
    if not checked.breaks or data.under_way:
        return
    (vehicle,) = resolved([checked], 1, data.time_windows[: data.depots])
    clock = vehicle.opens + data.loading_time(vehicle)
    for each in (rest for rest in vehicle.breaks if rest.after is None):
        starts = [max(clock, ready) for ready, due in each.windows if due >= clock]
        if (clock := min(starts, default=math.inf) + each.duration) > vehicle.closes or not starts:
            window, shift = (
                ", ".join(map(data.time_text, times))
                for times in (each.windows[0], (vehicle.opens, vehicle.closes))
            )
            order = ", after the breaks before it" if each is not vehicle.breaks[0] else ""
            raise InputError(f"the break in [{window}] does not fit in its shift [{shift}]{order}")


def capacity_of(value: Any, load_dimensions: int) -> float | tuple[float, ...]:
    """One number for each kind of load; infinite where there is no limit."""
    limits = (
        np.full(load_dimensions, np.inf) if value is None else amounts("capacity", value).ravel()
    )
    if len(limits) != load_dimensions:
        raise InputError(
            f"the capacity has {len(limits)} values, but there are {load_dimensions} kinds of load"
        )
    if not np.all(limits >= 0):
        raise InputError(f"the capacity must be a number above 0, not {value}")
    return float(limits[0]) if load_dimensions == 1 else tuple(limits.tolist())
