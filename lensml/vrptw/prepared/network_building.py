"""Building the `Network` of an instance.

Invariants:
- The network's matrix is finite, and each of its squares has a zero diagonal. A blocked arc's
  distance is `BLOCKED_FACTOR` times the longest real one.
- Equal squares are stored once. The instance's own matrices are copied and never changed.
- Every capacity is finite, and the first one is positive.
- A deadline that the instance leaves open becomes a finite horizon that no route needs to reach.

Source: our own.
"""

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

# A blocked arc is stored as this many times the longest real leg.
BLOCKED_FACTOR = 5


def build_network(
    instance: Instance, vehicle_types: dict[Vehicle, int], avoid_marked: bool
) -> tuple[Network, float]:
    """Return the network, and a cost that no solution reaches.

    `vehicle_types` has the index of each distinct vehicle. With `avoid_marked`, arcs that a huge
    number marks as missing are blocked too.
    """
    row_count, opening = len(instance.demands), opening_of(instance)
    has_open_routes = any(None in (vehicle.start, vehicle.end) for vehicle in vehicle_types)
    nodes = _nodes(instance, row_count + has_open_routes)
    sizes, load_order = load_dimensions(instance)
    loads = np.pad(sizes, ((0, int(has_open_routes)), (0, 0)))
    nodes["demand"] = loads[:, 0]
    records = np.array(
        [_vehicle_record(vehicle, instance, loads, load_order) for vehicle in vehicle_types],
        VEHICLE,
    )
    if not needs_trips(instance):
        _make_comparable(loads, records["limits"])
    for fleet_type in instance.vehicle_types:
        records["count"][vehicle_types[fleet_type.canonical()]] += min(
            fleet_type.count, instance.customers
        )
    if instance.matrices:
        legs = _legs_from_matrices(instance, list(vehicle_types), records, len(nodes), avoid_marked)
    else:
        legs = _legs_from_coordinates(instance, records["pace"].max())
    duration_bound = _time_without_driving(instance, records) + 2 * len(nodes) * (legs.slowest or 1)
    horizon = min(records["closes"].max(), 10 * duration_bound)
    records["closes"] = np.minimum(records["closes"], horizon)
    records["max_duration"] = np.minimum(records["max_duration"], 2 * horizon)
    due = deadlines(instance.window_spans[instance.depots :, 1], opening, share=0.5)
    nodes["due"], nodes["due"][instance.depots : row_count] = horizon, np.minimum(due, horizon)
    ceiling = _ceiling(instance, records, legs, duration_bound)
    nodes["unserved_penalty"][:row_count] = np.inf if instance.prizes is None else instance.prizes
    nodes["unserved_penalty"][:row_count][instance.required & instance.partial] = 0
    network = Network(
        nodes,
        legs.matrix,
        float(records["capacity"].max()),
        *parse_rounding(instance.rounding),
        radius=EARTH_RADIUS_KM * instance.geographic,
        nowhere=row_count if has_open_routes else -1,
        blocked=legs.blocked,
        vehicle_types=records,
        allowed=np.array([_allowed(instance, vehicle, len(nodes)) for vehicle in vehicle_types]),
        other_loads=np.ascontiguousarray(loads[:, 1:]),
    )
    return network, ceiling


def _nodes(instance: Instance, node_count: int) -> Records:
    """Return the nodes, still without their demands, deadlines and unserved penalties.

    A depot's hours are part of the vehicles' shifts, so its node is always open.
    """
    all_nodes = np.zeros(node_count, NODE)
    nodes = all_nodes[: len(instance.demands)]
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
    return all_nodes


def _time_without_driving(instance: Instance, records: Records) -> float:
    """Return a bound on the time by which any route would end if driving took no time.

    That is the last moment that a route may have to wait for, plus all service, loading and breaks.
    """
    waits = [
        instance.time_windows[:, 0],
        *(np.transpose(windows)[0] for windows in (instance.further_windows or {}).values()),
    ]
    waits += [] if instance.release_times is None else [instance.release_times]
    breaks = [break_ for vehicle in instance.vehicle_types for break_ in vehicle.breaks]
    waits += [np.transpose(break_.windows)[0] for break_ in breaks]
    last_wait = max(np.concatenate(waits).max() - opening_of(instance), records["opens"].max())
    service_types = {vehicle.service_type for vehicle in instance.vehicle_types}
    stays = np.max([np.add(*instance.stays_of(name)) for name in service_types], axis=0)
    loading = stays[: instance.depots].max() * instance.customers
    return float(last_wait + stays.sum() + loading + sum(break_.duration for break_ in breaks))


def _allowed(instance: Instance, vehicle: Vehicle, node_count: int) -> Flags:
    """Return a flag for each node: whether the vehicle may serve it or reload there."""
    flags = allowed(vehicle, node_count)
    flags[: len(instance.demands)] &= loadable(instance, vehicle)
    flags[: instance.depots] = [depot in vehicle.reloads for depot in range(instance.depots)]
    return flags


def _make_comparable(loads: Floats, limits: Floats) -> None:
    """Scale the other load dimensions and their limits, in place, to about the first one's total.

    All dimensions share one load penalty. The factors are powers of two, so the scaling is exact.
    """
    totals = loads.sum(axis=0)
    for column in np.flatnonzero(totals[1:] * totals[0]):
        factor = 2.0 ** round(math.log2(totals[0] / totals[1 + column]))
        loads[:, 1 + column] *= factor
        limits[:, column] *= factor


def _vehicle_record(vehicle: Vehicle, instance: Instance, loads: Floats, load_order: Ints) -> Any:
    """Return a vehicle's `VEHICLE` record, still without its count and its rows in the matrix."""
    record, opening = np.zeros((), VEHICLE), opening_of(instance)
    for name in ("fixed_cost", "distance_cost", "duration_cost", "driving_cost", "overtime_cost"):
        record[name] = getattr(vehicle, name)
    for name in ("max_distance", "max_driving"):
        record[name] = padded(getattr(vehicle, name), 0.5)
    record["max_duration"] = padded(vehicle.longest_duration, 0.5)
    record["usual_duration"] = vehicle.max_duration
    record["loading"] = instance.loading_time(vehicle)
    record["start"], record["end"] = (
        len(instance.demands) if depot is None else depot for depot in (vehicle.start, vehicle.end)
    )
    record["break_time"] = sum(break_.duration for break_ in vehicle.breaks)
    record["min_break_time"] = sum(
        break_.duration for break_ in vehicle.breaks if break_.after is None
    )
    record["all_breaks_after"] = (
        padded(vehicle.short_days[-1].limit, 0.5) if vehicle.short_days else -1
    )
    record["pace"] = vehicle_timing(instance, vehicle)[1]
    record["opens"] = vehicle.opens - opening
    record["closes"] = deadlines(vehicle.closes, opening, 0.5)
    capacity, total = np.array(vehicle.capacity)[load_order], loads.sum(axis=0)
    capacity = padded(np.where(np.isinf(capacity), np.where(total, 2 * total, 1), capacity), 0.5)
    record["capacity"] = max(capacity[0], 1e-9 * loads[:, 0].min(initial=1, where=loads[:, 0] > 0))
    record["limits"][: len(load_order) - 1], record["last_start"] = capacity[1:], np.inf
    if instance.odometer(vehicle.profile) is not None:  # then `odometer_limit` applies instead
        record["max_distance"] = np.inf
    if vehicle.under_way:  # it drives home in any case, so a route costs only what it adds
        record["last_start"] = record["opens"]
        record["fixed_cost"] -= cost_if_idle(instance, vehicle)
    return record


def cost_if_idle(instance: Instance, vehicle: Vehicle) -> float:
    """Return what a vehicle under way costs if it drives straight to its end; 0 for any other."""
    if not vehicle.under_way or vehicle.under_way.is_finished:
        return 0.0
    needs_times = vehicle.overtime_cost or (vehicle.breaks and vehicle.duration_cost)
    if needs_times and (home_times := way_home(instance, vehicle)):
        return math.fsum(home_times.costs())
    arc, rate = (vehicle.start or 0, vehicle.end or 0, vehicle.profile), vehicle.distance_cost
    cost = vehicle.fixed_cost + rate * float(instance.distances(*arc))
    rate = vehicle.driving_cost + vehicle.duration_cost
    return cost + (rate and rate * float(drive_times(instance, vehicle, *arc[:2])))


class _Legs(NamedTuple):
    """The legs of a network.

    - matrix: the stacked matrices, or an empty array.
    - blocked: the distance that marks a blocked arc; infinite if there is none.
    - longest: the longest distance of a real leg, or an estimate of it from the coordinates.
    - slowest: the same for the travel time.
    """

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
    instance: Instance,
    vehicles: list[Vehicle],
    records: Records,
    node_count: int,
    avoid_marked: bool,
) -> _Legs:
    """Stack the matrices, and set `distance_row` and `time_row` in the vehicles' `records`."""
    leg_sets, longest, slowest, horizon = [], 0.0, 0.0, records["closes"].max()
    for sharing_types in _sharing_legs(instance, vehicles):
        profile, paces = vehicles[sharing_types[0]].profile, records["pace"][sharing_types]
        distances, durations = _all_distances(instance, profile), timing(instance, profile)[0]
        times = distances if durations is None else _with_empty_diagonal(durations)
        blocked = arcs.blocked(distances, times, horizon / paces.min(), avoid_marked)
        longest = max(longest, distances.max(where=~blocked, initial=0.0))
        slowest = max(slowest, times.max(where=~blocked, initial=0.0) * paces.max())
        leg_sets.append((sharing_types, distances, times, blocked))
    any_blocked = any(blocked.any() for *_, blocked in leg_sets)
    marker = BLOCKED_FACTOR * (longest or 1.0) if any_blocked else math.inf
    squares: list[Floats] = []
    for sharing_types, distances, times, blocked in leg_sets:
        times[blocked] = BLOCKED_FACTOR * slowest
        distances[blocked] = marker
        records["distance_row"][sharing_types] = node_count * _index_or_append(squares, distances)
        records["time_row"][sharing_types] = node_count * _index_or_append(squares, times)
    if node_count > len(instance.demands):
        squares = [np.pad(square, (0, 1)) for square in squares]
    matrix = squares[0] if len(squares) == 1 else np.concatenate(squares)
    return _Legs(matrix, marker, longest, slowest)


def _sharing_legs(instance: Instance, vehicles: list[Vehicle]) -> list[list[int]]:
    """Group the vehicle types' indices by their matrices. A group's legs differ only in pace."""
    groups: dict[tuple[int, int], list[int]] = {}
    for vehicle_type, vehicle in enumerate(vehicles):
        matrices = distance_matrix(instance, vehicle.profile), timing(instance, vehicle.profile)[0]
        groups.setdefault((id(matrices[0]), id(matrices[1])), []).append(vehicle_type)
    return list(groups.values())


def _all_distances(instance: Instance, profile: str | None) -> Floats:
    if (matrix := distance_matrix(instance, profile)) is not None:
        return _with_empty_diagonal(matrix)
    rows = np.arange(len(instance.demands))
    return instance.distances(rows[:, None], rows)


def _with_empty_diagonal(matrix: Floats) -> Floats:
    np.fill_diagonal(copy := matrix.copy(), 0.0)
    return copy


def _index_or_append(squares: list[Floats], square: Floats) -> int:
    """Return the index of a square in the list, after appending it unless an equal one is there."""
    for index, stored in enumerate(squares):
        if stored is square or np.array_equal(stored, square):
            return index
    squares.append(square)
    return len(squares) - 1


def _ceiling(instance: Instance, records: Records, legs: _Legs, duration_bound: float) -> float:
    """Return a cost that no solution reaches: twice that of a costly round trip per customer.

    It is rounded up to a power of two, so that multiples of it can be taken off a cost exactly.
    """
    leg_cost = (
        records["distance_cost"] * (legs.longest + 1) + records["driving_cost"] * legs.slowest
    )
    fixed_cost = max(each.fixed_cost for each in instance.vehicle_types)
    time_rate = max(t.duration_cost + t.overtime_cost + t.task_cost for t in instance.vehicle_types)
    time_rate += 0 if instance.late_costs is None else 10 * instance.late_costs.max()
    round_trip = fixed_cost + time_rate * duration_bound + 2 * leg_cost
    prizes = 0 if instance.prizes is None else instance.prizes.sum(where=instance.prizes < np.inf)
    cost_bound = instance.customers * round_trip.max() + prizes
    return 2.0 ** math.ceil(math.log2(2 * cost_bound or 1))
