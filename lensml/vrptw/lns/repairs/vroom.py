"""VROOM, in process."""

import json
from datetime import timedelta
from time import perf_counter
from typing import Any

import vroom
from vroom.solution.solution import Solution

from lensml.base.errors import InputError
from lensml.vrptw.lns.repairs.vroom_problem import vroom_problem
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes


def beyond_vroom(instance: Instance) -> str | None:
    """Something of the instance that VROOM cannot express."""
    types = instance.vehicle_types
    used = {
        "prizes": not instance.required[instance.depots :].all(),
        "a longest duration": any(each.max_duration < float("inf") for each in types),
        "a cost for a route's duration": any(each.duration_cost for each in types),
    }
    return next((what for what, is_used in used.items() if is_used), None)


def refuse_inexpressible(instance: Instance) -> None:
    if what := beyond_vroom(instance):
        raise InputError(f"{instance.name}: VROOM cannot express {what}; use the native repair")


def solve_with_vroom(instance: Instance, start: Routes, seed: int, *, exploration: int) -> Routes:
    """Improve `start`, or build routes where it is empty. VROOM has no use for the seed.

    Numbers are rounded in the routes' favour, so VROOM accepts every feasible start. The answer
    may therefore be a hair late, or leave customers out: check it.
    """
    return _routes(_search(_loaded(vroom_problem(instance, start)), exploration, any(start)))


def timed_search(document: dict[str, Any], searches: int, seconds: float) -> tuple[Routes, float]:
    """The best of some searches at VROOM's greatest depth, on one core, and the seconds taken."""
    problem, began = _loaded(document), perf_counter()
    timeout = timedelta(seconds=seconds)
    found = problem._solve(nb_searches=searches, depth=5, nb_threads=1, timeout=timeout)
    spent = perf_counter() - began
    return _routes(Solution(found)), spent


def _loaded(document: dict[str, Any]) -> vroom.Input:
    problem, matrices = vroom.Input(), document.pop("matrices")
    problem._from_json(json.dumps(document), False)
    for profile, own in matrices.items():
        for name, matrix in own.items():
            getattr(problem, f"set_{name}_matrix")(profile, matrix)
    return problem


def _routes(solution: Solution) -> Routes:
    found = {
        route["vehicle"]: [step["id"] for step in route["steps"] if step["type"] == "job"]
        for route in solution.to_dict()["routes"]
    }
    return [found.get(place, []) for place in range(max(found, default=-1) + 1)]


def _search(problem: vroom.Input, exploration: int, has_start: bool) -> Solution:
    if not has_start:
        return problem.solve(exploration_level=exploration, nb_threads=1)
    # From a start, VROOM's searches are all the same one. Their threads race through a semaphore
    # that can lose a wake-up and hang for good, so ask for one; pyvroom has no public way to.
    return Solution(problem._solve(nb_searches=1, depth=exploration, nb_threads=1, timeout=None))
