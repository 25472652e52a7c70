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

_NOTES = ("readme", "license", "licence", "thumbs.db", "desktop.ini")
_OTHER_FILES = (".sol", ".md", ".dvc", ".best-known.csv", ".npz", ".pbf", ".osm")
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
    """Read an instance of any format. It is named after its file.

    Args:
        path: A file, or a DataFrame of stops.
        rounding: In the place of the format's own, as in `Instance`.
        partial: Whether customers may be left out, if not all can be served.
        capacity: Of like vehicles, for each kind of load.
        vehicles: The number of like vehicles.
        fleet: With a table of stops: a table of vehicles, or a list of `VehicleType`.
        matrix: With a table of stops: distances as a table or an array of shape (n, n). A dict has
            one for each profile, and "" for the default.
        durations: The same for travel times.
        speed: Distance for each hour; with latitudes and longitudes, in km/h.
        time_unit: Of plain numbers in a table: "seconds", "minutes" or "hours".
        day_first: Whether 02/03/2026 is in March.
        under_way: Whether these are the orders of a day that has begun. A shipment may then lack a
            stop that is done.
        roads: For the distances and times between latitudes and longitudes: `Roads`, an
            OpenStreetMap extract or a router's address. Matrices that are given go before them.
        columns: What headings of your own mean, such as `{"Unloading (min)": "service"}`. The name
            "note" keeps a column as text. A heading that both tables use may have two names.

    Returns:
        The instance.

    Raises:
        InputError: Naming the file, the place and the cause.
        LensmlError: If a router fails.

    Example:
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
    """Like `read_instance`, and keep what it takes to answer in the file's own format."""
    if rounding:
        parse_rounding(rounding.lower())
    options, is_file = TableOptions(**tables), not is_frame(path)
    problem, stops, columns = None, None, options.columns
    with naming(path if is_file else "stops"), ExitStack() as errors:
        if not is_file:
            stops = Stops(frame_sheet(path), under_way, columns)
            arguments = parse_tables(stops, options, partial)
        elif is_workbook(path):
            name = stops_sheet(book := Workbook(path), columns)
            stops = Stops(book.sheet(name), under_way, columns)
            with_sheets = options.with_sheets_of(book, name).with_files_beside(Path(path))
            arguments = parse_tables(stops, with_sheets, partial)
        elif _is_table(text := read_text(path), columns):
            warn_unless_unicode(path)
            stops = Stops(csv_sheet(text), under_way, columns)
            arguments = parse_tables(stops, options.with_files_beside(Path(path)), partial)
        elif not is_json(text):
            arguments = _changed(_parse(text), options)
        elif "routes" in (document := parse_json(text)):
            raise InputError("this is a solution, not an instance")
        elif "format" in document:
            arguments = _changed(parse_instance_json(document), options)
            errors.enter_context(reporting_damage())
        else:
            problem = VroomProblem(document, options.speed, options.roads, partial)
            for warning in problem.warnings:
                logging.getLogger("lensml").warning("%s: %s", path, warning)
            arguments = _changed(problem.arguments(), replace(options, speed=None))
        then = arguments.pop("then", lambda instance: instance)
        chosen = {
            "name": Path(path).stem if is_file else "",
            "rounding": rounding,
            "partial": partial,
            "under_way": under_way,
        }
        instance = Instance(**arguments | {key: value for key, value in chosen.items() if value})
        if not rounding:
            warn_if_rounding_is_coarse(instance)
        instance = then(instance)
        if options.roads and not (stops or problem):
            instance = on_roads(instance, options.roads)
        dialect = Dialect.of(stops.table) if stops else Dialect()
        return Answers(instance, problem, dialect, options.roads)


def _is_table(text: str, columns: GivenColumns) -> bool:
    if is_json(text) or _OTHER_HEADINGS.search(text, 0, 1_000_000):
        return False
    sheet = csv_sheet(text, first_rows=True)
    return sheet.from_header(lambda names: is_stops_header(names, columns)) is not None


def _parse(text: str) -> dict[str, Any]:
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


def _changed(arguments: dict[str, Any], options: TableOptions) -> dict[str, Any]:
    """A file that is an instance by itself can still be given other like vehicles, or a speed."""
    given = {name: value for name, value in vars(options).items() if value is not None}
    given.pop("day_first", None)
    given.pop("roads", None)
    if given.pop("columns").pairs:
        raise InputError("--column goes with a table of stops, and this file is none")
    for name in ("fleet", "matrix", "durations"):
        if name in given:
            raise InputError(f"--{name} goes with a table of stops, and this file is none")
    if arguments.get("fleet") and given.keys() & {"capacity", "vehicles"}:
        raise InputError("this file has a fleet of its own, so it takes no capacity or vehicles")
    return arguments | given


def write_instance(path: PathLike, instance: Instance) -> None:
    """Write an instance, so that it reads back the same.

    Args:
        path: If it ends in .json, the format is lensml's own, which holds everything. Otherwise it
            is VRPLIB.
        instance: What to write.

    Raises:
        InputError: If VRPLIB cannot hold the instance, or the file cannot be written.

    Example:
        >>> lensml.write_instance("a.vrp", lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]]))
        >>> lensml.read_instance("a.vrp").customers
        2
    """
    if os.fspath(path).lower().endswith(".json"):
        write_text(path, format_json(instance))
    elif beyond := beyond_vrplib(instance):
        raise InputError(f"{path}: VRPLIB cannot hold {', '.join(beyond)}; write a .json file")
    else:
        write_text(path, format_vrplib(instance))


def write_into(folder: Path, instance: Instance) -> Path:
    """Write an instance under its own name, as VRPLIB if that can hold it."""
    write_instance(
        path := folder / f"{instance.name}.{'json' if beyond_vrplib(instance) else 'vrp'}", instance
    )
    return path


def instance_files(sources: Iterable[PathLike]) -> list[Path]:
    """The given files, and the instances in the given folders."""
    files: list[Path] = []
    for source in map(Path, sources):
        if not source.is_dir():
            files.append(source)
            continue
        if not (found := instances_in(source)):
            raise InputError(f"{source}: this folder holds no instances")
        files += found
    return list(dict.fromkeys(files))


def instances_in(folder: Path) -> list[Path]:
    """A folder's files but for solutions, notes, fleets, matrices and roads, in natural order."""
    with naming(folder):
        paths = list(folder.iterdir())
    paths.sort(key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name))
    return [path for path in paths if _may_be_instance(path)]


def _may_be_instance(path: Path) -> bool:
    name = path.name.lower()
    if not path.is_file() or name.startswith((".", "~$", *_NOTES)):
        return False
    if f".{name}".endswith((*_OTHER_FILES, *(f".{each}" for each in COMPANIONS))):
        return False
    with naming(path):
        if is_workbook(path):
            return True
        text = read_text(path)
        return not (is_solution(text) or (is_json(text) and "routes" in parse_json(text)))
