"""Customers that no vehicle can serve, however the routes are planned."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np

from lensml.base.arrays import Flags, Floats, Ints
from lensml.base.errors import ImpossibleError
from lensml.vrptw.model.clock import span_text
from lensml.vrptw.model.problem_data import ProblemData, drive_times, opening_of
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import Vehicle, type_of
from lensml.vrptw.model.visiting import service_start

_MAX_NAMED = 30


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
    STOPS = 8
    PARTNER = 9
    RIDE = 10
    SHIPMENT = 11
    NONE_FAILED = 12


def refuse_impossible(instance: ProblemData) -> None:
    spared = instance.closed | instance.with_alternatives(instance.done)
    if reasons := hopeless(instance, np.setdiff1d(np.flatnonzero(instance.required), list(spared))):
        raise impossible(instance, reasons)
    if not instance.closed:
        refuse_small_fleet(instance)


def hopeless(instance: ProblemData, rows: Iterable[int]) -> dict[int, str]:
    """Like `unservable`, but for those that another stop of their group can stand in for."""
    reasons = unservable(instance, rows)
    return {
        row: reason
        for row, reason in reasons.items()
        if all(each in reasons or each in instance.closed for each in instance.groups.get(row, ()))
    }


def impossible(instance: ProblemData, reasons: dict[int, str]) -> ImpossibleError:
    lines = [f"{instance.who(row)}: {reason}" for row, reason in reasons.items()]
    if len(lines) > _MAX_NAMED:
        lines[_MAX_NAMED:] = [f"and {len(lines) - _MAX_NAMED} more"]
    named = [(row, name_of(instance, row), reason) for row, reason in reasons.items()]
    return ImpossibleError("\n  ".join(lines)).about(named)


def refuse_small_fleet(instance: ProblemData) -> None:
    types = [each for each in instance.vehicle_types if each.count]
    if (room := sum(each.count * each.max_stops for each in types)) < instance.customers:
        stops = len(instance.one_of_each_group(np.flatnonzero(instance.required).tolist()))
        if room < stops:
            raise ImpossibleError(
                f"too few vehicles: with their max_stops, {instance.vehicles} can make {room:g} "
                f"stops, but there are {stops}"
            )
    if any(each.reloads for each in types):
        return
    loads = instance.depot_loads * instance.required[:, None]
    for group in set(instance.groups.values()):
        loads[group[0]], loads[list(group[1:])] = loads[list(group)].min(axis=0), 0
    demand = loads.sum(axis=0)
    capacity = np.sum([each.count * np.array(each.capacity) for each in types], axis=0)
    if np.any(demand > padded(capacity)):
        fleet = (
            f"of capacity {amount(types[0].capacity)}"
            if len(types) == 1
            else f"with room for {amount(capacity)}"
        )
        raise ImpossibleError(
            f"too few vehicles: {instance.vehicles} {fleet} cannot carry the total demand "
            f"{amount(demand)}"
        )


def unservable(instance: ProblemData, rows: Iterable[int]) -> dict[int, str]:
    """The reason for each of these customers that even a vehicle of its own could not serve."""
    if not len(rows := np.fromiter(rows, int)):
        return {}
    kinds = list(dict.fromkeys(each.canonical() for each in instance.vehicle_types if each.count))
    kinds.sort(key=lambda kind: kind.is_loaded)  # those can serve the fewest
    passed, nearest = np.zeros((2, len(instance.demands)), int)
    left = rows
    # With a matrix, a detour may be quicker than the direct leg.
    for detours in (False, True)[: 1 + bool(instance.matrices)]:
        for number, kind in enumerate(kinds):
            if len(left) and (loadable(instance, kind)[left].any() or not passed[left].all()):
                own = _tests_passed(instance, kind, detours, left)
                nearest[left[own > passed[left]]] = number
                passed[left] = np.maximum(passed[left], own)
                left = left[passed[left] < _Test.NONE_FAILED]
    return {row: _reason(instance, row, passed[row], kinds[nearest[row]]) for row in left.tolist()}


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
    flags = ~instance.is_on_board
    if vehicle.under_way and vehicle.is_loaded:
        if not (vehicle.reloads and vehicle.max_reloads):
            flags &= ~instance.needs_loading
        flags[list(vehicle.under_way.on_board)] = True
    return flags


def _tests_passed(instance: ProblemData, vehicle: Vehicle, detours: bool, asked: Ints) -> Ints:
    rows, partners = asked, instance.partners
    if partners:
        rows = np.union1d(asked, [partners.get(row, row) for row in asked.tolist()])
    ways = partial(_both_ways, instance, vehicle, rows, detours)
    nothing, least = np.zeros(len(instance.demands)), instance.least_stays_of(vehicle.service_type)

    def drives(origins: Any, destinations: Any, _: str | None) -> Floats:
        return drive_times(instance, vehicle, origins, destinations)

    stays, (out, back) = least[rows], ways(drives, least)
    out = out + instance.loading_time(vehicle)
    opening, leaves, spans = (
        opening_of(instance),
        np.array(vehicle.opens),
        instance.window_spans[rows],
    )
    ready, due = spans[:, 0] - opening, deadlines(spans[:, 1], opening)
    if instance.release_times is not None and not vehicle.is_loaded:
        leaves = np.maximum(leaves, instance.release_times[rows])
    start, closes = np.maximum(leaves - opening + out, ready), deadlines(vehicle.closes, opening)
    for place in np.flatnonzero(np.isin(rows, list(instance.further_windows or ()))).tolist():
        start[place] = service_start(instance, rows[place], start[place] + opening) - opening
    distance = sum(ways(instance.distances, nothing))
    driving = sum(ways(drives, nothing))
    if instance.odometer(vehicle.profile) is not None:
        distance = sum(ways(instance.limited_distances, nothing))
    loads = np.maximum(instance.loads[rows], instance.pickup_loads[rows])
    own = vehicle.customers
    tests = [
        np.ones(len(rows), bool) if own is None else [row in own for row in rows.tolist()],
        loadable(instance, vehicle)[rows],
        (loads <= padded(np.array(vehicle.capacity))).all(axis=1),
        np.isfinite(distance + driving),
        (start <= due) & (start + stays + back <= closes),
        distance <= padded(vehicle.max_distance),
        driving <= padded(vehicle.max_driving),
        out + stays + back <= padded(vehicle.longest_duration),
        1 + np.isin(rows, list(partners)) <= vehicle.max_stops,
    ]
    passed = np.cumprod(tests, axis=0).sum(axis=0)
    passed[passed == _Test.PARTNER] = _Test.NONE_FAILED
    if not partners:
        return passed
    if pairs := [(r, partners[r]) for r in rows.tolist() if r in instance.shipment_pickups]:
        first, second = np.searchsorted(rows, np.transpose(pairs))
        arcs = (rows[first], rows[second], vehicle.profile)
        between = 0 if detours else drives(*arcs)
        arrival = np.maximum(start[first] + stays[first] + between, ready[second])
        timely = (arrival <= due[second]) & (arrival + stays[second] + back[second] <= closes)
        both = np.minimum(passed[first], passed[second]) == _Test.NONE_FAILED
        joint = np.where(both, np.where(timely, _Test.NONE_FAILED, _Test.SHIPMENT), _Test.PARTNER)
        rides = np.array([instance.rides.get(pickup, np.inf) for pickup, _ in pairs])
        joint[both & (between > padded(rides))] = _Test.RIDE
        for places in (first, second):
            passed[places] = np.minimum(passed[places], joint)
    return passed[np.searchsorted(rows, asked)]


def _both_ways(
    instance: ProblemData,
    vehicle: Vehicle,
    rows: Ints,
    detours: bool,
    legs: Callable[..., Floats],
    stays: Floats,
) -> tuple[Floats, Floats]:
    """The least from where the vehicle sets out to each row, and from there to its end."""
    own, profile = np.arange(len(stays)) if detours else rows, vehicle.profile
    out = np.zeros(len(own)) if vehicle.start is None else legs(vehicle.start, own, profile)
    back = np.zeros(len(own)) if vehicle.end is None else legs(own, vehicle.end, profile)
    if detours:
        matrix = legs(own[:, None], own, profile)
        return _least(out, matrix, stays)[rows], _least(back, matrix.T, stays)[rows]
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
    left = " left" * bool(vehicle.under_way)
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
            if instance.geographic:
                return "no road leads there and back"
            return "forbidden arcs leave no way there and back"
        case _Test.WINDOW:
            return _why_not_in_time(instance, row, vehicle)
        case _Test.DISTANCE:
            return f"{too_long} (max_distance {vehicle.max_distance:.12g}{left})"
        case _Test.DRIVING | _Test.DURATION as test:
            limit = span_text(getattr(vehicle, spans[test]), instance.time_unit)
            return f"{too_long} ({spans[test]} {limit}{left})"
        case _Test.STOPS:
            return f"no vehicle has room for it within its max_stops ({vehicle.max_stops:g}{left})"
    other = f"{instance.who(instance.partners[row])}, its shipment's other stop"
    if failed == _Test.PARTNER:
        return f"no vehicle can serve both it and {other}"
    if failed == _Test.RIDE:
        return f"the way between it and {other}, takes longer than its max_ride"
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


def _why_not_in_time(instance: ProblemData, row: int, vehicle: Vehicle) -> str:
    def span(times: Iterable[float]) -> str:
        return f"[{', '.join(map(instance.time_text, times))}]"

    hours = "the hours of any vehicle that could take it"
    if not instance.fleet:
        hours = f"the depot's hours {span(instance.time_windows[0])}"
    if instance.under_way:
        hours += f", from {instance.time_text(vehicle.opens)} on"
    if instance.release_times is not None and np.isfinite(release := instance.release_times[row]):
        hours += f", after its release at {instance.time_text(release)}"
    if instance.window_spans[row, 1] == np.inf and instance.window_spans[row, 0] <= opening_of(
        instance
    ):
        return f"there is no time to get there, serve it and return within {hours}"
    windows = " or ".join(map(span, instance.windows_of(row)))
    return f"time window {windows} cannot be reached, or leaves no time to return, within {hours}"
