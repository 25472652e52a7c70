"""One vehicle's route as a plan states it, with the legs between its stays."""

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
_ROUNDED = 0.0101


@dataclass(frozen=True)
class Planned:
    """The stays begin with a start. A break has no leg: it lies on that of the next stop.

    A leg to or from a stop that is not in the instance is the plan's own. Where the plan does not
    tell its length or its time, it is `guessed`. A plan `is_rearranged` if its distances show that
    its rows were moved, so that their other cells are out of date.
    """

    vehicle: Vehicle
    stays: list[Stay]
    lengths: list[float]
    drives: list[float]
    guessed: set[int]
    is_rearranged: bool


def slack_of(instance: Instance) -> float:
    """By how much the rounding of a schedule's times may change the time between two."""
    second = 1 / UNIT_SECONDS[instance.time_unit] if instance.time_unit else 0.0
    return 1.01 * max(second, 0.01 * (instance.time_origin is None))


def is_at_depot(instance: Instance, stay: Stay) -> bool:
    is_via = stay.stop_type == "via" and stay.row is not None and stay.row < instance.depots
    return is_via or stay.stop_type in ("reload", "end")


def planned_route(instance: Instance, vehicle: Vehicle, stated: list[Stay]) -> Planned | None:
    """None if it goes nowhere. A route without any times gets those of its best departure."""
    if not any(stay.is_timed for stay in stated):
        stated = _timed_by_us(instance, vehicle, stated)
    inner = [
        _as_in(instance, stay)
        for stay in stated
        if stay.stop_type not in ("start", "end") and (stay.is_timed or stay.row is not None)
    ]
    if not (stops := [stay for stay in inner if stay.stop_type != "break"]):
        return None
    first_stop = at_time(stops[0], inner[0].arrival)._replace(stop_type="start")
    stays = [_terminal(instance, vehicle.start, stated[0], first_stop), *inner]
    if vehicle.end is not None:
        stays.append(_terminal(instance, vehicle.end, stated[-1], Stay("", stop_type="end")))
    plan = _with_legs(instance, vehicle, stays)
    if not stays[0].is_timed:
        first = next(place for place, stay in enumerate(stays) if stay.is_timed)
        served = [s.row for s in stays[1:first] if s.stop_type == "customer" and s.row is not None]
        service = instance.stays_of(vehicle.service_type).service
        before = sum(plan.drives[: first + 1]) + float(service[served].sum())
        stays[0] = at_time(stays[0], stays[first].arrival - before)
    begins = sets_out(instance, vehicle, stays[0])
    stays[0] = stays[0]._replace(arrival=begins, start=begins)
    return plan


def sets_out(instance: Instance, vehicle: Vehicle, stay: Stay) -> float:
    """When the vehicle leaves a stay, or begins to load there for its next trip."""
    if stay.stop_type == "reload" and stay.row is not None:
        return stay.departure - float(instance.stays_of(vehicle.service_type).service[stay.row])
    return stay.departure - instance.loading_time(vehicle) * (stay.stop_type == "start")


def at_time(stay: Stay, time: float) -> Stay:
    return stay._replace(arrival=time, start=time, departure=time)


def _as_in(instance: Instance, stay: Stay) -> Stay:
    """With today's name and place."""
    if stay.row is None or stay.stop_type == "break":
        return stay
    name, own_id = name_of(instance, stay.row), instance.ids and instance.ids[stay.row]
    point = instance.points and instance.points[stay.row]
    if stay.name == name and stay.id == own_id and stay.point == point:
        return stay
    return stay._replace(name=name, id=own_id or None, point=point or None)


def _timed_by_us(instance: Instance, vehicle: Vehicle, stated: list[Stay]) -> list[Stay]:
    rows = [s.row for s in stated if s.stop_type in ("customer", "reload") and s.row is not None]
    if all(row < instance.depots for row in rows):
        return []
    stays = tour_of(RouteTimes(instance, rows, vehicle), 0).stays
    return [stay._replace(row=None) if stay.stop_type == "break" else stay for stay in stays]


def _terminal(instance: Instance, depot: int | None, stated: Stay, otherwise: Stay) -> Stay:
    """The start or the end. At an open start, the first stop stands in."""
    if depot is None:
        return otherwise._replace(load=None, distance=0.0, driving=0.0)
    own = stay_at(instance, depot, otherwise.stop_type)
    if stated.stop_type == otherwise.stop_type:
        return stated._replace(name=own.name, row=depot, id=own.id, point=own.point)
    return own._replace(distance=0.0, driving=0.0) if own.stop_type == "start" else own


def _with_legs(instance: Instance, vehicle: Vehicle, stays: list[Stay]) -> Planned:
    places = [place for place, stay in enumerate(stays) if stay.stop_type != "break"]
    known = [place for place in places if stays[place].row is not None]
    rows = np.array([stays[place].row for place in known], int)
    direct = zip(
        instance.distances(rows[:-1], rows[1:], vehicle.profile).tolist(),
        drive_times(instance, vehicle, rows[:-1], rows[1:]).tolist(),
        strict=True,
    )
    from_known = dict(zip(known[1:], direct, strict=True))
    lengths, drives, guessed = [0.0] * len(stays), [0.0] * len(stays), set()
    is_rearranged = False
    for before, place in pairwise(places):
        last, stay = stays[before], stays[place]
        stated = stay.distance - last.distance
        if last.row is not None and stay.row is not None:
            lengths[place], drives[place] = from_known[place]
            is_rearranged |= abs(stated - lengths[place]) > _ROUNDED
        elif vehicle.start is not None or before:
            rested = sum(each.departure - each.start for each in stays[before + 1 : place])
            drive = _stated_drive(instance, vehicle, last, stay, rested)
            length, least = from_known.get(place, (0.0, 0.0))
            guessed |= {place} if not (stated >= 0 and drive >= 0) else set()
            lengths[place] = stated if stated >= 0 else length
            drives[place] = drive if drive >= 0 else least
    return Planned(vehicle, stays, lengths, drives, guessed, is_rearranged)


def _stated_drive(
    instance: Instance, vehicle: Vehicle, last: Stay, stay: Stay, rested: float
) -> float:
    """The times are the most precise, but a planner may have changed one."""
    by_times = stay.arrival - last.departure - rested
    durations, pace = vehicle_timing(instance, vehicle)
    drive, error = stay.driving - last.driving, _ROUNDED
    if isnan(drive) and durations is None:
        drive, error = (stay.distance - last.distance) * pace, error * pace
    is_changed = by_times < 0 or abs(by_times - drive) > error + slack_of(instance)
    return drive if is_changed or isnan(by_times) else by_times
