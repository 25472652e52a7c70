"""Recognises integer programs' files by name. Every `solve` imports this, so it stays light."""

import re
from pathlib import Path

_NAME = re.compile(r"(?is)(.+)\.(mps|lp)(\.gz)?")


def format_of(path: Path) -> str | None:
    """Return "mps" or "lp", or None if the name is not that of a program's file."""
    return match[2].lower() if (match := _NAME.fullmatch(path.name)) else None


def program_name(path: Path) -> str:
    return match[1] if (match := _NAME.fullmatch(path.name)) else path.stem


def programs_in(path: Path) -> list[Path]:
    """Return the programs' files in a folder, in natural order, or the path itself if it is one."""
    files = [each for each in path.glob("[!.]*") if each.is_file()] if path.is_dir() else [path]
    return sorted(filter(format_of, files), key=_natural_sort_key)


def holds_programs(path: Path) -> bool:
    """Whether the path is a program's file, or a folder in which over a third of the files are.

    Solutions, notes and other files that usually accompany programs are not counted.
    """
    companions = (".sol", ".md", ".dvc", "best-known.csv")
    files = [
        each for each in path.glob("[!.]*") if each.is_file() and not each.name.endswith(companions)
    ]
    return len(programs_in(path)) > len(files) / 3


def _natural_sort_key(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(12), path.name)
