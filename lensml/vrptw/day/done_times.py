"""The times at which drivers say that they left their stops: the orders' `done_at`."""

from itertools import groupby
from math import isnan, nan

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.day.planned import at_time, slack_of
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.timetable import Stay


def require_none_after(orders: Instance, now: float) -> None:
    if orders.done_at is not None:
        for row in np.flatnonzero(orders.done_at > now + slack_of(orders)).tolist():
            time, text = orders.done_at[row], orders.time_text
            raise InputError(
                f"{orders.who(row)} has the done_at {text(time)}, which is later than now, "
                f"{text(now)}"
            )


def done_times(orders: Instance, stays: list[Stay]) -> list[float]:
    """For each stay, or NaN. While an order's status is failed, its time is that of the failure."""
    if orders.done_at is None or orders.statuses is None:
        return [nan] * len(stays)
    times, last_visits = [nan] * len(stays), {}
    for place, stay in enumerate(stays):
        if stay.stop_type in ("customer", "failed") and stay.row is not None:
            is_retry = orders.statuses[stay.row] == "failed" and stay.row in last_visits
            if stay.stop_type == "failed" or not is_retry:
                last_visits[stay.row] = place
    for row, place in last_visits.items():
        if stays[place].stop_type == "customer" or orders.statuses[row] == "failed":
            times[place] = float(orders.done_at[row])
    return times


def in_driven_order(orders: Instance, stays: list[Stay]) -> list[Stay]:
    """A driver may have served the stops of a trip in another order than the plan's.

    Those with a `done_at` then trade places, and lose the plan's figures.
    """
    times, found = done_times(orders, stays), list(stays)
    trips = np.cumsum([stay.stop_type == "reload" for stay in stays]).tolist()
    reported = [place for place, time in enumerate(times) if not isnan(time)]
    last = -1
    for _, group in groupby(reported, trips.__getitem__):
        places = list(group)
        by_time = sorted(places, key=times.__getitem__)
        if last >= 0 and times[by_time[0]] < times[last]:
            _refuse(orders, stays[by_time[0]], stays[last], "which is on an earlier trip")
        for place, source in zip(places, by_time, strict=True):
            if place != source:
                moved = at_time(stays[source], nan)
                found[place] = moved._replace(load=None, distance=nan, driving=nan)
        last = by_time[-1]
    place_of = {found[place].row: place for place in reported}
    for pickup, delivery in orders.shipments or () if reported else ():
        if place_of.get(delivery, len(stays)) < place_of.get(pickup, -1):
            _refuse(orders, found[place_of[delivery]], found[place_of[pickup]], "its pickup")
    return found


def _refuse(orders: Instance, early: Stay, other: Stay, relation: str) -> None:
    raise InputError(
        f"has a done_at for {orders.who(early.row or 0)} before that for "
        f"{orders.who(other.row or 0)}, {relation}"
    )
