"""Finds the times in a user's schedule that cannot be kept.

The checker asks whether a route can be driven at some times. This module asks whether it can be
driven at the times that the schedule states.

Invariants:
    - Each stay is judged from the stated departure before it, so a mistake is not carried along.
    - Windows, service times, rides and release times are checked only for service after `now`.
    - Every comparison with a limit allows for the rounding of the schedule's times.
    - Checking ends at the first stay without times.

The method is our own.
"""

from collections.abc import Iterator, Mapping
from math import inf

from lensml.vrptw.day.planned import Planned, is_at_depot, sets_out, time_tolerance
from lensml.vrptw.day.rides import ride_ends
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.model.visiting import is_in_a_window, visit_duration
from lensml.vrptw.solutions.timetable import Stay
from lensml.vrptw.solutions.violation import Violation


def time_faults(
    instance: Instance,
    planned: Planned,
    now: float = -inf,
    releases: Mapping[int, float] | None = None,
) -> Iterator[str]:
    """Yield a sentence for each stated time of a route that cannot be kept.

    A stay that has begun by `now` only has to be reachable from the stay before it. If it is marked
    as done, it only has to come after that stay. `releases` has, by row, the times at which goods
    are back at a depot.
    """
    text = instance.time_text
    tolerance = _stated_tolerance(instance, planned)
    vehicle = planned.vehicle
    last_stop = trip_start = planned.stays[0]
    clock, break_time, previous_row = last_stop.departure, 0.0, last_stop.row
    if now <= last_stop.start < vehicle.opens - tolerance:
        when = (
            "too soon to load within its shift"
            if last_stop.start < clock
            else "before its shift begins"
        )
        yield f"it is stated to leave at {text(clock)}, {when}"
    ride_deadlines = ride_ends(instance, [planned.stays])
    for stay, drive in zip(planned.stays[1:], planned.drives[1:], strict=True):
        if not stay.is_timed:
            return
        who = f"{stay.name[:40]!r}" if stay.stop_type != "break" else "its break"
        soonest = max(clock, last_stop.departure + break_time + drive)
        if stay.arrival < (clock if stay.is_done else soonest) - tolerance:
            yield Violation(_too_soon(instance, f"reach {who}", stay.arrival, soonest), stay.row)
        elif stay.start > now and stay.stop_type == "customer" and stay.row is not None:
            for fault in _faults_at_customer(
                instance, vehicle, stay, stay.row, previous_row, tolerance
            ):
                yield Violation(fault, stay.row)
            if stay.start > ride_deadlines.get(stay.row, inf) + tolerance:
                fault = f"it is stated to serve {who} at {text(stay.start)}, past its max_ride"
                yield Violation(fault, stay.row)
            release = -inf if instance.release_times is None else instance.release_times[stay.row]
            release = max(release, (releases or {}).get(stay.row, -inf))
            if now <= sets_out(instance, vehicle, trip_start) < release - tolerance:
                yield (
                    f"it is stated to leave at {text(trip_start.departure)}, but the goods for "
                    f"{who} are not there before {text(release)}"
                )
        elif stay.stop_type == "reload" and now <= (
            loading_begins := sets_out(instance, vehicle, stay)
        ):
            if loading_begins < stay.arrival - tolerance:
                loaded = stay.arrival + stay.departure - loading_begins
                yield _too_soon(instance, f"leave {who}", stay.departure, loaded)
        elif stay.start > now and stay.stop_type == "break" and stay.start > stay.due + tolerance:
            yield f"its break is stated to begin at {text(stay.start)}, after {text(stay.due)}"
        clock = stay.departure
        if stay.stop_type == "break":
            break_time += stay.departure - stay.start
        else:
            last_stop, break_time, previous_row = stay, 0.0, stay.row
            trip_start = stay if is_at_depot(instance, stay) else trip_start
    # The way home of a vehicle with nothing more to do is not held to its shift.
    departures = [
        sets_out(instance, vehicle, s)
        for s in planned.stays[:-1]
        if s.stop_type in ("start", "customer", "reload")
    ]
    has_work = any(leaves >= now for leaves in departures[:-1])
    if has_work and last_stop.arrival > vehicle.closes + tolerance:
        yield f"it is stated to end at {text(last_stop.arrival)}, after its shift ends"


def _faults_at_customer(
    instance: Instance,
    vehicle: Vehicle,
    stay: Stay,
    row: int,
    previous_row: int | None,
    tolerance: float,
) -> Iterator[str]:
    """Yield the faults of a service that is outside its windows or too short."""
    text, who = instance.time_text, instance.who(row)
    if not is_in_a_window(instance, row, stay.start, tolerance):
        yield f"it is stated to serve {who} at {text(stay.start)}, outside its window"
    service = instance.stays_of(vehicle.service_type).service[row]
    duration = (
        service if previous_row == row else visit_duration(instance, vehicle, row, previous_row)
    )
    if stay.departure < (ends := stay.start + float(duration)) - tolerance:
        yield _too_soon(instance, f"leave {who}", stay.departure, ends)


def _too_soon(instance: Instance, what: str, stated: float, soonest: float) -> str:
    text = instance.time_text
    return f"it is stated to {what} at {text(stated)}, but cannot before {text(soonest)}"


def _stated_tolerance(instance: Instance, planned: Planned) -> float:
    """Return how far a time may be off. A plan written to the minute is judged to the minute."""
    if instance.time_origin is not None and instance.time_unit:
        minute = 60 / UNIT_SECONDS[instance.time_unit]
        # Fields 4 to 6 of a stay are its arrival, its start and its departure.
        times = [time / minute for stay in planned.stays if stay.is_timed for time in stay[4:7]]
        if all(abs(time - round(time)) < 1e-6 for time in times):
            return 0.999 * minute
    return 3 * time_tolerance(instance)
