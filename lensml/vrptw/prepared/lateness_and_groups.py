"""The rarer constraints. Only instances with one of them compile and run the code for these."""

import sys
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.vrptw.model.constraints import Constraint, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.vehicles import Vehicle

# These need a walk along the whole route, and the priced ones a search for its times.
_PRICED = (Constraint.LATE_COSTS, Constraint.MAX_RIDE)
_WALKED = (
    Constraint.SERVICE_BY_TYPE,
    Constraint.SETUP_BY_TYPE,
    Constraint.TASK_COST,
    Constraint.ODOMETER,
)

# Lateness has a price from `due` on, which is infinite if it has none. `max_ride` is at the
# delivery. `alternative` is the next stop of its group, and the stop itself outside one.
LATENESS_STOP = np.dtype(
    [("alternative", "i8"), ("due", "f8"), ("late_cost", "f8"), ("max_ride", "f8")]
)
# A kind's rows in `stays` and, from there on, in `odometers`.
LATENESS_VEHICLE = np.dtype(
    [("stays_row", "i8"), ("odometer_row", "i8"), ("odometer_limit", "f8"), ("task_cost", "f8")]
)
# `setup` is the one that a stop before it at the same place spares.
STAY = np.dtype([("least", "f8"), ("setup", "f8")])


class LatenessAndGroups(NamedTuple):
    """A record for each node and kind. `stays` and `odometers` go by the instance's own rows.

    A route of up to `longest_exact` stops always gets its cheapest times. A longer one may get
    dearer times that are quicker to find.
    """

    stops: Records
    vehicle_types: Records
    stays: Records
    odometers: Floats
    has_lateness: bool
    has_rides: bool
    longest_exact: int


def needs_lateness_or_groups(instance: Instance) -> bool:
    return uses(instance, Constraint.GROUPS, Constraint.BREAK_AFTER, *_PRICED, *_WALKED)


def needs_a_walk(instance: Instance) -> bool:
    return uses(instance, *_PRICED, *_WALKED)


def build_lateness_and_groups(
    instance: Instance, kinds: list[Vehicle], nodes: int
) -> LatenessAndGroups:
    records = np.zeros(len(kinds), LATENESS_VEHICLE)
    records["task_cost"] = [kind.task_cost for kind in kinds]
    stays, odometers = (build(instance, kinds, records, nodes) for build in (_stays, _odometers))
    has_lateness, has_rides = (uses(instance, each) for each in _PRICED)
    stops = _stops(instance, nodes)
    return LatenessAndGroups(stops, records, stays, odometers, has_lateness, has_rides, sys.maxsize)


def lateness_and_groups_among(
    whole: LatenessAndGroups, members: Ints, first_depot: int, longest_exact: int
) -> LatenessAndGroups:
    """For a workspace, which has all stops of each of its groups."""
    stops, customers = whole.stops[members], members[1:first_depot]
    by_row, alternatives = np.argsort(customers), stops["alternative"][1:first_depot]
    alternatives[:] = 1 + by_row[np.searchsorted(customers, alternatives, sorter=by_row)]
    return whole._replace(stops=stops, longest_exact=longest_exact)


def _stops(instance: Instance, nodes: int) -> Records:
    everything = np.zeros(nodes, LATENESS_STOP)
    everything["alternative"] = np.arange(nodes)
    everything["due"] = everything["max_ride"] = np.inf
    stops = everything[: len(instance.demands)]
    for group in set(instance.groups.values()):
        stops["alternative"][list(group)] = np.roll(group, -1)
    if instance.late_costs is not None:
        is_priced, stops["late_cost"] = instance.late_costs > 0, instance.late_costs
        stops["due"][is_priced] = instance.last_dues[is_priced] - opening_of(instance)
    for pickup, limit in instance.rides.items():
        stops["max_ride"][instance.partners[pickup]] = limit
    return everything


def _stays(instance: Instance, kinds: list[Vehicle], records: Records, nodes: int) -> Records:
    types = list(dict.fromkeys(kind.service_type for kind in kinds))
    records["stays_row"] = [types.index(kind.service_type) for kind in kinds]
    stays = np.zeros((len(types), nodes), STAY)
    for own, name in zip(stays[:, : len(instance.demands)], types, strict=True):
        own["least"] = instance.least_stays_of(name)
        own["setup"] = instance.stays_of(name).setup * instance.avoidable_setups
    return stays


def _odometers(instance: Instance, kinds: list[Vehicle], records: Records, nodes: int) -> Floats:
    """The profiles' matrices, stacked. One that several share is there once."""
    names = {id(own): n for n in instance.profiles if (own := instance.odometer(n)) is not None}
    squares, rows = np.zeros((len(names), nodes, nodes)), np.arange(len(instance.demands))
    for square, name in zip(squares, names.values(), strict=True):
        square[: len(rows), : len(rows)] = instance.limited_distances(rows[:, None], rows, name)
    records["odometer_limit"] = np.inf
    for record, kind in zip(records, kinds, strict=True):
        if (key := id(instance.odometer(kind.profile))) in names:
            record["odometer_row"] = nodes * list(names).index(key)
            record["odometer_limit"] = padded(kind.max_distance, 0.5)
    return squares.reshape(-1, nodes)
