"""Arcs that a search keeps off: forbidden ones, and those that are marked as missing."""

import numpy as np

from lensml.base.arrays import Flags, Floats
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.tolerance import deadlines

# Files often mark a missing arc with one huge number, such as 1e9.
_MARKER_RATIO = 100


def marked(matrix: Floats) -> Flags:
    """The arcs with the largest finite value, if that is far above all others."""
    finite = np.isfinite(matrix)
    np.fill_diagonal(finite, False)
    largest = matrix.max(initial=0.0, where=finite)
    runner_up = matrix.max(initial=0.0, where=finite & (matrix < largest))
    return finite & (matrix == largest) & (0 < _MARKER_RATIO * runner_up <= largest)


def blocked(distances: Floats, durations: Floats, horizon: float, avoid_marked: bool) -> Flags:
    """Of one profile. An arc that takes longer than the horizon can never be driven either."""
    flags = np.isinf(distances) | np.isinf(durations) | (durations > horizon)
    if avoid_marked:
        flags |= (
            marked(distances) if distances is durations else marked(distances) | marked(durations)
        )
    np.fill_diagonal(flags, False)
    return flags


def has_blocked_arcs(instance: Instance) -> bool:
    """Of a plain instance."""
    if instance.matrix is None:
        return False
    horizon = deadlines(instance.time_windows[0, 1], instance.time_windows[0, 0], 0.5)
    return bool(blocked(instance.matrix, instance.matrix, horizon, True).any())


def has_marked_arcs(instance: Instance) -> bool:
    return not instance._traits.real_legs and any(marked(m).any() for m in instance.matrices)


def prizes_pay_for_marked_arcs(instance: Instance) -> bool:
    """Then the huge number may well be the real way to a far group of optional customers."""
    if instance.prizes is None or instance.matrix is None:
        return False
    marks = instance.matrix[marked(instance.matrix)]
    rate = min(each.distance_cost for each in instance.vehicle_types)
    return bool(
        len(marks) and instance.prizes.sum(where=instance.prizes < np.inf) > rate * marks[0]
    )
