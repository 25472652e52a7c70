"""An instance's numbers as other solvers need them: full matrices, and whole numbers."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.instance import Instance

# Keeps a value that is whole but for floating-point error from being rounded away.
_GUARD = 1e-6
_EXACT_SCALES = (1, 10, 100, 1000)
# Where no scale is exact, the largest value lies between these powers of ten. Above,
# PyVRP's highest penalty no longer keeps it from being a hair late.
_LOWEST_POWER, _HIGHEST_POWER = 4, 6


def full_matrix(instance: Instance, measure: Callable[..., Floats], profile: str | None) -> Floats:
    """Of `instance.distances` or `travel_times`; row by row, which takes far less memory."""
    rows = np.arange(len(instance.demands))
    return np.array([measure(row, rows, profile) for row in rows])


def _finite(values: Any) -> Floats:
    array = np.asarray(values, dtype=float)
    return array[np.isfinite(array)]


def are_whole(arrays: Iterable[Any], scale: float) -> bool:
    scaled = (scale * _finite(each) for each in arrays)
    return all((np.abs(each - np.rint(each)) <= _GUARD).all() for each in scaled)


def scale_for(main: list[Any], others: Iterable[Any] = ()) -> float:
    """The least power of ten that makes all values whole, or else 1000 if that suits `main`."""
    arrays = [*others, *main]
    if exact := next((scale for scale in _EXACT_SCALES if are_whole(arrays, scale)), None):
        return exact
    largest = max(_finite(each).max(initial=0) for each in main) or 1
    power = math.floor(math.log10(largest))
    return 10.0 ** max(min(3, _HIGHEST_POWER - power), _LOWEST_POWER - power, 0)


def up(values: Any) -> Any:
    return np.ceil(values - _GUARD)


def down(values: Any) -> Any:
    return np.floor(values + _GUARD)


def whole_loads(instance: Instance) -> tuple[Floats, int]:
    """Each row's load, and the capacity, where there is one kind of both load and vehicle."""
    loads = np.maximum(instance.loads, instance.pickup_loads)[:, 0]
    capacity = min(instance.vehicle_types[0].capacity[0], max(loads.sum(), 1))
    unit = scale_for([loads, [capacity]])
    return up(unit * loads), int(down(unit * capacity))
