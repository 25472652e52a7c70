"""Weights that rank plans by the customers they leave out. They are whole, so sums are exact."""

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.problem_data import ProblemData

# Floats are exact for whole numbers of this size, so the sum of all weights must stay near it.
_LARGEST_SUM = 2.0**52
_DECIMALS = range(10)


def weights_of(instance: ProblemData) -> Floats:
    """Return the weight of each row. A plan with less unserved weight is better, whatever it costs.

    Required customers have a weight only in a partial instance, and other rows have 0. All
    customers of a group get the group's largest weight. The delivery of a shipment that is already
    on board outweighs all other customers together, wherever it could be left out.
    """
    promised = [row for v in instance.vehicle_types if v.under_way for row in v.under_way.promised]
    weights = _by_priority(instance, _LARGEST_SUM / (len(promised) + 1))
    for row, group in instance.groups.items():
        weights[row] = weights[list(group)].max()
    weights[promised] += (weights.sum() + 1) * (instance.partial | ~instance.required[promised])
    return weights


def _by_priority(instance: ProblemData, largest_sum: float) -> Floats:
    """Return weights in which any rise in the sum of priorities outweighs any number of customers.

    Priorities are scaled to whole steps, and rounded if their sum would exceed `largest_sum`. A
    customer weighs 1, and each step weighs more than all customers.
    """
    has_weight = instance.required & instance.partial
    if instance.priorities is None or not (priorities := instance.priorities * has_weight).any():
        return has_weight.astype(float)
    largest_scale = largest_sum / (instance.customers + 2) / priorities.sum()
    scale = next((10.0**d for d in _DECIMALS if _are_whole(priorities * 10.0**d)), largest_scale)
    steps = np.rint(priorities * min(scale, largest_scale)).astype(np.int64)
    steps = np.maximum(steps // max(np.gcd.reduce(steps), 1), priorities > 0)
    return (has_weight + steps * (instance.customers + 1)).astype(float)


def _are_whole(values: Floats) -> bool:
    return np.allclose(values, np.rint(values), rtol=1e-12, atol=0)
