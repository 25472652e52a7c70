"""Choosing a time window for each stop of a route, and a leg for each of its breaks.

A position is an index into `RouteTimes.rows`, so the route's start has position 0.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.fields import Window
from lensml.vrptw.model.fleet import Break
from lensml.vrptw.model.tolerance import deadlines, padded


class Itinerary(NamedTuple):
    """The stops after a route's start and its breaks, in order, each with one chosen window.

    A break is listed before the stop that its leg leads to, and that stop has the leg's whole
    drive. The break's `ready` is moved earlier by this drive, since the vehicle may drive on while
    it waits for the break's window to open.

    Attributes:
        positions: Each stop's position in the route. Break k, counting from 0, has -1 - k.
        drives: The driving time to each entry, which is 0 for a break.
        ready: When each entry's window opens, counted from the instance's opening.
        due: When each entry's window closes, on the instance's clock.
        stays: How long each entry takes.
        missed: The indices of the breaks that start too late or with too much load on board.
    """

    positions: Sequence[int]
    drives: Sequence[float]
    ready: Sequence[float]
    due: Sequence[float]
    stays: Sequence[float]
    missed: Sequence[int] = ()

    def arrivals(self, departure: float) -> list[float]:
        """Return the arrival time at each entry. Like `departure`, it counts from the opening."""
        times, clock = [], departure
        for drive, opens, stay in zip(self.drives, self.ready, self.stays, strict=True):
            times.append(clock + drive)
            clock = max(clock + drive, opens) + stay
        return times

    def departures(self, opening: float, tolerance_share: float) -> tuple[float, float]:
        """Return the earliest departure that avoids all waiting, and the latest that is on time."""
        busy = np.cumsum(np.add(self.drives, [0.0, *self.stays[:-1]]))
        due = np.array(self.due) - opening
        if tolerance_share:
            due = deadlines(np.array(self.due), opening, tolerance_share)
        return float((self.ready - busy).max()), float((due - busy).min())


class Leg(NamedTuple):
    """The drive to one stop of a route, and the visit there.

    Attributes:
        position: The stop's position in the route.
        drive: The driving time from the previous stop.
        load: The load on board during the drive.
        windows: The stop's time windows on the instance's clock, the earliest first.
        stay: The time spent at the stop.
    """

    position: int
    drive: float
    load: Floats
    windows: Sequence[Window]
    stay: float


class _Partial(NamedTuple):
    """The first part of an itinerary.

    Attributes:
        faults: The number of missed windows and missed breaks so far.
        clock: The time at which the vehicle leaves the last stop.
        entries: The position, drive, ready, due and stay of each entry, as in `Itinerary`.
        missed: The indices of the missed breaks.
    """

    faults: int
    clock: float
    entries: tuple[tuple[int, float, float, float, float], ...]
    missed: tuple[int, ...]


def quickest(
    legs: Sequence[Leg], breaks: Sequence[Break], departure: float, opening: float
) -> tuple[Itinerary, bool]:
    """Return the itinerary with the fewest faults that ends first, and whether it has no faults.

    This is a dynamic program over the legs. It keeps the best partial itinerary for each number of
    breaks taken.
    """
    by_breaks_taken = {0: _Partial(0, departure, (), ())}
    for leg in legs:
        after_leg: dict[int, _Partial] = {}
        for breaks_taken, before in sorted(by_breaks_taken.items()):
            for count, extended in enumerate(
                _extensions(before, leg, breaks, breaks_taken, opening), breaks_taken
            ):
                if count not in after_leg or extended[:2] < after_leg[count][:2]:
                    after_leg[count] = extended
        by_breaks_taken = after_leg
    best = by_breaks_taken[len(breaks)]
    positions, drives, ready, due, stays = zip(*best.entries, strict=True)
    return Itinerary(positions, drives, ready, due, stays, best.missed), not best.faults


def _extensions(
    before: _Partial, leg: Leg, breaks: Sequence[Break], breaks_taken: int, opening: float
) -> Iterator[_Partial]:
    """Yield `before` extended by the leg, with no break on it, with one, with two, and so on."""
    faults, break_end, entries, missed = before
    arrival = break_end + leg.drive
    for break_index in range(breaks_taken, len(breaks) + 1):
        ready, due, is_late = _window(leg.windows, arrival, opening)
        stop = (leg.position, leg.drive, ready, due, leg.stay)
        yield _Partial(faults + is_late, max(arrival, ready) + leg.stay, (*entries, stop), missed)
        if break_index < len(breaks):
            break_ = breaks[break_index]
            ready, due, is_late = _window(break_.windows, break_end, opening)
            limit = math.inf if break_.max_load is None else np.array(break_.max_load)
            if is_late or (leg.load > padded(limit)).any():
                faults, missed = faults + 1, (*missed, break_index)
            entries += ((-1 - break_index, 0.0, ready - leg.drive, due, break_.duration),)
            break_end = max(break_end, ready) + break_.duration
            arrival = max(arrival + break_.duration, break_end)


def _window(windows: Sequence[Window], arrival: float, opening: float) -> tuple[float, float, bool]:
    """Choose the first window that is still open at `arrival`, or else the last to close.

    Return its start counted from `opening`, its end as given, and whether it is missed.
    """
    for ready, due in windows:
        if arrival <= deadlines(due, opening):
            return ready - opening, due, False
    ready, due = max(windows, key=lambda window: window[1])
    return ready - opening, due, True
