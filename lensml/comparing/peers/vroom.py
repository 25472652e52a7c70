"""VROOM at its greatest depth, with as many of its searches as fit the time."""

import math
from typing import Any

import numpy as np

from lensml.comparing.contender import Answer
from lensml.comparing.peers.numbers import are_whole, full_matrix
from lensml.vrptw.lns.repairs.vroom import timed_search, unsupported_by_vroom
from lensml.vrptw.lns.repairs.vroom_problem import VroomPart, whole_part
from lensml.vrptw.model.constraints import Constraint, is_plain, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import has_deadlines
from lensml.vrptw.prepared.instance import prepare

cannot_express = unsupported_by_vroom

# VROOM divides the time among its searches. With too many, each is cut off at a poor solution.
_MAX_SEARCHES = 32
# A search takes about a second with this many customers, and four times as long with twice as many.
_CUSTOMERS_IN_A_SECOND = 200


def solve(instance: Instance, seconds: float, seed: int) -> Answer:
    """Run VROOM. It takes no seed, so `seed` is ignored."""
    prepared = prepare(_without_idle_vehicles(instance))
    problem = VroomPart(prepared, whole_part(prepared))
    document = problem.document()
    if not _times_are_exact(instance):
        _round_against_routes(document)
    searches = int(seconds * (_CUSTOMERS_IN_A_SECOND / instance.customers) ** 2)
    routes, spent = timed_search(problem, document, min(max(searches, 1), _MAX_SEARCHES), seconds)
    return Answer(prepared.as_lists(routes), spent)


def _without_idle_vehicles(instance: Instance) -> Instance:
    """Drop vehicles that cannot be needed, since each one slows VROOM.

    Where only the capacity binds, twice the lower bound on the number of vehicles is always enough.
    """
    if not is_plain(instance) or has_deadlines(instance) or instance.matrix is not None:
        return instance
    enough = 2 * math.ceil(instance.demands.sum() / instance.capacity) + 1
    return instance.replace(vehicles=min(instance.vehicles, enough))


def _times_are_exact(instance: Instance) -> bool:
    if uses(instance, Constraint.SPEED_FACTOR):
        return False
    profiles = {each.profile for each in instance.vehicle_types}
    legs = [full_matrix(instance, instance.travel_times, profile) for profile in profiles]
    times: list[Any] = [instance.time_windows, instance.service_times, instance.setup_times]
    times += (instance.further_windows or {}).values()
    times += [
        t for each in instance.vehicle_types for b in each.breaks for t in (b.windows, b.duration)
    ]
    return are_whole([each for each in (*times, *legs) if each is not None], 10)


def _round_against_routes(document: dict[str, Any]) -> None:
    """Tighten every time in VROOM's input by one unit, in place.

    The input comes rounded in the routes' favour, which would let VROOM arrive slightly late.
    """
    for matrices in document["matrices"].values():
        for name in matrices.keys() - {"costs"}:
            matrices[name] += 1
            np.fill_diagonal(matrices[name], 0)
    tasks = [each[end] for each in document.get("shipments", ()) for end in ("pickup", "delivery")]
    breaks = {
        id(each): each for vehicle in document["vehicles"] for each in vehicle.get("breaks", ())
    }
    for task in (*document.get("jobs", ()), *tasks, *breaks.values()):
        task["service"] += 1 + ("setup" in task)
        task["time_windows"] = [_narrowed(*window) for window in task["time_windows"]]
    for vehicle in document["vehicles"]:
        vehicle["time_window"] = _narrowed(*vehicle["time_window"])


def _narrowed(opens: int, closes: int) -> list[int]:
    closes = max(closes - 1, 0)
    return [min(opens + 1, closes), closes]
