"""An instance from tables: stops, and perhaps a fleet and matrices."""

import logging
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.fleet import HOURLY, fleet_table, parse_fleet
from lensml.vrptw.formats.tables.leftovers import settle_fleet_columns, settle_stop_columns
from lensml.vrptw.formats.tables.locks import with_locks
from lensml.vrptw.formats.tables.options import TableOptions
from lensml.vrptw.formats.tables.overnight import ANY_DAY, Day, Span
from lensml.vrptw.formats.tables.skills import skill_sets
from lensml.vrptw.formats.tables.sources import is_table_source, named, sheet_of, source_name
from lensml.vrptw.formats.tables.stays_by_type import stays_by_type
from lensml.vrptw.formats.tables.stops import Stops
from lensml.vrptw.formats.tables.time_columns import TimeColumns
from lensml.vrptw.formats.tables.travel import add_roads, assign_profiles, read_profiles
from lensml.vrptw.model.clock import UNIT_SECONDS, times_among
from lensml.vrptw.model.file_traits import FileTraits
from lensml.vrptw.model.fleet import Profile, VehicleType


def parse_tables(stops: Stops, options: TableOptions, is_partial: bool) -> dict[str, Any]:
    """Return the arguments of an `Instance`, or raise one error that lists all problems."""
    with stops.table.problems.gathered():
        arguments = _arguments(stops, options, is_partial)
    return arguments


def _arguments(stops: Stops, options: TableOptions, is_partial: bool) -> dict[str, Any]:
    vehicle_table = None
    problems = stops.table.problems
    if is_table_source(options.fleet):
        with named(options.fleet, "fleet"):
            sheet = sheet_of(options.fleet, "fleet")
            vehicle_table = fleet_table(
                sheet, problems, source_name(options.fleet, "fleet"), options.columns
            )
        stops.loads.drop_unlimited(vehicle_table)
    arguments = stops.places_and_loads()
    tables = [stops.table, *([vehicle_table] if vehicle_table else [])]
    options.columns.require_all_used(title for each in tables for title in each.titles)
    is_geographic = bool(arguments.get("geographic"))
    times = TimeColumns(tables, options.day_first, options.time_unit, is_geographic)
    windows = stops.windows(times)
    hours: list[Span] = [spans[0] for spans in windows[: stops.depots]]
    for span in hours:
        ANY_DAY.roll_hours(span)
    vehicle_arguments = [
        dict(vars(each)) for each in (() if vehicle_table else options.fleet or ())
    ]
    if vehicle_table:
        in_km = is_geographic and options.matrix is None
        with named(options.fleet, "fleet"):
            vehicle_arguments, hours = parse_fleet(vehicle_table, stops, times, hours, in_km)
    arguments |= stops.times(times, windows, Day.of(hours)) | _skills(stops, vehicle_arguments)
    arguments |= stays_by_type(stops.table, vehicle_table, vehicle_arguments, times)
    late_costs = np.array(stops.table.column("late_cost", stops.table.money, 0.0))
    arguments["_traits"] = FileTraits(
        real_legs=bool(options.roads) and options.matrix is options.durations is None,
        lone_deliveries=stops.lone_deliveries or (),
        lone_pickups=stops.lone_pickups or (),
        notes=settle_stop_columns(stops.table, times.has_dates),
        load_units=stops.loads.units(),
        breaks_end_by=any(
            name.startswith("break_until")
            for name in (vehicle_table.columns if vehicle_table else ())
        ),
        fleet_notes=settle_fleet_columns(vehicle_table) if vehicle_table else {},
    )
    profiles = read_profiles(options, stops)
    _require_vehicles(options, stops, vehicle_arguments)
    if options.roads:
        problems.settle()
        add_roads(profiles, options, arguments, vehicle_arguments, is_partial)
    default = profiles.pop("", Profile())
    assign_profiles(vehicle_arguments, profiles, default)
    if "coordinates" not in arguments and default.matrix is None and default.durations is None:
        default = next(iter(profiles.values()), default)
    arguments |= {"matrix": default.matrix, "durations": default.durations, "speed": options.speed}
    has_clock = _has_clock(arguments, vehicle_arguments, profiles)
    is_hourly = late_costs.any() or any(
        f"hourly {name}" in t for t in vehicle_arguments for name in HOURLY
    )
    implies_minutes = bool(has_clock or is_geographic or is_hourly)
    times.refuse_doubtful(in_minutes=implies_minutes)
    unit = arguments["time_unit"] = options.time_unit or ("minutes" if implies_minutes else None)
    unit_seconds = UNIT_SECONDS.get(unit or "", 1)
    fleet = [_vehicle_type(each, unit_seconds) for each in vehicle_arguments]
    arguments["late_costs"] = late_costs * unit_seconds / 3600
    if _lacks_speed(arguments, fleet, profiles):
        if arguments.get("geographic") and default.matrix is None:
            raise InputError("with lat and lon, times need a speed in km/h (--speed) or durations")
        if has_clock:
            logging.getLogger("lensml").warning(
                "No speed or durations are given, so a unit of distance takes one of the %s.", unit
            )
    vehicles = (
        {"fleet": fleet} if fleet else {"capacity": options.capacity, "vehicles": options.vehicles}
    )
    return with_locks(arguments | vehicles | {"profiles": profiles}, stops)


def _skills(stops: Stops, vehicle_arguments: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the `Instance` argument `skills`, and parse the vehicles' skills in place."""
    from_text = [each for each in vehicle_arguments if isinstance(each.get("skills"), str)]
    parsed = skill_sets([*stops.skills, *(each["skills"] for each in from_text)])
    for each, skills in zip(from_text, parsed[len(stops.skills) :], strict=True):
        each["skills"] = skills
    # Vehicle types that are given in Python may list their customers in the place of skills.
    lists_customers = any(
        each.get("customers") is not None for each in vehicle_arguments
    ) and not any(t.get("skills") for t in vehicle_arguments)
    return {} if lists_customers else {"skills": parsed[: len(stops.skills)]}


def _require_vehicles(
    options: TableOptions, stops: Stops, vehicle_arguments: list[dict[str, Any]]
) -> None:
    if vehicle_arguments:
        if options.capacity is not None or options.vehicles is not None:
            raise InputError("give a fleet, or a capacity and a number of vehicles, but not both")
    elif any(stops.skills) or stops.depots > 1:
        need = "skills" if stops.depots == 1 else "several depots"
        raise InputError(f"stops with {need} need a table of the fleet (--fleet)")
    elif stops.loads and options.capacity is None:
        raise InputError("stops with demands need a capacity (--capacity) or a fleet (--fleet)")
    elif options.capacity is not None and not stops.loads:
        raise InputError("a capacity is given, but the stops have no column demand")


def _has_clock(
    arguments: dict[str, Any], vehicle_arguments: list[dict[str, Any]], profiles: dict[str, Profile]
) -> bool:
    """Whether any time is given as a clock time, a date or a duration with a unit."""
    times = [
        arguments[name]
        for name in ("time_windows", "service_times", "setup_times", "release_times", "durations")
    ]
    times += [
        *(arguments.get(name) for name in ("max_late", "max_ride", "done_at")),
        *arguments["service_by_type"].values(),
        *arguments["setup_by_type"].values(),
        *arguments["further_windows"].values(),
        *(each.durations for each in profiles.values()),
    ]
    times += [
        each.get(key)
        for each in vehicle_arguments
        for key in ("shift", "max_duration", "max_driving", "max_overtime")
    ]
    times += [
        [vehicle_break.duration, *vehicle_break.windows[0]]
        for each in vehicle_arguments
        for vehicle_break in each.get("breaks", ())
    ]
    return any(times_among(each) for each in times)


def _vehicle_type(arguments: dict[str, Any], unit_seconds: float) -> VehicleType:
    """Build a vehicle type, with its hourly costs converted to the instance's unit of time."""
    for column, name in HOURLY.items():
        if f"hourly {column}" in arguments:
            arguments[name] = arguments.pop(f"hourly {column}") * unit_seconds / 3600
    return VehicleType(**arguments)


def _lacks_speed(
    arguments: dict[str, Any], fleet: list[VehicleType], profiles: dict[str, Profile]
) -> bool:
    """Whether times matter, but some vehicle has neither a speed nor durations.

    That vehicle's travel times would simply equal its distances.
    """
    times_matter = any(due != np.inf for due in arguments["time_windows"][:, 1]) or any(
        each.duration_cost
        or each.breaks
        or each.driving_cost
        or (each.shift[1], each.max_duration, each.max_driving) != (np.inf,) * 3
        for each in fleet
    )
    times_matter |= "max_ride" in arguments
    used_profiles = [profiles.get(each.profile or "", Profile()) for each in fleet] or [Profile()]
    untimed = any(profile.speed is None and profile.durations is None for profile in used_profiles)
    return (
        times_matter and untimed and arguments["speed"] is None and arguments["durations"] is None
    )
