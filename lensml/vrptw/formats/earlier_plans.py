"""Reading a plan that may be out of date: a `.sol` file, a schedule, or VROOM's routes."""

import os
from dataclasses import replace
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import naming, read_text
from lensml.vrptw.formats.answers import Answers
from lensml.vrptw.formats.json_text import Entry, is_json, parse_json
from lensml.vrptw.formats.solutions import is_solution, parse_solution
from lensml.vrptw.formats.tables.reading import is_frame
from lensml.vrptw.formats.tables.schedules import is_schedule_header, routes_in_schedule
from lensml.vrptw.formats.tables.sheet import csv_rows, frame_rows, header_place
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.earlier_plan import EarlierPlan, NamedRoute, by_name, by_number


def read_earlier_plan(instance: Instance, source: Any) -> EarlierPlan:
    """From a file, a schedule's DataFrame, or lists of rows."""
    if isinstance(source, EarlierPlan):
        return source
    is_file = isinstance(source, str | os.PathLike)
    with naming(source if is_file else "initial"):
        if is_file:
            return replace(_parse(instance, read_text(source)), source=str(source))
        if is_frame(source):
            return by_name(instance, routes_in_schedule(frame_rows(source)))
        return by_number(instance, source)


def plan_in_problem(answers: Answers, source: Any) -> EarlierPlan | None:
    """The `steps` of the vehicles, if the instance is a VROOM problem that has some."""
    with naming(source):
        routes = _vroom_routes(answers.problem.vehicles, "id") if answers.problem else []
        return by_name(answers.instance, routes) if routes else None


def _parse(instance: Instance, text: str) -> EarlierPlan:
    if is_json(text):
        top = Entry("", parse_json(text))
        if "routes" in top:
            return by_name(instance, _vroom_routes(top.entries("routes"), "vehicle"))
        if "jobs" in top and (routes := _vroom_routes(top.entries("vehicles"), "id")):
            return by_name(instance, routes)
        raise InputError("this JSON is no plan: it has neither VROOM's routes nor vehicles' steps")
    if header_place(csv_rows(text, most=20), is_schedule_header) is not None:
        return by_name(instance, routes_in_schedule(csv_rows(text)))
    if not any(map(is_solution, text.split("\n"))):
        raise InputError(
            "this is no plan: it has neither a line like 'Route #1: 5 3' nor a schedule's columns "
            "vehicle and name"
        )
    return by_number(instance, parse_solution(text))


def _vroom_routes(entries: list[Entry], vehicle_key: str) -> list[NamedRoute]:
    routes = []
    for entry in entries:
        jobs = [step for step in entry.entries("steps") if _is_job(step)]
        if jobs:
            stops = [str(job.number("id")) for job in jobs]
            routes.append(NamedRoute(str(entry.number(vehicle_key)), [(s, None) for s in stops]))
    return routes


def _is_job(step: Entry) -> bool:
    if (kind := step.values.get("type")) in ("start", "end", "break", "pickup", "delivery", "job"):
        return bool(kind == "job")
    raise step.error(f"type must be start, job or end, not {str(kind)[:40]!r}")
