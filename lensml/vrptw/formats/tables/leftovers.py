"""Columns that nothing has read: remarks are passed over, and possible constraints refused."""

import logging
import re

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.sheet import text_of
from lensml.vrptw.formats.unmodelled import unknown_to_us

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
# Words that may ask something of the plan, whatever the cells hold.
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
_PLAIN_LABEL = {"address", "note", "remark", "comment", "description", "phone", "email", "contact"}
_AMOUNT_OR_TIME = re.compile(
    r"[-+]?\d[\d.,]*\s*[a-z]{0,6}3?|.*\b\d?\d:\d\d\b.{0,20}|\d{4}-\d\d-\d\d", re.I
)


def settle_stop_columns(table: Table) -> None:
    """Numbers and times under an unknown heading may be a constraint too, in any language."""
    unused = table.unused()
    for name in unused:
        words = {each for word in name.split("_") for each in (word, word.removesuffix("s"))}
        cells = list(map(text_of, table.cells(name)))
        if (
            words & _PLAIN_LABEL
            or set(cells) == {"0"}
            or (name.startswith("column ") and _counts_rows(cells))
        ):
            continue
        is_amount = all(map(_AMOUNT_OR_TIME.fullmatch, cells)) and not words & _LABELS
        if is_amount or words & _CONSTRAINTS:
            raise _refusal(table, name)
    if unused:
        shown = ", ".join(name.removeprefix("note_") for name in unused)
        logging.getLogger("lensml").warning("These columns are not used: %s.", shown)


def settle_fleet_columns(table: Table) -> None:
    for name in table.unused():
        if name.split("_")[0].removesuffix("s") not in _REMARKS:
            raise _refusal(table, name)


def _counts_rows(cells: list[str]) -> bool:
    """The index that pandas writes."""
    return len(cells) > 1 and sorted(cells) == sorted(map(str, range(len(cells))))


def _refusal(table: Table, name: str) -> InputError:
    cause = unknown_to_us(f"column {name}")
    return InputError(f"{table.header_at}: {cause}, or begin its heading with 'note'")
