"""The user's instance files, of which lensml reads only the names and the bytes."""

import csv
import math
import re
from collections.abc import Iterable
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import PathLike, naming, read_text

BEST_KNOWN = "best-known.csv"
_NOTES = (".", "~$", "readme", "license", "licence", "thumbs.db", "desktop.ini", BEST_KNOWN)
_PACKED = (".gz", ".bz2", ".xz", ".zst")


def files_in(folder: Path) -> list[Path]:
    """Return a folder's files in natural order, without hidden files and notes."""
    with naming(folder):
        paths = [path for path in folder.iterdir() if _is_instance(path)]
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(12), path.name))


def _is_instance(path: Path) -> bool:
    name = path.name.lower()
    return path.is_file() and not (name.startswith(_NOTES) or name.endswith((".md", ".dvc", "~")))


def given_files(sources: Iterable[PathLike]) -> list[Path]:
    """Return the given files, and the instance files in the given folders."""
    files = []
    for source in map(Path, sources):
        if not (source_files := files_in(source) if source.is_dir() else [source]):
            raise InputError(f"{source}: this folder holds no instances")
        files += source_files
    return list(dict.fromkeys(files))


def instance_name(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() in _PACKED else path.stem


def best_known_in(folder: Path) -> dict[str, float]:
    """Return the costs in the folder's `best-known.csv` by instance, if there is that file.

    The table has names and costs, with or without a row of headings.
    """
    if not (path := folder / BEST_KNOWN).is_file():
        return {}
    with naming(path):
        lines = read_text(path).splitlines()
        delimiter = max(";\t,", key=lambda each: sum(each in line for line in lines))
        costs: dict[str, float] = {}
        rows = enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1)
        trimmed = [(line_number, [cell.strip() for cell in row]) for line_number, row in rows]
        filled = [(line_number, row) for line_number, row in trimmed if any(row)]
        for position, (line_number, row) in enumerate(filled):
            name, text, *other_cells = [*_name_first(row, headings=filled[0][1]), ""]
            if (cost := _number(text)) is not None and not any(other_cells):
                if costs.setdefault(name, cost) != cost:
                    raise InputError(f"line {line_number}: {name} has two costs")
            elif position or any(other_cells) or not text[:1].isalpha():
                raise InputError(f"line {line_number}: expected an instance's name and its cost")
        return costs


def _name_first(row: list[str], headings: list[str]) -> list[str]:
    """Return a row's name and cost if the headings say where they are, and else the whole row.

    With such headings, a table may have further columns in any order.
    """
    headings = [each.lower() for each in headings]
    names = [each for each in headings if each in ("name", "instance")]
    if len(names) != 1 or headings.count("cost") != 1 or len(row) != len(headings):
        return row
    return [row[headings.index(names[0])], row[headings.index("cost")]]


def _number(text: str) -> float | None:
    try:
        return cost if math.isfinite(cost := float(text)) else None
    except ValueError:
        return None
