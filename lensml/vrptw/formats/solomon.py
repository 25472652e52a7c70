"""Solomon's format: a vehicle line, then a row for the depot and each customer."""

import re
from collections.abc import Sequence
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.lines import Line, in_id_order, numbers, table_by_id, whole
from lensml.vrptw.model.instance_values import refuse_oversize

_COLUMNS = ("x", "y", "demand", "ready time", "due date", "service time")
_COLUMN_WORDS = ("XCOORD", "YCOORD", "DEMAND", "READY", "DUE", "SERVICE")
_UNMODELLED = re.compile(r"PICKUP|BACKHAUL|PRIZE|PROFIT|RELEASE|DISTANCE|DURATION|LENGTH|DEPOTS")


def is_solomon(lines: Sequence[Line]) -> bool:
    return any(_is_vehicle_heading(line) for line in lines[:50])


def _is_vehicle_heading(line: Line) -> bool:
    pattern = r"(VEHICLES?\s+)?(NUMBER\s+CAPACITY|CAPACITY\s+NUMBER)\b"
    return re.match(pattern, line.text, re.IGNORECASE) is not None


def parse_solomon(lines: Sequence[Line]) -> dict[str, Any]:
    """Return the arguments of an `Instance`."""
    start = next(index for index, line in enumerate(lines) if _is_vehicle_heading(line))
    if len(lines) < start + 3:
        raise InputError("the file is cut off after the vehicle heading")
    heading, fleet_line, *body = lines[start:]
    first_row = next((index for index, line in enumerate(body) if line.is_data), len(body))
    for title in (heading, *body[:first_row]):
        _check_heading(title)
    if len(values := numbers(fleet_line)) < 2:
        raise fleet_line.error("expected the number of vehicles and their capacity")
    vehicles, capacity = values[1::-1] if heading.text.upper().startswith("CAP") else values[:2]
    rows = [line for line in body[first_row:] if line.text.upper() != "EOF"]
    if not rows:
        raise InputError("the file is cut off: it has no customer rows")
    refuse_oversize(len(rows) - 1, has_matrix=False)
    table = in_id_order(table_by_id(rows, _COLUMNS), "the customer table")
    return {
        "coordinates": table[:, :2],
        "demands": table[:, 2],
        "time_windows": table[:, 3:5],
        "service_times": table[:, 5],
        "vehicles": whole(fleet_line, vehicles, "the number of vehicles"),
        "capacity": capacity,
    }


def _check_heading(line: Line) -> None:
    """Refuse a heading that has columns beyond Solomon's, or has them in another order."""
    text = line.text.upper()
    if match := _UNMODELLED.search(text):
        raise line.error(f"a {match[0].lower()} column is no part of Solomon's format")
    positions = [text.find(word) for word in _COLUMN_WORDS if word in text]
    if positions != sorted(positions):
        raise line.error(f"the columns must be in the order id, {', '.join(_COLUMNS)}")
