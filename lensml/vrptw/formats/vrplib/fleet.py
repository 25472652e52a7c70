"""The vehicles of a VRPLIB file, in PyVRP's dialect.

A key states a value for all vehicles, and a section has a row for each vehicle.
"""

import math
from itertools import groupby
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.lines import Line, numbers, whole
from lensml.vrptw.formats.vrplib.syntax import ENDLESS, Document
from lensml.vrptw.model.fleet import VehicleType

# VRPLIB's key for each numeric argument of `VehicleType`.
AMOUNTS = {
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_RELOADS": "max_reloads",
}
_SINGLE_VEHICLE_TYPES = ("TSP", "ATSP", "TSPTW")


def parse_fleet(document: Document, row_of_node: dict[int, int], depots: int) -> dict[str, Any]:
    """Return the `Instance` arguments `capacity` and `vehicles`, or else `fleet`.

    Consecutive vehicles that are alike become one vehicle type.
    """
    problem_type = document.word("TYPE", "")
    count = None
    if "VEHICLES" in document.keys:
        count = whole(document.keys["VEHICLES"], document.number("VEHICLES"), "VEHICLES")
    elif problem_type in _SINGLE_VEHICLE_TYPES:
        count = 1
    shared = _shared_arguments(document)
    has_loads = document.sections.keys() & {"DEMAND_SECTION", "PICKUP_AND_DELIVERY_SECTION"}
    if has_loads and "CAPACITY_SECTION" not in document.sections:
        limit = document.number("CAPACITY")
        shared["capacity"] = math.inf if limit == ENDLESS else limit
    per_vehicle = _per_vehicle_arguments(document, row_of_node, depots, count)
    if not per_vehicle and set(shared) <= {"capacity"} and depots == 1:
        return shared | {"vehicles": count}
    if per_vehicle:
        vehicles = [VehicleType(**shared | vehicle) for vehicle in per_vehicle]
        return {
            "fleet": [
                VehicleType(**vars(t) | {"count": len(list(run))}) for t, run in groupby(vehicles)
            ]
        }
    if depots > 1:
        raise InputError("with several depots, a VEHICLES_DEPOT_SECTION must give each vehicle's")
    return {"fleet": [VehicleType(count=count, **shared)]}


def _shared_arguments(document: Document) -> dict[str, Any]:
    """Return the `VehicleType` arguments that the keys state for all vehicles."""
    shared: dict[str, Any] = {
        name: document.number(key) for key, name in AMOUNTS.items() if key in document.keys
    }
    if document.word("TYPE", "").startswith("OVRP"):
        shared["end"] = None
    if "DISTANCE" in document.keys and (limit := document.number("DISTANCE")):
        # CVRPLIB counts service times in this limit.
        has_service_times = (
            "SERVICE_TIME" in document.keys or "SERVICE_TIME_SECTION" in document.sections
        )
        if has_service_times and "TIME_WINDOW_SECTION" in document.sections:
            raise document.keys["DISTANCE"].error(
                "with time windows and service times, DISTANCE is ambiguous; write "
                "VEHICLES_MAX_DISTANCE or VEHICLES_MAX_DURATION"
            )
        shared["max_duration" if has_service_times else "max_distance"] = limit
    return shared


def _per_vehicle_arguments(
    document: Document, row_of_node: dict[int, int], depots: int, count: int | None
) -> list[dict[str, Any]]:
    """Return, for each vehicle in order, the `VehicleType` arguments that the sections state."""
    argument_of = {f"{key}_SECTION": name for key, name in AMOUNTS.items()}
    argument_of |= {"CAPACITY_SECTION": "capacity", "VEHICLES_DEPOT_SECTION": "start"}
    argument_of |= {
        "VEHICLES_ALLOWED_CLIENTS_SECTION": "customers",
        "VEHICLES_RELOAD_DEPOT_SECTION": "reloads",
    }
    vehicles: dict[int, dict[str, Any]] = {}
    for section in filter(document.sections.__contains__, argument_of):
        lines = document.sections[section]
        if count is None:
            count = len(lines)
        if len(lines) != count:
            hint = "; is the file cut off?" if len(lines) < count else ""
            raise InputError(f"{section} has {len(lines)} rows, but VEHICLES is {count}{hint}")
        for line in lines:
            vehicle_number, *values = numbers(line)
            vehicle = vehicles.setdefault(whole(line, vehicle_number, "a vehicle's number"), {})
            if not 1 <= vehicle_number <= count or argument_of[section] in vehicle:
                raise line.error(f"vehicles must be numbered 1 to {count}, once each")
            vehicle[argument_of[section]] = _value(
                line, argument_of[section], values, row_of_node, depots
            )
    return [vehicles[number] for number in sorted(vehicles)]


def _value(
    line: Line, name: str, values: list[float], row_of_node: dict[int, int], depots: int
) -> Any:
    """Convert the values on a vehicle's line to the `VehicleType` argument `name`."""
    if name not in ("customers", "reloads") and (
        not values or (len(values) > 1 and name != "capacity")
    ):
        raise line.error(f"expected a vehicle's number and one value, found {len(values)} values")
    if name not in ("customers", "reloads", "start"):
        values = [math.inf if value == ENDLESS else value for value in values]
        return tuple(values) if name == "capacity" else values[0]
    for node in values:
        if node not in row_of_node or (row_of_node[int(node)] < depots) != (name != "customers"):
            raise line.error(
                f"node {node:.12g} is no {'customer' if name == 'customers' else 'depot'}"
            )
    return (
        row_of_node[int(values[0])]
        if name == "start"
        else frozenset(row_of_node[int(n)] for n in values)
    )
