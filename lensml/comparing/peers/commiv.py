"""commiv with its defaults. It cools by iterations, so two trial runs fit those to the time."""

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

# It counts in 32 bits.
_LARGEST = 2**31
# Of the limit, for the second trial. The first only shows how long a start takes.
_TRIAL_SHARE, _MIN_ITERATIONS, _ITERATIONS_PER_SECOND = 0.1, 100, 100_000


def cannot_express(instance: Instance) -> str | None:
    paired = {Constraint.SHIPMENTS, Constraint.PICKUPS} if instance.shipments else set()
    if beyond := unsupported(instance, PLAIN | paired):
        return beyond[0]
    used = {
        "forbidden arcs": has_blocked_arcs(instance),
        "other customers beside shipments": 0 < len(instance.partners) < instance.customers,
    }
    return next((what for what, is_used in used.items() if is_used), None)


def solve(instance: Instance, seconds: float, seed: int) -> Answer:
    run = partial(_solver(instance), seed=seed)
    more = _MIN_ITERATIONS + int(_TRIAL_SHARE * seconds * _ITERATIONS_PER_SECOND)
    start, trial = (_timed(run, count).seconds for count in (_MIN_ITERATIONS, more))
    pace = more / max(trial - start, trial / 10)
    return _timed(run, max(int((seconds - start) * pace), _MIN_ITERATIONS))


def _timed(run: Callable[..., Any], iterations: int) -> Answer:
    began = perf_counter()
    try:
        return Answer(run(iters=iterations).routes, perf_counter() - began)
    except commiv.InfeasibleError:
        return Answer(None, perf_counter() - began)


def _solver(instance: Instance) -> Callable[..., Any]:
    legs = full_matrix(instance, instance.distances, None)
    ready, due = (instance.time_windows - instance.time_windows[0, 0]).T
    is_timed = uses(instance, Constraint.WINDOWS)
    scale = (
        scale_for([legs, due], [ready, instance.service_times]) if is_timed else scale_for([legs])
    )
    sizes, room = whole_loads(instance)
    matrix, loads = _whole(up(scale * legs)), _whole(sizes)
    if not (is_timed or instance.shipments):
        return partial(commiv.solve_cvrp, matrix, loads, room)
    times = (
        _whole(up(scale * np.maximum(ready, 0))),
        _whole(down(np.minimum(scale * due, _LARGEST))),
        _whole(up(scale * instance.service_times)),
    )
    if not instance.shipments:
        return partial(commiv.solve_vrptw, matrix, loads, room, *times)
    pickups, deliveries = np.transpose(instance.shipments)
    return partial(commiv.solve_pdptw, matrix, pickups, deliveries, loads[pickups], room, *times)


def _whole(values: Floats) -> Any:
    if values.max() > _LARGEST:
        raise OverflowError("a number is too large for commiv")
    return values.astype(np.uint32)
