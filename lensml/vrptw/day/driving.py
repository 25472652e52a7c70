"""Following a vehicle's plan up to now: the stays that can no longer change, with their times."""

import logging
from dataclasses import dataclass, field
from math import inf, isnan, nan

from lensml.base.errors import InputError
from lensml.vrptw.day.done_times import done_times
from lensml.vrptw.day.planned import Planned, at_time, is_at_depot, sets_out, slack_of
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import drive_times
from lensml.vrptw.model.visiting import is_in_a_window, start_even_if_late, visit_duration
from lensml.vrptw.solutions.timetable import Stay, part_of_leg


@dataclass
class Driven:
    """The stays up to the one that the vehicle is at or driving to. Their loads are the plan's.

    `places` has each one's place in the plan. `ahead` has the plan's other stays. Nobody knows
    whether the goods of a stop that was `cut_short` were handed over.
    """

    plan: Planned
    stays: list[Stay]
    places: list[int] = field(default_factory=lambda: [0])
    ahead: list[Stay] = field(default_factory=list)
    cut_short: int | None = None


def knows_place(instance: Instance, stay: Stay) -> bool:
    return stay.row is not None or (stay.point is not None and not instance.matrices)


def driven_until(
    instance: Instance, plan: Planned, now: float, failed_before: set[int | None]
) -> Driven | None:
    """None if it has not begun to load. The plan has a failed visit to each of `failed_before`."""
    follower = _Follower(instance, plan, now, failed_before)
    return follower.follow() if plan.stays[0].start < now or follower.reported else None


class _Follower:
    """Stated times are the earliest: a delay at one stop moves those after it.

    The stays up to the place `reported` lie behind the vehicle, whatever their times. A stop with
    the status `open` is not done, whatever its time. A `done_at` goes before any stated time.
    """

    def __init__(
        self, instance: Instance, plan: Planned, now: float, failed_before: set[int | None]
    ) -> None:
        self.instance, self.plan, self.now, self.slack = instance, plan, now, slack_of(instance)
        self._failed_before, self._still_open = failed_before, set[int | None]()
        self._done_times, self._is_early = done_times(instance, plan.stays), False
        # The plan's own mark would not hold at a time that the driver has corrected.
        self._corrected = {
            stay.row
            for stay, time in zip(plan.stays, self._done_times, strict=True)
            if not isnan(time)
        }
        places = (place for place, stay in enumerate(plan.stays) if self._is_reported(stay))
        self.reported = max(places, default=0)
        start = plan.stays[0]._replace(distance=0.0, driving=0.0)
        self.driven = Driven(plan, [_no_later(start, now) if self.reported else start])

    def _status(self, stay: Stay) -> str:
        statuses = self.instance.statuses
        return statuses[stay.row] if statuses and stay.row is not None else ""

    def _is_reported(self, stay: Stay) -> bool:
        if stay.stop_type not in ("customer", "failed"):
            return False
        if stay.stop_type == "customer" and self._status(stay) == "open":
            return False
        if (
            stay.is_done
            and stay.departure > self.now + self.slack
            and stay.row not in self._corrected
        ):
            time = self.instance.time_text(stay.departure)
            raise InputError(f"is done with {stay.name[:40]!r} at {time}, which is later than now")
        # A status failed that an earlier re-planning has seen may be that of the first visit.
        is_news = self._status(stay) == "failed" and stay.row not in self._failed_before
        return stay.is_done or stay.stop_type == "failed" or self._status(stay) == "done" or is_news

    def follow(self) -> Driven:
        driven, planned = self.driven, self.plan.stays
        breaks: list[int] = []
        for place in range(1, len(planned)):
            if planned[place].stop_type == "break":
                breaks.append(place)
                continue
            is_behind = place <= self.reported
            is_sent = not (is_behind or self._has_left_for(planned[place]))
            if is_sent and knows_place(self.instance, driven.stays[-1]):
                driven.ahead += [*(planned[own] for own in breaks), *planned[place:]]
                break
            breaks = self._go_to(place, breaks, is_behind, is_sent)
        else:
            self._rest_at_an_open_end(breaks)
        if is_at_depot(self.instance, last := driven.stays[-1]):  # when it leaves again is open
            driven.stays[-1] = at_time(last, last.arrival)
        return driven

    def _rest_at_an_open_end(self, breaks: list[int]) -> None:
        driven = self.driven
        for place in breaks:
            last = driven.stays[-1]
            if (rest := self._rest(self.plan.stays[place], last.departure, 0.0)).start < self.now:
                rest = rest._replace(distance=last.distance, driving=last.driving)
                driven.stays.append(rest._replace(row=last.row, point=last.point))
                driven.places.append(place)

    def _has_left_for(self, stay: Stay) -> bool:
        """Once its shift has ended, a vehicle is not taken to have gone on to customers."""
        leaves = sets_out(self.instance, self.plan.vehicle, self.driven.stays[-1])
        is_off = stay.stop_type == "customer" and leaves >= self.plan.vehicle.closes + self.slack
        return leaves < self.now and not is_off

    def _go_to(self, place: int, breaks: list[int], is_behind: bool, is_sent: bool) -> list[int]:
        """Add the stay at this place, after the `breaks` on the way. Returns those not yet added.

        `is_sent` means that the vehicle stands at a deleted stop. Only the plan knows a leg from
        there, so it has to drive that one. An open stop was skipped if a later one is done, and
        otherwise the vehicle is there now.
        """
        driven, stated, now = self.driven, self.plan.stays[place], self.now
        last, (length, drive) = driven.stays[-1], self._leg_to(place)
        clock, left, rests = max(last.departure, now if is_sent else -inf), drive, []
        for own in breaks:
            rest = self.plan.stays[own]
            if is_sent and rest.start > clock + left:
                continue
            rest = self._rest(rest, clock, left)
            clock, left = rest.departure, max(left - max(rest.arrival - clock, 0), 0)
            driving = last.driving + drive - left
            distance = last.distance + part_of_leg(length, drive, drive - left)
            rests.append((own, rest._replace(row=last.row, distance=distance, driving=driving)))
        stay = self._timed(at_time(stated, nan) if is_sent else stated, clock, left)
        if self._is_early and not (rests or is_behind):
            stay = self._brought_forward(stay, max(clock + left, now))
        self._is_early = False
        stay = stay._replace(distance=last.distance + length, driving=last.driving + drive)
        if stay.stop_type == "customer" and self._is_still_open(stay, is_behind):
            driven.ahead.append(stated)
            self._still_open.add(stay.row)
            if is_behind or self._has_gone_past(place):
                return breaks
            stay = passing(stay, now)._replace(departure=max(stay.arrival, now), is_done=False)
        elif stay.stop_type == "customer" and not self._is_visited(stay, is_behind, is_sent):
            driven.ahead.append(stated)
            if is_behind and stay.arrival > now:
                return []
            stay = passing(stay, now if self._status(stay) != "cancelled" else -inf)
        elif stay.stop_type == "customer":
            stay = self._outcome(stay, place)
        elif is_sent:
            stay = at_time(stay, stay.arrival)
        if not isnan(done_at := min(self._done_times[place], now)):
            self._is_early = done_at < stay.departure - self.slack
            return self._add_as_reported(place, stay, rests, drive, done_at)
        for own, each in [*rests, (place, stay)]:
            if not (is_behind and each.stop_type == "break" and each.start > now):
                driven.stays.append(_no_later(each, now) if is_behind else each)
                driven.places.append(own)
        return []

    def _add_as_reported(
        self, place: int, stay: Stay, rests: list[tuple[int, Stay]], drive: float, done_at: float
    ) -> list[int]:
        """Add a stay that was left at `done_at`. Returns the breaks that there was no time for."""
        driven, taken = self.driven, [each for each in rests if each[1].departure <= done_at]
        if done_at < stay.departure:
            earliest = [driven.stays[-1], *(rest for _, rest in taken)][-1].departure
            soonest = min(earliest + drive * (not taken), stay.arrival)
            start = min(max(done_at - (stay.departure - stay.start), soonest), done_at)
            stay = stay._replace(arrival=min(soonest, start), start=start)
            driven.stays[:] = [_no_later(each, stay.arrival) for each in driven.stays]
        for own, each in [*taken, (place, stay._replace(departure=done_at, is_done=True))]:
            driven.stays.append(each)
            driven.places.append(own)
        return [own for own, _ in rests[len(taken) :]]

    def _brought_forward(self, stay: Stay, arrival: float) -> Stay:
        """The stay after a stop that was left sooner than planned."""
        if arrival >= stay.arrival:
            return stay
        if stay.stop_type != "customer" or stay.row is None:
            return (
                stay._replace(arrival=arrival)
                if stay.stop_type != "end"
                else at_time(stay, arrival)
            )
        start = min(start_even_if_late(self.instance, stay.row, arrival), stay.start)
        departure = stay.departure - (stay.start - start)
        return stay._replace(arrival=arrival, start=start, departure=departure)

    def _leg_to(self, place: int) -> tuple[float, float]:
        """From the last stay, past any that were skipped."""
        plan, first = self.plan, self.driven.places[-1] + 1
        rows = (plan.stays[first - 1].row, plan.stays[place].row)
        if None in rows or all(stay.stop_type == "break" for stay in plan.stays[first:place]):
            return sum(plan.lengths[first : place + 1]), sum(plan.drives[first : place + 1])
        arc = (rows[0] or 0, rows[1] or 0)
        length = self.instance.distances(*arc, plan.vehicle.profile)
        return float(length), float(drive_times(self.instance, plan.vehicle, *arc))

    def _rest(self, stated: Stay, clock: float, drive: float) -> Stay:
        """The vehicle drives on until its break begins."""
        if stated.arrival >= clock - self.slack and stated.arrival <= clock + drive + self.slack:
            return no_sooner(stated, clock)
        start = max(stated.start, clock)
        ends = start + stated.departure - stated.start
        return stated._replace(arrival=min(start, clock + drive), start=start, departure=ends)

    def _timed(self, stated: Stay, clock: float, drive: float) -> Stay:
        arrival = clock + drive
        if stated.arrival >= (clock if stated.is_done else arrival) - self.slack:
            return no_sooner(stated, clock)
        start, length = _later(arrival, stated.start), stated.departure - stated.start
        if stated.stop_type == "customer" and stated.row is not None:
            start = start_even_if_late(self.instance, stated.row, start)
            before = self.driven.stays[-1].row
            usual = visit_duration(self.instance, self.plan.vehicle, stated.row, before)
            length = usual if isnan(length) else min(length, usual)
        elif (
            stated.stop_type == "reload"
        ):  # the plan's stay may hold waiting, which a delay uses up
            length = -sets_out(self.instance, self.plan.vehicle, at_time(stated, 0.0))
        departure = _later(start + (0.0 if isnan(length) else length), stated.departure)
        return stated._replace(arrival=arrival, start=start, departure=departure, is_done=False)

    def _is_still_open(self, stay: Stay, is_behind: bool) -> bool:
        """Whether it is open though its time has passed, or the delivery of such a pickup."""
        if stay.row is None or self._is_reported(stay):
            return False
        if self.instance.partners.get(stay.row, -1) in self._still_open:
            return True
        return self._status(stay) == "open" and (is_behind or stay.departure <= self.now)

    def _has_gone_past(self, place: int) -> bool:
        """Whether the clock says that a later stop has begun, and no status says otherwise."""
        later = (each for each in self.plan.stays[place + 1 :] if each.stop_type == "customer")
        return any(
            each.start <= self.now and self._status(each) in ("", "failed") for each in later
        )

    def _is_visited(self, stay: Stay, is_behind: bool, is_sent: bool) -> bool:
        """Whether it is served or has failed, or the vehicle is on its way to do so."""
        if self._is_reported(stay):
            return True
        if is_sent or self._status(stay) == "cancelled":
            return False
        if stay.start > self.plan.vehicle.closes + self.slack:
            return False
        return stay.start <= self.now or not (is_behind or stay.row is None)

    def _outcome(self, stay: Stay, place: int) -> Stay:
        status, is_over = self._status(stay), stay.departure <= self.now
        if status == "failed" and (is_over or self._is_reported(stay)):
            return stay._replace(stop_type="failed")
        if stay.row is None and not is_over:
            self.driven.cut_short = place
            return _no_later(stay, self.now)
        if stay.row is not None and stay.start <= self.now and not self._is_reported(stay):
            self._warn_if_late(stay, stay.row)
        return stay

    def _warn_if_late(self, stay: Stay, row: int) -> None:
        if not is_in_a_window(self.instance, row, stay.start, self.slack):
            logging.getLogger("lensml").warning(
                "%s counts as done at %s, outside its window. If it was not served, give it the "
                "status failed, or correct the plan's times.",
                self.instance.who(row),
                self.instance.time_text(stay.start),
            )


def passing(stay: Stay, now: float) -> Stay:
    """The same place, where the vehicle does nothing, and is free from now on."""
    leaves = max(stay.arrival, min(now, stay.departure))
    return stay._replace(stop_type="via", start=stay.arrival, departure=leaves, setup=0.0)


def _later(time: float, stated: float) -> float:
    return stated if stated > time else time


def no_sooner(stay: Stay, time: float) -> Stay:
    if stay.arrival >= time:
        return stay
    start, departure = max(stay.start, time), max(stay.departure, time)
    return stay._replace(arrival=time, start=start, departure=departure)


def _no_later(stay: Stay, time: float) -> Stay:
    if stay.departure <= time:
        return stay
    return stay._replace(
        arrival=min(stay.arrival, time), start=min(stay.start, time), departure=time
    )
