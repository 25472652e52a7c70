"""Taking few stops off a route, so that its vehicle can drive the rest."""

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import drive_times
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.solutions.route_constraints import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes


def trimmed(prepared: PreparedInstance, stops: list[int], vehicle: Vehicle) -> list[int]:
    """Return the stops and reloads that can stay on the route, in their order."""
    instance = prepared.instance
    allowed = prepared.network.allowed[prepared.vehicle_types[vehicle.canonical()]]
    kept = _without(instance, stops, vehicle, {stop for stop in stops if not allowed[stop]})
    while kept:
        if (blocked := prepared.is_blocked(prepared.route_along(kept, vehicle))).any():
            position = min(int(blocked.argmax()), len(kept) - 1)
        elif not any(route_faults(times := RouteTimes(instance, kept, vehicle))):
            break
        else:
            position = (
                _culprit_by_trial(instance, kept, vehicle)
                if prepared.trips_and_breaks
                else _culprit(instance, times)
            )
        kept = _without_position(instance, kept, vehicle, position)
    return kept


def _without(
    instance: Instance, stops: list[int], vehicle: Vehicle, removed: set[int]
) -> list[int]:
    """Return the route without these stops, their shipments' other stops, and needless reloads."""
    removed = removed | {instance.partners[stop] for stop in removed & instance.partners.keys()}
    kept, at_depot = [], not vehicle.is_loaded
    for stop in stops:
        if stop not in removed and not (at_depot and stop < instance.depots):
            kept.append(stop)
            at_depot = stop < instance.depots
    return kept[:-1] if at_depot else kept


def _without_position(
    instance: Instance, stops: list[int], vehicle: Vehicle, position: int
) -> list[int]:
    removed = {stops[position]} if stops[position] >= instance.depots else set()
    return _without(instance, stops[:position] + stops[position + 1 :], vehicle, removed)


def _culprit_by_trial(instance: Instance, stops: list[int], vehicle: Vehicle) -> int:
    """Return the position of the stop to remove, by trying the route without each.

    With trips or breaks, the stop at fault cannot be read off the route's times and loads.
    """

    def rank_without(position: int) -> tuple[float, ...]:
        if not (remaining := _without_position(instance, stops, vehicle, position)):
            return (0.5,)  # worse than a route without faults, and better than one with any
        times = RouteTimes(instance, remaining, vehicle)
        overload = np.maximum(times.loads - vehicle.capacity, 0).sum()
        return len(list(route_faults(times))), -len(remaining), overload, sum(times.drives)

    return min(range(len(stops)), key=rank_without)


def _culprit(instance: Instance, times: RouteTimes) -> int:
    """Return the position of the stop whose removal does most against the route's first fault."""
    vehicle, rows = times.vehicle, np.array(times.rows)
    arrivals = np.array(times.itinerary.arrivals(times.earliest_departure))
    demands = instance.loads[rows[1:-1]]
    delays = arrivals - deadlines(np.array(times.itinerary.due), times.opening)
    if (delays > 0).any():
        late = int(np.argmax(delays > 0))
        gains = _time_gained(instance, times, arrivals, late)
        is_end = late == len(demands)
        # Remove an earlier stop if that is enough, or if it is the route's end that is late.
        return int(gains.argmax()) if is_end or (late and gains.max() >= delays[late]) else late
    excess = demands.sum(axis=0) - padded(np.array(vehicle.capacity))
    if (excess > 0).any():
        dimension = np.argmax(excess > 0)
        loads = demands[:, dimension]
        # Take the lightest stop that removes the excess. It is the easiest to place elsewhere.
        enough = np.flatnonzero(loads >= excess[dimension])
        return int(enough[loads[enough].argmin()] if len(enough) else loads.argmax())
    too_far = sum(times.legs) > vehicle.max_distance
    skipping = _shortcuts(rows, vehicle)
    if too_far:
        legs, shortcuts = np.array(times.legs), instance.distances(*skipping, vehicle.profile)
    else:
        legs, shortcuts = np.array(times.drives), drive_times(instance, vehicle, *skipping)
    largest_detour = int(np.argmax(legs[:-1] + legs[1:] - shortcuts))
    if too_far or sum(times.drives) > vehicle.max_driving or len(rows) == 3:
        return largest_detour
    # A route also lasts too long if its first and last windows lie far apart.
    stops = times.rows[1:-1]
    return min(
        (largest_detour, 0, len(stops) - 1),
        key=lambda position: RouteTimes(
            instance, stops[:position] + stops[position + 1 :], vehicle
        ).duration(),
    )


def _shortcuts(rows: np.ndarray, vehicle: Vehicle) -> tuple[np.ndarray, np.ndarray]:
    """Return the origins and the destinations of the arcs that skip each stop.

    At an open end there is nothing to drive, so the arc there goes from a row to itself.
    """
    origins, destinations = rows[:-2].copy(), rows[2:].copy()
    if vehicle.start is None:
        origins[0] = destinations[0]
    if vehicle.end is None:
        destinations[-1] = origins[-1]
    return origins, destinations


def _time_gained(instance: Instance, times: RouteTimes, arrivals: Floats, late: int) -> Floats:
    """Return how much sooner the stop at position `late` is reached without each earlier stop."""
    departures = np.append(
        times.earliest_departure,
        np.maximum(arrivals, times.itinerary.ready) + times.itinerary.stays,
    )
    skipping = _shortcuts(np.array(times.rows), times.vehicle)
    shortcuts = drive_times(instance, times.vehicle, *skipping)
    at_next = arrivals[1 : late + 1] - departures[:late] - shortcuts[:late]
    # A stop in between passes on no more than the time by which it is reached after it opens.
    passed_on = np.maximum(arrivals - times.itinerary.ready, 0)[1:late]
    return np.minimum(at_next, np.minimum.accumulate(np.append(passed_on, np.inf)[::-1])[::-1])
