"""A VRPLIB file's vehicles, in PyVRP's dialect: a key for all, or a section with a row each."""

import math
from itertools import groupby
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.lines import Line, numbers, whole
from lensml.vrptw.formats.vrplib.syntax import ENDLESS, Document
from lensml.vrptw.model.fleet import VehicleType

AMOUNTS = {
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_RELOADS": "max_reloads",
}
_TOURS = ("TSP", "ATSP", "TSPTW")


def parse_fleet(document: Document, rows: dict[int, int], depots: int) -> dict[str, Any]:
    """`capacity` and `vehicles`, or `fleet`. `rows` has the instance's row for each node id."""
    kind, count = document.word("TYPE", ""), None
    if "VEHICLES" in document.keys:
        count = whole(document.keys["VEHICLES"], document.number("VEHICLES"), "VEHICLES")
    elif kind in _TOURS:
        count = 1
    shared = _shared(document)
    has_loads = document.sections.keys() & {"DEMAND_SECTION", "PICKUP_AND_DELIVERY_SECTION"}
    if has_loads and "CAPACITY_SECTION" not in document.sections:
        limit = document.number("CAPACITY")
        shared["capacity"] = math.inf if limit == ENDLESS else limit
    own = _own(document, rows, depots, count)
    if not own and set(shared) <= {"capacity"} and depots == 1:
        return shared | {"vehicles": count}
    if own:
        each = [VehicleType(**shared | vehicle) for vehicle in own]
        return {
            "fleet": [
                VehicleType(**vars(t) | {"count": len(list(run))}) for t, run in groupby(each)
            ]
        }
    if depots > 1:
        raise InputError("with several depots, a VEHICLES_DEPOT_SECTION must give each vehicle's")
    return {"fleet": [VehicleType(count=count, **shared)]}


def _shared(document: Document) -> dict[str, Any]:
    shared: dict[str, Any] = {
        name: document.number(key) for key, name in AMOUNTS.items() if key in document.keys
    }
    if document.word("TYPE", "").startswith("OVRP"):
        shared["end"] = None
    if "DISTANCE" in document.keys and (limit := document.number("DISTANCE")):
        # CVRPLIB counts service times in this limit.
        serves = "SERVICE_TIME" in document.keys or "SERVICE_TIME_SECTION" in document.sections
        if serves and "TIME_WINDOW_SECTION" in document.sections:
            raise document.keys["DISTANCE"].error(
                "with time windows and service times, DISTANCE is ambiguous; write "
                "VEHICLES_MAX_DISTANCE or VEHICLES_MAX_DURATION"
            )
        shared["max_duration" if serves else "max_distance"] = limit
    return shared


def _own(
    document: Document, rows: dict[int, int], depots: int, count: int | None
) -> list[dict[str, Any]]:
    """What the sections say of each vehicle."""
    names = {f"{key}_SECTION": name for key, name in AMOUNTS.items()}
    names |= {"CAPACITY_SECTION": "capacity", "VEHICLES_DEPOT_SECTION": "start"}
    names |= {
        "VEHICLES_ALLOWED_CLIENTS_SECTION": "customers",
        "VEHICLES_RELOAD_DEPOT_SECTION": "reloads",
    }
    vehicles: dict[int, dict[str, Any]] = {}
    for section in filter(document.sections.__contains__, names):
        lines = document.sections[section]
        if len(lines) != (count := len(lines) if count is None else count):
            hint = "; is the file cut off?" if len(lines) < count else ""
            raise InputError(f"{section} has {len(lines)} rows, but VEHICLES is {count}{hint}")
        for line in lines:
            first, *values = numbers(line)
            vehicle = vehicles.setdefault(whole(line, first, "a vehicle's number"), {})
            if not 1 <= first <= count or names[section] in vehicle:
                raise line.error(f"vehicles must be numbered 1 to {count}, once each")
            vehicle[names[section]] = _value(line, names[section], values, rows, depots)
    return [vehicles[number] for number in sorted(vehicles)]


def _value(line: Line, name: str, values: list[float], rows: dict[int, int], depots: int) -> Any:
    if name not in ("customers", "reloads") and (
        not values or (len(values) > 1 and name != "capacity")
    ):
        raise line.error(f"expected a vehicle's number and one value, found {len(values)} values")
    if name not in ("customers", "reloads", "start"):
        values = [math.inf if value == ENDLESS else value for value in values]
        return tuple(values) if name == "capacity" else values[0]
    for node in values:
        if node not in rows or (rows[int(node)] < depots) != (name != "customers"):
            raise line.error(
                f"node {node:.12g} is no {'customer' if name == 'customers' else 'depot'}"
            )
    return rows[int(values[0])] if name == "start" else frozenset(rows[int(n)] for n in values)
