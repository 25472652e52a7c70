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
_STOPS = (b"job", b"pickup", b"delivery")


def beyond_vroom(instance: Instance) -> str | None:
    """What an instance has that VROOM cannot express."""
    return " or ".join(unsupported(instance, SUPPORTED)) or None


def refuse_inexpressible(instance: Instance) -> None:
    if what := beyond_vroom(instance):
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
    may therefore be a hair late, or leave customers out: check it.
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
    # From a start, VROOM's searches are all the same one. Their threads race through a semaphore
    # that can lose a wake-up and hang for good, so ask for one; pyvroom has no public way to.
    return loaded._solve(nb_searches=1, depth=exploration, nb_threads=1, timeout=None)


def _solve_plain(prepared: PreparedInstance, part: Part, exploration: int) -> list[Route]:
    customers, cuts = part.customers, part.cuts
    ends = np.array(list(accumulate(len(route.stops) for route in part.routes)))
    text, durations, costs = plain_problem(prepared.network, customers, cuts, ends)
    (loaded := vroom.Input())._from_json(text.tobytes(), False)
    loaded.set_durations_matrix(PROFILE, durations)
    if len(costs):
        loaded.set_costs_matrix(PROFILE, costs)
    found = list(_stops_by_vehicle(_improved(loaded, exploration)).values())
    bounds = cuts.tolist()
    if [job for jobs in found for job in jobs] == list(range(1, len(bounds))) and [
        bounds[jobs[-1]] for jobs in found
    ] == ends.tolist():
        return part.routes
    return [
        Route(np.concatenate([customers[bounds[job - 1] : bounds[job]] for job in jobs]))
        for jobs in found
    ]


def _solve_folded(prepared: PreparedInstance, part: Part, exploration: int) -> list[Route]:
    small = SmallInstance(prepared, part)
    own = prepare_for(small.instance, small.routes)
    routes = own.routes_of(small.routes)
    absent = np.setdiff1d(own.with_partners(own.requests), customers_on(routes))
    spare = own.network.vehicle_types["count"] - count_by_type(routes, len(own.vehicle_types))
    whole = Part(routes, absent, spare, small.instance.vehicles, part.seed)
    found = solve_with_vroom(own, whole, exploration=exploration)
    return small.unfolded(by_vehicle(own.as_lists(found)))


def timed_search(
    problem: VroomPart, document: dict[str, Any], searches: int, seconds: float
) -> tuple[list[Route], float]:
    """The best of some searches at VROOM's greatest depth, on one core, and the seconds taken."""
    loaded, began = _loaded(document), perf_counter()
    timeout = timedelta(seconds=seconds)
    found = loaded._solve(nb_searches=searches, depth=5, nb_threads=1, timeout=timeout)
    spent = perf_counter() - began
    return _routes(problem, found), spent


def _loaded(document: dict[str, Any]) -> vroom.Input:
    problem, matrices = vroom.Input(), document.pop("matrices")
    problem._from_json(json.dumps(document, check_circular=False), False)
    for profile, own in matrices.items():
        for name, matrix in own.items():
            getattr(problem, f"set_{name}_matrix")(profile, matrix)
    return problem


def _routes(problem: VroomPart, solution: Any) -> list[Route]:
    found = _stops_by_vehicle(solution)
    return [problem.route(vehicle, np.array(own)) for vehicle, own in found.items()]


def _stops_by_vehicle(solution: Any) -> dict[int, list[int]]:
    steps = solution._routes_numpy()
    ids: dict[int, list[int]] = defaultdict(list)
    columns = (steps[name].tolist() for name in ("type", "vehicle_id", "id"))
    for kind, vehicle, number in zip(*columns, strict=True):
        if kind in _STOPS:
            ids[vehicle].append(number)
    return ids
