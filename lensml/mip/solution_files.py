"""Solution files as MIPLIB has them: a line with a name and a value for each variable."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.base.files import naming, read_text
from lensml.mip.program import Program

# Comments, and what MIPLIB and SCIP write beside the values.
_REMARK = re.compile(r"#\s.*|#$|=obj=.*|solution status:.*|objective value:.*|\s\(obj:.*\)$")


def by_name(program: Program, values: Floats) -> dict[str, float]:
    return dict(zip(program.names, values.tolist(), strict=True))


def format_solution(values: Mapping[str, float]) -> str:
    return "".join(f"{name} {repr(value).removesuffix('.0')}\n" for name, value in values.items())


def read_solution(path: Path) -> dict[str, float]:
    values: dict[str, float] = {}
    with naming(path):
        for line_number, line in enumerate(read_text(path).split("\n"), 1):
            if not (fields := _REMARK.sub("", line.strip()).rsplit(maxsplit=1)):
                continue
            try:
                name, value = fields[0], float(fields[1])
            except (IndexError, ValueError):
                value = math.nan
            if not math.isfinite(value):
                raise InputError(f"line {line_number}: expected a variable's name and its value")
            if values.setdefault(name, value) != value:
                raise InputError(f"line {line_number}: {name} has two values")
    return values


def values_of(program: Program, named: Mapping[str, float]) -> tuple[Floats, list[str]]:
    """Return the values in the program's order, and the names that the program does not have.

    A variable that is not named is 0.
    """
    known = set(program.names)
    values = np.array([named.get(name, 0.0) for name in program.names], float)
    return values, [name for name in named if name not in known]


def read_values(program: Program, path: Path) -> Floats:
    """Read a solution in the program's order, and refuse it if it names an unknown variable."""
    values, unknown = values_of(program, read_solution(path))
    if unknown:
        raise InputError(f"{path}: {program.name} has no variable {unknown[0]}")
    return values
