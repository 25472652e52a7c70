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
# The fields of `VehicleType` that are a limit or a cost.
_AMOUNTS = [n for n in vars(VehicleType()) if n.startswith("max_") or n.endswith("_cost")]


def checked_type(rows: Rows, stated: VehicleType, data: ProblemData) -> VehicleType:
    """Validate a vehicle type, and return a normalised copy.

    The copy has times as plain numbers, an `end` of "start" replaced by the start, and immutable
    collections. Its `customers` are narrowed to those for which it has the skills.
    """
    # A type under way was made from a validated type, and there may be thousands of them.
    if isinstance(stated, TypeUnderWay):
        return stated
    if stated.profile is not None and stated.profile not in data.profiles:
        known = ", ".join(data.profiles) or "none"
        raise InputError(f"there is no profile {stated.profile!r}; the instance has {known}")
    shift = rows.moments("shift", stated.shift)
    if shift.shape != (2,) or not shift[0] <= shift[1] or shift[0] > MAX_VALUE:
        raise InputError(f"the shift must be an earlier and a later time, not {stated.shift}")
    if len(stated.breaks) > MAX_BREAKS:
        raise InputError(f"{len(stated.breaks)} breaks is past the limit of {MAX_BREAKS}")
    load_dimensions = data.loads.shape[1]
    skills = skill_set(stated.skills)
    limits_and_costs: dict[str, Any] = {n: _amount(rows, n, getattr(stated, n)) for n in _AMOUNTS}
    limits_and_costs["max_overtime"] = (
        None if stated.max_overtime is None else limits_and_costs["max_overtime"]
    )
    if limits_and_costs["max_stops"] < math.inf:
        whole_count("max_stops", stated.max_stops)
    has_overtime = limits_and_costs["overtime_cost"] or limits_and_costs["max_overtime"]
    if has_overtime and limits_and_costs["max_duration"] == math.inf:
        raise InputError("overtime needs a max_duration, from which it counts")
    if limits_and_costs["overtime_cost"] and limits_and_costs["max_overtime"] == 0:
        raise InputError("it has an overtime_cost, but its max_overtime is 0")
    has_times_by_type = str(stated.name) in {
        **(data.service_by_type or {}),
        **(data.setup_by_type or {}),
    }
    checked = replace(
        stated,
        count=None if stated.count is None else whole_count("the count", stated.count, 0),
        capacity=capacity_of(stated.capacity, load_dimensions),
        start=_depot(rows, "start", stated.start),
        end=_depot(rows, "end", stated.start if stated.end == "start" else stated.end),
        shift=(float(shift[0]), float(shift[1])),
        customers=_customers(rows, stated.customers, skills, data),
        name=str(stated.name),
        skills=skills,
        service_type=stated.service_type or (str(stated.name) if has_times_by_type else None),
        breaks=tuple(_checked_break(rows, each, load_dimensions) for each in stated.breaks),
        reloads=frozenset(int(_depot(rows, "reload", row) or 0) for row in stated.reloads),
        speed_factor=_speed_factor(stated.speed_factor),
        **limits_and_costs,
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
    rows: Rows, listed: Collection[int] | None, skills: frozenset[str], data: ProblemData
) -> frozenset[int] | None:
    """Return the `listed` customers for which the skills suffice, or None if that is everyone."""
    if listed is None and not data.skills:
        return None
    listed = range(rows.depots, rows.nodes) if listed is None else listed
    if unknown := [row for row in listed if not (rows.depots <= row < rows.nodes and row % 1 == 0)]:
        raise InputError(f"there is no customer {unknown[0]} to serve")
    needs = data.skills
    allowed = frozenset(row for row in map(int, listed) if not needs or needs[row] <= skills)
    return allowed if len(allowed) < rows.nodes - rows.depots else None


def _checked_break(rows: Rows, stated: Break, load_dimensions: int) -> Break:
    windows = rows.spans("a break's windows", stated.windows)
    if any(ready > due for ready, due in windows):
        raise InputError("a break's window is reversed")
    return Break(
        duration=_amount(rows, "a break's duration", stated.duration),
        windows=windows,
        max_load=None if stated.max_load is None else capacity_of(stated.max_load, load_dimensions),
        name=str(stated.name),
        after=None if stated.after is None else _amount(rows, "break_after", stated.after),
    )


def _require_room_for_breaks(checked: VehicleType, data: ProblemData) -> None:
    """Refuse a type whose unconditional breaks do not fit in its shift, even with no stops."""
    if not checked.breaks or data.under_way:
        return
    (vehicle,) = resolved([checked], 1, data.time_windows[: data.depots])
    clock = vehicle.opens + data.loading_time(vehicle)
    for break_ in (each for each in vehicle.breaks if each.after is None):
        starts = [max(clock, ready) for ready, due in break_.windows if due >= clock]
        clock = min(starts, default=math.inf) + break_.duration
        if clock > vehicle.closes or not starts:
            window, shift = (
                ", ".join(map(data.time_text, times))
                for times in (break_.windows[0], (vehicle.opens, vehicle.closes))
            )
            order = ", after the breaks before it" if break_ is not vehicle.breaks[0] else ""
            raise InputError(f"the break in [{window}] does not fit in its shift [{shift}]{order}")


def capacity_of(value: Any, load_dimensions: int) -> float | tuple[float, ...]:
    """Validate a capacity: a float for one load dimension, else a tuple. None means infinite."""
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
