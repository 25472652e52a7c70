"""Routing instances as cases for collection and benchmarks."""

import hashlib
import logging
import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from lensml.errors import InputError
from lensml.experiments.cases import Case
from lensml.vrptw.checking import Routes, check
from lensml.vrptw.construction import construct
from lensml.vrptw.formats.solutions import read_solution, solution_in, stated_cost
from lensml.vrptw.generator import family_of
from lensml.vrptw.instance import Instance, content_digest
from lensml.vrptw.plan import survey
from lensml.vrptw.problem import RoutingProblem, as_lists
from lensml.vrptw.repairs.external import Solver
from lensml.vrptw.settings import SearchSettings


def routing_case(
    instance: Instance,
    start: Routes | None,
    settings: SearchSettings,
    best_known: float | None = None,
    solver: Solver | None = None,
) -> Case:
    """Without a start, every run begins from the same quick construction."""
    start = start or as_lists(construct(survey(instance), seed=0))
    digest = content_digest(instance)
    build = partial(_build, instance, start, settings, solver)
    case = Case(instance.name, build, family_of(instance), best_known, digest)
    if solver:
        return case  # we cannot tell when a user's solver changes, so its runs are never reused
    inputs = (digest, instance.vehicles, instance.rounding, start, settings)
    return replace(case, fingerprint=hashlib.sha256(repr(inputs).encode()).hexdigest())


def _build(
    instance: Instance, start: Routes, settings: SearchSettings, solver: Solver | None
) -> RoutingProblem:
    return RoutingProblem(survey(instance), start, settings, solver)


def feasible_start(instance: Instance, routes: Routes, source: object) -> Routes:
    if violations := check(instance, routes).violations:
        raise InputError(
            f"{source}: not a feasible start for {instance.name} with rounding "
            f"{instance.rounding}: {violations[0]}"
        )
    return routes


def start_in(folder: Path, instance: Instance) -> Routes:
    if not (path := solution_in(folder, instance.name)):
        raise InputError(f"{folder}: there is no starting solution {instance.name}.sol")
    return feasible_start(instance, read_solution(path), path)


def best_known_in(folder: Path, instance: Instance) -> float | None:
    """The cost of the `.sol` file beside an instance, if it was made under the same rounding."""
    if not (path := solution_in(folder, instance.name)):
        return None
    outcome, stated = check(instance, read_solution(path)), stated_cost(path)
    if outcome.feasible and (
        stated is None or math.isclose(stated, outcome.distance, rel_tol=1e-4)
    ):
        return outcome.distance
    logging.getLogger("lensml").warning(
        "%s is not used as best known: its routes or cost do not hold with rounding %s. "
        "Public sets often use dimacs.",
        path,
        instance.rounding,
    )
    return None
