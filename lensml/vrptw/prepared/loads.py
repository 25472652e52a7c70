"""The kinds of load as the search counts them."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.vrptw.model.constraints import FLEETS, Constraint, unsupported, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.instance_values import MAX_LOAD_DIMENSIONS


class LoadDimensions(NamedTuple):
    """The room that each row takes, and for each column the capacity that limits it.

    The scarcest comes first. With details, routes may pass only that limit at a price.
    """

    sizes: Floats
    capacities: Ints


def load_dimensions(instance: Instance) -> LoadDimensions:
    brought, taken = instance.loads, instance.pickup_loads
    sizes, totals = np.maximum(brought, taken), np.maximum(brought.sum(axis=0), taken.sum(axis=0))
    capacities = np.arange(sizes.shape[1])
    if has_strict_backhauls(instance):
        sizes, capacities = np.hstack([brought, taken]), np.tile(capacities, 2)
        totals = sizes.sum(axis=0)
    room = sum(
        each.count * np.array(each.capacity) for each in instance.vehicle_types if each.count
    )
    scarcity = totals / np.maximum(room, 1e-300)[capacities]
    if instance._traits.tallies and uses(instance, Constraint.RELOADS):  # the first goes by trips
        scarcity[-instance._traits.tallies :] = -1
    order = np.argsort(-scarcity, kind="stable")
    return LoadDimensions(sizes[:, order], capacities[order])


def has_strict_backhauls(instance: Instance) -> bool:
    """Whether forbidden arcs put all pickups after all deliveries, on a vehicle's only trip.

    The two then never share the vehicle, and count as two kinds of load.
    """
    supported = FLEETS - {Constraint.MAX_STOPS} | {Constraint.PICKUPS}
    if instance.pickups is None or unsupported(instance, supported):
        return False
    return 2 * instance.loads.shape[1] <= MAX_LOAD_DIMENSIONS and instance.pickups_come_last
