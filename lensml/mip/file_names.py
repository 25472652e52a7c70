"""The names of integer programs' files. It imports little, since every `solve` asks."""

import re
from pathlib import Path

_NAME = re.compile(r"(?is)(.+)\.(mps|lp)(\.gz)?")


def format_of(path: Path) -> str | None:
    """mps or lp."""
    return found[2].lower() if (found := _NAME.fullmatch(path.name)) else None


def program_name(path: Path) -> str:
    return found[1] if (found := _NAME.fullmatch(path.name)) else path.stem


def programs_in(path: Path) -> list[Path]:
    """Those in a folder, in natural order, or the file itself if it is one."""
    found = [each for each in path.glob("[!.]*") if each.is_file()] if path.is_dir() else [path]
    return sorted(filter(format_of, found), key=_natural)


def is_of_programs(path: Path) -> bool:
    """Whether it is a program's file, or a folder in which such files are no rare exception."""
    beside = (".sol", ".md", ".dvc", "best-known.csv")
    files = [
        each for each in path.glob("[!.]*") if each.is_file() and not each.name.endswith(beside)
    ]
    return len(programs_in(path)) > len(files) / 3


def _natural(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(12), path.name)
