"""Solutions that users supply with their instances: starts and best known solutions."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from lensml.base.errors import InputError
from lensml.vrptw.formats.answers import Answers
from lensml.vrptw.formats.solutions import read_solution, solution_in
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.tours import given_routes
from lensml.vrptw.model.vehicles import Routes, assigned
from lensml.vrptw.solutions.checker import check


def feasible_start(instance: Instance, routes: Sequence[Sequence[int]], source: object) -> Routes:
    """Return the routes as a start, or raise an error that names `source` if infeasible."""
    if violations := check(instance, routes).violations:
        raise InputError(
            f"{source}: not a feasible start for {instance.name} with rounding "
            f"{instance.rounding}: {violations[0]}"
        )
    return assigned(dict(given_routes(instance, routes)), instance.vehicle_types)


def start_in(folder: Path, instance: Instance) -> Routes:
    if not (path := solution_in(folder, instance.name)):
        raise InputError(f"{folder}: there is no starting solution {instance.name}.sol")
    return feasible_start(instance, read_solution(path), path)


def best_known_in(folder: Path, instance: Instance) -> float | None:
    """Return the cost of the instance's `.sol` file in a folder, or None if there is no file.

    The result is also None, with a warning, if the routes are infeasible or do not have the stated
    cost. That is usually because they were made under another rounding.
    """
    if not (path := solution_in(folder, instance.name)):
        return None
    routes, stated = Answers(instance).read(path)
    if (outcome := check(instance, routes)).feasible and states(stated, outcome.cost):
        return outcome.cost
    other_rounding = rounding_that_holds(instance, routes, stated)
    logging.getLogger("lensml").warning(
        "%s is not used as best known: its routes or cost do not hold with rounding %s.%s",
        path,
        instance.rounding,
        f" They do with {other_rounding}." if other_rounding else "",
    )
    return None


def states(stated: float | None, cost: float) -> bool:
    """Whether a file's stated cost agrees with the computed cost, or none is stated.

    Public sets state costs in tenths, hundredths, thousandths or hundreds, and cut them to a few
    digits.
    """
    scales = (1, 10, 100, 1000, 0.01)
    return stated is None or any(
        math.isclose(stated, cost * scale, rel_tol=1e-4) for scale in scales
    )


def rounding_that_holds(instance: Instance, routes: Routes, stated: float | None) -> str | None:
    """Return another rounding under which the routes are feasible at the stated cost, if any."""
    others = [
        name for name in ("exact", "dimacs", "round", "round:1000") if name != instance.rounding
    ]
    for rounding in others if instance.matrix is None else ():
        with suppress(InputError):
            outcome = check(instance.replace(rounding=rounding), routes)
            if outcome.feasible and states(stated, outcome.cost):
                return rounding
    return None
