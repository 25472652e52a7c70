"""Checking what has become of an instance's orders."""

from collections.abc import Sequence

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.model.instance_values import Rows
from lensml.vrptw.model.problem_data import ProblemData

STATUSES = ("open", "done", "failed", "cancelled")


def checked_statuses(
    rows: Rows, given: Sequence[str | None] | None, data: ProblemData
) -> tuple[str, ...] | None:
    """A row without one has "". A pickup that is cancelled takes its delivery with it."""
    if given is None and data.done_at is None:
        return None
    given = [None] * rows.nodes if given is None else given
    found = ["" if each is None or each != each else str(each).lower() for each in given]
    if len(found) != rows.nodes:
        raise InputError(f"there are {len(found)} statuses for {rows.nodes} rows, depot first")
    found[: rows.depots] = [""] * rows.depots
    for row in (row for row, own in enumerate(found) if own and own not in STATUSES):
        raise InputError(f"{rows.who(row)}: status {found[row]!r} is none of {', '.join(STATUSES)}")
    for row in () if data.done_at is None else np.flatnonzero(~np.isnan(data.done_at)).tolist():
        if found[row] in ("open", "cancelled"):
            raise InputError(f"{rows.who(row)} is {found[row]}, but has a done_at; empty one")
        found[row] = found[row] or "done"
    for pickup, delivery in data.shipments or ():
        if found[pickup] in ("failed", "cancelled") and found[delivery] == "done":
            raise InputError(
                f"{rows.who(delivery)} is done, but its pickup at {rows.who(pickup)} is "
                f"{found[pickup]}"
            )
        if found[pickup] == "cancelled":
            found[delivery] = "cancelled"
    return tuple(found) if any(found) else None
