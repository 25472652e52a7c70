"""Customers that no vehicle can serve, however the routes are planned."""

from collections.abc import Callable, Iterable
from enum import IntEnum

import numpy as np

from lensml.base.arrays import Flags, Floats
from lensml.base.errors import ImpossibleError
from lensml.vrptw.model.clock import span_text
from lensml.vrptw.model.problem_data import ProblemData, opening_of
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import Vehicle, type_of

_MOST_NAMED = 30


class _Test(IntEnum):
    """What a vehicle must pass, in order."""

    ALLOWED = 0
    GOODS = 1
    LOAD = 2
    CONNECTED = 3
    WINDOW = 4
    DISTANCE = 5
    DRIVING = 6
    DURATION = 7
    PARTNER = 8
    SHIPMENT = 9
    NONE_FAILED = 10


def refuse_impossible(instance: ProblemData) -> None:
    if reasons := unservable(instance, np.flatnonzero(instance.required)):
        lines = [f"{instance.who(row)}: {reason}" for row, reason in reasons.items()]
        if len(lines) > _MOST_NAMED:
            lines[_MOST_NAMED:] = [f"and {len(lines) - _MOST_NAMED} more"]
        named = [(row, name_of(instance, row), reason) for row, reason in reasons.items()]
        raise ImpossibleError("\n  ".join(lines)).about(named)
    types = [each for each in instance.vehicle_types if each.count]
    if any(each.reloads for each in types):
        return
    demand = instance.depot_loads[instance.required].sum(axis=0)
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


def unservable(instance: ProblemData, rows: Iterable[int]) -> dict[int, str]:
    """The reason for each of these customers that even a vehicle of its own could not serve."""
    kinds = dict.fromkeys(each.kind() for each in instance.vehicle_types if each.count)
    done = {stop for kind in kinds if kind.progress for stop in kind.progress.stops}
    rows = np.fromiter(rows, int)
    rows = rows[~np.isin(rows, list(done))]
    passed, nearest = np.zeros((2, len(instance.demands)), int)
    # With a matrix, a detour may be quicker than the direct leg.
    for detours in (False, True)[: 1 + bool(instance.matrices)]:
        for number, kind in enumerate(kinds):
            if np.any(passed[rows] < _Test.NONE_FAILED):
                own = _tests_passed(instance, kind, detours, done)
                nearest, passed = np.where(own > passed, number, nearest), np.maximum(passed, own)
    failed, vehicles = rows[passed[rows] < _Test.NONE_FAILED].tolist(), list(kinds)
    return {row: _reason(instance, row, passed[row], vehicles[nearest[row]]) for row in failed}


def name_of(instance: ProblemData, row: int) -> str:
    return instance.names[row] if instance.names else str(row)


def amount(values: Iterable[float]) -> str:
    return "/".join(f"{value:.12g}" for value in values)


def allowed(vehicle: Vehicle, rows: int) -> Flags:
    flags = np.full(rows, vehicle.customers is None)
    flags[list(vehicle.customers or ())] = True
    return flags


def loadable(instance: ProblemData, vehicle: Vehicle) -> Flags:
    """The rows whose goods a vehicle has on board, can still load, or does not need."""
    flags = np.ones(len(instance.demands), bool)
    if not instance.past:
        return flags
    if progress := vehicle.progress:
        reloads = [stop for stop in progress.stops if stop < instance.depots]
        may_reload = (
            bool(vehicle.reloads) and len(reloads) + progress.is_loaded <= vehicle.max_reloads
        )
        if not progress.is_loaded:
            flags[:] = may_reload and reloads[-1] in vehicle.reloads
        elif not may_reload:
            flags &= ~needs_loading(instance)
    for each in instance.past.progress.values():
        flags[list(each.on_board)] = each == progress
    return flags


def needs_loading(instance: ProblemData) -> Flags:
    """The customers that wait for something from a depot."""
    flags = np.asarray(instance.depot_loads.any(axis=1))
    return flags if instance.release_times is None else flags | np.isfinite(instance.release_times)


def _tests_passed(
    instance: ProblemData, vehicle: Vehicle, detours: bool, done: set[int]
) -> np.ndarray:
    stays, nothing = instance.least_stays, np.zeros(len(instance.demands))
    out, back = _both_ways(instance, vehicle, instance.travel_times, stays, detours)
    opening, leaves = opening_of(instance), np.array(vehicle.opens)
    ready, due = (
        instance.window_spans[:, 0] - opening,
        deadlines(instance.window_spans[:, 1], opening),
    )
    if instance.release_times is not None and not vehicle.progress:
        leaves = np.maximum(leaves, instance.release_times)
    start, closes = np.maximum(leaves - opening + out, ready), deadlines(vehicle.closes, opening)
    for row in instance.further_windows or ():
        usable = (w[0] for w in instance.windows_of(row) if start[row] <= deadlines(w[1], opening))
        start[row] = max(start[row], next(usable, np.inf) - opening)
    distance = sum(_both_ways(instance, vehicle, instance.distances, nothing, detours))
    driving = sum(_both_ways(instance, vehicle, instance.travel_times, nothing, detours))
    loads = np.maximum(instance.loads, instance.pickup_loads)
    tests = [
        allowed(vehicle, len(due)),
        loadable(instance, vehicle),
        (loads <= padded(np.array(vehicle.capacity))).all(axis=1),
        np.isfinite(distance + driving),
        (start <= due) & (start + stays + back <= closes),
        distance <= padded(vehicle.max_distance),
        driving <= padded(vehicle.max_driving),
        out + stays + back <= padded(vehicle.max_duration),
    ]
    passed = np.cumprod(tests, axis=0).sum(axis=0)
    passed[passed == _Test.PARTNER] = _Test.NONE_FAILED
    if pairs := [pair for pair in instance.shipments or () if pair[0] not in done]:
        first, second = np.transpose(pairs)
        between = 0 if detours else instance.travel_times(first, second, vehicle.profile)
        arrival = np.maximum(start[first] + stays[first] + between, ready[second])
        timely = (arrival <= due[second]) & (arrival + stays[second] + back[second] <= closes)
        both = np.minimum(passed[first], passed[second]) == _Test.NONE_FAILED
        joint = np.where(both, np.where(timely, _Test.NONE_FAILED, _Test.SHIPMENT), _Test.PARTNER)
        for rows in (first, second):
            passed[rows] = np.minimum(passed[rows], joint)
    return passed


def _both_ways(
    instance: ProblemData,
    vehicle: Vehicle,
    legs: Callable[..., Floats],
    stays: Floats,
    detours: bool,
) -> tuple[Floats, Floats]:
    """The least from where the vehicle sets out to each row, and from there to its end."""
    rows, profile = np.arange(len(stays)), vehicle.profile
    start = vehicle.progress.stops[-1] if vehicle.progress else vehicle.start
    out = 0.0 * stays if start is None else legs(start, rows, profile)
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


def _reason(instance: ProblemData, row: int, failed: int, vehicle: Vehicle) -> str:
    """`vehicle` is the one that comes nearest to serving the row."""
    too_long = "the way there and back is longer than any vehicle that could take it may go"
    spans = {_Test.DRIVING: "max_driving", _Test.DURATION: "max_duration"}
    match _Test(failed):
        case _Test.ALLOWED:
            return _why_not_allowed(instance, row)
        case _Test.GOODS:
            return "no vehicle that may serve it can still load its goods"
        case _Test.LOAD:
            brought, taken = instance.loads[row], instance.pickup_loads[row]
            is_demand = (brought > padded(np.array(vehicle.capacity))).any()
            load = f"demand {amount(brought)}" if is_demand else f"pickup {amount(taken)}"
            return f"{load} is above the capacity {_capacity_text(instance, row)}"
        case _Test.CONNECTED:
            return "forbidden arcs leave no way there and back"
        case _Test.WINDOW:
            return _why_not_in_time(instance, row)
        case _Test.DISTANCE:
            return f"{too_long} (max_distance {vehicle.max_distance:.12g})"
        case _Test.DRIVING | _Test.DURATION as test:
            limit = span_text(getattr(vehicle, spans[test]), instance.time_unit)
            return f"{too_long} ({spans[test]} {limit})"
    other = f"{instance.who(instance.partners[row])}, its shipment's other stop"
    if failed == _Test.PARTNER:
        return f"no vehicle can serve both it and {other}"
    return f"there is no time for the way between it and {other}"


def _capacity_text(instance: ProblemData, row: int) -> str:
    types = [
        t for t in instance.vehicle_types if t.count and (t.customers is None or row in t.customers)
    ]
    largest = amount(np.max([each.capacity for each in types], axis=0))
    return f"of every vehicle that may serve it (at most {largest})" if instance.fleet else largest


def _why_not_allowed(instance: ProblemData, row: int) -> str:
    needed = instance.skills[row] if instance.skills else frozenset()
    if number := (instance.locks or {}).get(row):
        vehicle = type_of(instance.vehicle_types, number)
        assert vehicle
        needs = f"; it needs {_skills_text(needed)}" if needed else ""
        return f"it is locked to vehicle {vehicle.label(number)}, which may not serve it{needs}"
    held = [frozenset(each.skills) for each in instance.fleet or () if each.count != 0]
    if missing := needed.difference(*held):
        return f"no vehicle may serve it: none has {_skills_text(missing)}"
    if needed and not any(needed <= own for own in held):
        return f"no vehicle may serve it: none has {_skills_text(needed)} together"
    return "no vehicle may serve it"


def _skills_text(skills: frozenset[str]) -> str:
    return f"the skill{'s' * (len(skills) > 1)} {', '.join(map(repr, sorted(skills)))}"


def _why_not_in_time(instance: ProblemData, row: int) -> str:
    def span(times: Iterable[float]) -> str:
        return f"[{', '.join(map(instance.time_text, times))}]"

    hours = "the hours of any vehicle that could take it"
    if not instance.fleet:
        hours = f"the depot's hours {span(instance.time_windows[0])}"
    if instance.past:
        hours += f", from {instance.time_text(instance.past.now)} on"
    elif instance.release_times is not None and np.isfinite(release := instance.release_times[row]):
        hours += f", after its release at {instance.time_text(release)}"
    if instance.window_spans[row, 1] == np.inf and instance.window_spans[row, 0] <= opening_of(
        instance
    ):
        return f"there is no time to get there, serve it and return within {hours}"
    windows = " or ".join(map(span, instance.windows_of(row)))
    return f"time window {windows} cannot be reached, or leaves no time to return, within {hours}"
