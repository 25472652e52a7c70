"""Shipments with a longest ride that are on their way. What is left of it is a deadline."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lensml.vrptw.day.planned import slack_of
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.solutions.timetable import Stay


def ride_ends(orders: Instance, routes: Iterable[list[Stay]]) -> dict[int, float]:
    """By delivery, for the pickups on these routes. A schedule's rounding counts for the ride."""
    if not orders.rides:
        return {}
    return {
        orders.partners[stay.row]: stay.departure + orders.rides[stay.row] + slack_of(orders)
        for stays in routes
        for stay in stays
        if stay.stop_type == "customer" and stay.row in orders.rides
    }


def end_windows(
    arguments: dict[str, Any],
    orders: Instance,
    ends: Mapping[int, float],
    row_of: Mapping[int, int],
) -> None:
    """In the arguments of the rest of a day, put deadlines in the place of those rides."""
    for was, end in ends.items():
        if (row := row_of.get(was)) is None:
            continue
        windows = [
            (ready, min(due, end)) for ready, due in orders.given_windows(was) if ready <= end
        ]
        first, *further = windows or [(opening_of(orders) - 1,) * 2]  # one that is long past
        arguments["time_windows"][row], arguments["max_ride"][row] = first, np.inf
        arguments.setdefault("further_windows", {})[row] = further
        if orders.grace[was]:
            grace = np.clip(end - orders.last_dues[was], 0, orders.grace[was])
            arguments.setdefault("max_late", np.full(len(arguments["max_ride"]), np.nan))[row] = (
                grace
            )
            if not grace and "late_costs" in arguments:
                arguments["late_costs"][row] = 0
