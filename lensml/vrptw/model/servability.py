"""Finding the customers that no vehicle can serve, however the routes are planned, and why."""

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
    """The tests that a vehicle must pass to serve a customer, in order.

    A test's value is the number of tests before it. So the count of tests passed before the first
    failure is also the value of the test that failed.
    """

    ALLOWED = 0  # skills, locks and the vehicle's list of customers
    GOODS = 1  # the goods are on board, or can still be loaded
    LOAD = 2
    CONNECTED = 3  # there is a way there and back without forbidden arcs
    WINDOW = 4
    DISTANCE = 5
    DRIVING = 6
    DURATION = 7
    STOPS = 8
    PARTNER = 9  # the shipment's other stop passes all tests above
    RIDE = 10
    SHIPMENT = 11  # there is time for the pickup and then the delivery
    NONE_FAILED = 12


def refuse_impossible(instance: ProblemData) -> None:
    """Raise `ImpossibleError` if a required customer is unservable or the fleet is too small."""
    needs_no_visit = instance.closed | instance.with_alternatives(instance.done)
    rows = np.setdiff1d(np.flatnonzero(instance.required), list(needs_no_visit))
    if reasons := unservable_without_alternative(instance, rows):
        raise impossible(instance, reasons)
    if not instance.closed:
        refuse_small_fleet(instance)


def unservable_without_alternative(instance: ProblemData, rows: Iterable[int]) -> dict[int, str]:
    """Like `unservable`, but without the rows whose group has another stop that can be served."""
    reasons = unservable(instance, rows)
    return {
        row: reason
        for row, reason in reasons.items()
        if all(each in reasons or each in instance.closed for each in instance.groups.get(row, ()))
    }


def impossible(instance: ProblemData, reasons: dict[int, str]) -> ImpossibleError:
    """Return the error that lists the unservable customers with their reasons."""
    lines = [f"{instance.who(row)}: {reason}" for row, reason in reasons.items()]
    if len(lines) > _MAX_NAMED:
        lines[_MAX_NAMED:] = [f"and {len(lines) - _MAX_NAMED} more"]
    named = [(row, name_of(instance, row), reason) for row, reason in reasons.items()]
    return ImpossibleError("\n  ".join(lines)).about(named)


def refuse_small_fleet(instance: ProblemData) -> None:
    """Raise `ImpossibleError` if the whole fleet has too few stops or too little capacity."""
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
    """Return a reason for each of the rows that no vehicle could serve, even as its only order."""
    if not len(rows := np.fromiter(rows, int)):
        return {}
    vehicles = list(
        dict.fromkeys(each.canonical() for each in instance.vehicle_types if each.count)
    )
    # Loaded vehicles can serve the fewest customers, so they are tried last.
    vehicles.sort(key=lambda vehicle: vehicle.is_loaded)
    # For each row: the most tests that any vehicle has passed, and the index of that vehicle.
    passed, best_vehicle = np.zeros((2, len(instance.demands)), int)
    failing = rows
    # With a matrix, a detour may be quicker than the direct leg.
    for detours in (False, True) if instance.matrices else (False,):
        for index, vehicle in enumerate(vehicles):
            # A vehicle that can load none of the goods passes one test at most.
            if len(failing) and (
                loadable(instance, vehicle)[failing].any() or not passed[failing].all()
            ):
                passed_now = _tests_passed(instance, vehicle, detours, failing)
                best_vehicle[failing[passed_now > passed[failing]]] = index
                passed[failing] = np.maximum(passed[failing], passed_now)
                failing = failing[passed[failing] < _Test.NONE_FAILED]
    return {
        row: _reason(instance, row, passed[row], vehicles[best_vehicle[row]])
        for row in failing.tolist()
    }


def name_of(instance: ProblemData, row: int) -> str:
    return instance.names[row] if instance.names else str(row)


def amount(values: Iterable[float]) -> str:
    """Format a load with one value for each dimension, such as "600/3"."""
    return "/".join(f"{value:.12g}" for value in values)


def allowed(vehicle: Vehicle, rows: int) -> Flags:
    """Flag the rows that the vehicle may serve. `rows` is the instance's number of rows."""
    flags = np.full(rows, vehicle.customers is None)
    flags[list(vehicle.customers or ())] = True
    return flags


def loadable(instance: ProblemData, vehicle: Vehicle) -> Flags:
    """Flag the rows whose goods the vehicle has on board, can still load, or does not need."""
    flags = ~instance.is_on_board
    if vehicle.under_way and vehicle.is_loaded:
        if not (vehicle.reloads and vehicle.max_reloads):
            flags &= ~instance.needs_loading
        flags[list(vehicle.under_way.on_board)] = True
    return flags


def _tests_passed(instance: ProblemData, vehicle: Vehicle, detours: bool, asked: Ints) -> Ints:
    """Return the first `_Test` that the vehicle fails at each of the `asked` rows.

    With `detours`, the way to a row and back may lead through other rows.
    """
    rows, partners = asked, instance.partners
    if partners:
        rows = np.union1d(asked, [partners.get(row, row) for row in asked.tolist()])
    out_and_back = partial(_both_ways, instance, vehicle, rows, detours)
    no_stays = np.zeros(len(instance.demands))
    least_stays = instance.least_stays_of(vehicle.service_type)

    def drives(origins: Any, destinations: Any, _: str | None) -> Floats:
        return drive_times(instance, vehicle, origins, destinations)

    stays = least_stays[rows]
    out, back = out_and_back(drives, least_stays)
    out = out + instance.loading_time(vehicle)
    opening = opening_of(instance)
    leaves = np.array(vehicle.opens)
    spans = instance.window_spans[rows]
    ready, due = spans[:, 0] - opening, deadlines(spans[:, 1], opening)
    if instance.release_times is not None and not vehicle.is_loaded:
        leaves = np.maximum(leaves, instance.release_times[rows])
    start = np.maximum(leaves - opening + out, ready)
    closes = deadlines(vehicle.closes, opening)
    for index in np.flatnonzero(np.isin(rows, list(instance.further_windows or ()))).tolist():
        start[index] = service_start(instance, rows[index], start[index] + opening) - opening
    distance = sum(out_and_back(instance.distances, no_stays))
    driving = sum(out_and_back(drives, no_stays))
    if instance.odometer(vehicle.profile) is not None:
        distance = sum(out_and_back(instance.limited_distances, no_stays))
    loads = np.maximum(instance.loads[rows], instance.pickup_loads[rows])
    customers = vehicle.customers
    tests = [  # in the order of `_Test`
        np.ones(len(rows), bool)
        if customers is None
        else [row in customers for row in rows.tolist()],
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
        pickups, deliveries = np.searchsorted(rows, np.transpose(pairs))
        arcs = (rows[pickups], rows[deliveries], vehicle.profile)
        between = 0 if detours else drives(*arcs)
        arrival = np.maximum(start[pickups] + stays[pickups] + between, ready[deliveries])
        timely = (arrival <= due[deliveries]) & (
            arrival + stays[deliveries] + back[deliveries] <= closes
        )
        both_pass = np.minimum(passed[pickups], passed[deliveries]) == _Test.NONE_FAILED
        joint = np.where(
            both_pass, np.where(timely, _Test.NONE_FAILED, _Test.SHIPMENT), _Test.PARTNER
        )
        rides = np.array([instance.rides.get(pickup, np.inf) for pickup, _ in pairs])
        joint[both_pass & (between > padded(rides))] = _Test.RIDE
        for indices in (pickups, deliveries):
            passed[indices] = np.minimum(passed[indices], joint)
    return passed[np.searchsorted(rows, asked)]


def _both_ways(
    instance: ProblemData,
    vehicle: Vehicle,
    rows: Ints,
    detours: bool,
    legs: Callable[..., Floats],
    stays: Floats,
) -> tuple[Floats, Floats]:
    """Return the lengths from the vehicle's start to each row, and from each row to its end.

    `legs` gives the length of an arc, as a distance or a time. With `detours` the lengths are those
    of shortest paths, on which passing through a row adds its entry in `stays`.
    """
    nodes, profile = np.arange(len(stays)) if detours else rows, vehicle.profile
    out = np.zeros(len(nodes)) if vehicle.start is None else legs(vehicle.start, nodes, profile)
    back = np.zeros(len(nodes)) if vehicle.end is None else legs(nodes, vehicle.end, profile)
    if detours:
        matrix = legs(nodes[:, None], nodes, profile)
        return _shortest_paths(out, matrix, stays)[rows], _shortest_paths(back, matrix.T, stays)[
            rows
        ]
    return out, back


def _shortest_paths(direct: Floats, matrix: Floats, stays: Floats) -> Floats:
    """Return the shortest path's length to each row, given the `direct` arcs to them (Dijkstra)."""
    lengths, settled = direct, np.zeros(len(direct), dtype=bool)
    for _ in direct:
        row = np.argmin(np.where(settled, np.inf, lengths))
        settled[row] = True
        lengths = np.minimum(lengths, lengths[row] + stays[row] + matrix[row])
    return lengths


def _reason(instance: ProblemData, row: int, failed: int, vehicle: Vehicle) -> str:
    """Explain why the row is unservable. `vehicle` passed the most tests, up to `failed`."""
    too_long = "the way there and back is longer than any vehicle that could take it may go"
    suffix = " left" if vehicle.under_way else ""
    limit_names = {_Test.DRIVING: "max_driving", _Test.DURATION: "max_duration"}
    match _Test(failed):
        case _Test.ALLOWED:
            return _why_not_allowed(instance, row)
        case _Test.GOODS:
            return "no vehicle that may serve it can still load its goods"
        case _Test.LOAD:
            delivered, picked_up = instance.loads[row], instance.pickup_loads[row]
            is_demand = (delivered > padded(np.array(vehicle.capacity))).any()
            load = f"demand {amount(delivered)}" if is_demand else f"pickup {amount(picked_up)}"
            return f"{load} is above the capacity {_capacity_text(instance, row)}"
        case _Test.CONNECTED:
            if instance.geographic:
                return "no road leads there and back"
            return "forbidden arcs leave no way there and back"
        case _Test.WINDOW:
            return _why_not_in_time(instance, row, vehicle)
        case _Test.DISTANCE:
            return f"{too_long} (max_distance {vehicle.max_distance:.12g}{suffix})"
        case _Test.DRIVING | _Test.DURATION as test:
            limit = span_text(getattr(vehicle, limit_names[test]), instance.time_unit)
            if test == _Test.DURATION and vehicle.max_overtime:
                limit += f" and max_overtime {span_text(vehicle.max_overtime, instance.time_unit)}"
            return f"{too_long} ({limit_names[test]} {limit}{suffix})"
        case _Test.STOPS:
            return (
                f"no vehicle has room for it within its max_stops ({vehicle.max_stops:g}{suffix})"
            )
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
    if locked_to := (instance.locks or {}).get(row):
        vehicle = type_of(instance.vehicle_types, locked_to)
        assert vehicle
        needs = f"; it needs {_skills_text(needed)}" if needed else ""
        return f"it is locked to vehicle {vehicle.label(locked_to)}, which may not serve it{needs}"
    skill_sets = [frozenset(each.skills) for each in instance.fleet or () if each.count != 0]
    if missing := needed.difference(*skill_sets):
        return f"no vehicle may serve it: none has {_skills_text(missing)}"
    if needed and not any(needed <= skills for skills in skill_sets):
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
    earliest, latest = instance.window_spans[row]
    if latest == np.inf and earliest <= opening_of(instance):
        return f"there is no time to get there, serve it and return within {hours}"
    windows = " or ".join(map(span, instance.windows_of(row)))
    return f"time window {windows} cannot be reached, or leaves no time to return, within {hours}"
