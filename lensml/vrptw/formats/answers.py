"""An instance with the formats that its solutions go in: `.sol`, a schedule, or VROOM's output."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import PathLike, naming, read_text
from lensml.vrptw.formats.json_text import Entry, is_json, parse_json
from lensml.vrptw.formats.solutions import cost_in, format_solution, is_solution, parse_solution
from lensml.vrptw.formats.tables.schedule_writing import Dialect
from lensml.vrptw.formats.tables.schedules import is_schedule_header, routes_in_schedule
from lensml.vrptw.formats.tables.sheet import csv_sheet
from lensml.vrptw.formats.tables.workbooks import Workbook, is_workbook
from lensml.vrptw.formats.vroom.answers import Timing, vroom_answer
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.formats.vroom.steps import routes_in_steps
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import AssignedRoutes, Routes
from lensml.vrptw.solutions.earlier_plan import NamedRoute, matched


@dataclass(frozen=True)
class Answers:
    """`problem` is there if the instance came from VROOM's format. `dialect` is its table's."""

    instance: Instance
    problem: VroomProblem | None = None
    dialect: Dialect = field(default_factory=Dialect)

    @property
    def suffix(self) -> str:
        return ".json" if self.problem else ".sol"

    def read(self, path: Path) -> tuple[Routes, float | None]:
        """The routes, and the cost that a `.sol` file states."""
        with naming(path):
            if not self.problem and not is_workbook(path) and is_json(read_text(path)):
                raise InputError("a JSON answer goes with a VROOM problem; give a .sol file")
            if (routes := named_routes(path, None)) is not None:
                return self._by_number(routes), None
            return parse_solution(text := read_text(path)), cost_in(text)

    def _by_number(self, named: list[NamedRoute]) -> Routes:
        """Unlike an earlier plan, a solution may name nothing that is not there."""
        routes, numbers, instance = [], [], self.instance
        for route, number in matched(instance, named):
            if number is None:
                raise InputError(f"{instance.name} has no such vehicle: {route.vehicle}")
            stops = [stop for stop in route.stops if stop.kind in ("customer", "reload")]
            for stop in (stop for stop in stops if stop.row is None):
                raise InputError(f"{instance.name} has no such stop: {stop.id or stop.name}")
            routes.append([stop.row or 0 for stop in stops])
            numbers.append(number)
        return AssignedRoutes(routes, numbers, instance.vehicles)

    def text(self, path: Path, routes: Routes, cost: float, timing: Timing) -> str:
        """The solution in the format that goes with this name."""
        if self.problem and path.suffix.lower() != ".sol":
            answer = vroom_answer(self.problem, self.instance, routes, timing)
            return json.dumps(answer, indent=2, allow_nan=False) + "\n"
        return format_solution(routes, cost)


def named_routes(path: PathLike, timed_for: Instance | None) -> list[NamedRoute] | None:
    """Of a schedule or of VROOM's JSON; None for a `.sol` file."""
    if is_workbook(path):
        return routes_in_schedule(Workbook(path).sheet("schedule"), timed_for)
    if is_json(text := read_text(path)):
        top = Entry("", parse_json(text))
        if "routes" in top:
            return routes_in_steps(top.entries("routes"), "vehicle")
        if "vehicles" in top and (routes := routes_in_steps(top.entries("vehicles"), "id")):
            return routes
        raise InputError("this JSON is no plan: it has neither VROOM's routes nor vehicles' steps")
    if csv_sheet(text, first_rows=True).from_header(is_schedule_header):
        return routes_in_schedule(csv_sheet(text), timed_for)
    if not any(map(is_solution, text.split("\n"))):
        raise InputError(
            "this is no plan, and not a solution: it has neither a line like 'Route #1: 5 3' nor a "
            "schedule's columns vehicle and name"
        )
    return None
