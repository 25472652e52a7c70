"""The data of the rarer constraints.

They are lateness at a cost, longest rides, groups of alternatives, service and setup times by
vehicle type, task costs and odometers. An odometer is a separate matrix of the distances that count
towards `max_distance`. The code that reads this data is compiled only for instances that have one
of these constraints, or a break that is due only on a long route.

Invariants:
- Following `alternative` from a customer visits its whole group and returns to that customer.
- `stops` is indexed by node, and is renumbered for a workspace. `stays` and `odometers` are always
  indexed by the instance's rows.
- A limit that does not apply is infinite.

Source: our own.
"""

import sys
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.vrptw.model.constraints import Constraint, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.vehicles import Vehicle

# These constraints can be evaluated only by a walk along the whole route. The first two also need a
# search for the route's cheapest times.
_NEED_TIME_SEARCH = (Constraint.LATE_COSTS, Constraint.MAX_RIDE)
_NEED_WALK = (
    Constraint.SERVICE_BY_TYPE,
    Constraint.SETUP_BY_TYPE,
    Constraint.TASK_COST,
    Constraint.ODOMETER,
)

# A node:
# - alternative: the next customer of its group, or the node itself if it is in no group.
# - due: the time from which lateness costs; infinite if lateness has no cost here.
# - late_cost: the cost of each unit of time by which service starts after `due`.
# - max_ride: at a shipment's delivery, the longest time that the goods may be on board.
LATENESS_STOP = np.dtype(
    [("alternative", "i8"), ("due", "f8"), ("late_cost", "f8"), ("max_ride", "f8")]
)
# A vehicle type:
# - stays_row: its row in `stays`.
# - odometer_row: the first row of its matrix in `odometers`.
# - odometer_limit: the longest distance of a route by that matrix; infinite without an odometer.
# - task_cost: the cost of each unit of time that it stays at customers.
LATENESS_VEHICLE = np.dtype(
    [("stays_row", "i8"), ("odometer_row", "i8"), ("odometer_limit", "f8"), ("task_cost", "f8")]
)
# How long a vehicle stays at a node:
# - least: the service time, plus any setup that no order of stops avoids.
# - setup: the further setup time, which is spared right after a stop at the same place.
STAY = np.dtype([("least", "f8"), ("setup", "f8")])


class LatenessAndGroups(NamedTuple):
    """The data of the rarer constraints.

    - stops: a `LATENESS_STOP` for each node.
    - vehicle_types: a `LATENESS_VEHICLE` for each vehicle type.
    - stays: a `STAY` for each service type and each row of the instance.
    - odometers: the odometers' square matrices, stacked.
    - has_lateness: whether lateness has a cost anywhere.
    - has_rides: whether any shipment has a longest ride.
    - longest_exact: a route with up to this many stops always gets its cheapest times. A longer
      route may get costlier times that are quicker to find.
    """

    stops: Records
    vehicle_types: Records
    stays: Records
    odometers: Floats
    has_lateness: bool
    has_rides: bool
    longest_exact: int


def needs_lateness_or_groups(instance: Instance) -> bool:
    return uses(
        instance, Constraint.GROUPS, Constraint.BREAK_AFTER, *_NEED_TIME_SEARCH, *_NEED_WALK
    )


def needs_a_walk(instance: Instance) -> bool:
    """Whether the instance has a constraint that only a walk along a whole route evaluates."""
    return uses(instance, *_NEED_TIME_SEARCH, *_NEED_WALK)


def build_lateness_and_groups(
    instance: Instance, vehicles: list[Vehicle], node_count: int
) -> LatenessAndGroups:
    records = np.zeros(len(vehicles), LATENESS_VEHICLE)
    records["task_cost"] = [vehicle.task_cost for vehicle in vehicles]
    stays, odometers = (
        build(instance, vehicles, records, node_count) for build in (_stays, _odometers)
    )
    has_lateness, has_rides = (uses(instance, each) for each in _NEED_TIME_SEARCH)
    stops = _stops(instance, node_count)
    return LatenessAndGroups(stops, records, stays, odometers, has_lateness, has_rides, sys.maxsize)


def lateness_and_groups_among(
    whole: LatenessAndGroups, members: Ints, first_depot: int, longest_exact: int
) -> LatenessAndGroups:
    """Return the same data for a workspace, whose node i is the row `members[i]`.

    The workspace's customers are the nodes from 1 to before `first_depot`. They must include every
    member of each of their groups.
    """
    stops, customers = whole.stops[members], members[1:first_depot]
    by_row, alternatives = np.argsort(customers), stops["alternative"][1:first_depot]
    alternatives[:] = 1 + by_row[np.searchsorted(customers, alternatives, sorter=by_row)]
    return whole._replace(stops=stops, longest_exact=longest_exact)


def _stops(instance: Instance, node_count: int) -> Records:
    all_nodes = np.zeros(node_count, LATENESS_STOP)
    all_nodes["alternative"] = np.arange(node_count)
    all_nodes["due"] = all_nodes["max_ride"] = np.inf
    stops = all_nodes[: len(instance.demands)]
    for group in set(instance.groups.values()):
        stops["alternative"][list(group)] = np.roll(group, -1)
    if instance.late_costs is not None:
        has_late_cost, stops["late_cost"] = instance.late_costs > 0, instance.late_costs
        stops["due"][has_late_cost] = instance.last_dues[has_late_cost] - opening_of(instance)
    for pickup, limit in instance.rides.items():
        stops["max_ride"][instance.partners[pickup]] = limit
    return all_nodes


def _stays(
    instance: Instance, vehicles: list[Vehicle], records: Records, node_count: int
) -> Records:
    """Return the stays of each service type, and set `stays_row` in the vehicles' `records`."""
    service_types = list(dict.fromkeys(vehicle.service_type for vehicle in vehicles))
    records["stays_row"] = [service_types.index(vehicle.service_type) for vehicle in vehicles]
    stays = np.zeros((len(service_types), node_count), STAY)
    for type_stays, service_type in zip(
        stays[:, : len(instance.demands)], service_types, strict=True
    ):
        type_stays["least"] = instance.least_stays_of(service_type)
        type_stays["setup"] = instance.stays_of(service_type).setup * instance.avoidable_setups
    return stays


def _odometers(
    instance: Instance, vehicles: list[Vehicle], records: Records, node_count: int
) -> Floats:
    """Return the stacked odometers, and set the odometer fields of the vehicles' `records`.

    A matrix that several profiles share is stored once.
    """
    profile_by_id = {
        id(matrix): profile
        for profile in instance.profiles
        if (matrix := instance.odometer(profile)) is not None
    }
    squares = np.zeros((len(profile_by_id), node_count, node_count))
    rows = np.arange(len(instance.demands))
    for square, name in zip(squares, profile_by_id.values(), strict=True):
        square[: len(rows), : len(rows)] = instance.limited_distances(rows[:, None], rows, name)
    records["odometer_limit"] = np.inf
    for record, vehicle in zip(records, vehicles, strict=True):
        if (matrix_id := id(instance.odometer(vehicle.profile))) in profile_by_id:
            record["odometer_row"] = node_count * list(profile_by_id).index(matrix_id)
            record["odometer_limit"] = padded(vehicle.max_distance, 0.5)
    return squares.reshape(-1, node_count)
