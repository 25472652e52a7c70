"""Some of an instance's customers and vehicles, as an instance of their own."""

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
    """`members` are the depots and some customers, with both stops of each shipment."""
    row_of = {was: row for row, was in enumerate(members.tolist())}
    arguments = row_arguments(instance, members, row_of)
    if not (instance.fleet or instance.locks):
        return arguments | {"vehicles": sum(counts.values())}
    fleet = [
        VehicleType(**type_arguments(kind, among(kind.customers, row_of)) | {"count": count})
        for kind, count in counts.items()
    ]
    used = {kind.service_type for kind in counts}
    for name in (name for name in arguments if FIELDS[name].by is By.TYPE_AND_ROW):
        arguments[name] = {key: own for key, own in arguments[name].items() if key in used}
    return arguments | {"fleet": fleet, "capacity": None}


def row_arguments(instance: Instance, members: Ints, row_of: Mapping[int, int]) -> dict[str, Any]:
    """All but the vehicles. `row_of` has the new row of each member that is a customer there."""

    cut: dict[int, Any] = {id(None): None}  # profiles may share a matrix

    def arcs(matrix: Any) -> Any:
        if id(matrix) not in cut:
            cut[id(matrix)] = matrix[np.ix_(members, members)]
        return cut[id(matrix)]

    rules: dict[By, Callable[[Any], Any]] = {
        By.NOTHING: lambda value: value,
        By.ROW: lambda values: values[members],
        By.LABEL: lambda labels: [labels[row] for row in members.tolist()],
        By.SOME_ROWS: lambda own: {row_of[row]: each for row, each in own.items() if row in row_of},
        By.TYPE_AND_ROW: lambda own: {name: values[members] for name, values in own.items()},
        By.PAIR: lambda pairs: [
            (row_of[a], row_of[b]) for a, b in pairs if a in row_of and b in row_of
        ],
        By.ARC: arcs,
        By.PROFILE: lambda profiles: {
            name: replace(own, **{key: arcs(getattr(own, key)) for key in _MATRICES})
            for name, own in profiles.items()
        },
        By.VEHICLE: lambda _: None,  # the vehicle types that take their place say the same
    }
    given = {name: value for name, value in arguments_of(instance).items() if value is not None}
    given["_traits"] = instance._traits.for_other_rows().for_another_fleet()
    return {name: rules[FIELDS[name].by](value) for name, value in given.items()}


def blank_out(arguments: dict[str, Any], rows: range) -> None:
    """Make some rows of `row_arguments` ask for nothing, so that they can be depots."""
    for name, value in arguments.items():
        if (field := FIELDS[name]).blank is not None:
            for own in value.values() if field.by is By.TYPE_AND_ROW else [value]:
                for row in rows:
                    own[row] = field.blank


def among(customers: frozenset[int] | None, row_of: Mapping[int, int]) -> frozenset[int] | None:
    if customers is None:
        return None
    return frozenset(row for was, row in row_of.items() if was in customers)


def type_arguments(kind: Vehicle, customers: frozenset[int] | None) -> dict[str, Any]:
    values = {name: value for name, value in vars(kind).items() if hasattr(VehicleType, name)}
    # A shift that its depots' hours leave nothing of stays too short for any customer.
    return values | {"customers": customers, "shift": (min(kind.opens, kind.closes), kind.closes)}
