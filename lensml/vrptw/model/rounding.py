"""How a distance computed from coordinates is rounded."""

import re
from typing import NamedTuple

from lensml.base.errors import InputError

# Keeps a length such as 0.3, stored as 0.29999..., from being cut to 0.2.
_GUARD = 1e-9
_OFFSETS = {"floor": _GUARD, "round": 0.5, "ceil": 1 - _GUARD}


class Rounding(NamedTuple):
    """A length becomes floor(length * factor + offset) / factor; a factor of 0 leaves it exact."""

    factor: float
    offset: float


def parse_rounding(name: str) -> Rounding:
    """Parse exact, dimacs, round, floor or ceil. A suffix as in `floor:100` means hundredths."""
    if name == "exact":
        return Rounding(0.0, 0.0)
    match = re.fullmatch(r"(floor|round|ceil)(?::([1-9]\d*))?", name.replace("dimacs", "floor:10"))
    if not match:
        raise InputError(
            f"unknown rounding {name!r}; use exact, dimacs, round, or one like round:1000"
        )
    return Rounding(float(match[2] or 1), _OFFSETS[match[1]])
