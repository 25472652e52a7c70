"""HGS-CVRP, through hygese, with its defaults."""

from time import perf_counter
from typing import Any

import hygese
import numpy as np

from lensml.base.arrays import Floats
from lensml.comparing.contender import Answer
from lensml.comparing.peers.numbers import full_matrix
from lensml.vrptw.model.arcs import has_marked_arcs
from lensml.vrptw.model.constraints import Constraint, unsupported
from lensml.vrptw.model.instance import Instance

# HGS counts in floating point, and refuses a largest distance or demand outside this range.
_SMALLEST, _LARGEST = 0.1, 100_000


def cannot_express(instance: Instance) -> str | None:
    matrix = np.zeros((1, 1)) if instance.matrix is None else instance.matrix
    if constraints := unsupported(instance, {Constraint.GLOBE, Constraint.TRAVEL_TIMES}):
        return constraints[0]
    used = {
        "forbidden arcs": np.isinf(np.triu(matrix, 1)).any() or has_marked_arcs(instance),
        "asymmetric distances": not np.array_equal(matrix, matrix.T),
    }
    return next((what for what, is_used in used.items() if is_used), None)


def solve(instance: Instance, seconds: float, seed: int) -> Answer:
    problem = _problem(instance)
    solver = hygese.Solver(hygese.AlgorithmParameters(timeLimit=seconds, seed=seed), verbose=False)
    began = perf_counter()
    routes = solver.solve_cvrp(problem).routes
    return Answer(routes or None, perf_counter() - began)


def _problem(instance: Instance) -> dict[str, Any]:
    distances = full_matrix(instance, instance.distances, None)
    demands, capacity = instance.loads[:, 0], instance.vehicle_types[0].capacity[0]
    if demands.sum() <= capacity:  # the load never binds, but HGS needs one
        demands, capacity = instance.required.astype(float), instance.customers
    problem = {
        "distance_matrix": distances * _into_range(distances),
        "demands": demands * _into_range(demands),
        "vehicle_capacity": capacity * _into_range(demands),
    }
    if instance.vehicles < instance.customers:  # otherwise it picks a number that it is fast with
        problem["num_vehicles"] = instance.vehicles
    if instance.coordinates is not None:  # its SWAP* move goes by directions from the depot
        x, y = (instance.coordinates - instance.coordinates.min(axis=0)).T
        problem |= {"x_coordinates": x, "y_coordinates": y}
    return problem


def _into_range(values: Floats) -> float:
    """Return a factor that brings the largest value into the range that HGS accepts.

    The factor is a power of two, so it changes the outcome of no sum or comparison.
    """
    largest = values.max() or 1
    return 1.0 if _SMALLEST <= largest <= _LARGEST else 2.0 ** round(np.log2(1000 / largest))
