"""Extras: constraints that are added to a generated plain instance. None makes it infeasible.

An extra is a function of the instance, its fleet and a random generator. It returns the arguments
for `Instance.replace`.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, Literal, cast

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.generating import lateness_and_groups, trips_and_breaks
from lensml.vrptw.generating.trips_and_breaks import Changes, Fleet
from lensml.vrptw.model.constraints import is_plain
from lensml.vrptw.model.fleet import Profile, VehicleType
from lensml.vrptw.model.instance import Instance

Extra = Literal[
    "depots",
    "mixed",
    "speeds",
    "skills",
    "shifts",
    "loads",
    "prizes",
    "shipments",
    "pickups",
    "reloads",
    "releases",
    "windows",
    "setups",
    "breaks",
    "locks",
    "loading",
    "stays",
    "groups",
    "overtime",
    "lateness",
    "rides",
]


def with_extras(
    instance: Instance, extras: Collection[Extra], rng: np.random.Generator
) -> Instance:
    """Return the instance with the named extras added. "rides" implies "shipments".

    The first vehicle type stays able to serve every customer. Added types are made attractive, for
    example by a lower cost, so that good solutions use them.
    """
    if not extras:
        return instance
    if not is_plain(instance) or instance.coordinates is None:
        raise InputError(f"{instance.name}: extras need a plain instance with coordinates")
    instance = instance.replace(
        fleet=[VehicleType(count=instance.vehicles, capacity=instance.capacity)]
    )
    for name, add in _EXTRAS.items():
        if name in extras or (name == "shipments" and "rides" in extras):
            instance = instance.replace(**add(instance, list(instance.fleet or ()), rng))
    return instance


def _capacity(vehicle_type: VehicleType) -> float:
    """Return the capacity as one number. Only extras that are applied before "loads" may ask."""
    return cast(float, vehicle_type.capacity)


def _added_type(instance: Instance, like: VehicleType, **changes: Any) -> VehicleType:
    """Return `like` with `changes`, and with enough vehicles for about a third of the demand."""
    count = np.ceil(instance.loads[:, 0].sum() / _capacity(like) / 3)
    return replace(like, count=max(int(count), 1), **changes)


def _mean_depot_distance(instance: Instance) -> float:
    return float(instance.distances(0, np.arange(len(instance.demands))).mean())


def _depots(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Add two depots, each with a few vehicles."""
    rows = np.append([0, 0], np.arange(len(instance.demands)))
    by_row = {
        n: getattr(instance, n)[rows]
        for n in ("coordinates", "demands", "time_windows", "service_times")
    }
    if instance.matrix is None:
        low, high = np.quantile(by_row["coordinates"], [0.15, 0.85], axis=0)
        by_row["coordinates"][1:3] = np.rint(rng.uniform(low, high, (2, 2)))
    else:  # a matrix has no legs to new locations, so each new depot shares a customer's
        rows[1:3] = rng.integers(1, len(instance.demands), size=2)
        by_row["coordinates"] = by_row["coordinates"][np.append(0, rows[1:] + 2)]
        by_row["matrix"] = instance.matrix[np.ix_(rows, rows)]
    added = [_added_type(instance, fleet[0], start=depot, end=depot) for depot in (1, 2)]
    return by_row | {"depots": 3, "fleet": fleet + added}


def _mixed(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Add a smaller and a larger vehicle type, and give all types a fixed cost."""
    fixed_cost, base_type = round(_mean_depot_distance(instance) * rng.uniform(0.2, 1)), fleet[0]
    sizes = [
        _added_type(
            instance,
            base_type,
            capacity=_capacity(base_type) * size,
            fixed_cost=round(fixed_cost * size**0.7),
            distance_cost=round(size**0.4, 2),
        )
        for size in (0.5, 1.5)
    ]
    return {"fleet": [replace(each, fixed_cost=fixed_cost) for each in fleet] + sizes}


def _speeds(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Add a vehicle type that is slower and cheaper."""
    profiles = {"slow": Profile(speed=round(rng.uniform(0.6, 0.9), 2))}
    return {
        "profiles": profiles,
        "fleet": [*fleet, _added_type(instance, fleet[0], profile="slow", distance_cost=0.7)],
    }


def _skills(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Limit every vehicle type but the first to about three quarters of the customers."""
    rows = np.arange(instance.depots, len(instance.demands))
    others = fleet[1:] or [_added_type(instance, fleet[0], distance_cost=0.8)]
    limited = [replace(t, customers=rows[rng.random(len(rows)) < 0.75].tolist()) for t in others]
    return {"fleet": [fleet[0], *limited]}


def _shifts(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Add two cheaper vehicle types, with an early and a late shift."""
    opening, day = trips_and_breaks.day_of(instance, "shifts")
    shifts = [
        (opening + round(day * start), opening + round(day * (start + 0.6))) for start in (0, 0.4)
    ]
    return {
        "fleet": fleet
        + [
            _added_type(
                instance, fleet[0], shift=shift, max_duration=round(day / 2), distance_cost=0.8
            )
            for shift in shifts
        ]
    }


def _loads(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Add volume as a second load dimension."""
    volumes = np.ceil(instance.demands * rng.uniform(0.7, 1, len(instance.demands)))
    types = [
        replace(t, capacity=(_capacity(t), _capacity(t) * (0.85 if n else 1)))
        for n, t in enumerate(fleet)
    ]
    return {"demands": np.column_stack([instance.demands, volumes]), "fleet": types}


def _prizes(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Make about 30% of the customers optional."""
    prizes = np.ceil(_mean_depot_distance(instance) * rng.uniform(0.05, 0.5, len(instance.demands)))
    return {"prizes": np.where(rng.random(len(prizes)) < 0.3, prizes, np.inf)}


# In the order in which they are applied.
_EXTRAS: dict[Extra, Callable[[Instance, Fleet, np.random.Generator], Changes]] = {
    "depots": _depots,
    "mixed": _mixed,
    "speeds": _speeds,
    "shifts": _shifts,
    "skills": _skills,
    "loads": _loads,
    "prizes": _prizes,
    "shipments": trips_and_breaks.shipments,
    "pickups": trips_and_breaks.pickups,
    "reloads": trips_and_breaks.reloads,
    "releases": trips_and_breaks.releases,
    "windows": trips_and_breaks.windows,
    "setups": trips_and_breaks.setups,
    "breaks": trips_and_breaks.breaks,
    "locks": trips_and_breaks.locks,
    "loading": lateness_and_groups.loading,
    "stays": lateness_and_groups.stays,
    "groups": lateness_and_groups.groups,
    "overtime": lateness_and_groups.overtime,
    "lateness": lateness_and_groups.lateness,
    "rides": lateness_and_groups.rides,
}
