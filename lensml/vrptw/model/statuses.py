"""Validating the statuses of an instance's orders."""

from collections.abc import Sequence

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.model.instance_values import Rows
from lensml.vrptw.model.problem_data import ProblemData

STATUSES = ("open", "done", "failed", "cancelled")


def checked_statuses(
    rows: Rows, stated: Sequence[str | None] | None, data: ProblemData
) -> tuple[str, ...] | None:
    """Return each row's status, with "" for none. Return None if no row has a status.

    A row with a `done_at` and no status is done. Cancelling a pickup cancels its delivery too.
    """
    if stated is None and data.done_at is None:
        return None
    stated = [None] * rows.nodes if stated is None else stated
    statuses = ["" if each is None or each != each else str(each).lower() for each in stated]
    if len(statuses) != rows.nodes:
        raise InputError(f"there are {len(statuses)} statuses for {rows.nodes} rows, depot first")
    statuses[: rows.depots] = [""] * rows.depots
    for row in (row for row, status in enumerate(statuses) if status and status not in STATUSES):
        raise InputError(
            f"{rows.who(row)}: status {statuses[row]!r} is none of {', '.join(STATUSES)}"
        )
    for row in () if data.done_at is None else np.flatnonzero(~np.isnan(data.done_at)).tolist():
        if statuses[row] in ("open", "cancelled"):
            raise InputError(f"{rows.who(row)} is {statuses[row]}, but has a done_at; empty one")
        statuses[row] = statuses[row] or "done"
    for pickup, delivery in data.shipments or ():
        if statuses[pickup] in ("failed", "cancelled") and statuses[delivery] == "done":
            raise InputError(
                f"{rows.who(delivery)} is done, but its pickup at {rows.who(pickup)} is "
                f"{statuses[pickup]}"
            )
        if statuses[pickup] == "cancelled":
            statuses[delivery] = "cancelled"
    return tuple(statuses) if any(statuses) else None
