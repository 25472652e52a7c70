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
    """In kilometres, as great circles are."""
    refuse_oversize(len(points) - 1, has_matrix=True)
    metres, seconds = roads._legs(points, name, who, optional)
    return Profile(matrix=metres / 1000, durations=seconds / UNIT_SECONDS[unit])


def on_roads(instance: Instance, roads: Roads) -> Instance:
    """Roads take the place of great circles and speeds. Matrices of its own stay."""
    if not instance.geographic or instance.coordinates is None:
        raise InputError(NO_DEGREES)
    if instance.matrices:
        return instance
    if not (unit := instance.time_unit):
        raise InputError("roads need to know the instance's time_unit")
    names = dict.fromkeys(each.profile or "" for each in instance.vehicle_types)
    optional = range(instance.depots, len(instance.demands)) if instance.partial else ()
    found = {
        name: road_profile(roads, instance.coordinates, name, unit, instance.who, optional)
        for name in names
    }
    for name in found.keys() & instance.profiles.keys():
        found[name] = replace(found[name], speed_factor=instance.profiles[name].speed_factor)
    usual = found.pop("", None) or next(iter(found.values()))
    legs = {"matrix": usual.matrix, "durations": usual.durations, "speed": None, "profiles": found}
    return instance.replace(**legs, _traits=replace(instance._traits, real_legs=True))


def placed(tour: Tour) -> list[Stay]:
    """The stays at which a line begins or ends."""
    return [stay for stay in tour.listed if stay.stop_type != "break" and stay.point]


def lines_of(instance: Instance, tour: Tour, roads: Roads | None) -> list[Floats]:
    """From each placed stay to the next. A line is straight where no road is known."""
    stays, lines = placed(tour), list[Floats]()
    if roads and not instance.geographic:
        raise InputError(NO_DEGREES)

    def is_driven(leg: tuple[Stay, Stay]) -> bool:
        one, other, profile = leg[0].row, leg[1].row, tour.vehicle.profile
        return (
            one is None
            or other is None
            or instance.travel_times(one, other, profile).item() < np.inf
        )

    for on_road, group in groupby(pairwise(stays), is_driven):
        legs = list(group)
        points = np.array([legs[0][0].point, *(end.point for _, end in legs)])
        found = roads._lines(points, tour.vehicle.profile) if roads and on_road else None
        lines += map(_without_repeats, found) if found else map(np.array, pairwise(points))
    return lines


def _without_repeats(line: Floats) -> Floats:
    """Its two ends always stay."""
    is_new = np.append(True, np.diff(line, axis=0).any(axis=1))
    return line[is_new] if is_new.sum() > 1 else line[[0, 0]]


def joined(lines: list[Floats]) -> Floats:
    return _without_repeats(np.vstack(lines))
