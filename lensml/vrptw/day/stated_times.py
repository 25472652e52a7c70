"""Where the times that a schedule states cannot be driven."""

from collections.abc import Iterator, Mapping
from math import inf

from lensml.vrptw.day.planned import Planned, is_at_depot, sets_out, slack_of
from lensml.vrptw.day.rides import ride_ends
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.model.visiting import is_in_a_window, visit_duration
from lensml.vrptw.solutions.timetable import Stay
from lensml.vrptw.solutions.violation import Violation


def time_faults(
    instance: Instance,
    plan: Planned,
    now: float = -inf,
    releases: Mapping[int, float] | None = None,
) -> Iterator[str]:
    """What has begun by `now` only has to follow from the stay before it, unless it is marked done.

    `releases` has the times at which goods are back at a depot.
    """
    text, slack, vehicle = instance.time_text, _slack(instance, plan), plan.vehicle
    last = leaving = plan.stays[0]
    clock, rested, before = last.departure, 0.0, last.row
    if now <= last.start < vehicle.opens - slack:
        when = (
            "too soon to load within its shift" if last.start < clock else "before its shift begins"
        )
        yield f"it is stated to leave at {text(clock)}, {when}"
    ends = ride_ends(instance, [plan.stays])
    for stay, drive in zip(plan.stays[1:], plan.drives[1:], strict=True):
        if not stay.is_timed:
            return
        who = f"{stay.name[:40]!r}" if stay.stop_type != "break" else "its break"
        soonest = max(clock, last.departure + rested + drive)
        if stay.arrival < (clock if stay.is_done else soonest) - slack:
            yield Violation(_too_soon(instance, f"reach {who}", stay.arrival, soonest), stay.row)
        elif stay.start > now and stay.stop_type == "customer" and stay.row is not None:
            for fault in _at_a_customer(instance, vehicle, stay, stay.row, before, slack):
                yield Violation(fault, stay.row)
            if stay.start > ends.get(stay.row, inf) + slack:
                fault = f"it is stated to serve {who} at {text(stay.start)}, past its max_ride"
                yield Violation(fault, stay.row)
            release = -inf if instance.release_times is None else instance.release_times[stay.row]
            release = max(release, (releases or {}).get(stay.row, -inf))
            if now <= sets_out(instance, vehicle, leaving) < release - slack:
                yield (
                    f"it is stated to leave at {text(leaving.departure)}, but the goods for {who} "
                    f"are not there before {text(release)}"
                )
        elif stay.stop_type == "reload" and now <= (loads := sets_out(instance, vehicle, stay)):
            if loads < stay.arrival - slack:
                loaded = stay.arrival + stay.departure - loads
                yield _too_soon(instance, f"leave {who}", stay.departure, loaded)
        elif stay.start > now and stay.stop_type == "break" and stay.start > stay.due + slack:
            yield f"its break is stated to begin at {text(stay.start)}, after {text(stay.due)}"
        clock = stay.departure
        if stay.stop_type == "break":
            rested += stay.departure - stay.start
        else:
            last, rested, before = stay, 0.0, stay.row
            leaving = stay if is_at_depot(instance, stay) else leaving
    # The way home of a vehicle with nothing more to do is not held to its shift.
    departures = [
        sets_out(instance, vehicle, s)
        for s in plan.stays[:-1]
        if s.stop_type in ("start", "customer", "reload")
    ]
    has_work = any(leaves >= now for leaves in departures[:-1])
    if has_work and last.arrival > vehicle.closes + slack:
        yield f"it is stated to end at {text(last.arrival)}, after its shift ends"


def _at_a_customer(
    instance: Instance, vehicle: Vehicle, stay: Stay, row: int, before: int | None, slack: float
) -> Iterator[str]:
    text, who = instance.time_text, instance.who(row)
    if not is_in_a_window(instance, row, stay.start, slack):
        yield f"it is stated to serve {who} at {text(stay.start)}, outside its window"
    service = instance.stays_of(vehicle.service_type).service[row]
    length = service if before == row else visit_duration(instance, vehicle, row, before)
    if stay.departure < (ends := stay.start + float(length)) - slack:
        yield _too_soon(instance, f"leave {who}", stay.departure, ends)


def _too_soon(instance: Instance, what: str, stated: float, soonest: float) -> str:
    text = instance.time_text
    return f"it is stated to {what} at {text(stated)}, but cannot before {text(soonest)}"


def _slack(instance: Instance, plan: Planned) -> float:
    """A plan that is written to the minute is judged to the minute."""
    if instance.time_origin is not None and instance.time_unit:
        minute = 60 / UNIT_SECONDS[instance.time_unit]
        times = [time / minute for stay in plan.stays if stay.is_timed for time in stay[4:7]]
        if all(abs(time - round(time)) < 1e-6 for time in times):
            return 0.999 * minute
    return 3 * slack_of(instance)
