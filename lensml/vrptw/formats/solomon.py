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
    """The arguments of an Instance."""
    start = next(index for index, line in enumerate(lines) if _is_vehicle_heading(line))
    if len(lines) < start + 3:
        raise InputError("the file is cut off after the vehicle heading")
    heading, fleet, *rest = lines[start:]
    first_row = next((index for index, line in enumerate(rest) if line.is_data), len(rest))
    for title in (heading, *rest[:first_row]):
        _check_heading(title)
    if len(values := numbers(fleet)) < 2:
        raise fleet.error("expected the number of vehicles and their capacity")
    vehicles, capacity = values[1::-1] if heading.text.upper().startswith("CAP") else values[:2]
    rows = [line for line in rest[first_row:] if line.text.upper() != "EOF"]
    if not rows:
        raise InputError("the file is cut off: it has no customer rows")
    refuse_oversize(len(rows) - 1, has_matrix=False)
    table = in_id_order(table_by_id(rows, _COLUMNS), "the customer table")
    return {
        "coordinates": table[:, :2],
        "demands": table[:, 2],
        "time_windows": table[:, 3:5],
        "service_times": table[:, 5],
        "vehicles": whole(fleet, vehicles, "the number of vehicles"),
        "capacity": capacity,
    }


def _check_heading(line: Line) -> None:
    text = line.text.upper()
    if found := _UNMODELLED.search(text):
        raise line.error(f"a {found[0].lower()} column is no part of Solomon's format")
    places = [text.find(word) for word in _COLUMN_WORDS if word in text]
    if places != sorted(places):
        raise line.error(f"the columns must be in the order id, {', '.join(_COLUMNS)}")
