"""Follows one vehicle's planned route up to now, to find its fixed stays and their times.

Nobody tracks the vehicle, so its past is inferred from four sources:

1. The clock. Without other news, the vehicle keeps the stated times where it can, and a delay at
   one stop moves the stops after it.
2. A report: the order's status is `done` or `failed`, or the plan marks the stay as such. A report
   covers that stay and all earlier ones, which the vehicle has passed whatever their times.
3. The status `open` or `cancelled`, which says that a stop was not served although the vehicle has
   passed it. `open` also overrules the plan's mark that the stay is done.
4. An order's `done_at`, the time at which the driver left the stop. It overrules the stated times.

Invariants:
    - `Driven.stays` begins with the route's start, and `Driven.positions` has an entry for each.
    - A fixed stay at a stop that a report covers ends no later than now.
    - A stop with the status `open` whose time has passed is not served. It goes to `Driven.ahead`.
    - The last fixed stay has a known location, unless the planned route has no further stop.
    - If the last fixed stay is a return to a depot, it ends on arrival.

The method is our own.
"""

import logging
from dataclasses import dataclass, field
from math import inf, isnan, nan

from lensml.base.errors import InputError
from lensml.vrptw.day.done_times import done_times
from lensml.vrptw.day.planned import Planned, at_time, is_at_depot, sets_out, time_tolerance
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import drive_times
from lensml.vrptw.model.visiting import is_in_a_window, start_even_if_late, visit_duration
from lensml.vrptw.solutions.timetable import Stay, part_of_leg


@dataclass
class Driven:
    """The part of a planned route that can no longer change.

    Attributes:
        planned: The whole planned route.
        stays: The fixed stays, up to the one that the vehicle is at or is driving to. Their loads
            are still the stated ones; `Loads` corrects them.
        positions: For each fixed stay, its position in `planned.stays`.
        ahead: The planned stays that were skipped or only passed, and then those still to come.
        cut_short: The position of a deleted stop whose service had not ended by now, if any.
            Nobody knows whether its goods were handed over.
    """

    planned: Planned
    stays: list[Stay]
    positions: list[int] = field(default_factory=lambda: [0])
    ahead: list[Stay] = field(default_factory=list)
    cut_short: int | None = None


def has_known_location(instance: Instance, stay: Stay) -> bool:
    """Whether the legs from this stay to the instance's rows can be measured.

    A deleted stop needs coordinates for that, and they are of no use if legs come from a matrix.
    """
    return stay.row is not None or (stay.point is not None and not instance.matrices)


def driven_until(
    instance: Instance, planned: Planned, now: float, failed_in_plan: set[int | None]
) -> Driven | None:
    """Return what the vehicle has driven by `now`, or None if it has not set out.

    `failed_in_plan` has the rows to which the plan already shows a failed visit, on any route.
    """
    follower = _Follower(instance, planned, now, failed_in_plan)
    has_set_out = planned.stays[0].start < now or follower.last_report > 0
    return follower.follow() if has_set_out else None


class _Follower:
    """Builds a `Driven` by walking along the planned route, one leg at a time.

    Two flags describe the leg to a stay, and at most one of them is true:

    - `is_covered_by_report`: There is a report for this stay or a later one, so the vehicle has
      passed the stay whatever the clock says.
    - `waits_at_unknown_stop`: The vehicle has not begun the leg, but it stands at a deleted stop
      whose location is unknown. Only the plan has a leg from there, so the vehicle must drive that
      leg next. It serves nobody at the end of it.
    """

    def __init__(
        self, instance: Instance, planned: Planned, now: float, failed_in_plan: set[int | None]
    ) -> None:
        self.instance = instance
        self.planned = planned
        self.now = now
        self.tolerance = time_tolerance(instance)
        self._failed_in_plan = failed_in_plan
        # The rows for which `_is_still_open` has held so far.
        self._rows_still_open = set[int | None]()
        self._done_times = done_times(instance, planned.stays, failed_in_plan)
        # Whether the `done_at` of the previous stop was before its expected departure.
        self._left_last_stop_early = False
        self._rows_with_done_at = {
            stay.row
            for stay, done_at in zip(planned.stays, self._done_times, strict=True)
            if not isnan(done_at)
        }
        reported = (
            position for position, stay in enumerate(planned.stays) if self._is_reported(stay)
        )
        # The position of the last stay with a report. The start has none, so 0 means no report.
        self.last_report = max(reported, default=0)
        start = planned.stays[0]._replace(distance=0.0, driving=0.0)
        self.driven = Driven(planned, [_no_later(start, now) if self.last_report else start])

    def _status(self, stay: Stay) -> str:
        """Return the status of the stay's order, or "" if it has none."""
        statuses = self.instance.statuses
        return statuses[stay.row] if statuses and stay.row is not None else ""

    def _is_reported(self, stay: Stay) -> bool:
        """Whether the plan or the order's status says that this visit is done or has failed."""
        if stay.stop_type not in ("customer", "failed"):
            return False
        if stay.stop_type == "customer" and self._status(stay) == "open":
            return False
        # A `done_at` replaces the stated departure, which may then be wrong without harm.
        if (
            stay.is_done
            and stay.departure > self.now + self.tolerance
            and stay.row not in self._rows_with_done_at
        ):
            time = self.instance.time_text(stay.departure)
            raise InputError(f"is done with {stay.name[:40]!r} at {time}, which is later than now")
        # If the plan shows a failed visit already, the status may be about that visit and not
        # about this second attempt.
        is_new_failure = self._status(stay) == "failed" and stay.row not in self._failed_in_plan
        return (
            stay.is_done
            or stay.stop_type == "failed"
            or self._status(stay) == "done"
            or is_new_failure
        )

    def follow(self) -> Driven:
        """Fix the stays in turn, until the vehicle has not left for the next stop."""
        driven, stays = self.driven, self.planned.stays
        # The positions of the breaks on the current leg. They are timed together with the leg.
        breaks: list[int] = []
        for position in range(1, len(stays)):
            if stays[position].stop_type == "break":
                breaks.append(position)
                continue
            is_covered_by_report = position <= self.last_report
            has_not_left = not (is_covered_by_report or self._has_left_for(stays[position]))
            if has_not_left and has_known_location(self.instance, driven.stays[-1]):
                driven.ahead += [*(stays[index] for index in breaks), *stays[position:]]
                break
            breaks = self._drive_to(
                position, breaks, is_covered_by_report, waits_at_unknown_stop=has_not_left
            )
        else:
            self._add_final_breaks(breaks)
        # When the vehicle leaves a depot again is for the new plan to decide.
        if is_at_depot(self.instance, last := driven.stays[-1]):
            driven.stays[-1] = at_time(last, last.arrival)
        return driven

    def _add_final_breaks(self, breaks: list[int]) -> None:
        """Fix the breaks after the last stop of a route with an open end, if they have begun."""
        driven = self.driven
        for position in breaks:
            last = driven.stays[-1]
            break_stay = self._timed_break(self.planned.stays[position], last.departure, 0.0)
            if break_stay.start < self.now:
                break_stay = break_stay._replace(distance=last.distance, driving=last.driving)
                driven.stays.append(break_stay._replace(row=last.row, point=last.point))
                driven.positions.append(position)

    def _has_left_for(self, stay: Stay) -> bool:
        """Whether the clock says that the vehicle has set out from its last fixed stay.

        Once its shift has ended, a vehicle is not taken to have gone on to a customer.
        """
        leaves = sets_out(self.instance, self.planned.vehicle, self.driven.stays[-1])
        is_customer_after_shift = (
            stay.stop_type == "customer" and leaves >= self.planned.vehicle.closes + self.tolerance
        )
        return leaves < self.now and not is_customer_after_shift

    def _drive_to(
        self,
        position: int,
        breaks: list[int],
        is_covered_by_report: bool,
        waits_at_unknown_stop: bool,
    ) -> list[int]:
        """Fix the `breaks` on the way and then the stay at `position`, unless it was skipped.

        Return the positions of the breaks that move on to the next leg.
        """
        driven, stated, now = self.driven, self.planned.stays[position], self.now
        last = driven.stays[-1]
        length, drive = self._leg_to(position)

        # Time the breaks. The vehicle drives on at `clock`, with `drive_left` still to go.
        clock = max(last.departure, now if waits_at_unknown_stop else -inf)
        drive_left = drive
        timed_breaks = []
        for index in breaks:
            break_stay = self.planned.stays[index]
            if waits_at_unknown_stop and break_stay.start > clock + drive_left:
                continue  # it begins after the arrival, so the new plan can place it
            break_stay = self._timed_break(break_stay, clock, drive_left)
            drive_left = max(drive_left - max(break_stay.arrival - clock, 0), 0)
            clock = break_stay.departure
            driving = last.driving + drive - drive_left
            distance = last.distance + part_of_leg(length, drive, drive - drive_left)
            timed_breaks.append(
                (index, break_stay._replace(row=last.row, distance=distance, driving=driving))
            )

        # Time the stay. Its stated times mean nothing if the vehicle only has to get there.
        stay = self._timed_stop(
            at_time(stated, nan) if waits_at_unknown_stop else stated, clock, drive_left
        )
        if self._left_last_stop_early and not (timed_breaks or is_covered_by_report):
            stay = self._brought_forward(stay, max(clock + drive_left, now))
        self._left_last_stop_early = False
        stay = stay._replace(distance=last.distance + length, driving=last.driving + drive)

        # Decide what happened at the stop.
        if stay.stop_type == "customer" and self._is_still_open(stay, is_covered_by_report):
            driven.ahead.append(stated)
            self._rows_still_open.add(stay.row)
            if is_covered_by_report or self._has_later_stop_begun(position):
                return breaks  # the driver skipped the stop
            # Nothing later has happened, so the vehicle is at the stop now.
            stay = as_via(stay, now)._replace(departure=max(stay.arrival, now), is_done=False)
        elif stay.stop_type == "customer" and not self._is_visited(
            stay, is_covered_by_report, waits_at_unknown_stop
        ):
            driven.ahead.append(stated)
            if is_covered_by_report and stay.arrival > now:
                return []  # there was no time to drive there, so the driver skipped the stop
            # The vehicle only passes. At a cancelled stop it does not even wait.
            stay = as_via(stay, now if self._status(stay) != "cancelled" else -inf)
        elif stay.stop_type == "customer":
            stay = self._with_outcome(stay, position)
        elif waits_at_unknown_stop:
            stay = at_time(stay, stay.arrival)

        # Fix the breaks and the stay. `min` returns its first argument if that is NaN.
        if not isnan(done_at := min(self._done_times[position], now)):
            self._left_last_stop_early = done_at < stay.departure - self.tolerance
            return self._add_with_done_at(position, stay, timed_breaks, drive, done_at)
        for index, fixed in [*timed_breaks, (position, stay)]:
            # On a leg that is known to be over, a break that has not begun was not taken.
            if not (is_covered_by_report and fixed.stop_type == "break" and fixed.start > now):
                driven.stays.append(_no_later(fixed, now) if is_covered_by_report else fixed)
                driven.positions.append(index)
        return []

    def _add_with_done_at(
        self,
        position: int,
        stay: Stay,
        timed_breaks: list[tuple[int, Stay]],
        drive: float,
        done_at: float,
    ) -> list[int]:
        """Fix a stay that the driver left at `done_at`, after the breaks that ended by then.

        `timed_breaks` has the position and the stay of each break on the way. Return the positions
        of the breaks that there was no time for.
        """
        driven = self.driven
        taken = [each for each in timed_breaks if each[1].departure <= done_at]
        if done_at < stay.departure:
            # The driver was early. The service keeps its length if the drive leaves room for that,
            # and the earlier stays are cut off at the new arrival.
            last_departure = [driven.stays[-1], *(pause for _, pause in taken)][-1].departure
            soonest = min(last_departure + drive * (not taken), stay.arrival)
            start = min(max(done_at - (stay.departure - stay.start), soonest), done_at)
            stay = stay._replace(arrival=min(soonest, start), start=start)
            driven.stays[:] = [_no_later(each, stay.arrival) for each in driven.stays]
        for index, fixed in [*taken, (position, stay._replace(departure=done_at, is_done=True))]:
            driven.stays.append(fixed)
            driven.positions.append(index)
        return [index for index, _ in timed_breaks[len(taken) :]]

    def _brought_forward(self, stay: Stay, arrival: float) -> Stay:
        """Return the stay with a sooner arrival, for a vehicle that left its last stop early.

        A customer's service moves forward too, as far as its windows allow.
        """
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

    def _leg_to(self, position: int) -> tuple[float, float]:
        """Return the distance and the driving time from the last fixed stay to a planned one.

        Past skipped stops the vehicle drives the direct arc. If either end is a deleted stop, that
        arc is unknown, and the planned legs are added up instead.
        """
        planned, first = self.planned, self.driven.positions[-1] + 1
        rows = (planned.stays[first - 1].row, planned.stays[position].row)
        if None in rows or all(stay.stop_type == "break" for stay in planned.stays[first:position]):
            legs = slice(first, position + 1)
            return sum(planned.lengths[legs]), sum(planned.drives[legs])
        arc = (rows[0] or 0, rows[1] or 0)
        length = self.instance.distances(*arc, planned.vehicle.profile)
        return float(length), float(drive_times(self.instance, planned.vehicle, *arc))

    def _timed_break(self, stated: Stay, clock: float, drive: float) -> Stay:
        """Return a break on a leg that begins at `clock` and takes `drive`.

        The vehicle drives until the break begins or the leg ends, which is the break's `arrival`.
        The break keeps its stated times if they fit the leg, and otherwise its length.
        """
        if (
            stated.arrival >= clock - self.tolerance
            and stated.arrival <= clock + drive + self.tolerance
        ):
            return no_sooner(stated, clock)
        start = max(stated.start, clock)
        departure = start + stated.departure - stated.start
        return stated._replace(arrival=min(start, clock + drive), start=start, departure=departure)

    def _timed_stop(self, stated: Stay, clock: float, drive: float) -> Stay:
        """Return the stay at the end of a leg that begins at `clock` and takes `drive`.

        The stated times hold if the vehicle can keep them. A stay that is marked as done only has
        to begin after `clock`. Otherwise, or without stated times, the times are worked out anew.
        """
        arrival = clock + drive
        if stated.arrival >= (clock if stated.is_done else arrival) - self.tolerance:
            return no_sooner(stated, clock)
        start, duration = _later(arrival, stated.start), stated.departure - stated.start
        if stated.stop_type == "customer" and stated.row is not None:
            start = start_even_if_late(self.instance, stated.row, start)
            previous_row = self.driven.stays[-1].row
            needed = visit_duration(self.instance, self.planned.vehicle, stated.row, previous_row)
            duration = needed if isnan(duration) else min(duration, needed)
        elif stated.stop_type == "reload":
            # The stated stay may include waiting, which a delay uses up. Only the loading time
            # remains, which is how long before its departure the vehicle sets out.
            duration = -sets_out(self.instance, self.planned.vehicle, at_time(stated, 0.0))
        departure = _later(start + (0.0 if isnan(duration) else duration), stated.departure)
        return stated._replace(arrival=arrival, start=start, departure=departure, is_done=False)

    def _is_still_open(self, stay: Stay, is_covered_by_report: bool) -> bool:
        """Whether the order has the status `open` although its time has passed.

        The delivery of such a pickup is still open too, since its goods are not on board.
        """
        if stay.row is None or self._is_reported(stay):
            return False
        if self.instance.partners.get(stay.row, -1) in self._rows_still_open:
            return True
        return self._status(stay) == "open" and (is_covered_by_report or stay.departure <= self.now)

    def _has_later_stop_begun(self, position: int) -> bool:
        """Whether the clock says that a later customer's service has begun.

        A customer whose status says otherwise does not count.
        """
        later = (
            each for each in self.planned.stays[position + 1 :] if each.stop_type == "customer"
        )
        return any(
            each.start <= self.now and self._status(each) in ("", "failed") for each in later
        )

    def _is_visited(
        self, stay: Stay, is_covered_by_report: bool, waits_at_unknown_stop: bool
    ) -> bool:
        """Whether the visit has begun or has failed, or the vehicle is on its way to make it."""
        if self._is_reported(stay):
            return True
        if waits_at_unknown_stop or self._status(stay) == "cancelled":
            return False
        if stay.start > self.planned.vehicle.closes + self.tolerance:
            return False
        # A service that lies after now is off if the vehicle has gone on, or the stop is deleted.
        return stay.start <= self.now or not (is_covered_by_report or stay.row is None)

    def _with_outcome(self, stay: Stay, position: int) -> Stay:
        """Return a visit as failed, as cut short because its stop was deleted, or unchanged."""
        status, has_ended = self._status(stay), stay.departure <= self.now
        if status == "failed" and (has_ended or self._is_reported(stay)):
            return stay._replace(stop_type="failed")
        if stay.row is None and not has_ended:
            self.driven.cut_short = position
            return _no_later(stay, self.now)
        if stay.row is not None and stay.start <= self.now and not self._is_reported(stay):
            self._warn_if_outside_window(stay, stay.row)
        return stay

    def _warn_if_outside_window(self, stay: Stay, row: int) -> None:
        if not is_in_a_window(self.instance, row, stay.start, self.tolerance):
            logging.getLogger("lensml").warning(
                "%s counts as done at %s, outside its window. If it was not served, give it the "
                "status failed, or correct the plan's times.",
                self.instance.who(row),
                self.instance.time_text(stay.start),
            )


def as_via(stay: Stay, now: float) -> Stay:
    """Return a stay at the same stop, where the vehicle serves nobody.

    The vehicle waits there until now, but no longer than the visit would have lasted.
    """
    departure = max(stay.arrival, min(now, stay.departure))
    return stay._replace(stop_type="via", start=stay.arrival, departure=departure, setup=0.0)


def _later(time: float, stated: float) -> float:
    """Return the later of two times, or `time` if the stated one is NaN."""
    return stated if stated > time else time


def no_sooner(stay: Stay, time: float) -> Stay:
    """Return the stay with each of its times raised to at least `time`."""
    if stay.arrival >= time:
        return stay
    start, departure = max(stay.start, time), max(stay.departure, time)
    return stay._replace(arrival=time, start=start, departure=departure)


def _no_later(stay: Stay, time: float) -> Stay:
    """Return the stay with each of its times lowered to at most `time`."""
    if stay.departure <= time:
        return stay
    return stay._replace(
        arrival=min(stay.arrival, time), start=min(stay.start, time), departure=time
    )
