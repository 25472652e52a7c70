"""Routes as users and other solvers write them, where one tour may stand for several."""

from collections.abc import Iterable, Sequence
from itertools import count, groupby
from typing import Any

import numpy as np

from lensml.vrptw.model.problem_data import ProblemData
from lensml.vrptw.model.vehicles import by_vehicle


def given_routes(
    instance: ProblemData, routes: Iterable[Sequence[Any]], vehicles: Iterable[int] | None = None
) -> list[tuple[int, list[Any]]]:
    """Each route in use with its vehicle. A flat list of rows is one tour.

    Where no vehicle reloads, a 0 inside a route ends it, and the next free vehicle goes on. With
    unlike vehicles that holds only for a single tour, whose parts then go to them in order.
    """
    listed = routes if isinstance(routes, list) else list(routes)
    is_flat = bool(listed) and all(isinstance(each, int | np.integer) for each in listed)
    used = by_vehicle([listed] if is_flat else listed, vehicles, instance.depots)
    types = instance.vehicle_types
    if instance.depots > 1 or any(each.reloads for each in types):
        return used
    if len(types) > 1 and len(listed) > 1 and not is_flat:
        return used
    taken, split = {number for number, _ in used}, []
    free = (number for number in count(1) if number not in taken)
    for number, stops in used:
        parts = [list(part) for is_depot, part in groupby(stops, _is_depot) if not is_depot]
        split += [(next(free) if place else number, part) for place, part in enumerate(parts)]
    return split


def _is_depot(stop: Any) -> bool:
    return isinstance(stop, int | np.integer) and not stop
