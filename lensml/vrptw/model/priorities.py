"""What each customer of a partial instance counts for, in whole numbers that add up exactly."""

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.problem_data import ProblemData

# The sum of all weights stays a whole number in floating point.
_LARGEST_SUM = 2.0**52
_DECIMALS = range(10)


def weights_of(instance: ProblemData) -> Floats:
    """0 where none applies. A shipment that is on board outweighs all others together."""
    on_board = [row for v in instance.vehicle_types if v.under_way for row in v.under_way.promised]
    weights = _by_priority(instance, _LARGEST_SUM / (len(on_board) + 1))
    for row, group in instance.groups.items():
        weights[row] = weights[list(group)].max()
    weights[on_board] += (weights.sum() + 1) * (instance.partial | ~instance.required[on_board])
    return weights


def _by_priority(instance: ProblemData, largest_sum: float) -> Floats:
    """Any rise in the sum of priorities outweighs any number of customers."""
    counts = instance.required & instance.partial
    if instance.priorities is None or not (priorities := instance.priorities * counts).any():
        return counts.astype(float)
    finest = largest_sum / (instance.customers + 2) / priorities.sum()
    scale = next((10.0**d for d in _DECIMALS if _are_whole(priorities * 10.0**d)), finest)
    steps = np.rint(priorities * min(scale, finest)).astype(np.int64)
    steps = np.maximum(steps // max(np.gcd.reduce(steps), 1), priorities > 0)
    return (counts + steps * (instance.customers + 1)).astype(float)


def _are_whole(values: Floats) -> bool:
    return np.allclose(values, np.rint(values), rtol=1e-12, atol=0)
