"""Writing VRPLIB text that lensml and PyVRP both read."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from lensml.vrptw.formats.vrplib.fleet import AMOUNTS
from lensml.vrptw.formats.vrplib.syntax import ENDLESS
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.instance import Instance


def beyond_vrplib(instance: Instance) -> list[str]:
    """What an instance has that VRPLIB cannot hold."""
    fleet, default = instance.fleet or (), VehicleType()
    used = {
        "travel times of their own": instance.durations is not None or instance.speed,
        "profiles": instance.profiles,
        "latitudes and longitudes": instance.geographic and instance.matrix is None,
        "names": instance.names or any(each.name for each in fleet),
        "a time unit": instance.time_unit,
        "a partial plan's rules": instance.partial,
        "a prize of 0": instance.prizes is not None and not instance.prizes.all(),
        "shifts": any(each.shift != default.shift for each in fleet),
        "routes that are no round trips": any(t.start != t.end or t.end is None for t in fleet),
        "costs for time": any(each.duration_cost or each.driving_cost for each in fleet),
        "a limit on driving": any(each.max_driving < math.inf for each in fleet),
    }
    return [what for what, is_used in used.items() if is_used]


def format_vrplib(instance: Instance) -> str:
    """Text that reads back as the same instance."""
    has_windows = bool(np.any(instance.time_windows != [0, np.inf]))
    by_vehicle = instance.fleet is not None or instance.demands.ndim > 1
    lines = [
        f"NAME : {' '.join(instance.name.split())}",
        f"TYPE : {'VRPTW' if has_windows else 'CVRP'}",
        f"DIMENSION : {len(instance.demands)}",
        f"VEHICLES : {instance.vehicles}",
        *([] if by_vehicle else [f"CAPACITY : {_row([instance.capacity])}"]),
        f"EDGE_WEIGHT_TYPE : {'EUC_2D' if instance.matrix is None else 'EXPLICIT'}",
    ]
    if instance.matrix is not None:
        lines += ["EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
        lines += map(_row, instance.matrix.tolist())
    elif instance.rounding != "exact" or not has_windows:
        lines.append(f"ROUNDING : {instance.rounding}")
    prizes = instance.prizes
    for section, table in {
        "NODE_COORD": instance.coordinates,
        "DEMAND": instance.demands,
        "TIME_WINDOW": instance.time_windows if has_windows else None,
        "SERVICE_TIME": instance.service_times,
        "PRIZE": None if prizes is None else np.nan_to_num(prizes, posinf=0),
    }.items():
        if table is not None:
            lines += _section(section, table.reshape(len(table), -1).tolist())
    lines += _fleet_sections(instance) if by_vehicle else []
    depots = map(str, range(1, instance.depots + 1))
    return "\n".join([*lines, "DEPOT_SECTION", *depots, "-1", "EOF", ""])


def _fleet_sections(instance: Instance) -> Iterator[str]:
    vehicles: list[Any] = [each for each in instance.vehicle_types for _ in range(each.count)]
    yield from _section("CAPACITY", [each.capacity for each in vehicles])
    if instance.depots > 1:
        yield from _section("VEHICLES_DEPOT", [[each.start + 1] for each in vehicles])
    for key, name in AMOUNTS.items():
        if any(getattr(each, name) != getattr(VehicleType, name) for each in vehicles):
            yield from _section(key, [[getattr(each, name)] for each in vehicles])
    if any(each.customers is not None for each in vehicles):
        everyone = range(instance.depots, len(instance.demands))
        served = [everyone if each.customers is None else each.customers for each in vehicles]
        yield from _section(
            "VEHICLES_ALLOWED_CLIENTS", [[r + 1 for r in sorted(s)] for s in served]
        )


def _section(name: str, rows: Iterable[Iterable[float]]) -> list[str]:
    return [f"{name}_SECTION", *(_row([number, *row]) for number, row in enumerate(rows, 1))]


def _row(values: Iterable[float]) -> str:
    return " ".join(repr(min(value, ENDLESS)).removesuffix(".0") for value in values)
