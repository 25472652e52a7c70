"""Tallies: limits on a sum over a whole route, such as its number of stops.

A tally is modelled as one more load dimension, which a reload does not reset.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.constraints import Constraint, uses
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.instance import Instance, is_unlimited
from lensml.vrptw.model.under_way import TypeUnderWay
from lensml.vrptw.model.vehicles import Vehicle


def given_fleet(instance: Instance) -> Sequence[VehicleType]:
    """The instance's fleet, or else the one type that its `capacity` and `vehicles` describe."""
    count = None if is_unlimited(instance) else instance.vehicles
    return instance.fleet or [VehicleType(count=count, capacity=instance.capacity)]


def with_tally(instance: Instance, amounts: Floats, limits: Sequence[float]) -> Instance:
    """Return a copy of the instance with one more tally.

    `amounts` has an entry for each row, and `limits` one for each vehicle type. The amounts of a
    route's customers may add up to at most the limit of its vehicle type.
    """
    amounts = amounts.copy()
    amounts[: instance.depots] = 0
    for pickup, delivery in instance.shipments or ():  # a shipment's stops share a route
        amounts[pickup], amounts[delivery] = amounts[pickup] + amounts[delivery], 0
    return instance.replace(
        fleet=list(map(_with_limit, given_fleet(instance), instance.fleet_types, limits)),
        demands=np.column_stack([instance.loads, amounts]),
        pickups=np.column_stack([instance.pickup_loads, 0 * amounts]),
        _traits=replace(instance._traits, tallies=instance._traits.tallies + 1),
    )


def with_stops_as_tally(instance: Instance) -> Instance:
    """Return the instance with `max_stops` as a tally, so the search treats it like a capacity."""
    if not uses(instance, Constraint.MAX_STOPS):
        return instance
    limits = [each.max_stops for each in instance.fleet_types]
    return with_tally(instance, np.ones(len(instance.demands)), limits)


def _with_limit(stated: VehicleType, vehicle: Vehicle, limit: float) -> VehicleType:
    """Return the vehicle type with one more load dimension, whose capacity is `limit`.

    `vehicle` is the same type as `stated`, with its defaults filled in.
    """
    breaks = tuple(
        break_
        if break_.max_load is None
        else replace(break_, max_load=(*np.ravel(break_.max_load), math.inf))
        for break_ in vehicle.breaks
    )
    if isinstance(stated, TypeUnderWay) and (load := stated.under_way.load) is not None:
        stated = replace(stated, under_way=replace(stated.under_way, load=(*load, 0.0)))
    return replace(stated, capacity=(*vehicle.capacity, limit), breaks=breaks)
