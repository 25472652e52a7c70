"""Reading and writing instances."""

import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import PathLike, naming, read_text, warn_unless_unicode, write_text
from lensml.vrptw.formats.answers import Answers
from lensml.vrptw.formats.json_text import is_json, parse_json
from lensml.vrptw.formats.lensml_json import format_json, parse_instance_json, reporting_damage
from lensml.vrptw.formats.li_and_lim import is_li_and_lim, parse_li_and_lim
from lensml.vrptw.formats.lines import split_lines
from lensml.vrptw.formats.solomon import is_solomon, parse_solomon
from lensml.vrptw.formats.solutions import is_solution
from lensml.vrptw.formats.tables.given_columns import GivenColumns
from lensml.vrptw.formats.tables.options import COMPANIONS, TableOptions
from lensml.vrptw.formats.tables.reading import parse_tables
from lensml.vrptw.formats.tables.schedule_writing import Dialect
from lensml.vrptw.formats.tables.sheet import csv_sheet, frame_sheet, is_frame
from lensml.vrptw.formats.tables.sheet_roles import stops_sheet
from lensml.vrptw.formats.tables.stops import Stops, is_stops_header
from lensml.vrptw.formats.tables.workbooks import Workbook, is_workbook
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.formats.vrplib.reading import parse_vrplib, warn_if_rounding_is_coarse
from lensml.vrptw.formats.vrplib.syntax import is_vrplib
from lensml.vrptw.formats.vrplib.writing import beyond_vrplib, format_vrplib
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.rounding import parse_rounding
from lensml.vrptw.roads.roads import Roads, roads_of
from lensml.vrptw.roads.travel import on_roads

_NOTE_PREFIXES = ("readme", "license", "licence", "thumbs.db", "desktop.ini")
_OTHER_SUFFIXES = (".sol", ".md", ".dvc", ".best-known.csv", ".npz", ".pbf", ".osm")
# Headings of VRPLIB and of Solomon's format. A file that has one is not a table.
_OTHER_HEADINGS = re.compile(
    r"^\W*(\w+_SECTION|(VEHICLES?\W+)?(NUMBER\W+CAPACITY|CAPACITY\W+NUMBER))\b", re.I | re.M
)


def read_instance(
    path: Any,
    rounding: str | None = None,
    *,
    partial: bool = False,
    capacity: float | Sequence[float] | None = None,
    vehicles: int | None = None,
    fleet: Any = None,
    matrix: Any = None,
    durations: Any = None,
    speed: float | None = None,
    time_unit: str | None = None,
    day_first: bool | None = None,
    under_way: bool = False,
    roads: Roads | PathLike | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
) -> Instance:
    """Read a routing instance from a file of any supported format, or from a DataFrame.

    Args:
        path: The file to read, or a DataFrame of stops. A file may be a table of stops (CSV or
            .xlsx), a VROOM problem, lensml's own JSON, or in the format of VRPLIB, Solomon, or Li
            and Lim. The format is recognised by the content.
        rounding: How distances that are computed from coordinates are rounded: "exact", "dimacs"
            (cut to one decimal), "round", or a finer one such as "round:1000". By default, the
            file and its format decide.
        partial: Whether customers may be left out if not all can be served. A VROOM problem is
            always partial; there, this also leaves out tasks that are too far from the `roads`.
        capacity: The capacity of every vehicle, as one number or as one for each load dimension.
            It replaces the capacity that a file states, and cannot be combined with a fleet.
        vehicles: The number of identical vehicles. It replaces the number that a file states, and
            cannot be combined with a fleet. If neither gives a number, there is no limit.
        fleet: The vehicle types for a table of stops, as a file, a DataFrame or a list of
            `VehicleType`. By default, a fleet sheet in the same workbook is used, or else
            NAME.fleet.csv or fleet.csv beside the stops.
        matrix: The distances for a table of stops, as a file, a DataFrame or an array of shape
            (n, n), with the origin as the row. A dict maps each profile's name to its matrix, with
            "" for the default. By default, a matrix sheet or NAME.matrix.csv is used if it exists.
        durations: The travel times for a table of stops, in any form that `matrix` takes. By
            default, a durations sheet or NAME.durations.csv is used if it exists.
        speed: The speed that turns distances into travel times. It is the distance per hour, so
            km/h with latitudes and longitudes. If the instance has no time unit, it is the
            distance per unit of time.
        time_unit: The unit of times that a table gives as plain numbers: "seconds", "minutes" or
            "hours". By default they are minutes if the tables have clock times, latitudes or
            hourly costs, and otherwise have no unit.
        day_first: Whether a date such as 02/03/2026 has the day first, and so is in March. By
            default, the other dates must show the order, or else such a date is refused.
        under_way: Whether these are the orders of a day that has begun. Stops are then not judged
            as if they all lay ahead, and a shipment may lack a stop that is already done.
        roads: The source of road distances and travel times between latitudes and longitudes: a
            `Roads` object, the path of an OpenStreetMap extract, or a router's address. Matrices
            that are given take precedence over the roads.
        columns: A dict from your own headings to the columns that they mean, such as
            `{"Unloading (min)": "service"}`. The name "note" keeps a column as text. If the stops
            and the fleet use the same heading, give it a list of both names.

    Returns:
        The instance. If it was read from a file, it has the file's name without the extension.

    Raises:
        InputError: If the input cannot be read or is invalid. The message names the file, the
            place in it and the cause.
        LensmlError: If a router fails.

    Examples:
        >>> import pandas as pd
        >>> stops = pd.DataFrame({"name": ["Yard", "Shop"], "x": [0, 3], "y": [0, 4]})
        >>> lensml.read_instance(stops).names
        ('Yard', 'Shop')
    """
    options = TableOptions(
        fleet,
        capacity,
        vehicles,
        matrix,
        durations,
        speed,
        time_unit,
        day_first,
        roads_of(roads),
        GivenColumns.of(columns),
    )
    return read_for_answers(path, rounding, partial, under_way, **vars(options)).instance


def read_for_answers(
    path: Any,
    rounding: str | None = None,
    partial: bool = False,
    under_way: bool = False,
    **tables: Any,
) -> Answers:
    """Read an instance like `read_instance`, with what is needed to answer in its format.

    `tables` holds the fields of `TableOptions`.
    """
    if rounding:
        parse_rounding(rounding.lower())
    options = TableOptions(**tables)
    is_file = not is_frame(path)
    problem, stops = None, None
    columns = options.columns
    with naming(path if is_file else "stops"), ExitStack() as errors:
        if not is_file:
            stops = Stops(frame_sheet(path), under_way, columns)
            arguments = parse_tables(stops, options, partial)
        elif is_workbook(path):
            book = Workbook(path)
            sheet_name = stops_sheet(book, columns)
            stops = Stops(book.sheet(sheet_name), under_way, columns)
            with_sheets = options.with_sheets_of(book, sheet_name).with_files_beside(Path(path))
            arguments = parse_tables(stops, with_sheets, partial)
        elif _is_table(text := read_text(path), columns):
            warn_unless_unicode(path)
            stops = Stops(csv_sheet(text), under_way, columns)
            arguments = parse_tables(stops, options.with_files_beside(Path(path)), partial)
        elif not is_json(text):
            arguments = _with_options(_parse_text_format(text), options)
        elif "routes" in (document := parse_json(text)):
            raise InputError("this is a solution, not an instance")
        elif "format" in document:
            arguments = _with_options(parse_instance_json(document), options)
            errors.enter_context(reporting_damage())
        else:
            problem = VroomProblem(document, options.speed, options.roads, partial)
            for warning in problem.warnings:
                logging.getLogger("lensml").warning("%s: %s", path, warning)
            arguments = _with_options(problem.arguments(), replace(options, speed=None))
        # VRPLIB's backhauls need the rounded distances, so they are applied to the built instance.
        finish = arguments.pop("then", lambda instance: instance)
        overrides = {
            "name": Path(path).stem if is_file else "",
            "rounding": rounding,
            "partial": partial,
            "under_way": under_way,
        }
        instance = Instance(**arguments | {key: value for key, value in overrides.items() if value})
        if not rounding:
            warn_if_rounding_is_coarse(instance)
        instance = finish(instance)
        if options.roads and not (stops or problem):
            instance = on_roads(instance, options.roads)
        dialect = Dialect.of(stops.table) if stops else Dialect()
        return Answers(instance, problem, dialect, options.roads)


def _is_table(text: str, columns: GivenColumns) -> bool:
    if is_json(text) or _OTHER_HEADINGS.search(text, 0, 1_000_000):
        return False
    sheet = csv_sheet(text, first_rows=True)
    return sheet.from_header(lambda names: is_stops_header(names, columns)) is not None


def _parse_text_format(text: str) -> dict[str, Any]:
    """Return the `Instance` arguments of a file in Solomon's, VRPLIB's or Li and Lim's format."""
    if is_solomon(lines := split_lines(text)):
        return parse_solomon(lines)
    if is_vrplib(lines):
        return parse_vrplib(lines)
    if is_li_and_lim(lines):
        return parse_li_and_lim(lines)
    if is_solution(text):
        raise InputError("this is a solution, not an instance")
    if re.search(r"(?im)^(ENDATA|subject to|s\.t\.)\s*$", text):
        raise InputError(
            "this is an integer program, not a routing instance; name it .mps or .lp, and use "
            "`lensml solve` or `lensml.solve_mip`"
        )
    raise InputError(
        "this is not an instance, or it is cut off: it has neither Solomon's NUMBER CAPACITY "
        "heading, nor VRPLIB's DIMENSION and sections, nor a table's columns x and y, lat and lon, "
        "or name and demand"
    )


def _with_options(arguments: dict[str, Any], options: TableOptions) -> dict[str, Any]:
    """Return the arguments with the user's capacity, vehicles, speed and time unit put in.

    This is for files that are not tables, so options that only apply to tables are refused.
    """
    overrides = {name: value for name, value in vars(options).items() if value is not None}
    overrides.pop("day_first", None)
    overrides.pop("roads", None)
    if overrides.pop("columns").pairs:
        raise InputError("--column goes with a table of stops, and this file is none")
    for name in ("fleet", "matrix", "durations"):
        if name in overrides:
            raise InputError(f"--{name} goes with a table of stops, and this file is none")
    if arguments.get("fleet") and overrides.keys() & {"capacity", "vehicles"}:
        raise InputError("this file has a fleet of its own, so it takes no capacity or vehicles")
    return arguments | overrides


def write_instance(path: PathLike, instance: Instance) -> None:
    """Write an instance to a file from which `read_instance` reads the same instance back.

    Args:
        path: The file to write. A name that ends in .json selects lensml's own format, which can
            hold any instance. Any other name selects VRPLIB, which PyVRP reads too.
        instance: The instance to write. It needs a .json file if it has anything that VRPLIB
            cannot hold, such as names, breaks or a time unit.

    Raises:
        InputError: If VRPLIB cannot hold the instance, or the file cannot be written.

    Examples:
        >>> lensml.write_instance("a.vrp", lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]]))
        >>> lensml.read_instance("a.vrp").customers
        2
    """
    if os.fspath(path).lower().endswith(".json"):
        write_text(path, format_json(instance))
    elif unsupported := beyond_vrplib(instance):
        raise InputError(f"{path}: VRPLIB cannot hold {', '.join(unsupported)}; write a .json file")
    else:
        write_text(path, format_vrplib(instance))


def write_into(folder: Path, instance: Instance) -> Path:
    """Write an instance under its name, as VRPLIB if possible or else as JSON. Return the path."""
    path = folder / f"{instance.name}.{'json' if beyond_vrplib(instance) else 'vrp'}"
    write_instance(path, instance)
    return path


def instance_files(sources: Iterable[PathLike]) -> list[Path]:
    """Return the given files and the instance files in the given folders, without repeats."""
    files: list[Path] = []
    for source in map(Path, sources):
        if not source.is_dir():
            files.append(source)
            continue
        if not (in_folder := instances_in(source)):
            raise InputError(f"{source}: this folder holds no instances")
        files += in_folder
    return list(dict.fromkeys(files))


def instances_in(folder: Path) -> list[Path]:
    """Return a folder's instance files, in natural order (a2 before a10).

    Solutions, notes, fleets, matrices and road data are skipped.
    """
    with naming(folder):
        paths = list(folder.iterdir())
    paths.sort(key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name))
    return [path for path in paths if _may_be_instance(path)]


def _may_be_instance(path: Path) -> bool:
    name = path.name.lower()
    if not path.is_file() or name.startswith((".", "~$", *_NOTE_PREFIXES)):
        return False
    if f".{name}".endswith((*_OTHER_SUFFIXES, *(f".{each}" for each in COMPANIONS))):
        return False
    with naming(path):
        if is_workbook(path):
            return True
        text = read_text(path)
        return not (is_solution(text) or (is_json(text) and "routes" in parse_json(text)))
