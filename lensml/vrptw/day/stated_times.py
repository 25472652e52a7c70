"""Where the times that a schedule states cannot be driven."""

from collections.abc import Iterator, Mapping
from math import inf

from lensml.vrptw.day.driving import fits_a_window, stay_length
from lensml.vrptw.day.planned import Planned, is_at_depot, slack_of
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.timetable import Stay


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
    if now <= clock < vehicle.opens - slack:
        yield f"it is stated to leave at {text(clock)}, before its shift begins"
    for stay, drive in zip(plan.stays[1:], plan.drives[1:], strict=True):
        if not stay.is_timed:
            return
        who = f"{stay.name[:40]!r}" if stay.kind != "break" else "its break"
        soonest = max(clock, last.departure + rested + drive)
        if stay.arrival < (clock if stay.is_done else soonest) - slack:
            yield _too_soon(instance, f"reach {who}", stay.arrival, soonest)
        elif stay.start > now and stay.kind == "customer" and stay.row is not None:
            yield from _at_a_customer(instance, stay, stay.row, before, slack)
            release = -inf if instance.release_times is None else instance.release_times[stay.row]
            release = max(release, (releases or {}).get(stay.row, -inf))
            if now <= leaving.departure < release - slack:
                yield (
                    f"it is stated to leave at {text(leaving.departure)}, but the goods for {who} "
                    f"are not there before {text(release)}"
                )
        elif stay.start > now and stay.kind == "break" and stay.start > stay.due + slack:
            yield f"its break is stated to begin at {text(stay.start)}, after {text(stay.due)}"
        clock = stay.departure
        if stay.kind == "break":
            rested += stay.departure - stay.start
        else:
            last, rested, before = stay, 0.0, stay.row
            leaving = stay if is_at_depot(instance, stay) else leaving
    # The way home of a vehicle with nothing more to do is not held to its shift.
    departures = [s.departure for s in plan.stays[:-1] if s.kind in ("start", "customer", "reload")]
    has_work = any(leaves >= now for leaves in departures[:-1])
    if has_work and last.arrival > vehicle.closes + slack:
        yield f"it is stated to end at {text(last.arrival)}, after its shift ends"


def _at_a_customer(
    instance: Instance, stay: Stay, row: int, before: int | None, slack: float
) -> Iterator[str]:
    text, who = instance.time_text, instance.who(row)
    if not fits_a_window(instance, row, stay.start, slack):
        yield f"it is stated to serve {who} at {text(stay.start)}, outside its window"
    length = instance.service_times[row] if before == row else stay_length(instance, row, before)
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
