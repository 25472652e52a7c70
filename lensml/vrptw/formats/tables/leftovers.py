"""Columns that were not read: notes are kept as text, and possible constraints are refused."""

import logging
import re
from datetime import date
from typing import Any

from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.headings import FLEET, STOPS, Vocabulary
from lensml.vrptw.formats.tables.likely_columns import advice_for
from lensml.vrptw.formats.tables.sheet import Unsaved, heading, text_of

_REMARKS = {"note", "remark", "comment", "description"}
# Words that make a column a label, even where it holds numbers.
_LABELS = _REMARKS | {
    *("id", "no", "nr", "number", "ref", "reference", "code", "name", "label", "index", "unnamed"),
    *(
        "address",
        "street",
        "house",
        "floor",
        "city",
        "town",
        "zip",
        "zipcode",
        "postcode",
        "postal",
    ),
    *("country", "state", "phone", "tel", "telephone", "mobile", "email", "contact", "url"),
    *("invoice", "order", "customer", "account", "barcode", "sku", "price", "value"),
}
# Words that suggest that a column is a constraint, whatever its cells hold.
_CONSTRAINTS = {
    *(
        "window",
        "tw",
        "time",
        "hour",
        "date",
        "day",
        "weekday",
        "deadline",
        "open",
        "close",
        "from",
    ),
    *("until", "before", "after", "earliest", "latest", "duration", "service", "setup", "release"),
    *("weight", "volume", "load", "demand", "capacity", "pallet", "size", "amount", "quantity"),
    *("pickup", "delivery", "collection", "return", "backhaul", "shipment", "reload", "break"),
    *("vehicle", "truck", "driver", "route", "zone", "territory", "depot", "lock", "locked"),
    *("skill", "require", "required", "requirement", "need", "only", "must", "allowed"),
    *("forbidden", "restriction", "access", "max", "min", "limit", "priority", "urgent"),
    *("optional", "sequence", "group", "temperature", "cold", "frozen", "chilled", "hazmat", "adr"),
}
# Words that make a column a label, even beside a word that suggests a constraint.
_PLAIN_LABEL = {"address", "note", "remark", "comment", "description", "phone", "email", "contact"}
_FLEET_LABEL = re.compile(
    r"driver(_(name|id|no|phone|mobile|e_?mail))?|(licen[cs]e_|number_)?plate(_(no|number))?"
    r"|reg(istration)?(_(no|number))?|phone|mobile|e_?mail|make|model|colou?r|carrier"
)
DELIVERY_DATE = re.compile(r"((delivery|planned|plan|service|visit|ship(ping)?)_)?(date|day)")
_PAPERWORK_DATE = re.compile(r"(order|invoice|booking|creation)_date")
# A date in figures, with the month's name, or as a spreadsheet's count of days.
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}|[\w ,.-]{5,24}\b20\d\d|[45]\d{4}")
_AMOUNT_OR_TIME = re.compile(
    r"[-+]?\d[\d.,]*\s*[a-z]{0,6}3?|.*\b\d?\d:\d\d\b.{0,20}|\d{4}-\d\d-\d\d", re.I
)


def settle_stop_columns(table: Table, has_dates: bool) -> dict[str, list[str]]:
    """Return the stops' unread columns as text, by heading, and refuse possible constraints.

    A column may be a constraint if its heading suggests one. It may also be one if it holds numbers
    or times, since its heading may be in another language.
    """
    notes = []
    for name in table.unused():
        words = {each for word in name.split("_") for each in (word, word.removesuffix("s"))}
        cells = list(map(text_of, table.cells(name)))
        if name.startswith("column ") and _counts_rows(cells):
            continue
        is_amount = all(map(_is_amount, table.cells(name))) and not words & _LABELS
        is_label = words & _PLAIN_LABEL or set(cells) == {"0"} or _PAPERWORK_DATE.fullmatch(name)
        if is_label or name in table.passed_over or not (is_amount or words & _CONSTRAINTS):
            notes.append(name)
        elif DELIVERY_DATE.fullmatch(name) and not has_dates and (days := _days(table, name)):
            notes.append(name)
            if len(days) > 1:
                table.note_on_header(
                    f"column {name} has several days, such as {days[0]} and {days[1]}; plan one "
                    "at a time, or put the dates in ready and due"
                )
        else:
            _refuse(table, name, STOPS)
    if notes:
        shown = ", ".join(table.title_of(name).removeprefix("note_") for name in notes)
        logging.getLogger("lensml").warning("These columns are not used for planning: %s.", shown)
    return _as_text(table, notes)


def settle_fleet_columns(table: Table) -> dict[str, list[str]]:
    """Return the fleet's remarks and labels as text, and refuse its other unread columns."""
    notes = []
    for name in table.unused():
        if name.split("_")[0].removesuffix("s") in _REMARKS or _FLEET_LABEL.fullmatch(name):
            notes.append(name)
        elif not (
            name.startswith("column ") and _counts_rows(list(map(text_of, table.cells(name))))
        ):
            _refuse(table, name, FLEET)
    return _as_text(table, notes)


def _is_amount(cell: Any) -> bool:
    return isinstance(cell, Unsaved) or bool(_AMOUNT_OR_TIME.fullmatch(text_of(cell)))


def _days(table: Table, name: str) -> list[str]:
    """Return a column's distinct dates, or an empty list if any cell is not just a date."""
    days = list(dict.fromkeys(map(_note_text, table.cells(name))))
    return days if all(map(_DATE.fullmatch, days)) else []


def _as_text(table: Table, names: list[str]) -> dict[str, list[str]]:
    """Return the columns' cells as text, by heading. A repeated heading gets " 2" appended."""
    texts: dict[str, list[str]] = {}
    for name in names:
        for title, index in table.places_of(name):
            while heading(title) in map(heading, texts):
                title += " 2"
            texts[title] = [_note_text(cells[index]) for _, cells in table.rows]
    return texts


def _note_text(cell: Any) -> str:
    if isinstance(cell, Unsaved):
        return ""
    return text_of(cell).removesuffix(" 00:00:00") if isinstance(cell, date) else text_of(cell)


def _counts_rows(cells: list[str]) -> bool:
    """Whether the cells are the numbers from 0 on, like the index that pandas writes."""
    return len(cells) > 1 and sorted(cells) == sorted(map(str, range(len(cells))))


def _refuse(table: Table, name: str, vocabulary: Vocabulary) -> None:
    title, cells = table.places_of(name)[0][0], list(map(text_of, table.cells(name)))
    if name.startswith("column "):
        table.note_on_header(f"{name} has no heading; name it, or call it 'note'")
        return
    is_by_type = name.startswith(("service_", "setup_"))
    cause = "names no vehicle type" if is_by_type else "is not known to lensml"
    table.note_on_header(f"column {name} {cause}. {advice_for(title, cells, vocabulary)}")
