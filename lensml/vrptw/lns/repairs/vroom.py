"""VROOM, in process."""

import json
from collections import defaultdict
from datetime import timedelta
from functools import partial
from itertools import accumulate
from time import perf_counter
from typing import Any

import numpy as np
import vroom

from lensml.base.errors import InputError
from lensml.vrptw.lns.repairs.external import ExternalRepair
from lensml.vrptw.lns.repairs.small_instance import SmallInstance
from lensml.vrptw.lns.repairs.vroom_plain import PROFILE, plain_problem
from lensml.vrptw.lns.repairs.vroom_problem import VroomPart
from lensml.vrptw.lns.repairs.vroom_seconds import vroom_seconds
from lensml.vrptw.model.constraints import FLEETS, Constraint, unsupported
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import by_vehicle
from lensml.vrptw.prepared.instance import PreparedInstance, prepare_for
from lensml.vrptw.prepared.part import Part, count_by_type, customers_on
from lensml.vrptw.prepared.route import Route

SUPPORTED = FLEETS - {
    Constraint.PRIZES,
    Constraint.MAX_DURATION,
    Constraint.DURATION_COST,
    Constraint.LOADING,
    Constraint.OVERTIME,
} | {
    *(Constraint.PICKUPS, Constraint.SHIPMENTS, Constraint.SETUP_TIMES),
    *(Constraint.SEVERAL_WINDOWS, Constraint.BREAKS),
}
_STOP_TYPES = (b"job", b"pickup", b"delivery")


def unsupported_by_vroom(instance: Instance) -> str | None:
    """Name the instance's constraints that VROOM cannot express, or return None."""
    return " or ".join(unsupported(instance, SUPPORTED)) or None


def refuse_inexpressible(instance: Instance) -> None:
    if what := unsupported_by_vroom(instance):
        raise InputError(f"{instance.name}: VROOM cannot express {what}; use the native repair")


class VroomRepair(ExternalRepair):
    def __init__(self, prepared: PreparedInstance, exploration: int) -> None:
        refuse_inexpressible(prepared.instance)
        solve = partial(solve_with_vroom, prepared, exploration=exploration)
        super().__init__(prepared, solve, deterministic=True)
        self.seconds_for = partial(vroom_seconds, exploration)


def solve_with_vroom(prepared: PreparedInstance, part: Part, *, exploration: int) -> list[Route]:
    """Improve a part's routes, or build some where it has none. VROOM has no use for the seed.

    Numbers are rounded in the routes' favour, so VROOM accepts every feasible start. The answer
    may therefore be slightly late, or leave customers out, and the caller must check it.
    """
    if prepared.is_plain and part.routes and not (len(part.absent) or part.spare.any()):
        return _solve_plain(prepared, part, exploration)
    if len(part.frozen):
        return _solve_folded(prepared, part, exploration)
    problem = VroomPart(prepared, part)
    loaded = _loaded(problem.document())
    if not part.routes:
        return _routes(problem, loaded.solve(exploration_level=exploration, nb_threads=1))
    return _routes(problem, _improved(loaded, exploration))


def _improved(loaded: vroom.Input, exploration: int) -> Any:
    # From a given start, all of VROOM's searches are the same. Their threads share a semaphore that
    # can lose a wake-up and hang for good. So run only one, which takes a private method.
    return loaded._solve(nb_searches=1, depth=exploration, nb_threads=1, timeout=None)


def _solve_plain(prepared: PreparedInstance, part: Part, exploration: int) -> list[Route]:
    customers, cuts = part.customers, part.cuts
    route_ends = np.array(list(accumulate(len(route.stops) for route in part.routes)))
    text, durations, costs = plain_problem(prepared.network, customers, cuts, route_ends)
    loaded = vroom.Input()
    loaded._from_json(text.tobytes(), False)
    loaded.set_durations_matrix(PROFILE, durations)
    if len(costs):
        loaded.set_costs_matrix(PROFILE, costs)
    job_routes = list(_stops_by_vehicle(_improved(loaded, exploration)).values())
    bounds = cuts.tolist()
    has_same_order = [job for jobs in job_routes for job in jobs] == list(range(1, len(bounds)))
    if has_same_order and [bounds[jobs[-1]] for jobs in job_routes] == route_ends.tolist():
        return part.routes  # VROOM has changed nothing
    return [
        Route(np.concatenate([customers[bounds[job - 1] : bounds[job]] for job in jobs]))
        for jobs in job_routes
    ]


def _solve_folded(prepared: PreparedInstance, part: Part, exploration: int) -> list[Route]:
    small = SmallInstance(prepared, part)
    small_prepared = prepare_for(small.instance, small.routes)
    routes = small_prepared.routes_of(small.routes)
    absent = np.setdiff1d(
        small_prepared.with_partners(small_prepared.requests), customers_on(routes)
    )
    spare = small_prepared.network.vehicle_types["count"] - count_by_type(
        routes, len(small_prepared.vehicle_types)
    )
    small_part = Part(routes, absent, spare, small.instance.vehicles, part.seed)
    improved = solve_with_vroom(small_prepared, small_part, exploration=exploration)
    return small.unfolded(by_vehicle(small_prepared.as_lists(improved)))


def timed_search(
    problem: VroomPart, document: dict[str, Any], searches: int, seconds: float
) -> tuple[list[Route], float]:
    """Search at VROOM's greatest depth on one core. Return the best routes and the seconds."""
    loaded, began = _loaded(document), perf_counter()
    timeout = timedelta(seconds=seconds)
    solution = loaded._solve(nb_searches=searches, depth=5, nb_threads=1, timeout=timeout)
    spent = perf_counter() - began
    return _routes(problem, solution), spent


def _loaded(document: dict[str, Any]) -> vroom.Input:
    problem, matrices = vroom.Input(), document.pop("matrices")
    problem._from_json(json.dumps(document, check_circular=False), False)
    for profile, profile_matrices in matrices.items():
        for name, matrix in profile_matrices.items():
            getattr(problem, f"set_{name}_matrix")(profile, matrix)
    return problem


def _routes(problem: VroomPart, solution: Any) -> list[Route]:
    stops_by_vehicle = _stops_by_vehicle(solution)
    return [problem.route(vehicle, np.array(ids)) for vehicle, ids in stops_by_vehicle.items()]


def _stops_by_vehicle(solution: Any) -> dict[int, list[int]]:
    steps = solution._routes_numpy()
    ids: dict[int, list[int]] = defaultdict(list)
    columns = (steps[name].tolist() for name in ("type", "vehicle_id", "id"))
    for stop_type, vehicle, stop_id in zip(*columns, strict=True):
        if stop_type in _STOP_TYPES:
            ids[vehicle].append(stop_id)
    return ids
