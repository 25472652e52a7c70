"""Reads one vehicle's route as the plan states it, and adds the legs between its stays.

A plan may come from a spreadsheet, so it may lack its depots, its times or its distances. This
module fills in what `driving` and `stated_times` need.

Invariants:
    - `Planned.stays` begins with a start, and has at least one further stop before its end. It
      has an end only if the vehicle has an end depot.
    - `lengths` and `drives` have an entry for each stay, which is 0 for the start and for breaks.
    - A leg between two of the instance's rows comes from the instance, never from the plan.

The method is our own.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import isnan

import numpy as np

from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import drive_times, vehicle_timing
from lensml.vrptw.model.servability import name_of
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.solutions.route_times import RouteTimes
from lensml.vrptw.solutions.timetable import Stay, stay_at, tour_of

# A schedule has distances to the hundredth, so a difference of two is this far off at most.
_DISTANCE_TOLERANCE = 0.0101


@dataclass(frozen=True)
class Planned:
    """One vehicle's planned route.

    Attributes:
        vehicle: The vehicle that drives the route.
        stays: The stated stays, beginning with a start.
        lengths: For each stay, the distance from the previous stop. A break has no leg, since it
            lies on the leg to the next stop. A leg to or from a deleted stop is the stated one.
        drives: Like `lengths`, for the driving time.
        guessed: The positions of the stays whose leg begins or ends at a deleted stop, and for
            which the plan does not tell the distance or the time.
        is_rearranged: Whether the stated distances differ from the instance's. That shows that
            somebody has moved the plan's rows, so their times and loads are out of date too.
    """

    vehicle: Vehicle
    stays: list[Stay]
    lengths: list[float]
    drives: list[float]
    guessed: set[int]
    is_rearranged: bool


def time_tolerance(instance: Instance) -> float:
    """Return how far a difference of two times in a schedule may be off, due to rounding."""
    second = 1 / UNIT_SECONDS[instance.time_unit] if instance.time_unit else 0.0
    return 1.01 * max(second, 0.01 * (instance.time_origin is None))


def is_at_depot(instance: Instance, stay: Stay) -> bool:
    """Whether the vehicle has come back to a depot. A route's start does not count."""
    is_via = stay.stop_type == "via" and stay.row is not None and stay.row < instance.depots
    return is_via or stay.stop_type in ("reload", "end")


def planned_route(instance: Instance, vehicle: Vehicle, stated: list[Stay]) -> Planned | None:
    """Return the route with its start, its end and its legs, or None if it has no stops.

    A route without any stated times gets those of its best departure.
    """
    if not any(stay.is_timed for stay in stated):
        stated = _with_computed_times(instance, vehicle, stated)
    inner = [
        _with_current_details(instance, stay)
        for stay in stated
        if stay.stop_type not in ("start", "end") and (stay.is_timed or stay.row is not None)
    ]
    if not (stops := [stay for stay in inner if stay.stop_type != "break"]):
        return None
    first_stop = at_time(stops[0], inner[0].arrival)._replace(stop_type="start")
    stays = [_terminal(instance, vehicle.start, stated[0], first_stop), *inner]
    if vehicle.end is not None:
        stays.append(_terminal(instance, vehicle.end, stated[-1], Stay("", stop_type="end")))
    planned = _with_legs(instance, vehicle, stays)
    if not stays[0].is_timed:
        # Work the departure out backwards from the first stated arrival.
        first_timed = next(position for position, stay in enumerate(stays) if stay.is_timed)
        served = [
            s.row for s in stays[1:first_timed] if s.stop_type == "customer" and s.row is not None
        ]
        service = instance.stays_of(vehicle.service_type).service
        time_needed = sum(planned.drives[: first_timed + 1]) + float(service[served].sum())
        stays[0] = at_time(stays[0], stays[first_timed].arrival - time_needed)
    # The vehicle's day begins when its loading does.
    begins = sets_out(instance, vehicle, stays[0])
    stays[0] = stays[0]._replace(arrival=begins, start=begins)
    return planned


def sets_out(instance: Instance, vehicle: Vehicle, stay: Stay) -> float:
    """Return when the vehicle leaves a stay or, at a depot, begins to load for its next trip."""
    if stay.stop_type == "reload" and stay.row is not None:
        return stay.departure - float(instance.stays_of(vehicle.service_type).service[stay.row])
    return stay.departure - instance.loading_time(vehicle) * (stay.stop_type == "start")


def at_time(stay: Stay, time: float) -> Stay:
    """Return the stay with its arrival, its start and its departure all at `time`."""
    return stay._replace(arrival=time, start=time, departure=time)


def _with_current_details(instance: Instance, stay: Stay) -> Stay:
    """Return the stay with the name, the id and the coordinates that its row has today."""
    if stay.row is None or stay.stop_type == "break":
        return stay
    name, order_id = name_of(instance, stay.row), instance.ids and instance.ids[stay.row]
    point = instance.points and instance.points[stay.row]
    if stay.name == name and stay.id == order_id and stay.point == point:
        return stay
    return stay._replace(name=name, id=order_id or None, point=point or None)


def _with_computed_times(instance: Instance, vehicle: Vehicle, stated: list[Stay]) -> list[Stay]:
    """Return the stays of a route that leaves at its best time. Deleted stops are left out."""
    rows = [s.row for s in stated if s.stop_type in ("customer", "reload") and s.row is not None]
    if all(row < instance.depots for row in rows):
        return []
    stays = tour_of(RouteTimes(instance, rows, vehicle), 0).stays
    return [stay._replace(row=None) if stay.stop_type == "break" else stay for stay in stays]


def _terminal(instance: Instance, depot: int | None, stated: Stay, fallback: Stay) -> Stay:
    """Return the stay at the route's start or end, with the stated figures if there are any.

    `fallback` has the stop type that is wanted. At an open start, where `depot` is None, it is a
    copy of the first stop, and stands in for the depot.
    """
    if depot is None:
        return fallback._replace(load=None, distance=0.0, driving=0.0)
    at_depot = stay_at(instance, depot, fallback.stop_type)
    if stated.stop_type == fallback.stop_type:
        return stated._replace(name=at_depot.name, row=depot, id=at_depot.id, point=at_depot.point)
    return (
        at_depot._replace(distance=0.0, driving=0.0) if at_depot.stop_type == "start" else at_depot
    )


def _with_legs(instance: Instance, vehicle: Vehicle, stays: list[Stay]) -> Planned:
    stop_positions = [position for position, stay in enumerate(stays) if stay.stop_type != "break"]
    known_positions = [position for position in stop_positions if stays[position].row is not None]
    rows = np.array([stays[position].row for position in known_positions], int)
    direct = zip(
        instance.distances(rows[:-1], rows[1:], vehicle.profile).tolist(),
        drive_times(instance, vehicle, rows[:-1], rows[1:]).tolist(),
        strict=True,
    )
    # By position, the distance and the time from the previous stop that is not deleted.
    direct_legs = dict(zip(known_positions[1:], direct, strict=True))
    lengths, drives, guessed = [0.0] * len(stays), [0.0] * len(stays), set()
    is_rearranged = False
    for previous, position in pairwise(stop_positions):
        last, stay = stays[previous], stays[position]
        stated_length = stay.distance - last.distance
        if last.row is not None and stay.row is not None:
            lengths[position], drives[position] = direct_legs[position]
            is_rearranged |= abs(stated_length - lengths[position]) > _DISTANCE_TOLERANCE
        elif vehicle.start is not None or previous:  # an open start has no first leg
            break_time = sum(each.departure - each.start for each in stays[previous + 1 : position])
            drive = _stated_drive(instance, vehicle, last, stay, break_time)
            direct_length, direct_drive = direct_legs.get(position, (0.0, 0.0))
            # A figure that the plan lacks is NaN, so it fails these comparisons.
            guessed |= {position} if not (stated_length >= 0 and drive >= 0) else set()
            lengths[position] = stated_length if stated_length >= 0 else direct_length
            drives[position] = drive if drive >= 0 else direct_drive
    return Planned(vehicle, stays, lengths, drives, guessed, is_rearranged)


def _stated_drive(
    instance: Instance, vehicle: Vehicle, last: Stay, stay: Stay, break_time: float
) -> float:
    """Return the plan's driving time from `last` to `stay`, or NaN if the plan does not tell it.

    The stated clock times give it most precisely, but a planner may have edited one of them. So
    they are used unless the stated driving time, or else the distance, contradicts them.
    """
    by_times = stay.arrival - last.departure - break_time
    durations, pace = vehicle_timing(instance, vehicle)
    drive, error = stay.driving - last.driving, _DISTANCE_TOLERANCE
    if isnan(drive) and durations is None:
        drive, error = (stay.distance - last.distance) * pace, error * pace
    is_edited = by_times < 0 or abs(by_times - drive) > error + time_tolerance(instance)
    return drive if is_edited or isnan(by_times) else by_times
