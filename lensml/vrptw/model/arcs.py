"""Arcs that the search avoids: forbidden arcs, and arcs that a huge number marks as missing."""

import numpy as np

from lensml.base.arrays import Flags, Floats
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.tolerance import deadlines

# Files often mark a missing arc with one huge number, such as 1e9.
_MARKER_RATIO = 100


def marked(matrix: Floats) -> Flags:
    """Flag the arcs that hold the largest finite value, if it is far above all other values."""
    finite = np.isfinite(matrix)
    np.fill_diagonal(finite, False)
    largest = matrix.max(initial=0.0, where=finite)
    runner_up = matrix.max(initial=0.0, where=finite & (matrix < largest))
    return finite & (matrix == largest) & (0 < _MARKER_RATIO * runner_up <= largest)


def blocked(distances: Floats, durations: Floats, horizon: float, avoid_marked: bool) -> Flags:
    """Flag the arcs of one profile that the search must not use.

    These are the forbidden arcs, the arcs that take longer than the whole horizon, and with
    `avoid_marked` the arcs that are marked as missing.
    """
    flags = np.isinf(distances) | np.isinf(durations) | (durations > horizon)
    if avoid_marked:
        flags |= (
            marked(distances) if distances is durations else marked(distances) | marked(durations)
        )
    np.fill_diagonal(flags, False)
    return flags


def has_blocked_arcs(instance: Instance) -> bool:
    """Whether any arc is `blocked`. The instance must be plain."""
    if instance.matrix is None:
        return False
    horizon = deadlines(instance.time_windows[0, 1], instance.time_windows[0, 0], 0.5)
    return bool(blocked(instance.matrix, instance.matrix, horizon, True).any())


def has_marked_arcs(instance: Instance) -> bool:
    return not instance._traits.real_legs and any(marked(m).any() for m in instance.matrices)


def prizes_pay_for_marked_arcs(instance: Instance) -> bool:
    """Whether all prizes together are worth more than the cost of driving a marked arc.

    If so, the huge number may be the real distance to a remote group of optional customers.
    """
    if instance.prizes is None or instance.matrix is None:
        return False
    marked_distances = instance.matrix[marked(instance.matrix)]
    lowest_rate = min(vehicle.distance_cost for vehicle in instance.vehicle_types)
    return bool(
        len(marked_distances)
        and instance.prizes.sum(where=instance.prizes < np.inf) > lowest_rate * marked_distances[0]
    )
