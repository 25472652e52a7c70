"""Extras that need more than a heterogeneous fleet, such as reloads or breaks. See `fleets.py`."""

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
    """Return a random `share` of the customers that are in no shipment, in random order."""
    rows = np.setdiff1d(np.arange(instance.depots, len(instance.demands)), list(instance.partners))
    return rng.permutation(rows)[: int(np.ceil(share * len(rows)))]


def day_of(instance: Instance, extra: str) -> tuple[float, float]:
    """Return the first depot's opening time and the horizon. `extra` is named in the error."""
    if (day := horizon_of(instance)) == np.inf:
        raise InputError(f"{instance.name}: {extra} need a depot with a closing time")
    return instance.time_windows[0, 0], day


def _last_starts(instance: Instance) -> Floats:
    """Return each row's latest start of service that leaves time to return to the first depot."""
    back = instance.travel_times(np.arange(len(instance.demands)), 0)
    return np.minimum(
        instance.time_windows[:, 1], instance.time_windows[0, 1] - back - instance.service_times
    )


def shipments(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Pair customers into shipments, each with the nearest of a few others that fit in time."""
    out = instance.time_windows[0, 0] + instance.travel_times(0, np.arange(len(instance.demands)))
    leaves = np.maximum(instance.time_windows[:, 0], out) + instance.service_times
    demands, pickups = instance.loads.copy(), instance.pickup_loads.copy()
    last_starts = _last_starts(instance)
    unpaired, pairs = some_customers(instance, rng, rng.uniform(0.6, 1)).tolist(), []
    while unpaired:
        row, candidates = unpaired.pop(), np.array(unpaired[-_PARTNERS_TRIED:], int)
        there, back = instance.travel_times(row, candidates), instance.travel_times(candidates, row)
        can_follow = leaves[row] + there <= last_starts[candidates]
        fits = can_follow | (leaves[candidates] + back <= last_starts[row])
        if fits.any():
            nearest = np.argmin(np.where(fits, there, np.inf))
            unpaired.pop(nearest - len(candidates))
            partner = int(candidates[nearest])
            pickup, delivery = (row, partner) if can_follow[nearest] else (partner, row)
            pickups[pickup], demands[pickup] = demands[delivery], 0
            pairs.append((pickup, delivery))
    return {"demands": demands, "pickups": pickups, "shipments": pairs}


def pickups(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Add pickups: a third of the customers have only a pickup, and a sixth also keep a demand."""
    demands, picked_up = instance.loads.copy(), instance.pickup_loads.copy()
    rows = some_customers(instance, rng, 0.5)
    picked_up[rows] = demands[rng.permutation(rows)]
    demands[rows[len(rows) // 3 :]] = 0
    return {"demands": demands, "pickups": picked_up}


def reloads(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Halve the capacities and allow reloads at the start depot, so that a second trip pays."""
    largest = np.maximum(instance.loads, instance.pickup_loads).max(axis=0)
    capacities = (
        np.maximum(np.ceil(np.multiply(each.capacity or 0, 0.5)), largest) for each in fleet
    )
    return {
        "fleet": [
            replace(vehicle, capacity=capacity.tolist(), reloads=[vehicle.start or 0])
            for vehicle, capacity in zip(fleet, capacities, strict=True)
        ]
    }


def releases(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    (opening, _), rows = day_of(instance, "release times"), some_customers(instance, rng, 0.4)
    slack = _last_starts(instance)[rows] - instance.travel_times(0, rows) - opening
    times = np.full(len(instance.demands), -np.inf)
    times[rows] = opening + np.floor(np.maximum(slack, 0) * rng.uniform(0, 0.6, len(rows)))
    return {"release_times": times}


def windows(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Give 40% of the customers a second, short time window."""
    (opening, day), rows = day_of(instance, "further windows"), some_customers(instance, rng, 0.4)
    starts = opening + np.floor(day * rng.uniform(0.1, 0.8, len(rows)))
    return {
        "further_windows": {
            r: [(t, t + round(day / 20))] for r, t in zip(rows.tolist(), starts, strict=True)
        }
    }


def setups(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Turn half of each service time into setup time."""
    return {"setup_times": instance.service_times / 2, "service_times": instance.service_times / 2}


def breaks(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Add a cheaper vehicle type that takes a lunch break."""
    opening, day = day_of(instance, "breaks")
    lunch = Break(
        duration=round(day / 20),
        windows=[(opening + round(0.4 * day), opening + round(0.55 * day))],
    )
    return {"fleet": [*fleet, replace(fleet[0], breaks=[lunch], distance_cost=0.8)]}


def locks(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Lock a few customers, each to a different vehicle."""
    rows = some_customers(instance, rng, 0.02)[: (fleet[0].count or 0) // 4]
    return {"locks": {row: number for number, row in enumerate(rows.tolist(), 1)}}
