"""The answer to `POST /solve`: that of `solve --json`, with the schedule."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from typing import Any

from lensml.base.errors import InfeasibleError
from lensml.serving.limited_search import solved_within
from lensml.serving.limits import Task, document_of
from lensml.serving.solve_request import SolveRequest, solve_request
from lensml.solving.result import timetable_of
from lensml.solving.result_json import NO_SOLUTION, infeasible_json, solution_json
from lensml.solving.solver import RouteSearch
from lensml.solving.warm_up import Kernel
from lensml.vrptw.formats.lensml_json import parse_instance_json, reporting_damage
from lensml.vrptw.formats.tables.schedule_writing import schedule_rows
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.roads.travel import on_roads


def solve_answer(task: Task, roads: Roads | None, interrupt: Event) -> dict[str, Any]:
    request = solve_request(document_of(task.body))
    stated = request.options
    options = {key: stated[key] for key in ("seed", "objective", "balance", "now") if key in stated}
    with _warnings_heard() as warnings:
        try:
            instance = _instance(request, roads)
            # Compile before the timer starts, since compiling could use up the whole limit.
            RouteSearch().warm_up(Kernel.of(instance), "")
            result = solved_within(task.effort, interrupt, instance, _initial(stated), **options)
            header, *rows = schedule_rows(timetable_of(result))
            schedule = [dict(zip(header, map(_as_json, row), strict=True)) for row in rows]
            answer = solution_json(instance, result) | {"schedule": schedule}
        except InfeasibleError as error:
            answer = infeasible_json(error, NO_SOLUTION | {"schedule": []})
    return answer | ({"warnings": warnings} if warnings else {})


def _instance(request: SolveRequest, roads: Roads | None) -> Instance:
    """Build the instance. It gets the server's roads if it is geographic and has no matrices."""
    arguments = {"name": "request"} | parse_instance_json(request.instance)
    arguments |= {k: request.options[k] for k in ("rounding", "partial") if request.options.get(k)}
    arguments |= {"under_way": True} if "now" in request.options else {}
    with reporting_damage():
        instance = Instance(**arguments)
    return on_roads(instance, roads) if roads and instance.geographic else instance


def _initial(options: dict[str, Any]) -> Any:
    """Return the option `initial` as `solve` takes it: routes, or a schedule as a DataFrame."""
    initial = options.get("initial")
    if not (initial and isinstance(initial[0], dict)):
        return initial
    import pandas as pd

    plain = (str, int, float, type(None))
    rows = [{k: v if isinstance(v, plain) else str(v) for k, v in row.items()} for row in initial]
    return pd.DataFrame(rows, dtype=object)


def _as_json(cell: Any) -> Any:
    if isinstance(cell, float):
        return None if not math.isfinite(cell) else int(cell) if cell.is_integer() else cell
    return None if cell == "" else cell


@contextmanager
def _warnings_heard() -> Iterator[list[str]]:
    """Yield a list that collects lensml's warnings during the block, in place of the log."""
    heard: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno == logging.WARNING:
            heard.append(record.getMessage())
        return record.levelno != logging.WARNING

    (logger := logging.getLogger("lensml")).addFilter(keep)
    try:
        yield heard
    finally:
        logger.removeFilter(keep)
