"""Tiny instances with any combination of the model's features, and their optimum by brute force."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np

import lensml
from lensml.vrptw.model.vehicles import type_of

CONSTRAINTS = (
    *("durations", "profiles", "speed", "depots", "open", "loads", "shifts", "costs", "time_costs"),
    *("max_duration", "max_distance", "max_driving", "skills", "prizes", "forbidden", "windows"),
)


def drawn_constraints(seed):
    """Each feature alone first, then ever more of them together."""
    if seed < len(CONSTRAINTS):
        return {CONSTRAINTS[seed]}
    rng = np.random.default_rng(seed)
    return {name for name in CONSTRAINTS if rng.random() < 0.2 + 0.15 * (seed % 5)}


def random_instance(seed, customers, features, types=2):
    """It is partial, so it has a solution however tight it comes out."""
    rng = np.random.default_rng(seed)
    depots = 2 if "depots" in features else 1
    nodes = depots + customers
    points = rng.integers(0, 30, (nodes, 2))
    legs = np.rint(np.linalg.norm(points[:, None] - points, axis=2))
    is_customer = np.arange(nodes) >= depots

    def rough():
        return np.rint(legs * rng.uniform(0.7, 1.5, legs.shape))

    kinds = 2 if "loads" in features else 1
    ready = rng.integers(0, 80, nodes) * is_customer
    arguments = {
        "coordinates": points,
        "demands": rng.integers(0, 6, (nodes, kinds)) * is_customer[:, None],
        "service_times": rng.integers(0, 6, nodes) * is_customer,
    }
    options = {
        "windows": {"time_windows": np.transpose([ready, np.where(is_customer, ready + 40, 300)])},
        "durations": {"durations": rough()},
        "speed": {"speed": 1.25, "durations": None},
        "profiles": {"profiles": {"other": lensml.Profile(matrix=rough(), durations=rough())}},
        "prizes": {"prizes": np.where(rng.random(nodes) < 0.6, rng.integers(0, 40, nodes), np.inf)},
        "forbidden": {"matrix": np.where(rng.random(legs.shape) < 0.25, np.inf, legs)},
    }
    for name in options:
        arguments |= options[name] if name in features else {}
    fleet = [_random_type(rng, features, depots, nodes, kinds, customers) for _ in range(types)]
    return lensml.Instance(**arguments, depots=depots, fleet=fleet, partial=True)


def _random_type(rng, features, depots, nodes, kinds, customers):
    start, opens = int(rng.integers(depots)), int(rng.integers(50))
    options = {
        "depots": {"start": start, "end": int(rng.integers(depots))},
        "open": [{"end": None}, {"start": None, "end": start}, {}][rng.integers(3)],
        "profiles": {"profile": "other" if rng.random() < 0.6 else None},
        "shifts": {"shift": (opens, opens + int(rng.integers(60, 120)))},
        "costs": {"fixed_cost": rng.integers(30), "distance_cost": rng.choice([0.5, 1, 2])},
        "time_costs": {"duration_cost": rng.choice([0, 0.5]), "driving_cost": rng.choice([0, 1])},
        "max_duration": {"max_duration": rng.integers(40, 90)},
        "max_distance": {"max_distance": rng.integers(40, 80)},
        "max_driving": {"max_driving": rng.integers(40, 80)},
        "skills": {"customers": [row for row in range(depots, nodes) if rng.random() < 0.7]},
    }
    given = {
        "count": int(rng.integers(1, 3)) * (1 + customers // 12),
        "capacity": rng.integers(5, 16, kinds),
    }
    for name in options:
        given |= options[name] if name in features else {}
    return lensml.VehicleType(**given)


def brute_force(instance):
    """The fewest required customers left out, and then the lowest cost."""
    everyone = tuple(range(instance.depots, len(instance.demands)))
    idle = lensml.check(instance, []).cost

    @cache
    def best_route(group, vehicle):
        orders = _orders(instance, group, type_of(instance.vehicle_types, vehicle))
        checks = (lensml.check(instance, [order], [vehicle]) for order in orders)
        return min((each.cost - idle for each in checks if each.feasible), default=np.inf)

    @cache
    def best(left, place):
        if place == len(vehicles):
            served = set(everyone).difference(left)
            if len(instance.one_of_each_group(served)) < len(served):
                return np.inf, idle
            missing = instance.one_of_each_group(set(left) - instance.with_alternatives(served))
            return int(instance.required[missing].sum()), idle
        plans = []
        for size in range(len(left) + 1):
            for group in itertools.combinations(left, size):
                if (cost := best_route(group, vehicles[place])) < np.inf:
                    missing, rest = best(tuple(c for c in left if c not in group), place + 1)
                    plans.append((missing, cost + rest))
        return min(plans)

    vehicles = [each.first for each in instance.vehicle_types for _ in range(each.count)]
    return best(everyone, 0)


TRIPS_AND_BREAKS = (
    "pickups",
    "shipments",
    "reloads",
    "releases",
    "setups",
    "more_windows",
    "breaks",
    "locks",
)


def drawn_names(names, seed, stream):
    """Each name alone for the first seeds, and mixtures after."""
    if seed < len(names):
        return {names[seed]}
    rng = np.random.default_rng([seed, stream])
    return {name for name in names if rng.random() < 0.25 + 0.15 * (seed % 4)}


def drawn_trips_and_breaks(seed):
    return drawn_names(TRIPS_AND_BREAKS, seed, stream=1)


def with_trips_and_breaks(instance, seed, details):
    rng, rows = np.random.default_rng([seed, 2]), len(instance.demands)
    customers = rng.permutation(range(instance.depots, rows)).tolist()
    is_customer, demands = np.arange(rows) >= instance.depots, instance.loads.copy()
    pickups = rng.integers(0, 6, demands.shape) * is_customer[:, None] * ("pickups" in details)
    pairs = [
        customers[2 * n : 2 * n + 2]
        for n in range((len(customers) + 2) // 3 * ("shipments" in details))
    ]
    pairs = [pair for pair in pairs if len(pair) == 2]
    for pickup, delivery in pairs:
        pickups[pickup], pickups[delivery], demands[pickup] = demands[delivery], 0, 0
    opens = rng.integers(0, 100, (rows, 2))
    options = {
        "releases": {"release_times": np.where(rng.random(rows) < 0.5, opens[:, 0] / 2, np.nan)},
        "setups": {
            "setup_times": rng.integers(0, 15, rows) * is_customer,
            "locations": rng.integers(3, size=rows),
        },
        "more_windows": {
            "time_windows": np.where(is_customer[:, None], np.add(opens[:, :1], [0, 12]), [0, 300]),
            "further_windows": {row: [(opens[row, 1], opens[row, 1] + 12)] for row in customers},
        },
        "locks": {
            "locks": {row: 1 + int(rng.integers(instance.vehicles)) for row in customers[::3]}
        },
    }
    changes = {
        key: value for name in sorted(details) for key, value in options.get(name, {}).items()
    }
    fleet = [
        _with_reloads_and_breaks(each, rng, details, instance.depots) for each in instance.fleet
    ]
    return instance.replace(
        demands=demands, pickups=pickups, shipments=pairs, fleet=fleet, **changes
    )


def _with_reloads_and_breaks(vehicle, rng, details, depots):
    if "reloads" in details:
        limit, capacity = rng.choice([1, 9]), np.ceil(np.divide(vehicle.capacity, 2))
        vehicle = replace(
            vehicle, reloads=[rng.integers(depots)], max_reloads=limit, capacity=capacity
        )
    if "breaks" in details:
        first = max(vehicle.shift[0], 0) + int(rng.integers(10, 30))
        light = np.divide(vehicle.capacity, 2) if rng.random() < 0.3 else None
        breaks = [
            lensml.Break(duration=8, windows=[(first, first + 10)], max_load=light),
            lensml.Break(duration=3, windows=[(first + 15, first + 20), (first + 40, first + 45)]),
        ]
        vehicle = replace(vehicle, breaks=breaks[: rng.integers(1, 3)])
    return vehicle


LATENESS_AND_GROUPS = ("loading", "by_type", "task_cost", "groups", "overtime", "lateness", "rides")


def drawn_lateness_and_groups(seed):
    return drawn_names(LATENESS_AND_GROUPS, seed, stream=3)


def with_lateness_and_groups(instance, seed, terms):
    rng, rows = np.random.default_rng([seed, 4]), len(instance.demands)
    is_customer, paired = (
        np.arange(rows) >= instance.depots,
        np.isin(range(rows), [*instance.partners]),
    )

    def some(values):
        return np.where(is_customer & (rng.random(rows) < 0.6), values, np.nan)

    names = [
        f"{instance.required[row]} {rng.integers(1 + rows // 6)}" if rng.random() < 0.7 else ""
        for row in range(rows)
    ]
    options = {
        "loading": {"service_times": np.where(is_customer, instance.service_times, 7)},
        "by_type": {
            "service_by_type": {"a": some(rng.integers(0, 15, rows))},
            "setup_by_type": {"a": some(rng.integers(0, 9, rows))},
        },
        "groups": {"one_of": np.where(is_customer & ~paired, names, "")},
        "lateness": {"late_costs": some(rng.choice([0.2, 3], rows)), "max_late": some(30)},
        "rides": {"max_ride": np.where(paired, some(rng.integers(15, 45, rows)), np.nan)},
    }
    changes = {key: value for name in sorted(terms) for key, value in options.get(name, {}).items()}
    fleet = [replace(instance.fleet[0], service_type="a"), *instance.fleet[1:]]
    if "task_cost" in terms:
        fleet = [replace(each, task_cost=rng.choice([0.5, 2])) for each in fleet]
    if "overtime" in terms:
        own = {"max_duration": 35, "overtime_cost": 1.5}
        fleet = [replace(each, **own, max_overtime=rng.choice([25, np.inf])) for each in fleet]
    return instance.replace(fleet=fleet, **changes)


RULES = ("break_after", "max_stops", "speed_factor")


def drawn_rules(seed):
    return drawn_names(RULES, seed, stream=5)


def with_rules(instance, seed, rules):
    rng = np.random.default_rng([seed, 6])

    def changed(vehicle):
        first = max(vehicle.shift[0], 0) + int(rng.integers(20, 60))
        breaks = vehicle.breaks or [lensml.Break(duration=12, windows=[(first, first + 25)])]
        limits = [None, *rng.integers(25, 80, 4).tolist()]
        options = {
            "break_after": {"breaks": [replace(each, after=rng.choice(limits)) for each in breaks]},
            "max_stops": {"max_stops": int(rng.integers(1, 4)) + instance.customers // 10},
            "speed_factor": {"speed_factor": rng.choice([0.5, 0.8, 1.25])},
        }
        return replace(vehicle, **{k: v for name in rules for k, v in options[name].items()})

    return instance.replace(fleet=list(map(changed, instance.fleet)))


def _orders(instance, group, vehicle):
    """Every order with every choice of reloads, but for those that miss a window at any speed."""

    def from_here(route, left, clock):
        if not left:
            yield route
        for stop in sorted(left):
            waits = stop not in instance.shipment_pickups and instance.partners.get(stop) in left
            ready, due = instance.window_spans[stop]
            if not waits and clock <= due:
                for reload in [[], *([depot] for depot in vehicle.reloads if route)]:
                    leaves = (
                        max(clock, ready) + instance.stays_of(vehicle.service_type).service[stop]
                    )
                    yield from from_here([*route, *reload, stop], left - {stop}, leaves)

    whole = all(instance.partners.get(stop, stop) in group for stop in group)
    return from_here([], set(group), vehicle.opens) if whole else []
