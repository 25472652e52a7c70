"""Taking few stops off a route, so that its vehicle can drive the rest."""

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.solutions.checker import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes


def trimmed(prepared: PreparedInstance, stops: list[int], vehicle: Vehicle) -> list[int]:
    """The stops that stay, in their order."""
    instance = prepared.instance
    kept = [stop for stop in stops if vehicle.customers is None or stop in vehicle.customers]
    while kept:
        if (place := _blocked_stop(prepared, kept, vehicle)) is None:
            if not any(route_faults(instance, times := RouteTimes(instance, kept, vehicle))):
                break
            place = _culprit(instance, times)
        del kept[place]
    return kept


def _blocked_stop(prepared: PreparedInstance, stops: list[int], vehicle: Vehicle) -> int | None:
    """The place of a stop on an arc that is forbidden, or marked as missing."""
    if (network := prepared.network).blocked == np.inf:
        return None
    kind = network.kinds[prepared.kinds[vehicle.kind()]]
    nodes = np.array([kind["start"], *stops, kind["end"]])
    blocked = network.matrix[kind["distance_row"] + nodes[:-1], nodes[1:]] >= network.blocked
    return min(int(blocked.argmax()), len(stops) - 1) if blocked.any() else None


def _culprit(instance: Instance, times: RouteTimes) -> int:
    """The place of the stop whose removal does most against the route's first fault."""
    vehicle, rows = times.vehicle, np.array(times.rows)
    arrivals = np.array(times.arrivals(times.earliest_departure))
    delays = arrivals - deadlines(np.array(times.due), times.opening)
    if (delays > 0).any():
        late = int(np.argmax(delays > 0))
        gains = _time_gained(instance, times, arrivals, late)
        is_end = late == len(times.loads)
        return int(gains.argmax()) if is_end or (late and gains.max() >= delays[late]) else late
    excess = times.loads.sum(axis=0) - padded(np.array(vehicle.capacity))
    if (excess > 0).any():
        loads = times.loads[:, kind := np.argmax(excess > 0)]
        # The lightest that is enough, since that is the easiest to place elsewhere.
        enough = np.flatnonzero(loads >= excess[kind])
        return int(enough[loads[enough].argmin()] if len(enough) else loads.argmax())
    too_far = sum(times.legs) > vehicle.max_distance
    measure = instance.distances if too_far else instance.travel_times
    legs = np.array(times.legs if too_far else times.drives)
    longest = int(np.argmax(legs[:-1] + legs[1:] - measure(*_shortcuts(rows, vehicle))))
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


def _shortcuts(rows: np.ndarray, vehicle: Vehicle) -> tuple[np.ndarray, np.ndarray, str | None]:
    """For each stop, the arc that skips it. At an open end there is nothing to drive."""
    origins, destinations = rows[:-2].copy(), rows[2:].copy()
    if vehicle.start is None:
        origins[0] = destinations[0]
    if vehicle.end is None:
        destinations[-1] = origins[-1]
    return origins, destinations, vehicle.profile


def _time_gained(instance: Instance, times: RouteTimes, arrivals: Floats, late: int) -> Floats:
    """How much sooner the stop at `late` is reached without each of the stops before it."""
    departures = np.append(
        times.earliest_departure, np.maximum(arrivals, times.ready) + times.service
    )
    shortcuts = instance.travel_times(*_shortcuts(np.array(times.rows), times.vehicle))
    at_next = arrivals[1 : late + 1] - departures[:late] - shortcuts[:late]
    # A stop in between passes on no more than the time by which it is reached after it opens.
    passed_on = np.maximum(arrivals - times.ready, 0)[1:late]
    return np.minimum(at_next, np.minimum.accumulate(np.append(passed_on, np.inf)[::-1])[::-1])
