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
# Where no scale is exact, the largest value is scaled to an order of magnitude in this range. With
# larger values, PyVRP's highest penalty no longer keeps its routes from being slightly late.
_LOWEST_POWER, _HIGHEST_POWER = 4, 6


def full_matrix(instance: Instance, measure: Callable[..., Floats], profile: str | None) -> Floats:
    """Return the matrix of `measure`, which is `instance.distances` or `instance.travel_times`.

    It is built row by row, which takes far less memory than all at once.
    """
    rows = np.arange(len(instance.demands))
    return np.array([measure(row, rows, profile) for row in rows])


def _finite(values: Any) -> Floats:
    array = np.asarray(values, dtype=float)
    return array[np.isfinite(array)]


def are_whole(arrays: Iterable[Any], scale: float) -> bool:
    """Whether all finite values are whole numbers once they are multiplied by `scale`."""
    scaled = (scale * _finite(each) for each in arrays)
    return all((np.abs(each - np.rint(each)) <= _GUARD).all() for each in scaled)


def scale_for(main: list[Any], others: Iterable[Any] = ()) -> float:
    """Return the least power of ten up to 1000 that makes all values whole.

    If there is none, return 1000, or the nearest power of ten that gives the largest value in
    `main` a suitable order of magnitude. The scale is never below 1.
    """
    arrays = [*others, *main]
    if exact := next((scale for scale in _EXACT_SCALES if are_whole(arrays, scale)), None):
        return exact
    largest = max(_finite(each).max(initial=0) for each in main) or 1
    power = math.floor(math.log10(largest))
    return 10.0 ** max(min(3, _HIGHEST_POWER - power), _LOWEST_POWER - power, 0)


def up(values: Any) -> Any:
    """Round up, ignoring floating-point error."""
    return np.ceil(values - _GUARD)


def down(values: Any) -> Any:
    """Round down, ignoring floating-point error."""
    return np.floor(values + _GUARD)


def whole_loads(instance: Instance) -> tuple[Floats, int]:
    """Return (each row's load, the capacity) as whole numbers.

    The instance must have one load dimension and one vehicle type.
    """
    loads = np.maximum(instance.loads, instance.pickup_loads)[:, 0]
    capacity = min(instance.vehicle_types[0].capacity[0], max(loads.sum(), 1))
    unit = scale_for([loads, [capacity]])
    return up(unit * loads), int(down(unit * capacity))
