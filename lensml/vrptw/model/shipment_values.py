"""Checking the shipments of an instance."""

from collections import Counter
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.model.instance_values import Rows
from lensml.vrptw.model.problem_data import ProblemData


def checked_shipments(rows: Rows, shipments: Any, data: ProblemData) -> dict[str, Any]:
    """Validate the shipments, and return the field `shipments` and any change to `prizes`.

    If either stop of a shipment has a prize, the whole shipment is optional. The other stop then
    gets a prize of 0 if it has none.
    """
    try:
        pairs = [
            (pickup, delivery) for pickup, delivery in (() if shipments is None else shipments)
        ]
    except (TypeError, ValueError):
        raise InputError("shipments must be pairs of a pickup's and a delivery's row") from None
    pairs = sorted((rows.customer("shipments", p), rows.customer("shipments", d)) for p, d in pairs)
    if not pairs:
        return {"shipments": None}
    row, count = Counter(row for pair in pairs for row in pair).most_common(1)[0]
    if count > 1:
        raise InputError(f"{rows.who(row)} is in more than one shipment, or twice in one")
    for pickup, delivery in pairs:
        picked_up, delivered = data.pickup_loads[pickup], data.loads[delivery]
        if not np.array_equal(picked_up, delivered):
            amounts = [
                "/".join(f"{value:.12g}" for value in each) for each in (picked_up, delivered)
            ]
            raise InputError(
                f"a shipment picks up {amounts[0]} at {rows.who(pickup)}, but its demand at "
                f"{rows.who(delivery)} is {amounts[1]}"
            )
    if data.prizes is None:
        return {"shipments": tuple(pairs)}
    prizes, ends = data.prizes.copy(), np.array(pairs)
    optional = ends[np.isfinite(prizes[ends]).any(axis=1)].ravel()
    prizes[optional] = np.nan_to_num(prizes[optional], posinf=0)
    return {"shipments": tuple(pairs), "prizes": rows.prizes(prizes)}
