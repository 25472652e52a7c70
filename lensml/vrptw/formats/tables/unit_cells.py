"""Cells that hold a number and its unit, such as "600 kg"."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from lensml.base.errors import InputError

_KM_PER_MILE = 1.609344
# The size of each unit in kilograms, cubic metres, kilometres or km/h. Cells may use the plural.
WEIGHTS = {"kg": 1, "kilo": 1, "kilogram": 1, "g": 1e-3, "gram": 1e-3, "t": 1e3, "tonne": 1e3}
WEIGHTS |= dict.fromkeys(("lb", "pound"), 0.45359237)
VOLUMES = {"m3": 1, "m³": 1, "cbm": 1, "ft3": 0.028316846592, "ft³": 0.028316846592}
VOLUMES |= dict.fromkeys(("l", "litre", "liter"), 1e-3)
LENGTHS = {"km": 1, "m": 1e-3, "mi": _KM_PER_MILE, "mile": _KM_PER_MILE}
SPEEDS = {"km/h": 1, "kmh": 1, "kph": 1, "mph": _KM_PER_MILE}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+(?:/h|3|³)?)\.?")


def split_unit(cell: Any) -> tuple[Any, str]:
    """Return a cell's number as it is written, and its unit in lower case and the singular.

    A cell without a unit is returned unchanged, with "".
    """
    if isinstance(cell, str) and (match := _WITH_UNIT.fullmatch(cell)):
        return match[1], match[2].lower().removesuffix("s") or "s"
    return cell, ""


def in_unit(
    read: Callable[[Any], float], units: Mapping[str, float], target_size: float = 1
) -> Any:
    """Return a parser like `read` for cells that may name one of the `units`.

    Such a value is converted to the unit whose size is `target_size`.
    """

    def converted(cell: Any) -> float:
        number, unit = split_unit(cell)
        if unit and unit not in units:
            known = f"use {', '.join(units)}" if units else "its heading names no unit"
            raise InputError(f"{cell[:40]!r} is not a number in a unit of this column; {known}")
        return read(number) * (units[unit] / target_size) if unit else read(cell)

    return converted
