"""Routing instances as cases for collection and benchmarks."""

import hashlib
import uuid
from dataclasses import replace
from functools import partial

from lensml.runs.case import Case
from lensml.search.stopping import Deadline
from lensml.vrptw.generating.generator import family_of
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.routing_problem import RoutingProblem
from lensml.vrptw.model.digest import content_digest, problem_key
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes, by_vehicle
from lensml.vrptw.prepared.instance import prepare_for
from lensml.vrptw.starts.construction import construct_routes


def routing_case(
    instance: Instance, start: Routes | None, method: Method, best_known: float | None = None
) -> Case:
    """Return a case that searches the instance from `start`.

    Without a start, one is constructed now, so that every run begins from the same routes.
    """
    if start is None:
        prepared, routes = construct_routes(instance, 0, Deadline())
        start = prepared.as_lists(routes)
    digest = content_digest(instance)
    build = partial(_build, instance, start, method)
    case = Case(instance.name, build, family_of(instance), best_known, digest)
    own_part_digests = [part.digest for part in method.own_parts.values()]
    if not all(own_part_digests):
        # Without a digest we cannot tell when a user's part changes, so runs are never reused.
        return replace(case, fingerprint=uuid.uuid4().hex)
    inputs = (*problem_key(instance), by_vehicle(start), method.settings, own_part_digests)
    return replace(case, fingerprint=hashlib.sha256(repr(inputs).encode()).hexdigest())


def _build(instance: Instance, start: Routes, method: Method) -> RoutingProblem:
    return method.problem(prepare_for(instance, start), start)
