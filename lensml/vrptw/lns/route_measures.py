"""A route's cost in whole ticks, so that rounding noise is never a gain, and its highest load."""

import numpy as np

from lensml.base.arrays import Ints
from lensml.base.compiled import kernel
from lensml.vrptw.native.whole_route import walked
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.network import Network, leg_of
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.segments import (
    cost_of_duration,
    duration_of,
    merge_on_time,
    times_at,
    times_from,
    times_until,
)
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks


def route_ticks(prepared: PreparedInstance, route: Route, ticks_per_unit: float) -> int:
    network, trips_and_breaks, duration, extra = (
        prepared.network,
        prepared.trips_and_breaks,
        np.inf,
        0.0,
    )
    if trips_and_breaks and (trips_and_breaks.lateness_and_groups or prepared.tracks_duration):
        kind = network.vehicle_types[route.vehicle_type]
        if (
            kind["duration_cost"]
            or kind["overtime_cost"]
            or (trips_and_breaks.lateness_and_groups and not trips_and_breaks.is_exact)
        ):
            duration, extra = walked(network, trips_and_breaks, route)
    ticks = _ticks(network, route.rows, route.vehicle_type, duration, ticks_per_unit)
    return int(ticks) + round(extra * ticks_per_unit)


@kernel
def _ticks(
    network: Network, rows: Ints, number: int, duration: float, ticks_per_unit: float
) -> float:
    """In a float, so that a huge leg cannot overflow it. An infinite `duration` is worked out."""
    kind = network.vehicle_types[number]
    ticks, previous, head = np.rint(kind.fixed_cost * ticks_per_unit), kind.start, times_from(kind)
    for position in range(len(rows) + 1):
        following = rows[position] if position < len(rows) else kind.end
        distance, time = leg_of(network, kind, previous, following)
        ticks += np.rint(
            (kind.distance_cost * distance + kind.driving_cost * time) * ticks_per_unit
        )
        stop = times_at(network.nodes[following]) if position < len(rows) else times_until(kind)
        head, previous = merge_on_time(head, time, stop), following
    duration = duration if duration < np.inf else duration_of(head)
    return ticks + np.rint(cost_of_duration(kind, duration) * ticks_per_unit)


def peak_load(trips_and_breaks: TripsAndBreaks, route: Route) -> float:
    stops, peak = trips_and_breaks.stops[route.rows], 0.0
    carried = trips_and_breaks.vehicle_types["carried"][route.vehicle_type, 0]
    trips = [stops]
    if route.with_depots is not None:
        trips = np.split(stops, np.flatnonzero(stops["goods"] == IS_DEPOT))
    for trip in trips:
        rise = np.cumsum(trip["change"]).max(initial=0)
        peak, carried = max(peak, carried + trip["on_departure"].sum() + rise), 0.0
    return peak
