"""PyVRP with its defaults."""

import math
import warnings
from time import perf_counter
from typing import Any

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from lensml.comparing.contender import Answer
from lensml.comparing.peers.pyvrp_model import PyvrpModel
from lensml.vrptw.model.constraints import FLEETS, Constraint, unsupported
from lensml.vrptw.model.instance import Instance

# PyVRP gives an infeasible solution the largest 64-bit cost.
_INFEASIBLE = 2**62
_SUPPORTED = FLEETS - {Constraint.MAX_DRIVING, Constraint.MAX_STOPS, Constraint.SPEED_FACTOR} | {
    *(Constraint.PICKUPS, Constraint.SHIPMENTS, Constraint.RELOADS, Constraint.RELEASE_TIMES),
    *(Constraint.SETUP_TIMES, Constraint.GROUPS, Constraint.MAX_LATE),
}


def cannot_express(instance: Instance) -> str | None:
    vehicle_types = instance.vehicle_types
    if constraints := unsupported(instance, _SUPPORTED):
        return " or ".join(constraints)
    if instance.avoidable_setups.any():
        return "setup times that are spared at the same place"
    if instance.shipments and instance.release_times is not None:
        return "release times beside shipments"
    if any(each.driving_cost and each.max_distance < math.inf for each in vehicle_types):
        return "a longest distance beside a cost for driving time"
    return None


def solve(instance: Instance, seconds: float, seed: int) -> Answer:
    model = PyvrpModel(instance)
    data, best_so_far = model.data(), _INFEASIBLE
    progress: list[tuple[float, float]] = []

    def stop(best_cost: Any) -> bool:
        nonlocal best_so_far
        spent = perf_counter() - began  # PyVRP's own clock would start after its first solution
        if best_cost < best_so_far:
            best_so_far = best_cost
            progress.append((spent, best_cost / model.cost_scale))
        return spent >= seconds

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        began = perf_counter()
        best = pyvrp.solve(data, stop, seed, collect_stats=False).best
        spent = perf_counter() - began
    return Answer(model.routes_of(best) if best.is_feasible() else None, spent, progress)
