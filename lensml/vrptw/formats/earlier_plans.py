"""Reading a plan that may be out of date: a `.sol` file, a schedule, or VROOM's routes."""

import os
from dataclasses import replace
from typing import Any

from lensml.base.files import naming, read_text
from lensml.vrptw.formats.answers import Answers
from lensml.vrptw.formats.named_solutions import named_routes
from lensml.vrptw.formats.solutions import parse_solution
from lensml.vrptw.formats.tables.sheet import is_frame
from lensml.vrptw.formats.vroom.steps import routes_in_steps
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.earlier_plan import EarlierPlan, by_name, by_number


def read_earlier_plan(instance: Instance, source: Any, *, with_times: bool = False) -> EarlierPlan:
    """Read a plan from a file, a schedule's DataFrame or lists of rows.

    The plan may name stops and vehicles that the instance no longer has.
    """
    if isinstance(source, EarlierPlan):
        return source
    is_file = isinstance(source, str | os.PathLike)
    timed_for = instance if with_times else None
    with naming(source if is_file else "initial"):
        if not (is_file or is_frame(source)):
            return by_number(instance, source)
        if (routes := named_routes(source, timed_for)) is None:
            return replace(
                by_number(instance, parse_solution(read_text(source))), source=str(source)
            )
        return replace(by_name(instance, routes), source=str(source) if is_file else "initial")


def plan_in_problem(answers: Answers, source: Any) -> EarlierPlan | None:
    """Return the plan in the vehicles' `steps` of a VROOM problem, or None if there is none."""
    with naming(source):
        routes = routes_in_steps(answers.problem.vehicles, "id") if answers.problem else []
        return by_name(answers.instance, routes) if routes else None
