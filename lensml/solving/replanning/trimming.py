"""Taking few stops off a route, so that its vehicle can drive the rest."""

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import drive_times
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.solutions.route_rules import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes


def trimmed(prepared: PreparedInstance, stops: list[int], vehicle: Vehicle) -> list[int]:
    """The stops and reloads that stay, in their order."""
    instance, allowed = (
        prepared.instance,
        prepared.network.allowed[prepared.vehicle_types[vehicle.canonical()]],
    )
    kept = _without(instance, stops, vehicle, {stop for stop in stops if not allowed[stop]})
    while kept:
        if (blocked := prepared.is_blocked(prepared.route_along(kept, vehicle))).any():
            place = min(int(blocked.argmax()), len(kept) - 1)
        elif not any(route_faults(times := RouteTimes(instance, kept, vehicle))):
            break
        else:
            place = (
                _worst_request(instance, kept, vehicle)
                if prepared.trips_and_breaks
                else _culprit(instance, times)
            )
        kept = _without_place(instance, kept, vehicle, place)
    return kept


def _without(instance: Instance, stops: list[int], vehicle: Vehicle, gone: set[int]) -> list[int]:
    """And without the other stops of their shipments, and the reloads before empty trips."""
    gone = gone | {instance.partners[stop] for stop in gone & instance.partners.keys()}
    kept, at_depot = [], not vehicle.is_loaded
    for stop in stops:
        if stop not in gone and not (at_depot and stop < instance.depots):
            kept.append(stop)
            at_depot = stop < instance.depots
    return kept[:-1] if at_depot else kept


def _without_place(instance: Instance, stops: list[int], vehicle: Vehicle, place: int) -> list[int]:
    gone = {stops[place]} if stops[place] >= instance.depots else set()
    return _without(instance, stops[:place] + stops[place + 1 :], vehicle, gone)


def _worst_request(instance: Instance, stops: list[int], vehicle: Vehicle) -> int:
    """By trying the route without each: for rules whose culprit cannot be read off."""

    def what_is_left(place: int) -> tuple[float, ...]:
        if not (rest := _without_place(instance, stops, vehicle, place)):
            return (0.5,)  # worse than a route without faults
        times = RouteTimes(instance, rest, vehicle)
        overload = np.maximum(times.loads - vehicle.capacity, 0).sum()
        return len(list(route_faults(times))), -len(rest), overload, sum(times.drives)

    return min(range(len(stops)), key=what_is_left)


def _culprit(instance: Instance, times: RouteTimes) -> int:
    """The place of the stop whose removal does most against the route's first fault."""
    vehicle, rows = times.vehicle, np.array(times.rows)
    arrivals, demands = (
        np.array(times.itinerary.arrivals(times.earliest_departure)),
        instance.loads[rows[1:-1]],
    )
    delays = arrivals - deadlines(np.array(times.itinerary.due), times.opening)
    if (delays > 0).any():
        late = int(np.argmax(delays > 0))
        gains = _time_gained(instance, times, arrivals, late)
        is_end = late == len(demands)
        return int(gains.argmax()) if is_end or (late and gains.max() >= delays[late]) else late
    excess = demands.sum(axis=0) - padded(np.array(vehicle.capacity))
    if (excess > 0).any():
        loads = demands[:, kind := np.argmax(excess > 0)]
        # The lightest that is enough, since that is the easiest to place elsewhere.
        enough = np.flatnonzero(loads >= excess[kind])
        return int(enough[loads[enough].argmin()] if len(enough) else loads.argmax())
    too_far = sum(times.legs) > vehicle.max_distance
    skipping = _shortcuts(rows, vehicle)
    if too_far:
        legs, shortcuts = np.array(times.legs), instance.distances(*skipping, vehicle.profile)
    else:
        legs, shortcuts = np.array(times.drives), drive_times(instance, vehicle, *skipping)
    longest = int(np.argmax(legs[:-1] + legs[1:] - shortcuts))
    if too_far or sum(times.drives) > vehicle.max_driving or len(rows) == 3:
        return longest
    # A route also lasts too long if its first and last windows lie far apart.
    stops = times.rows[1:-1]
    return min(
        (longest, 0, len(stops) - 1),
        key=lambda place: RouteTimes(
            instance, stops[:place] + stops[place + 1 :], vehicle
        ).duration(),
    )


def _shortcuts(rows: np.ndarray, vehicle: Vehicle) -> tuple[np.ndarray, np.ndarray]:
    """For each stop, the arc that skips it. At an open end there is nothing to drive."""
    origins, destinations = rows[:-2].copy(), rows[2:].copy()
    if vehicle.start is None:
        origins[0] = destinations[0]
    if vehicle.end is None:
        destinations[-1] = origins[-1]
    return origins, destinations


def _time_gained(instance: Instance, times: RouteTimes, arrivals: Floats, late: int) -> Floats:
    """How much sooner the stop at `late` is reached without each of the stops before it."""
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
