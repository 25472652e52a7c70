"""VROOM's error document."""

from pathlib import Path
from typing import Any

from lensml.base.errors import InputError, LensmlError
from lensml.base.files import read_text
from lensml.vrptw.formats.json_text import is_json, parse_json
from lensml.vrptw.roads.source import RoadError

# VROOM's error codes.
INTERNAL, INPUT, ROUTING = 1, 2, 3


def vroom_error(error: LensmlError) -> dict[str, Any]:
    code = INPUT if isinstance(error, InputError) else INTERNAL
    return {"code": ROUTING if isinstance(error, RoadError) else code, "error": str(error)}


def is_vroom_problem(path: Path) -> bool:
    """Whether a file seems to be a VROOM problem, even if it is too broken to parse."""
    try:
        return is_json(text := read_text(path)) and '"format"' not in text[:100]
    except (InputError, OSError):
        return path.suffix.lower() == ".json"


def may_replace(path: Path) -> bool:
    """Whether an error may be written to a path: it holds nothing, or only an earlier error."""
    try:
        return (
            not path.is_file() or not path.stat().st_size or "error" in parse_json(read_text(path))
        )
    except (InputError, OSError, TypeError):
        return False
