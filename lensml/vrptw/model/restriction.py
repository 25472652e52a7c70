"""Some of an instance's customers and vehicles, as an instance of their own."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lensml.base.arrays import Ints
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.instance import Instance, arguments_of
from lensml.vrptw.model.vehicles import Vehicle

_BY_ROW = (
    *("coordinates", "demands", "pickups", "time_windows", "service_times", "setup_times"),
    *("release_times", "locations", "prizes", "priorities"),
)
_SHARED = (
    *("name", "depots", "rounding", "geographic", "speed", "time_unit", "time_origin", "partial"),
    *("capacity", "under_way"),
)
_LABELS, _MATRICES = ("names", "ids", "statuses"), ("matrix", "durations", "odometer")
# The vehicle types that take their place say the same.
_IN_THE_FLEET = ("fleet", "vehicles", "skills", "locks")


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
    return arguments | {"fleet": fleet, "capacity": None}


def row_arguments(instance: Instance, members: Ints, row_of: Mapping[int, int]) -> dict[str, Any]:
    """All but the vehicles. `row_of` has the new row of each member that is a customer there."""

    def arcs(matrix: Any) -> Any:
        return None if matrix is None else matrix[np.ix_(members, members)]

    # An argument that is missing here is an error, so none is ever passed over.
    rules: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(_BY_ROW, lambda values: values[members]),
        **dict.fromkeys(_SHARED, lambda value: value),
        **dict.fromkeys(_IN_THE_FLEET, lambda _: None),
        **dict.fromkeys(_LABELS, lambda labels: [labels[row] for row in members.tolist()]),
        **dict.fromkeys(("matrix", "durations"), arcs),
        "profiles": lambda profiles: {
            name: replace(own, **{key: arcs(getattr(own, key)) for key in _MATRICES})
            for name, own in profiles.items()
        },
        "shipments": lambda pairs: [
            (row_of[p], row_of[d]) for p, d in pairs if p in row_of and d in row_of
        ],
        "further_windows": lambda by_row: {row_of[r]: w for r, w in by_row.items() if r in row_of},
        "_traits": lambda traits: traits.for_other_rows().for_another_fleet(),
    }
    given = {name: value for name, value in arguments_of(instance).items() if value is not None}
    return {name: rules[name](value) for name, value in given.items()}


def among(customers: frozenset[int] | None, row_of: Mapping[int, int]) -> frozenset[int] | None:
    if customers is None:
        return None
    return frozenset(row for was, row in row_of.items() if was in customers)


def type_arguments(kind: Vehicle, customers: frozenset[int] | None) -> dict[str, Any]:
    values = {name: value for name, value in vars(kind).items() if hasattr(VehicleType, name)}
    # A shift that its depots' hours leave nothing of stays too short for any customer.
    return values | {"customers": customers, "shift": (min(kind.opens, kind.closes), kind.closes)}
