"""Customers that no vehicle can serve, however the routes are planned."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from lensml.base.arrays import Flags, Floats
from lensml.base.errors import ImpossibleError
from lensml.vrptw.model.clock import as_text
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import Vehicle

if TYPE_CHECKING:
    from lensml.vrptw.model.instance import Instance

# The tests that a vehicle must pass, in order.
_ALLOWED, _LOAD, _CONNECTED, _WINDOW, _LIMITS, _SERVABLE = range(6)


def refuse_impossible(instance: "Instance") -> None:
    required = instance.required
    for row, reason in unservable(instance, np.flatnonzero(required), first_only=True).items():
        raise ImpossibleError(f"{instance.who(row)}: {reason}")
    types, demand = [t for t in instance.vehicle_types if t.count], instance.loads[required].sum(0)
    room = np.sum([each.count * np.array(each.capacity) for each in types], axis=0)
    if np.any(demand > padded(room)):
        fleet = (
            f"of capacity {amount(types[0].capacity)}"
            if len(types) == 1
            else f"with room for {amount(room)}"
        )
        raise ImpossibleError(
            f"too few vehicles: {instance.vehicles} {fleet} cannot carry the total demand "
            f"{amount(demand)}"
        )


def unservable(
    instance: "Instance", rows: Iterable[int], first_only: bool = False
) -> dict[int, str]:
    """The reason for each of these customers that even a vehicle of its own could not serve."""
    rows, kinds = np.fromiter(rows, int), {t.kind() for t in instance.vehicle_types if t.count}
    passed = np.zeros(len(instance.demands), int)
    # With a matrix, a detour may be quicker than the direct leg.
    for detours in (False, True)[: 1 + bool(instance.matrices)]:
        for kind in kinds:
            if np.any(passed[rows] < _SERVABLE):
                passed = np.maximum(passed, _tests_passed(instance, kind, detours))
    failed = rows[passed[rows] < _SERVABLE][: 1 if first_only else None].tolist()
    return {row: _reason(instance, row, passed[row]) for row in failed}


def amount(values: Iterable[float]) -> str:
    return "/".join(f"{value:.12g}" for value in values)


def _tests_passed(instance: "Instance", vehicle: Vehicle, detours: bool) -> np.ndarray:
    service, nothing = instance.service_times, np.zeros(len(instance.demands))
    out, back = _both_ways(instance, vehicle, instance.travel_times, service, detours)
    ready, due = instance.time_windows.T
    opening = ready[: instance.depots].min()
    start = np.maximum(vehicle.opens - opening + out, ready - opening)
    timely = start <= deadlines(due, opening)
    timely &= start + service + back <= deadlines(vehicle.closes, opening)
    distance = sum(_both_ways(instance, vehicle, instance.distances, nothing, detours))
    driving = sum(_both_ways(instance, vehicle, instance.travel_times, nothing, detours))
    within = (distance <= padded(vehicle.max_distance)) & (driving <= padded(vehicle.max_driving))
    within &= out + service + back <= padded(vehicle.max_duration)
    fits = (instance.loads <= padded(np.array(vehicle.capacity))).all(axis=1)
    tests = [allowed(vehicle, len(due)), fits, np.isfinite(distance + driving), timely, within]
    return np.cumprod(tests, axis=0).sum(axis=0)


def allowed(vehicle: Vehicle, rows: int) -> Flags:
    flags = np.full(rows, vehicle.customers is None)
    flags[list(vehicle.customers or ())] = True
    return flags


def _both_ways(
    instance: "Instance",
    vehicle: Vehicle,
    legs: Callable[..., Floats],
    stays: Floats,
    detours: bool,
) -> tuple[Floats, Floats]:
    """The least from the vehicle's start to each row, and from there to its end."""
    rows, profile = np.arange(len(stays)), vehicle.profile
    out = 0.0 * stays if vehicle.start is None else legs(vehicle.start, rows, profile)
    back = 0.0 * stays if vehicle.end is None else legs(rows, vehicle.end, profile)
    if detours:
        matrix = legs(rows[:, None], rows, profile)
        return _least(out, matrix, stays), _least(back, matrix.T, stays)
    return out, back


def _least(direct: Floats, matrix: Floats, stays: Floats) -> Floats:
    """By any path (Dijkstra, on a dense matrix)."""
    least, settled = direct, np.zeros(len(direct), dtype=bool)
    for _ in direct:
        row = np.argmin(np.where(settled, np.inf, least))
        settled[row] = True
        least = np.minimum(least, least[row] + stays[row] + matrix[row])
    return least


def _reason(instance: "Instance", row: int, failed: int) -> str:
    def span(times: Iterable[float]) -> str:
        return f"[{', '.join(as_text(t, instance.time_unit, instance.time_origin) for t in times)}]"

    capacity = "of every vehicle that may serve it"
    hours = "the hours of any vehicle that could take it"
    if not instance.fleet:
        capacity = amount(instance.vehicle_types[0].capacity)
        hours = f"the depot's hours {span(instance.time_windows[0])}"
    return {
        _ALLOWED: "no vehicle may serve it",
        _LOAD: f"demand {amount(instance.loads[row])} is above the capacity {capacity}",
        _CONNECTED: "forbidden arcs leave no way there and back",
        _WINDOW: f"time window {span(instance.time_windows[row])} cannot be reached, or leaves no "
        f"time to return, within {hours}",
        _LIMITS: "the way there and back is longer than any vehicle that could take it may go",
    }[failed]
