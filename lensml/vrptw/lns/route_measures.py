"""A route's cost in whole ticks, so that rounding noise is never a gain, and its peak load."""

import numpy as np

from lensml.base.arrays import Ints
from lensml.base.compiled import kernel
from lensml.vrptw.native.whole_route import evaluate_route
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.network import Network, leg_of
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.segments import (
    cost_of_duration,
    duration_of,
    end_segment,
    merge_on_time,
    start_segment,
    stop_segment,
)
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks


def route_ticks(prepared: PreparedInstance, route: Route, ticks_per_unit: float) -> int:
    """Return a route's cost in ticks, without the penalty on routes or any credit for prizes."""
    network, trips_and_breaks = prepared.network, prepared.trips_and_breaks
    duration, extra_cost = np.inf, 0.0  # the extra cost is for lateness and task time
    if trips_and_breaks and (trips_and_breaks.lateness_and_groups or prepared.tracks_duration):
        vehicle = network.vehicle_types[route.vehicle_type]
        if (
            vehicle["duration_cost"]
            or vehicle["overtime_cost"]
            or (trips_and_breaks.lateness_and_groups and not trips_and_breaks.is_exact)
        ):
            duration, extra_cost = evaluate_route(network, trips_and_breaks, route)
    ticks = _ticks(network, route.rows, route.vehicle_type, duration, ticks_per_unit)
    return int(ticks) + round(extra_cost * ticks_per_unit)


@kernel
def _ticks(
    network: Network, rows: Ints, vehicle_type: int, duration: float, ticks_per_unit: float
) -> float:
    """Return a route's fixed, driving and duration costs, each term rounded to whole ticks.

    The sum is a float, so that a huge leg cannot overflow it. If `duration` is infinite, the
    duration is computed here from the time windows.
    """
    vehicle = network.vehicle_types[vehicle_type]
    ticks = np.rint(vehicle.fixed_cost * ticks_per_unit)
    previous, prefix = vehicle.start, start_segment(vehicle)
    for position in range(len(rows) + 1):
        following = rows[position] if position < len(rows) else vehicle.end
        distance, time = leg_of(network, vehicle, previous, following)
        ticks += np.rint(
            (vehicle.distance_cost * distance + vehicle.driving_cost * time) * ticks_per_unit
        )
        stop = (
            stop_segment(network.nodes[following]) if position < len(rows) else end_segment(vehicle)
        )
        prefix, previous = merge_on_time(prefix, time, stop), following
    duration = duration if duration < np.inf else duration_of(prefix)
    return ticks + np.rint(cost_of_duration(vehicle, duration) * ticks_per_unit)


def peak_load(trips_and_breaks: TripsAndBreaks, route: Route) -> float:
    """Return the highest load on any of the route's trips, in the scarcest load dimension."""
    stops, peak = trips_and_breaks.stops[route.rows], 0.0
    carried = trips_and_breaks.vehicle_types["carried"][route.vehicle_type, 0]
    trips = [stops]
    if route.with_depots is not None:
        trips = np.split(stops, np.flatnonzero(stops["goods"] == IS_DEPOT))
    for trip in trips:
        rise = np.cumsum(trip["change"]).max(initial=0)
        peak = max(peak, carried + trip["on_departure"].sum() + rise)
        carried = 0.0  # only the first trip begins with goods that were already on board
    return peak
