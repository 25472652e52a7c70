"""The stops' column `vehicle`, which names the only one that may serve a stop."""

import math
from dataclasses import replace
from typing import Any

from lensml.vrptw.formats.tables.stops import Stops
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.vehicles import count_of
from lensml.vrptw.solutions.earlier_plan import loosely


def with_locks(arguments: dict[str, Any], stops: Stops) -> dict[str, Any]:
    """A vehicle is named as in a schedule. The name of a type allows any of its vehicles."""
    wanted = {row: name for row, name in enumerate(stops.locks) if name and row >= stops.depots}
    if not wanted:
        return arguments
    rows = range(stops.depots, len(stops.locks))
    fleet = list(arguments.get("fleet") or [VehicleType(count=arguments["vehicles"])])
    counts = [int(count_of(each, len(rows))) for each in fleet]
    locks, barred = {}, [set[int]() for _ in fleet]
    for row, name in wanted.items():
        named = [
            loosely(each.name) == loosely(name) and count > 0
            for each, count in zip(fleet, counts, strict=True)
        ]
        if any(named):
            for own in (own for own, is_named in zip(barred, named, strict=True) if not is_named):
                own.add(row)
        if sum(count for count, is_named in zip(counts, named, strict=True) if is_named) > 1:
            continue
        if not (number := _number(name, fleet, counts)):
            known = ", ".join(each.name for each in fleet if each.name) or f"1 to {sum(counts)}"
            stops.table.note(row, "vehicle", f"there is no vehicle {name!r}; the fleet has {known}")
            continue
        locks[row] = number
    if "fleet" not in arguments:
        return arguments | {"locks": locks}
    fleet = [
        replace(each, customers=set(rows if each.customers is None else each.customers) - own)
        if own
        else each
        for each, own in zip(fleet, barred, strict=True)
    ]
    return arguments | {"locks": locks, "fleet": fleet}


def _number(name: str, fleet: list[VehicleType], counts: list[int]) -> int | None:
    """Of "van" if there is one, of "van 2", or of "2" where the types have no names."""
    own, _, last = loosely(name).rpartition(" ")
    place, first = int(last) if last.isdecimal() and len(last) < 10 else math.inf, 1
    for each, count in zip(fleet, counts, strict=True):
        if each.name and count and loosely(each.name) == loosely(name):
            return first
        if each.name and loosely(each.name) == own and 1 <= place <= count:
            return first + int(place) - 1
        if not each.name and not own and first <= place < first + count:
            return int(place)
        first += count
    return None
