"""The load dimensions, in the order in which the search uses them.

The search handles the first dimension fastest, so that one should be the likeliest to bind.

Invariants:
- The dimensions are sorted by falling scarcity, which is the total load over the fleet's total
  capacity. Ties keep the instance's order.
- With reloads, the tallies come last. A tally is a sum over a whole route, such as the number of
  stops, and a reload does not reset it.
- With strict backhauls, each dimension appears twice: for the deliveries and for the pickups.

Source: our own.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.vrptw.model.constraints import FLEETS, Constraint, unsupported, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.instance_values import MAX_LOAD_DIMENSIONS


class LoadDimensions(NamedTuple):
    """The load dimensions, the scarcest first.

    Where the search handles trips (see `needs_trips`), only the first dimension may be overloaded
    at a penalty. The others are then hard limits.

    - sizes: the room that each row takes on a vehicle, with a column for each dimension.
    - capacities: for each column, the index of the entry of `Vehicle.capacity` that limits it.
    """

    sizes: Floats
    capacities: Ints


def load_dimensions(instance: Instance) -> LoadDimensions:
    deliveries, pickups = instance.loads, instance.pickup_loads
    sizes = np.maximum(deliveries, pickups)
    totals = np.maximum(deliveries.sum(axis=0), pickups.sum(axis=0))
    capacities = np.arange(sizes.shape[1])
    if has_strict_backhauls(instance):
        sizes, capacities = np.hstack([deliveries, pickups]), np.tile(capacities, 2)
        totals = sizes.sum(axis=0)
    fleet_capacity = sum(
        vehicle.count * np.array(vehicle.capacity)
        for vehicle in instance.vehicle_types
        if vehicle.count
    )
    scarcity = totals / np.maximum(fleet_capacity, 1e-300)[capacities]
    # A reload resets the first dimension, so a tally must not be the first.
    if instance._traits.tallies and uses(instance, Constraint.RELOADS):
        scarcity[-instance._traits.tallies :] = -1
    order = np.argsort(-scarcity, kind="stable")
    return LoadDimensions(sizes[:, order], capacities[order])


def has_strict_backhauls(instance: Instance) -> bool:
    """Whether forbidden arcs put all pickups after all deliveries, on a vehicle's only trip.

    Deliveries and pickups are then never on board together, so they can count as separate load
    dimensions.
    """
    supported = FLEETS - {Constraint.MAX_STOPS} | {Constraint.PICKUPS}
    if instance.pickups is None or unsupported(instance, supported):
        return False
    return 2 * instance.loads.shape[1] <= MAX_LOAD_DIMENSIONS and instance.pickups_come_last
