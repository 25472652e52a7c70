"""Writing VRPLIB text that lensml and PyVRP both read."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.vrplib.fleet import AMOUNTS
from lensml.vrptw.formats.vrplib.syntax import ENDLESS
from lensml.vrptw.model.constraints import Constraint, unsupported
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.instance import Instance, is_unlimited

_SUPPORTED = {
    *(
        Constraint.WINDOWS,
        Constraint.FLEET,
        Constraint.SEVERAL_LOADS,
        Constraint.PRIZES,
        Constraint.FIXED_COST,
    ),
    *(
        Constraint.DISTANCE_COST,
        Constraint.MAX_DISTANCE,
        Constraint.MAX_DURATION,
        Constraint.ALLOWED_CUSTOMERS,
    ),
    *(Constraint.PICKUPS, Constraint.RELOADS, Constraint.RELEASE_TIMES, Constraint.GROUPS),
}


def beyond_vrplib(instance: Instance) -> list[str]:
    """Return a phrase for each part of an instance that VRPLIB cannot hold."""
    fleet, releases = instance.fleet or (), instance.release_times
    extra = {
        "names": instance.names
        or instance.ids
        or instance.skills
        or any(each.name for each in fleet),
        "names of groups": not all(
            re.fullmatch(r"([1-9][0-9]{0,8})?", n) for n in instance.one_of or ()
        ),
        "groups with prizes": not instance.required[list(instance.groups)].all(),
        "a time unit": instance.time_unit,
        "profiles": instance.profiles and not fleet,
        "a prize of 0": instance.prizes is not None and not instance.prizes.all(),
        "a release at time 0": releases is not None and not releases.all(),
    }
    supported = _SUPPORTED | ({Constraint.SHIPMENTS} if _is_like_li_and_lim(instance) else set())
    return unsupported(instance, supported) + [what for what, is_used in extra.items() if is_used]


def _is_like_li_and_lim(instance: Instance) -> bool:
    """Whether every customer is in a shipment, and there is one load dimension.

    Other programs read shipments only in that case.
    """
    return len(instance.partners) == instance.customers and instance.demands.ndim == 1


def format_vrplib(instance: Instance) -> str:
    """Return VRPLIB text that reads back as the same instance."""
    has_windows = bool(np.any(instance.time_windows != [0, np.inf]))
    by_vehicle = instance.fleet is not None or instance.demands.ndim > 1
    lines = [
        f"NAME : {' '.join(instance.name.split())}",
        f"TYPE : {'PDPTW' if instance.shipments else 'VRPTW' if has_windows else 'CVRP'}",
        f"DIMENSION : {len(instance.demands)}",
        *([] if is_unlimited(instance) and not by_vehicle else [f"VEHICLES : {instance.vehicles}"]),
        *([] if by_vehicle else [f"CAPACITY : {_row([instance.capacity])}"]),
        f"EDGE_WEIGHT_TYPE : {'EUC_2D' if instance.matrix is None else 'EXPLICIT'}",
    ]
    if instance.matrix is not None:
        lines += ["EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
        lines += map(_row, instance.matrix.tolist())
    elif instance.rounding != "exact" or not has_windows:
        lines.append(f"ROUNDING : {instance.rounding}")
    prizes, releases = instance.prizes, instance.release_times
    stops = {
        "DEMAND": instance.demands,
        "BACKHAUL": instance.pickups,
        "TIME_WINDOW": instance.time_windows if has_windows else None,
        "SERVICE_TIME": instance.service_times,
    }
    for section, table in {
        "NODE_COORD": instance.coordinates,
        **({"PICKUP_AND_DELIVERY": _paired(instance)} if instance.shipments else stops),
        "RELEASE_TIME": None if releases is None else np.nan_to_num(releases, neginf=0),
        "PRIZE": None if prizes is None else np.nan_to_num(prizes, posinf=0),
    }.items():
        if table is not None:
            lines += _section(section, table.reshape(len(table), -1).tolist())
    lines += _group_section(instance.one_of) if instance.one_of else []
    lines += _fleet_sections(instance) if by_vehicle else []
    depots = map(str, range(1, instance.depots + 1))
    return "\n".join([*lines, "DEPOT_SECTION", *depots, "-1", "EOF", ""])


def _group_section(names: tuple[str, ...]) -> list[str]:
    nodes = defaultdict(list)
    for node, name in enumerate(names, 1):
        nodes[name].append(node)
    rows = sorted([int(name), *members] for name, members in nodes.items() if name)
    return ["MUTUALLY_EXCLUSIVE_GROUP_SECTION", *map(_row, rows)]


def _paired(instance: Instance) -> Floats:
    """Return the table of the PICKUP_AND_DELIVERY_SECTION, without the nodes' ids."""
    partners = np.zeros((len(instance.demands), 2))
    for pickup, delivery in instance.shipments or ():
        partners[pickup, 1], partners[delivery, 0] = delivery + 1, pickup + 1
    load_changes = instance.pickup_loads - instance.loads
    return np.column_stack([load_changes, instance.time_windows, instance.service_times, partners])


def _fleet_sections(instance: Instance) -> Iterator[str]:
    vehicles: list[Any] = [
        vehicle for vehicle in instance.vehicle_types for _ in range(vehicle.count)
    ]
    yield from _section("CAPACITY", [vehicle.capacity for vehicle in vehicles])
    if instance.depots > 1:
        yield from _section("VEHICLES_DEPOT", [[vehicle.start + 1] for vehicle in vehicles])
    for key, name in AMOUNTS.items():
        if any(getattr(vehicle, name) != getattr(VehicleType, name) for vehicle in vehicles):
            yield from _section(key, [[getattr(vehicle, name)] for vehicle in vehicles])
    if any(vehicle.reloads for vehicle in vehicles):
        yield from _section(
            "VEHICLES_RELOAD_DEPOT", [sorted(d + 1 for d in v.reloads) for v in vehicles]
        )
    if any(vehicle.customers is not None for vehicle in vehicles):
        everyone = range(instance.depots, len(instance.demands))
        served = [
            everyone if vehicle.customers is None else vehicle.customers for vehicle in vehicles
        ]
        yield from _section(
            "VEHICLES_ALLOWED_CLIENTS", [[r + 1 for r in sorted(s)] for s in served]
        )


def _section(name: str, rows: Iterable[Iterable[float]]) -> list[str]:
    return [f"{name}_SECTION", *(_row([number, *row]) for number, row in enumerate(rows, 1))]


def _row(values: Iterable[float]) -> str:
    return " ".join(repr(min(value, ENDLESS)).removesuffix(".0") for value in values)
