"""Folds: a stretch of consecutive customers that a repair sees as one stop.

A fold is entered at its first customer and left at its last.

Invariants:
- `fold_of` assumes that the stretch can be served on time, and does not test that.
- A fold's window is never empty: `ready <= due`.
- A fold's times and distance hold for the vehicle type that they were computed for.

Source: the times are a merged `DurationSegment` (Vidal et al., 2013). Treating that segment as a
stop is our own.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Ints
from lensml.base.compiled import inline
from lensml.base.lanes import smaller
from lensml.vrptw.model.constraints import Constraint, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.prepared.lateness_and_groups import needs_lateness_or_groups
from lensml.vrptw.prepared.network import Network, leg_of
from lensml.vrptw.prepared.segments import merge_on_time, stop_segment


class Fold(NamedTuple):
    """A stretch of customers, described as one stop.

    - ready: the earliest useful start of service at the first customer.
    - due: the latest start there that keeps all of the customers on time.
    - stay: the time from that start to the end of the last service, including the driving.
    - distance: the length of the legs inside the fold.
    - driving: the travel time of those legs.
    """

    ready: float
    due: float
    stay: float
    distance: float
    driving: float


@inline
def fold_of(network: Network, stretch: Ints, vehicle_type: int) -> Fold:
    times, distance, driving = stop_segment(network.nodes[stretch[0]]), 0.0, 0.0
    for position in range(1, len(stretch)):
        leg, drive = leg_of(
            network, network.vehicle_types[vehicle_type], stretch[position - 1], stretch[position]
        )
        times = merge_on_time(times, drive, stop_segment(network.nodes[stretch[position]]))
        distance, driving = distance + leg, driving + drive
    # Waiting that no later arrival can avoid counts as part of the stay.
    ready = smaller(times.earliest_end - times.busy, times.latest_start)
    return Fold(ready, times.latest_start, times.earliest_end - ready, distance, driving)


def inner_legs_count(instance: Instance) -> bool:
    """Whether the legs inside a fold can affect a repair.

    They can if distance or driving time is limited, or if vehicle types pay different rates.
    """
    rates = {(vehicle.distance_cost, vehicle.driving_cost) for vehicle in instance.vehicle_types}
    return len(rates) > 1 or uses(instance, Constraint.MAX_DISTANCE, Constraint.MAX_DRIVING)


def foldable(instance: Instance) -> Flags:
    """Return a flag for each row: whether a fold can stand for that row."""
    is_foldable = instance.required & ~instance.pickup_loads.any(axis=1)
    is_foldable[[*instance.partners, *(instance.further_windows or ())]] = False
    if instance.setup_times is not None:  # the setup depends on the stop before
        is_foldable &= np.bincount(instance.places)[instance.places] == 1
    # A fold's length is added to the leg that leaves it, and an open route has no last leg.
    has_open_end = any(vehicle.end is None for vehicle in instance.vehicle_types)
    # A break or a reload may lie on any leg, and so also inside a fold.
    bars_folds = uses(instance, Constraint.BREAKS, Constraint.RELOADS, Constraint.RELEASE_TIMES)
    bars_folds |= uses(instance, Constraint.UNDER_WAY, Constraint.MAX_LATE, Constraint.MAX_STOPS)
    bars_folds |= needs_lateness_or_groups(instance)
    return is_foldable & (not bars_folds and not (has_open_end and inner_legs_count(instance)))
