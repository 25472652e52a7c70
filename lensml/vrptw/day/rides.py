"""Turns the `max_ride` of a shipment that has been picked up into a deadline for its delivery.

The pickup is not part of the rest of the day, so the ride can no longer be a constraint there.

Invariants:
    - A deadline is the departure from the pickup, plus `max_ride`, plus the time tolerance.
    - Neither a window nor the lateness that is allowed lets the delivery start after its deadline.
    - A delivery that gets a deadline has no `max_ride` in the rest of the day.

The method is our own.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lensml.vrptw.day.planned import time_tolerance
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.solutions.timetable import Stay


def ride_ends(orders: Instance, routes: Iterable[list[Stay]]) -> dict[int, float]:
    """Return, by delivery, the deadline of each shipment that these routes pick up.

    The rounding of a schedule's times counts in favor of the ride.
    """
    if not orders.rides:
        return {}
    return {
        orders.partners[stay.row]: stay.departure + orders.rides[stay.row] + time_tolerance(orders)
        for stays in routes
        for stay in stays
        if stay.stop_type == "customer" and stay.row in orders.rides
    }


def put_ride_deadlines(
    arguments: dict[str, Any],
    orders: Instance,
    ends: Mapping[int, float],
    row_of: Mapping[int, int],
) -> None:
    """Replace rides by deadlines, in the `arguments` of the instance for the rest of a day.

    `ends` has the deadlines by the orders' rows, and `row_of` maps those to the rest's rows.
    """
    for order_row, end in ends.items():
        if (row := row_of.get(order_row)) is None:
            continue
        windows = [
            (ready, min(due, end)) for ready, due in orders.given_windows(order_row) if ready <= end
        ]
        # If no window opens in time, one before the depots open makes the delivery unservable.
        first, *further = windows or [(opening_of(orders) - 1,) * 2]
        arguments["time_windows"][row], arguments["max_ride"][row] = first, np.inf
        arguments.setdefault("further_windows", {})[row] = further
        if orders.grace[order_row]:
            grace = np.clip(end - orders.last_dues[order_row], 0, orders.grace[order_row])
            arguments.setdefault("max_late", np.full(len(arguments["max_ride"]), np.nan))[row] = (
                grace
            )
            if not grace and "late_costs" in arguments:
                arguments["late_costs"][row] = 0
