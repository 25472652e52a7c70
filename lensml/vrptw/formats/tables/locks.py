"""The stops' column `vehicle`, which locks a stop to one vehicle or to a vehicle type."""

import math
from dataclasses import replace
from typing import Any

from lensml.vrptw.formats.tables.stops import Stops
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.vehicles import count_of
from lensml.vrptw.solutions.earlier_plan import normalised_name


def with_locks(arguments: dict[str, Any], stops: Stops) -> dict[str, Any]:
    """Return the `Instance` arguments with the stops' locks added.

    A vehicle is named as in a schedule. The name of a vehicle type allows any of its vehicles, and
    bars the stop from the other types.
    """
    wanted = {row: name for row, name in enumerate(stops.locks) if name and row >= stops.depots}
    if not wanted:
        return arguments
    rows = range(stops.depots, len(stops.locks))
    fleet = list(arguments.get("fleet") or [VehicleType(count=arguments["vehicles"])])
    counts = [int(count_of(vehicle, len(rows))) for vehicle in fleet]
    locks = {}
    barred = [set[int]() for _ in fleet]
    for row, name in wanted.items():
        named = [
            normalised_name(vehicle.name) == normalised_name(name) and count > 0
            for vehicle, count in zip(fleet, counts, strict=True)
        ]
        if any(named):
            for barred_rows, is_named in zip(barred, named, strict=True):
                if not is_named:
                    barred_rows.add(row)
        if sum(count for count, is_named in zip(counts, named, strict=True) if is_named) > 1:
            continue
        if not (vehicle_number := _vehicle_number(name, fleet, counts)):
            known = (
                ", ".join(vehicle.name for vehicle in fleet if vehicle.name)
                or f"1 to {sum(counts)}"
            )
            stops.table.note(row, "vehicle", f"there is no vehicle {name!r}; the fleet has {known}")
            continue
        locks[row] = vehicle_number
    if "fleet" not in arguments:
        return arguments | {"locks": locks}
    fleet = [
        replace(
            vehicle,
            customers=set(rows if vehicle.customers is None else vehicle.customers) - barred_rows,
        )
        if barred_rows
        else vehicle
        for vehicle, barred_rows in zip(fleet, barred, strict=True)
    ]
    return arguments | {"locks": locks, "fleet": fleet}


def _vehicle_number(name: str, fleet: list[VehicleType], counts: list[int]) -> int | None:
    """Return the number of the vehicle with this name, or None if there is no such vehicle.

    The name is "van" for a type's only vehicle, "van 2" for one of several, or "2" if the type has
    no name.
    """
    type_name, _, last_word = normalised_name(name).rpartition(" ")
    ordinal = int(last_word) if last_word.isdecimal() and len(last_word) < 10 else math.inf
    first = 1
    for vehicle, count in zip(fleet, counts, strict=True):
        if vehicle.name and count and normalised_name(vehicle.name) == normalised_name(name):
            return first
        if vehicle.name and normalised_name(vehicle.name) == type_name and 1 <= ordinal <= count:
            return first + int(ordinal) - 1
        if not vehicle.name and not type_name and first <= ordinal < first + count:
            return int(ordinal)
        first += count
    return None
