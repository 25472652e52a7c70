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
    """The one named stops, or else the first with their header."""
    others = [name for name, title in book.titles.items() if not _kind(title)]
    others.sort(key=book.is_hidden)
    fitting = (
        name
        for name in others
        if (sheet := book.sheet(name)).from_header(partial(is_stops_header, columns=columns))
        and not sheet.from_header(partial(is_plainly_a_fleet, columns=columns))
    )
    return "stops" if "stops" in book.titles else next(fitting, next(iter(book.titles)))


def other_sheets(book: Workbook, stops: str, columns: GivenColumns) -> dict[str, str]:
    """By what they hold: fleet, matrix or durations, after any profile, as in bike.durations."""
    found: dict[str, str] = {}
    others = {name: title.strip() for name, title in book.titles.items() if name != stops}
    for name, title in sorted(others.items(), key=lambda each: each[0] not in _TITLES):
        if (kind := _kind(title)) and book.sheet(name).rows:
            found.setdefault(".".join([*title.split(".")[:-1], kind]), name)
    is_fleet = partial(is_plainly_a_fleet, columns=columns)
    for name in (name for name in others if name not in found.values()):
        if not book.is_hidden(name) and book.sheet(name).from_header(is_fleet):
            found.setdefault("fleet", name)
    return found


def warn_of_unread(book: Workbook, read: set[str]) -> None:
    if unread := [
        t for name, t in book.titles.items() if name not in read and book.sheet(name).rows
    ]:
        logging.getLogger("lensml").warning("These sheets are not read: %s.", ", ".join(unread))


def _kind(title: str) -> str | None:
    own = heading(title.split(".")[-1])
    return next((kind for kind, pattern in _TITLES.items() if re.fullmatch(pattern, own)), None)
