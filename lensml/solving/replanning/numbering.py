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
    """The same routes, on the vehicles that leave the most stops where they were."""
    kinds = number_vehicle_types(instance)

    @cache
    def kind_of(number: int) -> int:
        vehicle = type_of(instance.vehicle_types, number)
        assert vehicle
        return kinds[vehicle.canonical()]

    used = [(kind_of(number), stops) for number, stops in by_vehicle(routes)]
    home = {stop: number for number, stops in earlier.items() for stop in stops}
    shared = Counter(
        (place, home[stop])
        for place, (kind, stops) in enumerate(used)
        for stop in stops
        if stop >= instance.depots and stop in home and kind_of(home[stop]) == kind
    )
    matched = _best_matching(shared, len(used))
    taken = set(matched.values())
    idle: dict[int, list[int]] = defaultdict(list)
    for each in reversed(instance.vehicle_types):
        numbers = range(each.first, each.first + min(each.count, len(used)))
        idle[kinds[each.canonical()]] += [n for n in reversed(numbers) if n not in taken]
    found = {matched.get(p) or idle[kind].pop(): stops for p, (kind, stops) in enumerate(used)}
    return numbered(instance, found)


def numbered(instance: Instance, found: dict[int, list[int]]) -> Routes:
    """Routes by vehicle as a list, which knows its vehicles even where they are alike."""
    numbers, types = sorted(found), instance.vehicle_types
    if len(types) == 1 and numbers and numbers[-1] > len(numbers):
        return AssignedRoutes([found[n] for n in numbers], numbers, numbers[-1])
    return assigned({number: found[number] for number in numbers}, types)


def _best_matching(shared: Counter[tuple[int, int]], routes: int) -> dict[int, int]:
    """Vehicles by route. Each route also has a column of its own, which stands for none."""
    if not shared:
        return {}
    places, numbers = np.transpose(list(shared))
    own, first = np.arange(routes), numbers.max() + 1
    entries = np.array([np.append(places, own), np.append(numbers, first + own)], np.int32)
    weights = csr_array((1.0 + np.append(list(shared.values()), 0 * own), tuple(entries)))
    pairs = zip(*min_weight_full_bipartite_matching(weights, maximize=True), strict=True)
    return {int(place): int(number) for place, number in pairs if number < first}
