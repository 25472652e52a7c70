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
    "capacity",
)
# The vehicle types that take their place say the same.
_IN_THE_FLEET = ("fleet", "vehicles", "skills", "locks")


def restricted_arguments(
    instance: Instance, members: Ints, counts: Mapping[Vehicle, int]
) -> dict[str, Any]:
    """`members` are the depots and some customers, with both stops of each shipment."""
    row_of = {was: row for row, was in enumerate(members.tolist())}

    def arcs(matrix: Any) -> Any:
        return None if matrix is None else matrix[np.ix_(members, members)]

    # An argument that is missing here is an error, so none is ever passed over.
    rules: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(_BY_ROW, lambda values: values[members]),
        **dict.fromkeys(_SHARED, lambda value: value),
        **dict.fromkeys(_IN_THE_FLEET, lambda _: None),
        **dict.fromkeys(("names", "ids"), lambda labels: [labels[row] for row in row_of]),
        **dict.fromkeys(("matrix", "durations"), arcs),
        "profiles": lambda profiles: {
            name: replace(own, matrix=arcs(own.matrix), durations=arcs(own.durations))
            for name, own in profiles.items()
        },
        "shipments": lambda pairs: [(row_of[p], row_of[d]) for p, d in pairs if p in row_of],
        "further_windows": lambda by_row: {row_of[r]: w for r, w in by_row.items() if r in row_of},
    }
    given = {name: value for name, value in arguments_of(instance).items() if value is not None}
    arguments = {name: rules[name](value) for name, value in given.items()}
    if not (instance.fleet or instance.locks):
        return arguments | {"vehicles": sum(counts.values())}
    fleet = [_type_of(kind, count, row_of) for kind, count in counts.items()]
    return arguments | {"fleet": fleet, "capacity": None}


def _type_of(kind: Vehicle, count: int, row_of: dict[int, int]) -> VehicleType:
    values = {name: value for name, value in vars(kind).items() if hasattr(VehicleType, name)}
    if kind.customers is not None:
        values["customers"] = [row for was, row in row_of.items() if was in kind.customers]
    # A shift that its depots' hours leave nothing of stays too short for any customer.
    shift = (min(kind.opens, kind.closes), kind.closes)
    return VehicleType(**values | {"count": count, "shift": shift})
