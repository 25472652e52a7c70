"""A solution in any of its forms: a `.sol` file, a schedule, or VROOM's routes."""

from typing import Any, NamedTuple

from lensml.base.errors import InputError
from lensml.base.files import PathLike, naming, read_text
from lensml.vrptw.formats.json_text import Entry, is_json, parse_json
from lensml.vrptw.formats.solutions import cost_in, is_solution, parse_solution
from lensml.vrptw.formats.tables.schedules import is_schedule_header, routes_in_schedule
from lensml.vrptw.formats.tables.sheet import csv_sheet, frame_sheet, is_frame
from lensml.vrptw.formats.tables.workbooks import Workbook, is_workbook
from lensml.vrptw.formats.vroom.steps import routes_in_answer, routes_in_steps
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import AssignedRoutes, Routes
from lensml.vrptw.solutions.earlier_plan import NamedRoute, matched, with_depot_stop_types
from lensml.vrptw.solutions.timetable import Stay


class WholeSolution(NamedTuple):
    """A solution whose stops and vehicles all belong to the instance.

    Attributes:
        routes: The routes, as lists of rows.
        cost: The cost that a `.sol` file states, or None.
        stays: The stays that a schedule or VROOM's JSON lists, by vehicle number.
    """

    routes: Routes
    cost: float | None
    stays: dict[int, list[Stay]]


def read_whole_solution(instance: Instance, source: Any, with_times: bool = False) -> WholeSolution:
    """Read a solution from a file or a schedule's DataFrame.

    Unlike `read_earlier_plan`, this refuses a named stop or vehicle that the instance lacks.
    """
    with naming("schedule" if is_frame(source) else source):
        named = named_routes(source, instance if with_times else None)
        if named is None:
            text = read_text(source)
            return WholeSolution(parse_solution(text), cost_in(text), {})
        routes, vehicle_numbers, stays = [], [], {}
        for route, vehicle_number in matched(instance, [each for each in named if each.vehicle]):
            if vehicle_number is None:
                raise InputError(f"{instance.name} has no such vehicle: {route.vehicle}")
            stays[vehicle_number] = list(with_depot_stop_types(instance, route.stops))
            stops = [stop for stop in route.stops if stop.stop_type in ("customer", "reload")]
            for stop in (stop for stop in stops if stop.row is None):
                hint = "; for a day under way, give --now" * stop.is_done
                raise InputError(f"{instance.name} has no such stop: {stop.id or stop.name}{hint}")
            routes.append([stop.row or 0 for stop in stops])
            vehicle_numbers.append(vehicle_number)
        return WholeSolution(
            AssignedRoutes(routes, vehicle_numbers, instance.vehicles), None, stays
        )


def named_routes(source: PathLike | Any, timed_for: Instance | None) -> list[NamedRoute] | None:
    """Return the routes of a schedule or of VROOM's JSON, or None for a `.sol` file.

    If an instance is given as `timed_for`, the stated times and loads are read in its units.
    """
    if is_frame(source):
        return routes_in_schedule(frame_sheet(source), timed_for)
    if is_workbook(source):
        return routes_in_schedule(Workbook(source).sheet("schedule"), timed_for)
    if is_json(text := read_text(source)):
        top = Entry("", parse_json(text))
        if "routes" in top:
            return routes_in_answer(top, timed_for)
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
