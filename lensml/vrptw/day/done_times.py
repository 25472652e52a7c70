"""Matches the orders' `done_at`, the times at which drivers left their stops, to a route's stays.

Invariants:
    - An order's `done_at` belongs to at most one stay of a route.
    - Reordering moves only stays that have a `done_at`, and only within their trip.
    - After reordering, those times never decrease along the route, and no delivery with a
      `done_at` comes before a pickup with one. Times that do not allow this are refused.

The method is our own.
"""

from itertools import groupby
from math import isnan, nan

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.day.planned import at_time, time_tolerance
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.timetable import Stay


def require_no_future_done_at(orders: Instance, now: float) -> None:
    if orders.done_at is not None:
        for row in np.flatnonzero(orders.done_at > now + time_tolerance(orders)).tolist():
            time, text = orders.done_at[row], orders.time_text
            raise InputError(
                f"{orders.who(row)} has the done_at {text(time)}, which is later than now, "
                f"{text(now)}"
            )


def done_times(orders: Instance, stays: list[Stay], failed_in_plan: set[int | None]) -> list[float]:
    """Return each stay's `done_at`, or NaN where it has none.

    The orders `failed_in_plan` have a failed visit on some route, and may have a second attempt on
    any route. While such an order's status is `failed`, its `done_at` is the time of the failure.
    """
    if orders.done_at is None or orders.statuses is None:
        return [nan] * len(stays)
    times, last_visits = [nan] * len(stays), {}
    for position, stay in enumerate(stays):
        if stay.stop_type in ("customer", "failed") and stay.row is not None:
            is_retry = orders.statuses[stay.row] == "failed" and stay.row in failed_in_plan
            if stay.stop_type == "failed" or not is_retry:
                last_visits[stay.row] = position
    for row, position in last_visits.items():
        if stays[position].stop_type == "customer" or orders.statuses[row] == "failed":
            times[position] = float(orders.done_at[row])
    return times


def in_driven_order(
    orders: Instance, stays: list[Stay], failed_in_plan: set[int | None]
) -> list[Stay]:
    """Return the stays, with those of each trip that have a `done_at` sorted by that time.

    A driver may have served a trip's stops in another order than the plan's. A stay that moves
    loses its stated times, load and distance.
    """
    times, reordered = done_times(orders, stays, failed_in_plan), list(stays)
    trip_of = np.cumsum([stay.stop_type == "reload" for stay in stays]).tolist()
    reported = [position for position, time in enumerate(times) if not isnan(time)]
    latest = -1  # the position of the last stop that was left on an earlier trip
    for _, group in groupby(reported, trip_of.__getitem__):
        positions = list(group)
        by_time = sorted(positions, key=times.__getitem__)
        if latest >= 0 and times[by_time[0]] < times[latest]:
            _refuse(orders, stays[by_time[0]], stays[latest], "which is on an earlier trip")
        for position, source in zip(positions, by_time, strict=True):
            if position != source:
                moved = at_time(stays[source], nan)
                reordered[position] = moved._replace(load=None, distance=nan, driving=nan)
        latest = by_time[-1]
    position_of = {reordered[position].row: position for position in reported}
    for pickup, delivery in orders.shipments or () if reported else ():
        if position_of.get(delivery, len(stays)) < position_of.get(pickup, -1):
            _refuse(
                orders,
                reordered[position_of[delivery]],
                reordered[position_of[pickup]],
                "its pickup",
            )
    return reordered


def _refuse(orders: Instance, early: Stay, other: Stay, relation: str) -> None:
    raise InputError(
        f"has a done_at for {orders.who(early.row or 0)} before that for "
        f"{orders.who(other.row or 0)}, {relation}"
    )
