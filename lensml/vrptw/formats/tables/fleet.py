"""A table of vehicle types."""

import math
from collections.abc import Collection
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.sheet import Row, Table, header_place, text_of, words
from lensml.vrptw.formats.tables.stops import Stops, refuse_unmodelled, time_column
from lensml.vrptw.formats.unmodelled import unknown_to_us

_ALIASES = {
    "name": ("id", "type", "vehicle", "vehicle_type"),
    "count": ("vehicles", "number", "available", "num_available"),
    "capacity": (),
    "start": ("depot", "start_depot"),
    "end": ("end_depot",),
    "ready": ("shift_start", "earliest"),
    "due": ("shift_end", "latest"),
    "fixed_cost": ("fixed",),
    "distance_cost": ("cost_per_distance", "cost_per_km", "unit_distance_cost"),
    "duration_cost": ("cost_per_time", "time_cost"),
    "skills": ("skill",),
}
_REMARKS = ("note", "remark", "comment", "description")
_NUMBERS = ("fixed_cost", "distance_cost", "duration_cost", "driving_cost", "max_distance")


def is_fleet_header(names: Collection[str]) -> bool:
    known = {name for name, others in _ALIASES.items() if {name, *others} & set(names)}
    return len(known) > 1 or "count" in known or any(name.startswith("capacity") for name in names)


def parse_fleet_table(rows: list[Row], stops: Stops) -> list[dict[str, Any]]:
    """For each row, arguments of a VehicleType, and perhaps a `speed` and a `cost_per_hour`."""
    if (place := header_place(rows, is_fleet_header)) is None or place == len(rows) - 1:
        raise InputError(
            "a fleet needs a header with columns such as count and capacity, and a row"
        )
    table, unset = Table(rows[place:], _ALIASES), object()
    shift = (
        time_column(table, "ready", -math.inf),
        time_column(table, "due", math.inf, is_deadline=True),
    )
    columns = {
        "name": table.column("name", text_of, unset),
        "count": table.column("count", table.number, None if "count" in table.columns else 1),
        "capacity": _capacities(table, stops),
        "start": table.column(
            "start",
            stops.depot_row,
            unset if stops.depots == 1 else InputError("name the depot, since there are several"),
        ),
        "end": table.column("end", stops.depot_row, unset),
        "shift": list(zip(*shift, strict=True)),
        "profile": table.column("profile", text_of, unset),
        **{
            name: table.column(name, table.number, unset)
            for name in (*_NUMBERS, "speed", "cost_per_hour")
        },
        **{name: time_column(table, name, unset) for name in ("max_duration", "max_driving")},
    }
    skills = table.column("skills", words, frozenset())
    if any(stops.skills):
        needs = list(enumerate(stops.skills))[stops.depots :]
        columns["customers"] = [[row for row, needed in needs if needed <= own] for own in skills]
    refuse_unmodelled(table)
    if unknown := [name for name in table.unused() if name.removesuffix("s") not in _REMARKS]:
        raise InputError(f"{table.header_at}: {unknown_to_us(f'column {unknown[0]}')}")
    return [
        {name: values[row] for name, values in columns.items() if values[row] is not unset}
        for row in range(len(table.rows))
    ]


def _capacities(table: Table, stops: Stops) -> list[Any]:
    """A capacity goes with the demand of the same suffix; one of each need not match."""
    limits = {
        s: table.column(name, table.number, math.inf)
        for s, name in table.starting_with("capacity").items()
    }
    if not stops.loads:
        return [None] * len(table.rows)
    if len(limits) == len(stops.loads) == 1 and not all((*limits, *stops.loads)):
        return next(iter(limits.values()))
    if missing := [suffix for suffix in stops.loads if suffix not in limits]:
        needed = f"capacity_{missing[0]}".rstrip("_")
        raise InputError(f"{table.header_at}: {stops.loads[missing[0]]} needs a column {needed}")
    return list(zip(*(limits[suffix] for suffix in stops.loads), strict=True))
