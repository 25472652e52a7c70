"""Which of a workbook's sheets has the stops, the fleet and the matrices."""

import logging
import re
from functools import partial

from lensml.vrptw.formats.tables.fleet import is_plainly_a_fleet
from lensml.vrptw.formats.tables.given_columns import GivenColumns
from lensml.vrptw.formats.tables.sheet import heading
from lensml.vrptw.formats.tables.stops import is_stops_header
from lensml.vrptw.formats.tables.workbooks import Workbook

_TITLES = {
    "fleet": r"fleet|vehicles?|vehicle_(types|list)|trucks|vans",
    "matrix": r"matrix|distances?(_matrix)?(_km)?",
    "durations": r"durations?(_matrix)?|(travel|driving|drive)_times?(_matrix)?|time_matrix",
}


def stops_sheet(book: Workbook, columns: GivenColumns) -> str:
    """Return the name of the sheet with the stops.

    It is the sheet named stops, or else the first with a header of stops, or else the first.
    """
    candidates = [name for name, title in book.titles.items() if not _role(title)]
    candidates.sort(key=book.is_hidden)
    fitting = (
        name
        for name in candidates
        if (sheet := book.sheet(name)).from_header(partial(is_stops_header, columns=columns))
        and not sheet.from_header(partial(is_plainly_a_fleet, columns=columns))
    )
    return "stops" if "stops" in book.titles else next(fitting, next(iter(book.titles)))


def other_sheets(book: Workbook, stops: str, columns: GivenColumns) -> dict[str, str]:
    """Return the names of the other sheets by their roles: fleet, matrix or durations.

    The role of a profile's sheet has the profile in front, as in bike.durations.
    """
    sheet_by_role: dict[str, str] = {}
    others = {name: title.strip() for name, title in book.titles.items() if name != stops}
    for name, title in sorted(others.items(), key=lambda each: each[0] not in _TITLES):
        if (role := _role(title)) and book.sheet(name).rows:
            sheet_by_role.setdefault(".".join([*title.split(".")[:-1], role]), name)
    is_fleet = partial(is_plainly_a_fleet, columns=columns)
    for name in (name for name in others if name not in sheet_by_role.values()):
        if not book.is_hidden(name) and book.sheet(name).from_header(is_fleet):
            sheet_by_role.setdefault("fleet", name)
    return sheet_by_role


def warn_of_unread(book: Workbook, read: set[str]) -> None:
    if unread := [
        t for name, t in book.titles.items() if name not in read and book.sheet(name).rows
    ]:
        logging.getLogger("lensml").warning("These sheets are not read: %s.", ", ".join(unread))


def _role(title: str) -> str | None:
    """Return the role that a sheet's title gives it: fleet, matrix, durations or None."""
    last_part = heading(title.split(".")[-1])
    return next(
        (role for role, pattern in _TITLES.items() if re.fullmatch(pattern, last_part)), None
    )
