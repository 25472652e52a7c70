"""Extras for generated instances that need more than unlike vehicles."""

from dataclasses import replace
from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.errors import InputError
from lensml.vrptw.model.fleet import Break, VehicleType
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import horizon_of

Fleet = list[VehicleType]
Changes = dict[str, Any]
_PARTNERS_TRIED = 30


def some_customers(instance: Instance, rng: np.random.Generator, share: float) -> Ints:
    """Some at random, of those that are in no shipment."""
    rows = np.setdiff1d(np.arange(instance.depots, len(instance.demands)), list(instance.partners))
    return rng.permutation(rows)[: int(np.ceil(share * len(rows)))]


def day_of(instance: Instance, extra: str) -> tuple[float, float]:
    """The opening, and the length of the day."""
    if (day := horizon_of(instance)) == np.inf:
        raise InputError(f"{instance.name}: {extra} need a depot with a closing time")
    return instance.time_windows[0, 0], day


def _last_starts(instance: Instance) -> Floats:
    """For each row, in time to be back at the first depot."""
    back = instance.travel_times(np.arange(len(instance.demands)), 0)
    return np.minimum(
        instance.time_windows[:, 1], instance.time_windows[0, 1] - back - instance.service_times
    )


def shipments(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Each pickup gets the nearest of a few customers that it can reach in time."""
    out = instance.time_windows[0, 0] + instance.travel_times(0, np.arange(len(instance.demands)))
    leaves = np.maximum(instance.time_windows[:, 0], out) + instance.service_times
    demands, pickups, last = (
        instance.loads.copy(),
        instance.pickup_loads.copy(),
        _last_starts(instance),
    )
    free, pairs = some_customers(instance, rng, rng.uniform(0.6, 1)).tolist(), []
    while free:
        one, others = free.pop(), np.array(free[-_PARTNERS_TRIED:], int)
        there, back = instance.travel_times(one, others), instance.travel_times(others, one)
        is_after = leaves[one] + there <= last[others]
        fits = is_after | (leaves[others] + back <= last[one])
        if fits.any():
            place = np.argmin(np.where(fits, there, np.inf))
            free.pop(place - len(others))
            pickup, delivery = (one, int(others[place]))[:: 1 if is_after[place] else -1]
            pickups[pickup], demands[pickup] = demands[delivery], 0
            pairs.append((pickup, delivery))
    return {"demands": demands, "pickups": pickups, "shipments": pairs}


def pickups(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """A third only send goods back, and a sixth do so as well."""
    demands, taken = instance.loads.copy(), instance.pickup_loads.copy()
    rows = some_customers(instance, rng, 0.5)
    taken[rows] = demands[rng.permutation(rows)]
    demands[rows[len(rows) // 3 :]] = 0
    return {"demands": demands, "pickups": taken}


def reloads(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Smaller vehicles, so that a second trip pays."""
    largest = np.maximum(instance.loads, instance.pickup_loads).max(axis=0)
    rooms = (np.maximum(np.ceil(np.multiply(each.capacity or 0, 0.5)), largest) for each in fleet)
    return {
        "fleet": [
            replace(t, capacity=room.tolist(), reloads=[t.start or 0])
            for t, room in zip(fleet, rooms, strict=True)
        ]
    }


def releases(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    (opening, _), rows = day_of(instance, "release times"), some_customers(instance, rng, 0.4)
    slack = _last_starts(instance)[rows] - instance.travel_times(0, rows) - opening
    times = np.full(len(instance.demands), -np.inf)
    times[rows] = opening + np.floor(np.maximum(slack, 0) * rng.uniform(0, 0.6, len(rows)))
    return {"release_times": times}


def windows(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    (opening, day), rows = day_of(instance, "further windows"), some_customers(instance, rng, 0.4)
    starts = opening + np.floor(day * rng.uniform(0.1, 0.8, len(rows)))
    return {
        "further_windows": {
            r: [(t, t + round(day / 20))] for r, t in zip(rows.tolist(), starts, strict=True)
        }
    }


def setups(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    return {"setup_times": instance.service_times / 2, "service_times": instance.service_times / 2}


def breaks(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    opening, day = day_of(instance, "breaks")
    lunch = Break(
        duration=round(day / 20),
        windows=[(opening + round(0.4 * day), opening + round(0.55 * day))],
    )
    return {"fleet": [*fleet, replace(fleet[0], breaks=[lunch], distance_cost=0.8)]}


def locks(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """A few customers, each to a vehicle of its own."""
    rows = some_customers(instance, rng, 0.02)[: (fleet[0].count or 0) // 4]
    return {"locks": {row: number for number, row in enumerate(rows.tolist(), 1)}}
