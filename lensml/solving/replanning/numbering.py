"""Giving new routes the vehicles that their stops had, wherever vehicles are alike."""

from collections import Counter, defaultdict
from functools import cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import AssignedRoutes, Routes, assigned, by_vehicle, type_of
from lensml.vrptw.prepared.instance import number_vehicle_types


def renumbered(instance: Instance, routes: Routes, earlier: dict[int, list[int]]) -> Routes:
    """Return the same routes, on the vehicles that leave the most stops where they were."""
    type_indices = number_vehicle_types(instance)

    @cache
    def type_index_of(number: int) -> int:
        vehicle = type_of(instance.vehicle_types, number)
        assert vehicle
        return type_indices[vehicle.canonical()]

    used = [(type_index_of(number), stops) for number, stops in by_vehicle(routes)]
    old_vehicle = {stop: number for number, stops in earlier.items() for stop in stops}
    # The stops that each new route shares with each earlier route of the same vehicle type.
    shared = Counter(
        (index, old_vehicle[stop])
        for index, (vehicle_type, stops) in enumerate(used)
        for stop in stops
        if stop >= instance.depots
        and stop in old_vehicle
        and type_index_of(old_vehicle[stop]) == vehicle_type
    )
    matched = _best_matching(shared, len(used))
    taken = set(matched.values())
    idle: dict[int, list[int]] = defaultdict(list)
    for vehicle in reversed(instance.vehicle_types):
        numbers = range(vehicle.first, vehicle.first + min(vehicle.count, len(used)))
        idle[type_indices[vehicle.canonical()]] += [n for n in reversed(numbers) if n not in taken]
    by_number = {
        matched.get(index) or idle[vehicle_type].pop(): stops
        for index, (vehicle_type, stops) in enumerate(used)
    }
    return numbered(instance, by_number)


def numbered(instance: Instance, by_number: dict[int, list[int]]) -> Routes:
    """Return routes by vehicle number as a list that keeps those numbers, even with one type."""
    numbers, types = sorted(by_number), instance.vehicle_types
    if len(types) == 1 and numbers and numbers[-1] > len(numbers):
        return AssignedRoutes([by_number[n] for n in numbers], numbers, numbers[-1])
    return assigned({number: by_number[number] for number in numbers}, types)


def _best_matching(shared: Counter[tuple[int, int]], route_count: int) -> dict[int, int]:
    """Return the vehicle's number by route index, for the matching that shares the most stops.

    The matching has to cover all routes, so each route also gets a dummy column that stands for no
    vehicle. Routes that are matched to their dummy are left out.
    """
    if not shared:
        return {}
    indices, numbers = np.transpose(list(shared))
    all_routes, first_dummy = np.arange(route_count), numbers.max() + 1
    entries = np.array(
        [np.append(indices, all_routes), np.append(numbers, first_dummy + all_routes)], np.int32
    )
    weights = csr_array((1.0 + np.append(list(shared.values()), 0 * all_routes), tuple(entries)))
    pairs = zip(*min_weight_full_bipartite_matching(weights, maximize=True), strict=True)
    return {int(index): int(number) for index, number in pairs if number < first_dummy}
