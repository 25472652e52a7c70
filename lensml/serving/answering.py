"""From one request to its answer. Nothing in a request names a file, an address or code."""

import json
from threading import Event
from time import perf_counter
from typing import Any

from lensml.base.errors import InputError, LensmlError
from lensml.serving.effort import Effort
from lensml.serving.limited_search import solved_within
from lensml.serving.limits import Task, document_of
from lensml.serving.solve_answer import solve_answer
from lensml.solving.exact import best_plan
from lensml.solving.result import timetable_of
from lensml.solving.solver import RouteSearch
from lensml.solving.warm_up import Kernel
from lensml.vrptw.formats.vroom.answers import Timing, vroom_answer
from lensml.vrptw.formats.vroom.errors import vroom_error
from lensml.vrptw.formats.vroom.geometry import add_geometry, require_locations
from lensml.vrptw.formats.vroom.places import NoLegs
from lensml.vrptw.formats.vroom.plan_mode import planned_answer
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.formats.vroom.steps import routes_in_steps
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.solutions.checker import checked
from lensml.vrptw.solutions.earlier_plan import by_name
from lensml.vrptw.solutions.timetable import timetable

# The kernels that a VROOM problem may need.
_KERNELS = [Kernel.TRIPS_AND_LATENESS, Kernel.FLEET, Kernel.TRIPS, Kernel.BREAKS]


def answer_to(task: Task, roads: Roads | None, interrupt: Event) -> dict[str, Any]:
    """Return the answer to a request. An error in the request becomes VROOM's error answer."""
    try:
        return (solve_answer if task.is_own_format else _answer)(task, roads, interrupt)
    except NoLegs:
        cause = "this problem has no matrices, and the server has no --router or --roads"
        return vroom_error(InputError(cause))
    except LensmlError as error:
        return vroom_error(error)


def _answer(task: Task, roads: Roads | None, interrupt: Event) -> dict[str, Any]:
    """Answer a problem in VROOM's format. A very small one without steps is solved exactly."""
    began, problem = perf_counter(), VroomProblem(document_of(task.body), roads=roads)
    if task.is_strict and problem.warnings:
        raise InputError(f"{problem.warnings[0]}, which --strict does not allow")
    if task.with_geometry:
        if not roads:
            raise InputError("options.g needs a server with --router or --roads")
        require_locations(problem)
    if task.is_plan:
        answer = planned_answer(problem, Timing(perf_counter() - began, 0))
    else:
        instance = Instance(**problem.arguments(), name="request")
        loading = perf_counter() - began
        routes = routes_in_steps(problem.vehicles, "id")
        start: Any = by_name(instance, routes) if routes else None
        if start is None and (best := best_plan(instance)) is not None:
            checked(instance, best)
            plan = timetable(instance, best)
        else:
            plan = timetable_of(solved_within(task.effort, interrupt, instance, start))
        answer = vroom_answer(problem, plan, Timing(loading, perf_counter() - began - loading))
    if roads and task.with_geometry:
        add_geometry(answer, problem, roads)
    return answer


def warm_up(worker_number: int) -> None:
    """Load or compile all the code that a VROOM problem needs.

    Workers begin at different kernels, so that each finds the others' work in the cache.
    """
    first = 2 * worker_number % len(_KERNELS)
    for kernel in _KERNELS[first:] + _KERNELS[:first]:
        RouteSearch().warm_up(kernel, "")
        best_plan(kernel.tiny_instance(customers=2).replace(partial=True))
    stops = [{"id": n, "location_index": n} for n in range(3)]
    problem = {
        "vehicles": [{"id": 1, "start_index": 0, "steps": [{"type": "job", "id": 0}]}],
        "jobs": stops[:1],
        "shipments": [{"pickup": stops[1], "delivery": stops[2]}],
        "matrix": [[0, 1, 2], [1, 0, 1], [2, 1, 0]],
    }
    for is_plan in (False, True):
        _answer(
            Task(json.dumps(problem).encode(), Effort(5, 60, False), is_plan=is_plan), None, Event()
        )
