"""Turning an instance into a network."""

import math
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Floats, Ints, Records
from lensml.vrptw.model import arcs
from lensml.vrptw.model.globe import EARTH_RADIUS_KM
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import (
    distance_matrix,
    drive_times,
    opening_of,
    timing,
    vehicle_timing,
)
from lensml.vrptw.model.rounding import parse_rounding
from lensml.vrptw.model.servability import allowed, loadable
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.prepared.loads import load_dimensions
from lensml.vrptw.prepared.network import NODE, VEHICLE, Network
from lensml.vrptw.prepared.trips_and_breaks import needs_trips
from lensml.vrptw.solutions.route_times import way_home

# A blocked arc stands in the network as this many times the longest real one.
BLOCKED_FACTOR = 5


def build_network(
    instance: Instance, kinds: dict[Vehicle, int], avoid_marked: bool
) -> tuple[Network, float]:
    """The network, and a cost that no solution reaches."""
    rows, opening = len(instance.demands), opening_of(instance)
    is_open = any(None in (kind.start, kind.end) for kind in kinds)
    nodes = _nodes(instance, rows + is_open)
    sizes, capacities = load_dimensions(instance)
    loads = np.pad(sizes, ((0, int(is_open)), (0, 0)))
    nodes["demand"] = loads[:, 0]
    records = np.array([_kind(kind, instance, loads, capacities) for kind in kinds], VEHICLE)
    if not needs_trips(instance):
        _make_comparable(loads, records["limits"])
    for each in instance.vehicle_types:
        records["count"][kinds[each.canonical()]] += min(each.count, instance.customers)
    if instance.matrices:
        legs = _legs_from_matrices(instance, list(kinds), records, len(nodes), avoid_marked)
    else:
        legs = _legs_from_coordinates(instance, records["pace"].max())
    no_route_lasts = _time_without_driving(instance, records) + 2 * len(nodes) * (legs.slowest or 1)
    horizon = min(records["closes"].max(), 10 * no_route_lasts)
    records["closes"] = np.minimum(records["closes"], horizon)
    records["max_duration"] = np.minimum(records["max_duration"], 2 * horizon)
    due = deadlines(instance.window_spans[instance.depots :, 1], opening, share=0.5)
    nodes["due"], nodes["due"][instance.depots : rows] = horizon, np.minimum(due, horizon)
    ceiling = _ceiling(instance, records, legs, no_route_lasts)
    nodes["unserved_penalty"][:rows] = np.inf if instance.prizes is None else instance.prizes
    nodes["unserved_penalty"][:rows][instance.required & instance.partial] = 0
    network = Network(
        nodes,
        legs.matrix,
        float(records["capacity"].max()),
        *parse_rounding(instance.rounding),
        radius=EARTH_RADIUS_KM * instance.geographic,
        nowhere=rows if is_open else -1,
        blocked=legs.blocked,
        vehicle_types=records,
        allowed=np.array([_allowed(instance, kind, len(nodes)) for kind in kinds]),
        other_loads=np.ascontiguousarray(loads[:, 1:]),
    )
    return network, ceiling


def _nodes(instance: Instance, count: int) -> Records:
    """Depots' hours are part of the vehicles' shifts, so as nodes they are always open."""
    everything = np.zeros(count, NODE)
    nodes = everything[: len(instance.demands)]
    if instance.coordinates is not None and instance.geographic:
        longitude, latitude = np.radians(instance.coordinates.T)
        nodes["x"] = EARTH_RADIUS_KM * np.cos(latitude) * np.cos(longitude)
        nodes["y"] = EARTH_RADIUS_KM * np.cos(latitude) * np.sin(longitude)
        nodes["z"] = EARTH_RADIUS_KM * np.sin(latitude)
    elif instance.coordinates is not None:
        nodes["x"], nodes["y"] = instance.coordinates.T
    nodes["service"] = instance.least_stays
    nodes["ready"] = np.maximum(instance.window_spans[:, 0] - opening_of(instance), 0.0)
    nodes["ready"][: instance.depots] = 0
    return everything


def _time_without_driving(instance: Instance, kinds: Records) -> float:
    """The last moment that a route may have to wait for, and all service and breaks after that."""
    waits = [
        instance.time_windows[:, 0],
        *(np.transpose(w)[0] for w in (instance.further_windows or {}).values()),
    ]
    waits += [] if instance.release_times is None else [instance.release_times]
    breaks = [rest for each in instance.vehicle_types for rest in each.breaks]
    waits += [np.transpose(rest.windows)[0] for rest in breaks]
    last = max(np.concatenate(waits).max() - opening_of(instance), kinds["opens"].max())
    types = {each.service_type for each in instance.vehicle_types}
    stays = np.max([np.add(*instance.stays_of(name)) for name in types], axis=0)
    loading = stays[: instance.depots].max() * instance.customers
    return float(last + stays.sum() + loading + sum(rest.duration for rest in breaks))


def _allowed(instance: Instance, vehicle: Vehicle, nodes: int) -> Flags:
    flags = allowed(vehicle, nodes)
    flags[: len(instance.demands)] &= loadable(instance, vehicle)
    flags[: instance.depots] = [depot in vehicle.reloads for depot in range(instance.depots)]
    return flags


def _make_comparable(loads: Floats, limits: Floats) -> None:
    """Scale other kinds of load to the first, whose price they share. Powers of two are exact."""
    totals = loads.sum(axis=0)
    for column in np.flatnonzero(totals[1:] * totals[0]):
        factor = 2.0 ** round(math.log2(totals[0] / totals[1 + column]))
        loads[:, 1 + column] *= factor
        limits[:, column] *= factor


def _kind(vehicle: Vehicle, instance: Instance, loads: Floats, order: Ints) -> Any:
    kind, opening = np.zeros((), VEHICLE), opening_of(instance)
    for name in ("fixed_cost", "distance_cost", "duration_cost", "driving_cost", "overtime_cost"):
        kind[name] = getattr(vehicle, name)
    for name in ("max_distance", "max_driving"):
        kind[name] = padded(getattr(vehicle, name), 0.5)
    kind["max_duration"] = padded(vehicle.longest_duration, 0.5)
    kind["usual_duration"], kind["loading"] = vehicle.max_duration, instance.loading_time(vehicle)
    kind["start"], kind["end"] = (
        len(instance.demands) if depot is None else depot for depot in (vehicle.start, vehicle.end)
    )
    kind["resting"] = sum(rest.duration for rest in vehicle.breaks)
    kind["least_resting"] = sum(rest.duration for rest in vehicle.breaks if rest.after is None)
    kind["rests_after"] = padded(vehicle.short_days[-1].limit, 0.5) if vehicle.short_days else -1
    kind["pace"] = vehicle_timing(instance, vehicle)[1]
    kind["opens"], kind["closes"] = vehicle.opens - opening, deadlines(vehicle.closes, opening, 0.5)
    capacity, total = np.array(vehicle.capacity)[order], loads.sum(axis=0)
    capacity = padded(np.where(np.isinf(capacity), np.where(total, 2 * total, 1), capacity), 0.5)
    kind["capacity"] = max(capacity[0], 1e-9 * loads[:, 0].min(initial=1, where=loads[:, 0] > 0))
    kind["limits"][: len(order) - 1], kind["last_start"] = capacity[1:], np.inf
    if instance.odometer(vehicle.profile) is not None:  # the extras hold it to that
        kind["max_distance"] = np.inf
    if vehicle.under_way:  # a route costs what it adds to the way home, which it drives anyway
        kind["last_start"] = kind["opens"]
        kind["fixed_cost"] -= cost_if_idle(instance, vehicle)
    return kind


def cost_if_idle(instance: Instance, vehicle: Vehicle) -> float:
    if not vehicle.under_way or vehicle.under_way.is_finished:
        return 0.0
    is_timed = vehicle.overtime_cost or (vehicle.breaks and vehicle.duration_cost)
    if is_timed and (way := way_home(instance, vehicle)):
        return math.fsum(way.costs())
    arc, rate = (vehicle.start or 0, vehicle.end or 0, vehicle.profile), vehicle.distance_cost
    cost = vehicle.fixed_cost + rate * float(instance.distances(*arc))
    rate = vehicle.driving_cost + vehicle.duration_cost
    return cost + (rate and rate * float(drive_times(instance, vehicle, *arc[:2])))


class _Legs(NamedTuple):
    """The stacked matrix, the value of a blocked arc in it, and the longest real legs."""

    matrix: Floats
    blocked: float
    longest: float
    slowest: float


def _legs_from_coordinates(instance: Instance, slowest_pace: float) -> _Legs:
    assert instance.coordinates is not None
    span = math.hypot(*np.ptp(instance.coordinates, axis=0))
    longest = math.radians(span) * EARTH_RADIUS_KM if instance.geographic else span
    return _Legs(np.zeros((0, 0)), math.inf, longest, longest * slowest_pace)


def _legs_from_matrices(
    instance: Instance, kinds: list[Vehicle], records: Records, size: int, avoid_marked: bool
) -> _Legs:
    """It also tells each kind's record where its legs are."""
    sets, longest, slowest, horizon = [], 0.0, 0.0, records["closes"].max()
    for users in _sharing_legs(instance, kinds):
        name, paces = kinds[users[0]].profile, records["pace"][users]
        distances, durations = _all_distances(instance, name), timing(instance, name)[0]
        times = distances if durations is None else _with_empty_diagonal(durations)
        blocked = arcs.blocked(distances, times, horizon / paces.min(), avoid_marked)
        longest = max(longest, distances.max(where=~blocked, initial=0.0))
        slowest = max(slowest, times.max(where=~blocked, initial=0.0) * paces.max())
        sets.append((users, distances, times, blocked))
    any_blocked = any(blocked.any() for *_, blocked in sets)
    marker = BLOCKED_FACTOR * (longest or 1.0) if any_blocked else math.inf
    squares: list[Floats] = []
    for users, distances, times, blocked in sets:
        times[blocked] = BLOCKED_FACTOR * slowest
        distances[blocked] = marker
        records["distance_row"][users] = size * _place(squares, distances)
        records["time_row"][users] = size * _place(squares, times)
    if size > len(instance.demands):
        squares = [np.pad(square, (0, 1)) for square in squares]
    matrix = squares[0] if len(squares) == 1 else np.concatenate(squares)
    return _Legs(matrix, marker, longest, slowest)


def _sharing_legs(instance: Instance, kinds: list[Vehicle]) -> list[list[int]]:
    """The kinds' numbers, grouped by their matrices. Those of a group differ only in pace."""
    groups: dict[tuple[int, int], list[int]] = {}
    for number, kind in enumerate(kinds):
        matrices = distance_matrix(instance, kind.profile), timing(instance, kind.profile)[0]
        groups.setdefault((id(matrices[0]), id(matrices[1])), []).append(number)
    return list(groups.values())


def _all_distances(instance: Instance, profile: str | None) -> Floats:
    if (matrix := distance_matrix(instance, profile)) is not None:
        return _with_empty_diagonal(matrix)
    rows = np.arange(len(instance.demands))
    return instance.distances(rows[:, None], rows)


def _with_empty_diagonal(matrix: Floats) -> Floats:
    np.fill_diagonal(copy := matrix.copy(), 0.0)
    return copy


def _place(squares: list[Floats], square: Floats) -> int:
    """Where a square is in the list; it is added unless an equal one is there."""
    for place, held in enumerate(squares):
        if held is square or np.array_equal(held, square):
            return place
    squares.append(square)
    return len(squares) - 1


def _ceiling(instance: Instance, kinds: Records, legs: _Legs, no_route_lasts: float) -> float:
    """A power of two, so that multiples of it can be taken off a cost exactly."""
    leg = kinds["distance_cost"] * (legs.longest + 1) + kinds["driving_cost"] * legs.slowest
    fixed = max(each.fixed_cost for each in instance.vehicle_types)
    rate = max(t.duration_cost + t.overtime_cost + t.task_cost for t in instance.vehicle_types)
    rate += 0 if instance.late_costs is None else 10 * instance.late_costs.max()
    round_trip = fixed + rate * no_route_lasts + 2 * leg
    prizes = 0 if instance.prizes is None else instance.prizes.sum(where=instance.prizes < np.inf)
    dearest = instance.customers * round_trip.max() + prizes
    return 2.0 ** math.ceil(math.log2(2 * dearest or 1))
