"""A stretch of a route as one stop, entered at its first customer and left at its last."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Ints
from lensml.base.compiled import inline
from lensml.base.lanes import smaller
from lensml.vrptw.model.constraints import Constraint, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.prepared.lateness_and_groups import needs_lateness_or_groups
from lensml.vrptw.prepared.network import Network, leg_of
from lensml.vrptw.prepared.segments import merge_on_time, times_at


class Fold(NamedTuple):
    """Its window, and the time from the start of its service to the end, driving included."""

    ready: float
    due: float
    stay: float
    distance: float
    driving: float


@inline
def fold_of(network: Network, stretch: Ints, kind: int) -> Fold:
    times, distance, driving = times_at(network.nodes[stretch[0]]), 0.0, 0.0
    for place in range(1, len(stretch)):
        leg, drive = leg_of(
            network, network.vehicle_types[kind], stretch[place - 1], stretch[place]
        )
        times = merge_on_time(times, drive, times_at(network.nodes[stretch[place]]))
        distance, driving = distance + leg, driving + drive
    # Waiting that no later arrival can avoid counts as part of the stay.
    ready = smaller(times.earliest_end - times.busy, times.latest_start)
    return Fold(ready, times.latest_start, times.earliest_end - ready, distance, driving)


def inner_legs_count(instance: Instance) -> bool:
    """Whether a fold's own length matters: for a limit, or since vehicles pay unlike rates."""
    rates = {(each.distance_cost, each.driving_cost) for each in instance.vehicle_types}
    return len(rates) > 1 or uses(instance, Constraint.MAX_DISTANCE, Constraint.MAX_DRIVING)


def foldable(instance: Instance) -> Flags:
    """The rows that a fold can stand for."""
    rows = instance.required & ~instance.pickup_loads.any(axis=1)
    rows[[*instance.partners, *(instance.further_windows or ())]] = False
    if instance.setup_times is not None:  # a setup is spared after a stop at the same place
        rows &= np.bincount(instance.places)[instance.places] == 1
    # A break or a reload may lie on any arc, and an open route has no leg to carry a fold's length.
    is_open = any(each.end is None for each in instance.vehicle_types)
    none = uses(instance, Constraint.BREAKS, Constraint.RELOADS, Constraint.RELEASE_TIMES)
    none |= uses(instance, Constraint.UNDER_WAY, Constraint.MAX_LATE, Constraint.MAX_STOPS)
    none |= needs_lateness_or_groups(instance)
    return rows & (not none and not (is_open and inner_legs_count(instance)))
