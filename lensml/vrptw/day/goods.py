"""Finds out where the goods of each unserved order are: on which trip they last left a depot.

Goods leave a vehicle only at their customer or at a depot. So they are either on board, or at the
depot where that trip ended.

Invariants:
    - Goods are only ever on a trip that has begun, and a served order has none.
    - Goods pass to another trip only if they were back at a depot when that trip left.
    - Unserved stops of a group that have the same demand share one parcel, and so one trip.

The method is our own.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import inf
from operator import sub
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.day.driving import Driven
from lensml.vrptw.day.planned import is_at_depot, time_tolerance
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import amount
from lensml.vrptw.solutions.timetable import Stay


class Trip(NamedTuple):
    """One trip of a vehicle.

    Attributes:
        vehicle: The vehicle's number.
        number: The trip's number in the vehicle's day, counting from 1.
        departure: When the trip left its depot.
        depot: The depot where the trip ends, once the vehicle is there or on its way there.
        returns_at: When the vehicle arrives at that depot.
    """

    vehicle: int
    number: int
    departure: float
    depot: int | None = None
    returns_at: float = inf


def trips_of(instance: Instance, vehicle: int, stays: list[Stay]) -> list[Trip]:
    """Return the trips that have begun within a vehicle's fixed stays."""
    trips = [Trip(vehicle, 1, stays[0].departure)]
    for stay in (each for each in stays[1:] if is_at_depot(instance, each)):
        trips[-1] = trips[-1]._replace(depot=stay.row, returns_at=stay.arrival)
        trips.append(Trip(vehicle, len(trips) + 1, stay.departure))
    return trips[:-1] if is_at_depot(instance, stays[-1]) else trips


def goods_of(instance: Instance) -> Floats:
    """Return what is delivered to each row, from a depot or from its shipment's pickup."""
    goods = instance.loads.copy()
    goods[:, -1] *= not instance._traits.tallies  # a tally is not goods
    return goods


def stated_load_changes(stays: list[Stay]) -> list[tuple[float, ...] | None]:
    """Return the change in the stated load at each stay, or None where a load is missing."""
    loads = [stay.load for stay in stays]
    return [
        tuple(map(sub, after, before)) if after and before else None
        for before, after in zip([None, *loads], loads, strict=False)
    ]


def load_tolerance(loads: Floats) -> Floats:
    """Return how far a difference of two such loads in a schedule may be off, due to rounding."""
    return np.asarray(0.0101 * np.minimum(loads, 1))


def last_trips(
    instance: Instance,
    driven: Mapping[int, Driven],
    recorded: Mapping[int, tuple[int, int]],
    served: set[int],
) -> dict[int, Trip]:
    """Return the last trip with the goods of each order that is not `served`, if they have left.

    `recorded` has, by row, the vehicle and the trip number that an earlier re-planning wrote into
    the plan. `driven` has the vehicles that have set out, by number.
    """
    trips = {number: trips_of(instance, number, route.stays) for number, route in driven.items()}
    trip_of: dict[int, Trip] = {}
    for row, (number, trip_number) in recorded.items():
        if not 1 <= trip_number <= len(trips.get(number, ())):
            raise InputError(f"the goods for {instance.who(row)} are on a trip that has not begun")
        trip_of[row] = trips[number][trip_number - 1]
    # A shipment is on the trip that picked it up, unless the plan records another.
    for number, route in driven.items():
        trip_of = (
            _picked_up(instance, route, trips[number], served) | trip_of
            if instance.partners
            else trip_of
        )
    deliveries = {delivery for _, delivery in instance.shipments or ()}
    lone_deliveries = set(instance._traits.lone_deliveries)
    # A trip claims the goods of each order that the plan has on it. A claim is the trip, and the
    # stated change in the load at the order's stop.
    claims = defaultdict(list)
    needs_loading, goods = instance.needs_loading.tolist(), goods_of(instance)
    for number, route in driven.items():
        for row, trip, change in _orders_on(instance, route, trips[number]):
            if (
                row in lone_deliveries
                and row not in trip_of
                and _was_picked_up(instance, route, row)
            ):
                trip_of[row] = trip
            if row in served or not (row in trip_of or needs_loading[row]):
                continue
            # The goods of a shipment cannot be claimed before they have been picked up.
            if row in trip_of or not (row in lone_deliveries or row in deliveries):
                claims[row].append((trip, None if route.planned.is_rearranged else change))
    for row in _grown_orders(instance, goods, claims):
        del claims[row]
        trip_of.pop(row, None)
    tolerance = time_tolerance(instance)
    # A claim holds if the goods were at a depot when its trip left.
    for row, order_claims in claims.items():
        for trip, _ in sorted(order_claims, key=lambda claim: claim[0].departure):
            if row not in trip_of or trip_of[row].returns_at <= trip.departure + tolerance:
                trip_of[row] = trip
    trip_of = {row: trip for row, trip in trip_of.items() if row not in served}
    for row, trip in (
        sorted(trip_of.items(), key=lambda item: item[1].departure) if instance.groups else ()
    ):
        # The same amount at another stop of its group is the same goods.
        same_parcel = [r for r in instance.groups.get(row, ()) if (goods[r] == goods[row]).all()]
        trip_of |= {other: trip for other in same_parcel if other not in served}
    return trip_of


def _orders_on(
    instance: Instance, driven: Driven, trips: list[Trip]
) -> Iterator[tuple[int, Trip, tuple[float, ...] | None]]:
    """Yield each order that the plan has on these trips: its row, its trip and its load change.

    The load change is the stated one. It is None if the visit failed or a load is missing.
    """
    stays, trip_index = driven.planned.stays, 0
    for stay, change in zip(stays[1:], stated_load_changes(stays)[1:], strict=True):
        if (trip_index := trip_index + is_at_depot(instance, stay)) == len(trips):
            return
        if stay.stop_type in ("customer", "failed") and stay.row is not None:
            yield stay.row, trips[trip_index], change if stay.stop_type == "customer" else None


def _picked_up(
    instance: Instance, driven: Driven, trips: list[Trip], served: set[int]
) -> dict[int, Trip]:
    """Return, by delivery, the trip of each shipment whose pickup this vehicle has served."""
    planned = _orders_on(instance, driven, trips)
    pickups = instance.shipment_pickups & served
    return {instance.partners[row]: trip for row, trip, _ in planned if row in pickups}


def _was_picked_up(instance: Instance, driven: Driven, delivery: int) -> bool:
    """Whether the goods are on board for a delivery whose pickup has been deleted.

    The pickup may be any earlier deleted stop of the same trip whose load change is the delivery's
    amount, or is not stated. There must be such a stop, and all such stops must be done.
    """
    stays, goods = driven.planned.stays, instance.loads[delivery]
    done_positions = {
        index
        for index, fixed in zip(driven.positions, driven.stays, strict=True)
        if fixed.stop_type == "customer"
    }
    candidates_done: list[bool] = []
    for position, (stay, change) in enumerate(zip(stays, stated_load_changes(stays), strict=True)):
        if stay.row == delivery:
            break
        if is_at_depot(instance, stay):
            candidates_done = []
        elif stay.stop_type == "customer" and stay.row is None:
            may_be_pickup = (
                change is None or (np.abs(change - goods) <= load_tolerance(goods)).all()
            )
            candidates_done += [position in done_positions] * bool(may_be_pickup)
    return bool(candidates_done) and all(candidates_done)


def _grown_orders(
    instance: Instance,
    goods: Floats,
    claims: Mapping[int, list[tuple[Trip, tuple[float, ...] | None]]],
) -> list[int]:
    """Return the orders that are larger now than what was loaded for them, and warn of each.

    Shipments and orders that also pick up are not judged.
    """
    changes = {
        row: change for row, order_claims in claims.items() for _, change in order_claims if change
    }
    if not changes:
        return []
    rows, loaded = np.array(list(changes)), -np.array(list(changes.values()))
    wanted = goods[rows] - instance.pickup_loads[rows]
    is_more = (wanted > loaded + load_tolerance(goods.max(axis=0))) & (goods[rows] > 0)
    grown = is_more.any(axis=1) & ~instance.pickup_loads[rows].any(axis=1)
    grown &= ~np.isin(rows, [*instance.partners, *instance._traits.lone_deliveries])
    for row, was_loaded in zip(rows[grown].tolist(), loaded[grown], strict=True):
        logging.getLogger("lensml").warning(
            "%s now has a demand of %s, but %s was loaded for it. It is loaded anew at a depot.",
            *(instance.who(row), amount(goods[row]), amount(np.round(was_loaded, 9) + 0.0)),
        )
    return list(rows[grown].tolist())
