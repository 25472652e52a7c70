"""The words that planners write in the columns type and status."""

import re
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.sheet import heading, text_of
from lensml.vrptw.model.statuses import STATUSES

DEPOTS = ("depot", "warehouse", "hub")
PICKUPS = ("pickup", "pick_up", "collection", "collect", "return", "backhaul", "p")
DELIVERIES = (
    *("", "delivery", "deliver", "drop", "drop_off", "dropoff", "linehaul", "d"),
    *("customer", "client", "stop", "job", "order", "visit", "service"),
)
# Types of a schedule's rows and the like, which are refused in a table of stops.
NO_STOPS = ("break", "reload", "charging", "start", "end", "unserved")
# The words for each status. Those that only say that an order is yet to be planned mean no status.
_STATUSES = {
    "open": "open",
    "done": r"done|delivered|collected|picked_up|completed?|finished|served",
    "failed": r"failed|not_delivered|not_(at_)?home|no_show",
    "cancelled": r"cancell?ed",
    "": r"new|planned|scheduled|pending|confirmed|active|to_?do",
}


def status_of(cell: Any) -> str:
    for status, words in _STATUSES.items():
        if re.fullmatch(words, heading(cell)):
            return status
    raise InputError(
        f"{text_of(cell)[:40]!r} is none of {', '.join(STATUSES)}; for a status of another kind, "
        "begin the heading with 'note'"
    )
