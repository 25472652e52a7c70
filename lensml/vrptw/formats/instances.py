"""Reading and writing instances."""

import logging
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import PathLike, naming, read_text, warn_unless_unicode, write_text
from lensml.vrptw.formats.answers import Answers
from lensml.vrptw.formats.json_text import is_json, parse_json
from lensml.vrptw.formats.lensml_json import format_json, parse_instance_json, reporting_damage
from lensml.vrptw.formats.lines import split_lines
from lensml.vrptw.formats.solomon import is_li_and_lim, is_solomon, parse_solomon
from lensml.vrptw.formats.solutions import is_solution
from lensml.vrptw.formats.tables.reading import COMPANIONS, TableOptions, is_frame, parse_tables
from lensml.vrptw.formats.tables.sheet import csv_rows, frame_rows, header_place
from lensml.vrptw.formats.tables.stops import Stops, is_stops_header
from lensml.vrptw.formats.unmodelled import refusal
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.formats.vrplib.reading import parse_vrplib, warn_if_rounding_is_coarse
from lensml.vrptw.formats.vrplib.syntax import is_vrplib
from lensml.vrptw.formats.vrplib.writing import beyond_vrplib, format_vrplib
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.rounding import parse_rounding

_NOTES = ("readme", "license", "licence", "thumbs.db", "desktop.ini")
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
) -> Instance:
    """Read a Solomon, VRPLIB or JSON file, or a table of stops: a CSV file or a DataFrame.

    The instance is named after the file. `fleet`, `matrix` and `durations` go with a table of stops
    and are tables too; the last two may map profiles to tables, with "" for the default.
    """
    options = TableOptions(fleet, capacity, vehicles, matrix, durations, speed, time_unit)
    return read_for_answers(path, rounding, partial, **vars(options)).instance


def read_for_answers(
    path: Any, rounding: str | None = None, partial: bool = False, **tables: Any
) -> Answers:
    """Like `read_instance`, and keep what it takes to answer in the file's own format."""
    if rounding:
        parse_rounding(rounding.lower())
    options, is_file = TableOptions(**tables), not is_frame(path)
    problem = None
    with naming(path if is_file else "stops"), ExitStack() as errors:
        if not is_file:
            arguments = _from_table(Stops(frame_rows(path)), options)
        elif _is_table(text := read_text(path)):
            warn_unless_unicode(path)
            arguments = _from_table(Stops(csv_rows(text)), options.with_files_beside(Path(path)))
        elif not is_json(text):
            arguments = _changed(_parse(text), options)
        elif "routes" in (document := parse_json(text)):
            raise InputError("this is a solution, not an instance")
        elif "format" in document:
            arguments = _changed(parse_instance_json(document), options)
            errors.enter_context(reporting_damage())
        else:
            arguments = _changed((problem := VroomProblem(document)).arguments(), options)
        chosen = {
            "name": Path(path).stem if is_file else "",
            "rounding": rounding,
            "partial": partial,
        }
        instance = Instance(**arguments | {key: value for key, value in chosen.items() if value})
    if not rounding:
        warn_if_rounding_is_coarse(instance)
    return Answers(instance, problem)


def _is_table(text: str) -> bool:
    if is_json(text) or _OTHER_HEADINGS.search(text):
        return False
    return header_place(csv_rows(text, most=20), is_stops_header) is not None


def _from_table(stops: Stops, options: TableOptions) -> dict[str, Any]:
    arguments = stops.arguments()
    if unused := stops.table.unused():
        logging.getLogger("lensml").warning("These columns are not used: %s.", ", ".join(unused))
    return parse_tables(stops, arguments, options)


def _parse(text: str) -> dict[str, Any]:
    if is_solomon(lines := split_lines(text)):
        return parse_solomon(lines)
    if is_vrplib(lines):
        return parse_vrplib(lines)
    if is_li_and_lim(lines):
        raise InputError(refusal("this file, in Li and Lim's format,", "paired shipments"))
    if is_solution(text):
        raise InputError("this is a solution, not an instance")
    raise InputError(
        "this is not an instance, or it is cut off: it has neither Solomon's NUMBER CAPACITY "
        "heading, nor VRPLIB's DIMENSION and sections, nor a table's columns x and y, lat and lon, "
        "or name and demand"
    )


def _changed(arguments: dict[str, Any], options: TableOptions) -> dict[str, Any]:
    """A file that is an instance by itself can still be given other like vehicles, or a speed."""
    given = {name: value for name, value in vars(options).items() if value is not None}
    for name in ("fleet", "matrix", "durations"):
        if name in given:
            raise InputError(f"--{name} goes with a table of stops, and this file is none")
    if arguments.get("fleet") and given.keys() & {"capacity", "vehicles"}:
        raise InputError("this file has a fleet of its own, so it takes no capacity or vehicles")
    return arguments | given


def write_instance(path: PathLike, instance: Instance) -> None:
    """Write a VRPLIB file; or, if the name ends in .json, lensml's own, which holds everything."""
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
    """A folder's files but for solutions, notes, fleets and matrices, in their natural order."""
    with naming(folder):
        paths = list(folder.iterdir())
    paths.sort(key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name))
    return [path for path in paths if _may_be_instance(path)]


def _may_be_instance(path: Path) -> bool:
    name = path.name.lower()
    if not path.is_file() or name.startswith((".", *_NOTES)):
        return False
    if f".{name}".endswith((".sol", ".md", ".dvc", *(f".{each}" for each in COMPANIONS))):
        return False
    with naming(path):
        text = read_text(path)
        return not (is_solution(text) or (is_json(text) and "routes" in parse_json(text)))
