"""commiv with its defaults.

It anneals over a number of iterations, so two trial runs find the number that fits the time limit.
"""

from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any

import commiv
import numpy as np

from lensml.base.arrays import Floats
from lensml.comparing.contender import Answer
from lensml.comparing.peers.numbers import down, full_matrix, scale_for, up, whole_loads
from lensml.vrptw.model.arcs import has_blocked_arcs
from lensml.vrptw.model.constraints import PLAIN, Constraint, unsupported, uses
from lensml.vrptw.model.instance import Instance

# commiv uses 32-bit integers.
_LARGEST = 2**31
# The first trial has the minimum of iterations, and only shows how long the start takes.
_MIN_ITERATIONS = 100
# The second trial is sized to take this share of the time limit, at this assumed pace.
_TRIAL_SHARE, _ITERATIONS_PER_SECOND = 0.1, 100_000


def cannot_express(instance: Instance) -> str | None:
    paired = {Constraint.SHIPMENTS, Constraint.PICKUPS} if instance.shipments else set()
    if constraints := unsupported(instance, PLAIN | paired):
        return constraints[0]
    used = {
        "forbidden arcs": has_blocked_arcs(instance),
        "other customers beside shipments": 0 < len(instance.partners) < instance.customers,
    }
    return next((what for what, is_used in used.items() if is_used), None)


def solve(instance: Instance, seconds: float, seed: int) -> Answer:
    run = partial(_solver(instance), seed=seed)
    trial_iterations = _MIN_ITERATIONS + int(_TRIAL_SHARE * seconds * _ITERATIONS_PER_SECOND)
    start_seconds, trial_seconds = (
        _timed(run, count).seconds for count in (_MIN_ITERATIONS, trial_iterations)
    )
    pace = trial_iterations / max(trial_seconds - start_seconds, trial_seconds / 10)
    return _timed(run, max(int((seconds - start_seconds) * pace), _MIN_ITERATIONS))


def _timed(run: Callable[..., Any], iterations: int) -> Answer:
    began = perf_counter()
    try:
        return Answer(run(iters=iterations).routes, perf_counter() - began)
    except commiv.InfeasibleError:
        return Answer(None, perf_counter() - began)


def _solver(instance: Instance) -> Callable[..., Any]:
    """Return commiv's function for this instance, with the data bound as whole numbers."""
    legs = full_matrix(instance, instance.distances, None)
    ready, due = (instance.time_windows - instance.time_windows[0, 0]).T
    is_timed = uses(instance, Constraint.WINDOWS)
    scale = (
        scale_for([legs, due], [ready, instance.service_times]) if is_timed else scale_for([legs])
    )
    scaled_loads, capacity = whole_loads(instance)
    matrix, loads = _whole(up(scale * legs)), _whole(scaled_loads)
    if not (is_timed or instance.shipments):
        return partial(commiv.solve_cvrp, matrix, loads, capacity)
    times = (
        _whole(up(scale * np.maximum(ready, 0))),
        _whole(down(np.minimum(scale * due, _LARGEST))),
        _whole(up(scale * instance.service_times)),
    )
    if not instance.shipments:
        return partial(commiv.solve_vrptw, matrix, loads, capacity, *times)
    pickups, deliveries = np.transpose(instance.shipments)
    return partial(
        commiv.solve_pdptw, matrix, pickups, deliveries, loads[pickups], capacity, *times
    )


def _whole(values: Floats) -> Any:
    if values.max() > _LARGEST:
        raise OverflowError("a number is too large for commiv")
    return values.astype(np.uint32)
