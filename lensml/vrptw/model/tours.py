"""Reading routes as users and other solvers write them, such as several in one giant tour."""

from collections.abc import Iterable, Sequence
from itertools import count, groupby
from typing import Any

import numpy as np

from lensml.vrptw.model.problem_data import ProblemData
from lensml.vrptw.model.vehicles import by_vehicle


def given_routes(
    instance: ProblemData, routes: Iterable[Sequence[Any]], vehicles: Iterable[int] | None = None
) -> list[tuple[int, list[Any]]]:
    """Return the vehicle's number and the stops of each route that is not empty.

    A flat list of rows is one tour. If there is one depot and no vehicle reloads, a 0 inside a tour
    ends a route, and the next unused vehicle drives the following part. With several vehicle types,
    only a single tour is split in this way, and its parts go to the vehicles in order.
    """
    listed = routes if isinstance(routes, list) else list(routes)
    is_flat = bool(listed) and all(isinstance(each, int | np.integer) for each in listed)
    used = by_vehicle([listed] if is_flat else listed, vehicles, instance.depots)
    types = instance.vehicle_types
    if instance.depots > 1 or any(each.reloads for each in types):
        return used
    if len(types) > 1 and len(listed) > 1 and not is_flat:
        return used
    used_numbers, split = {number for number, _ in used}, []
    unused_numbers = (number for number in count(1) if number not in used_numbers)
    for number, stops in used:
        parts = [list(part) for is_depot, part in groupby(stops, _is_depot) if not is_depot]
        split += [
            (next(unused_numbers) if index else number, part) for index, part in enumerate(parts)
        ]
    return split


def _is_depot(stop: Any) -> bool:
    return isinstance(stop, int | np.integer) and not stop
