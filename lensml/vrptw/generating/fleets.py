"""Generated instances beyond the plain problem. No extra makes a plain instance infeasible."""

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
    """The first vehicle type stays able to serve everyone; the others are the better buy."""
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


def _room(vehicle_type: VehicleType) -> float:
    """A second kind of load is added last, so until then a capacity is one number."""
    return cast(float, vehicle_type.capacity)


def _few(instance: Instance, like: VehicleType, **changes: Any) -> VehicleType:
    """Enough for about a third of the load."""
    count = np.ceil(instance.loads[:, 0].sum() / _room(like) / 3)
    return replace(like, count=max(int(count), 1), **changes)


def _haul(instance: Instance) -> float:
    return float(instance.distances(0, np.arange(len(instance.demands))).mean())


def _depots(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    rows = np.append([0, 0], np.arange(len(instance.demands)))
    by_row = {
        n: getattr(instance, n)[rows]
        for n in ("coordinates", "demands", "time_windows", "service_times")
    }
    if instance.matrix is None:
        low, high = np.quantile(by_row["coordinates"], [0.15, 0.85], axis=0)
        by_row["coordinates"][1:3] = np.rint(rng.uniform(low, high, (2, 2)))
    else:  # a matrix knows only its own places, so the new depots stand at customers' doors
        rows[1:3] = rng.integers(1, len(instance.demands), size=2)
        by_row["coordinates"] = by_row["coordinates"][np.append(0, rows[1:] + 2)]
        by_row["matrix"] = instance.matrix[np.ix_(rows, rows)]
    added = [_few(instance, fleet[0], start=depot, end=depot) for depot in (1, 2)]
    return by_row | {"depots": 3, "fleet": fleet + added}


def _mixed(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    fixed, usual = round(_haul(instance) * rng.uniform(0.2, 1)), fleet[0]
    sizes = [
        _few(
            instance,
            usual,
            capacity=_room(usual) * size,
            fixed_cost=round(fixed * size**0.7),
            distance_cost=round(size**0.4, 2),
        )
        for size in (0.5, 1.5)
    ]
    return {"fleet": [replace(each, fixed_cost=fixed) for each in fleet] + sizes}


def _speeds(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    profiles = {"slow": Profile(speed=round(rng.uniform(0.6, 0.9), 2))}
    return {
        "profiles": profiles,
        "fleet": [*fleet, _few(instance, fleet[0], profile="slow", distance_cost=0.7)],
    }


def _skills(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    rows = np.arange(instance.depots, len(instance.demands))
    others = fleet[1:] or [_few(instance, fleet[0], distance_cost=0.8)]
    limited = [replace(t, customers=rows[rng.random(len(rows)) < 0.75].tolist()) for t in others]
    return {"fleet": [fleet[0], *limited]}


def _shifts(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    opening, day = trips_and_breaks.day_of(instance, "shifts")
    shifts = [
        (opening + round(day * start), opening + round(day * (start + 0.6))) for start in (0, 0.4)
    ]
    return {
        "fleet": fleet
        + [
            _few(instance, fleet[0], shift=shift, max_duration=round(day / 2), distance_cost=0.8)
            for shift in shifts
        ]
    }


def _loads(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    volumes = np.ceil(instance.demands * rng.uniform(0.7, 1, len(instance.demands)))
    both = [
        replace(t, capacity=(_room(t), _room(t) * (0.85 if n else 1))) for n, t in enumerate(fleet)
    ]
    return {"demands": np.column_stack([instance.demands, volumes]), "fleet": both}


def _prizes(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    prizes = np.ceil(_haul(instance) * rng.uniform(0.05, 0.5, len(instance.demands)))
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
