"""Where each order's goods are. They leave a vehicle only at their customer or at a depot."""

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
from lensml.vrptw.day.planned import is_at_depot, slack_of
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import amount
from lensml.vrptw.solutions.timetable import Stay


class Trip(NamedTuple):
    """One of a vehicle's, counting from 1. It has a `depot` once it is back or on its way there."""

    vehicle: int
    number: int
    left: float
    depot: int | None = None
    back: float = inf


def trips_of(instance: Instance, vehicle: int, stays: list[Stay]) -> list[Trip]:
    """Those that have begun."""
    trips = [Trip(vehicle, 1, stays[0].departure)]
    for stay in (each for each in stays[1:] if is_at_depot(instance, each)):
        trips[-1] = trips[-1]._replace(depot=stay.row, back=stay.arrival)
        trips.append(Trip(vehicle, len(trips) + 1, stay.departure))
    return trips[:-1] if is_at_depot(instance, stays[-1]) else trips


def goods_of(instance: Instance) -> Floats:
    """What each row is brought, from a depot or from its shipment's pickup."""
    goods = instance.loads.copy()
    goods[:, -1] *= not instance._traits.tallies
    return goods


def stated_changes(stays: list[Stay]) -> list[tuple[float, ...] | None]:
    """What a plan has the vehicle take on at each stay, less what it hands over."""
    loads = [stay.load for stay in stays]
    return [
        tuple(map(sub, after, before)) if after and before else None
        for before, after in zip([None, *loads], loads, strict=False)
    ]


def rounding_of(loads: Floats) -> Floats:
    """By how much a difference of two loads in a schedule may be off."""
    return np.asarray(0.0101 * np.minimum(loads, 1))


def last_trips(
    instance: Instance,
    driven: Mapping[int, Driven],
    recorded: Mapping[int, tuple[int, int]],
    served: set[int],
) -> dict[int, Trip]:
    """For each order that is not `served` and whose goods have left, the last trip with them.

    `recorded` has the vehicle and the trip that an earlier re-planning knew of.
    """
    trips = {number: trips_of(instance, number, each.stays) for number, each in driven.items()}
    found: dict[int, Trip] = {}
    for row, (number, which) in recorded.items():
        if not 1 <= which <= len(trips.get(number, ())):
            raise InputError(f"the goods for {instance.who(row)} are on a trip that has not begun")
        found[row] = trips[number][which - 1]
    for number, each in driven.items():
        found = (
            _picked_up(instance, each, trips[number], served) | found
            if instance.partners
            else found
        )
    comes_from_a_pickup = {delivery for _, delivery in instance.shipments or ()}
    lone, claims = set(instance._traits.lone_deliveries), defaultdict(list)
    needs, goods = instance.needs_loading.tolist(), goods_of(instance)
    for number, each in driven.items():
        for row, trip, change in _planned_on(instance, each, trips[number]):
            if row in lone and row not in found and _was_picked_up(instance, each, row):
                found[row] = trip
            if row in served or not (row in found or needs[row]):
                continue
            if row in found or not (row in lone or row in comes_from_a_pickup):
                claims[row].append((trip, None if each.plan.is_rearranged else change))
    for row in _grown(instance, goods, claims):
        del claims[row]
        found.pop(row, None)
    slack = slack_of(instance)
    for row, own in claims.items():
        for trip, _ in sorted(own, key=lambda claim: claim[0].left):
            if row not in found or found[row].back <= trip.left + slack:
                found[row] = trip
    found = {row: trip for row, trip in found.items() if row not in served}
    for row, trip in (
        sorted(found.items(), key=lambda each: each[1].left) if instance.groups else ()
    ):
        # The same amount at another stop of its group is the same goods.
        alike = [r for r in instance.groups.get(row, ()) if (goods[r] == goods[row]).all()]
        found |= {other: trip for other in alike if other not in served}
    return found


def _planned_on(
    instance: Instance, driven: Driven, trips: list[Trip]
) -> Iterator[tuple[int, Trip, tuple[float, ...] | None]]:
    """The orders that the plan has on those trips, and what it has each change in the load."""
    stays, number = driven.plan.stays, 0
    for stay, change in zip(stays[1:], stated_changes(stays)[1:], strict=True):
        if (number := number + is_at_depot(instance, stay)) == len(trips):
            return
        if stay.stop_type in ("customer", "failed") and stay.row is not None:
            yield stay.row, trips[number], change if stay.stop_type == "customer" else None


def _picked_up(
    instance: Instance, driven: Driven, trips: list[Trip], served: set[int]
) -> dict[int, Trip]:
    """By delivery."""
    planned = _planned_on(instance, driven, trips)
    pickups = instance.shipment_pickups & served
    return {instance.partners[row]: trip for row, trip, _ in planned if row in pickups}


def _was_picked_up(instance: Instance, driven: Driven, delivery: int) -> bool:
    """Whether a gone stop that is done took on its amount, and none that is not done does."""
    stays, goods = driven.plan.stays, instance.loads[delivery]
    done = {
        p for p, s in zip(driven.places, driven.stays, strict=True) if s.stop_type == "customer"
    }
    found: list[bool] = []
    for place, (stay, change) in enumerate(zip(stays, stated_changes(stays), strict=True)):
        if stay.row == delivery:
            break
        if is_at_depot(instance, stay):
            found = []
        elif stay.stop_type == "customer" and stay.row is None:
            is_alike = change is None or (np.abs(change - goods) <= rounding_of(goods)).all()
            found += [place in done] * bool(is_alike)
    return bool(found) and all(found)


def _grown(
    instance: Instance,
    goods: Floats,
    claims: Mapping[int, list[tuple[Trip, tuple[float, ...] | None]]],
) -> list[int]:
    """The orders that are larger now than what was loaded for them."""
    changes = {row: change for row, own in claims.items() for _, change in own if change}
    if not changes:
        return []
    rows, loaded = np.array(list(changes)), -np.array(list(changes.values()))
    wanted = goods[rows] - instance.pickup_loads[rows]
    is_more = (wanted > loaded + rounding_of(goods.max(axis=0))) & (goods[rows] > 0)
    grown = is_more.any(axis=1) & ~instance.pickup_loads[rows].any(axis=1)
    grown &= ~np.isin(rows, [*instance.partners, *instance._traits.lone_deliveries])
    for row, own in zip(rows[grown].tolist(), loaded[grown], strict=True):
        logging.getLogger("lensml").warning(
            "%s now has a demand of %s, but %s was loaded for it. It is loaded anew at a depot.",
            *(instance.who(row), amount(goods[row]), amount(np.round(own, 9) + 0.0)),
        )
    return list(rows[grown].tolist())
