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
    """All but hidden files and notes, in natural order."""
    with naming(folder):
        paths = [path for path in folder.iterdir() if _is_instance(path)]
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(12), path.name))


def _is_instance(path: Path) -> bool:
    name = path.name.lower()
    return path.is_file() and not (name.startswith(_NOTES) or name.endswith((".md", ".dvc", "~")))


def given_files(sources: Iterable[PathLike]) -> list[Path]:
    """The given files, and those in the given folders."""
    files = []
    for source in map(Path, sources):
        if not (found := files_in(source) if source.is_dir() else [source]):
            raise InputError(f"{source}: this folder holds no instances")
        files += found
    return list(dict.fromkeys(files))


def instance_name(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() in _PACKED else path.stem


def best_known_in(folder: Path) -> dict[str, float]:
    """By instance, from a table of names and costs, with or without a row of headings."""
    if not (path := folder / BEST_KNOWN).is_file():
        return {}
    with naming(path):
        lines = read_text(path).splitlines()
        delimiter = max(";\t,", key=lambda each: sum(each in line for line in lines))
        costs: dict[str, float] = {}
        rows = enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1)
        trimmed = [(number, [cell.strip() for cell in row]) for number, row in rows]
        filled = [(number, row) for number, row in trimmed if any(row)]
        for place, (number, row) in enumerate(filled):
            name, text, *more = [*_name_first(row, headings=filled[0][1]), ""]
            if (cost := _number(text)) is not None and not any(more):
                if costs.setdefault(name, cost) != cost:
                    raise InputError(f"line {number}: {name} has two costs")
            elif place or any(more) or not text[:1].isalpha():
                raise InputError(f"line {number}: expected an instance's name and its cost")
        return costs


def _name_first(row: list[str], headings: list[str]) -> list[str]:
    """Headings that say which columns hold the name and the cost allow others, in any order."""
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
