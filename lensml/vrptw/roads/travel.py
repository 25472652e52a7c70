"""Roads as an instance's legs, and as the lines of its routes."""

from collections.abc import Callable, Container
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.fleet import Profile
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.instance_values import refuse_oversize
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.solutions.timetable import Stay, Tour

NO_DEGREES = "roads need a latitude and a longitude for each stop"


def road_profile(
    roads: Roads,
    points: Floats,
    name: str,
    unit: str,
    who: Callable[[int], str],
    optional: Container[int],
) -> Profile:
    """Return the road matrices for the profile `name`, with durations in `unit`.

    Distances are in kilometres, as great-circle distances are. See `Roads._legs` for `who` and
    `optional`.
    """
    refuse_oversize(len(points) - 1, has_matrix=True)
    metres, seconds = roads._legs(points, name, who, optional)
    return Profile(matrix=metres / 1000, durations=seconds / UNIT_SECONDS[unit])


def on_roads(instance: Instance, roads: Roads) -> Instance:
    """Return the instance with road matrices in place of great circles and speeds.

    An instance that already has matrices is returned as it is.
    """
    if not instance.geographic or instance.coordinates is None:
        raise InputError(NO_DEGREES)
    if instance.matrices:
        return instance
    if not (unit := instance.time_unit):
        raise InputError("roads need to know the instance's time_unit")
    names = dict.fromkeys(vehicle.profile or "" for vehicle in instance.vehicle_types)
    optional = range(instance.depots, len(instance.demands)) if instance.partial else ()
    profiles = {
        name: road_profile(roads, instance.coordinates, name, unit, instance.who, optional)
        for name in names
    }
    for name in profiles.keys() & instance.profiles.keys():
        profiles[name] = replace(profiles[name], speed_factor=instance.profiles[name].speed_factor)
    default = profiles.pop("", None) or next(iter(profiles.values()))
    legs = {
        "matrix": default.matrix,
        "durations": default.durations,
        "speed": None,
        "profiles": profiles,
    }
    return instance.replace(**legs, _traits=replace(instance._traits, real_legs=True))


def placed(tour: Tour) -> list[Stay]:
    """Return the stays at which a line begins or ends: those with a point, except breaks."""
    return [stay for stay in tour.listed if stay.stop_type != "break" and stay.point]


def lines_of(instance: Instance, tour: Tour, roads: Roads | None) -> list[Floats]:
    """Return a line from each placed stay to the next. It is straight where no road is known."""
    stays, lines = placed(tour), list[Floats]()
    if roads and not instance.geographic:
        raise InputError(NO_DEGREES)

    def is_driven(leg: tuple[Stay, Stay]) -> bool:
        origin, destination, profile = leg[0].row, leg[1].row, tour.vehicle.profile
        return (
            origin is None
            or destination is None
            or instance.travel_times(origin, destination, profile).item() < np.inf
        )

    for on_road, group in groupby(pairwise(stays), is_driven):
        legs = list(group)
        points = np.array([legs[0][0].point, *(end.point for _, end in legs)])
        road_lines = roads._lines(points, tour.vehicle.profile) if roads and on_road else None
        lines += (
            map(_without_repeats, road_lines) if road_lines else map(np.array, pairwise(points))
        )
    return lines


def _without_repeats(line: Floats) -> Floats:
    """Drop each point that equals the one before it. At least two points always remain."""
    is_new = np.append(True, np.diff(line, axis=0).any(axis=1))
    return line[is_new] if is_new.sum() > 1 else line[[0, 0]]


def joined(lines: list[Floats]) -> Floats:
    return _without_repeats(np.vstack(lines))
