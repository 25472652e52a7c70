"""Making a smaller instance from some of an instance's customers and vehicles."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lensml.base.arrays import Ints
from lensml.vrptw.model.fields import FIELDS, By
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.instance import Instance, arguments_of
from lensml.vrptw.model.vehicles import Vehicle

_MATRICES = ("matrix", "durations", "odometer")


def restricted_arguments(
    instance: Instance, members: Ints, counts: Mapping[Vehicle, int]
) -> dict[str, Any]:
    """Return the arguments of an `Instance` with only some rows and vehicles.

    `members` lists the rows to keep: all depots, then some customers, with both stops of each
    shipment. `counts` says how many vehicles of each type to keep.
    """
    row_of = {old_row: row for row, old_row in enumerate(members.tolist())}
    arguments = row_arguments(instance, members, row_of)
    if not (instance.fleet or instance.locks):
        return arguments | {"vehicles": sum(counts.values())}
    fleet = [
        VehicleType(**type_arguments(vehicle, among(vehicle.customers, row_of)) | {"count": count})
        for vehicle, count in counts.items()
    ]
    service_types = {vehicle.service_type for vehicle in counts}
    for name in (name for name in arguments if FIELDS[name].by is By.TYPE_AND_ROW):
        arguments[name] = {
            key: times for key, times in arguments[name].items() if key in service_types
        }
    return arguments | {"fleet": fleet, "capacity": None}


def row_arguments(instance: Instance, members: Ints, row_of: Mapping[int, int]) -> dict[str, Any]:
    """Return the arguments of an `Instance` with the rows `members`, but without the vehicles.

    `row_of` maps the old row to the new row, for at least each member that stays a customer.
    """

    submatrices: dict[int, Any] = {id(None): None}  # profiles may share a matrix

    def arcs(matrix: Any) -> Any:
        if id(matrix) not in submatrices:
            submatrices[id(matrix)] = matrix[np.ix_(members, members)]
        return submatrices[id(matrix)]

    restrictors: dict[By, Callable[[Any], Any]] = {
        By.NOTHING: lambda value: value,
        By.ROW: lambda values: values[members],
        By.LABEL: lambda labels: [labels[row] for row in members.tolist()],
        By.SOME_ROWS: lambda by_row: {
            row_of[row]: each for row, each in by_row.items() if row in row_of
        },
        By.TYPE_AND_ROW: lambda by_type: {
            name: values[members] for name, values in by_type.items()
        },
        By.PAIR: lambda pairs: [
            (row_of[a], row_of[b]) for a, b in pairs if a in row_of and b in row_of
        ],
        By.ARC: arcs,
        By.PROFILE: lambda profiles: {
            name: replace(profile, **{key: arcs(getattr(profile, key)) for key in _MATRICES})
            for name, profile in profiles.items()
        },
        By.VEHICLE: lambda _: None,  # the caller's vehicle types state these fields instead
    }
    arguments = {name: value for name, value in arguments_of(instance).items() if value is not None}
    arguments["_traits"] = instance._traits.for_other_rows().for_another_fleet()
    return {name: restrictors[FIELDS[name].by](value) for name, value in arguments.items()}


def blank_out(arguments: dict[str, Any], rows: range) -> None:
    """Clear the demands, service times and so on of some rows, so that they can be depots.

    `arguments` comes from `row_arguments`, and is changed in place.
    """
    for name, value in arguments.items():
        if (field := FIELDS[name]).blank is not None:
            for column in value.values() if field.by is By.TYPE_AND_ROW else [value]:
                for row in rows:
                    column[row] = field.blank


def among(customers: frozenset[int] | None, row_of: Mapping[int, int]) -> frozenset[int] | None:
    """Return the new rows of the `customers` that `row_of` keeps. None, for all, stays None."""
    if customers is None:
        return None
    return frozenset(row for old_row, row in row_of.items() if old_row in customers)


def type_arguments(vehicle: Vehicle, customers: frozenset[int] | None) -> dict[str, Any]:
    """Return the arguments of a `VehicleType` that is like `vehicle`, but serves `customers`."""
    values = {name: value for name, value in vars(vehicle).items() if hasattr(VehicleType, name)}
    # If the shift lies outside the depots' hours, `opens` is after `closes`. A reversed shift would
    # be refused, so it becomes a shift of length 0.
    return values | {
        "customers": customers,
        "shift": (min(vehicle.opens, vehicle.closes), vehicle.closes),
    }
