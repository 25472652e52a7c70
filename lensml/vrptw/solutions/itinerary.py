"""Which of its windows each stop of a route takes, and where the breaks go."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.fields import Window
from lensml.vrptw.model.fleet import Break
from lensml.vrptw.model.tolerance import deadlines, padded


class Itinerary(NamedTuple):
    """An entry for each stop and break ahead: the drive to it, its window, and the time there.

    `ready` counts from the instance's opening, and `due` is as given. A break comes before its
    leg's drive and has the number -1 - k in `places`. Its window opens earlier by that drive, since
    the vehicle may drive on while it waits. `missed` has the breaks that break a rule.
    """

    places: Sequence[int]
    drives: Sequence[float]
    ready: Sequence[float]
    due: Sequence[float]
    stays: Sequence[float]
    missed: Sequence[int] = ()

    def arrivals(self, departure: float) -> list[float]:
        times, clock = [], departure
        for drive, opens, stay in zip(self.drives, self.ready, self.stays, strict=True):
            times.append(clock + drive)
            clock = max(clock + drive, opens) + stay
        return times

    def departures(self, opening: float, tolerance_share: float) -> tuple[float, float]:
        """The first departure that leaves no waiting, and the last that is on time."""
        busy = np.cumsum(np.add(self.drives, [0.0, *self.stays[:-1]]))
        due = np.array(self.due) - opening
        if tolerance_share:
            due = deadlines(np.array(self.due), opening, tolerance_share)
        return float((self.ready - busy).max()), float((due - busy).min())


class Leg(NamedTuple):
    """The way to a place of a route with the `load` on board, and what waits there."""

    place: int
    drive: float
    load: Floats
    windows: Sequence[Window]
    stay: float


class _Partial(NamedTuple):
    """An itinerary so far, with the time at which it leaves its last stop."""

    faults: int
    clock: float
    entries: tuple[tuple[int, float, float, float, float], ...]
    missed: tuple[int, ...]


def quickest(
    legs: Sequence[Leg], breaks: Sequence[Break], departure: float, opening: float
) -> tuple[Itinerary, bool]:
    """The itinerary with the fewest faults that ends first, and whether it has none."""
    by_breaks_taken = {0: _Partial(0, departure, (), ())}
    for leg in legs:
        following: dict[int, _Partial] = {}
        for taken, before in sorted(by_breaks_taken.items()):
            for count, way in enumerate(_ways(before, leg, breaks, taken, opening), taken):
                if count not in following or way[:2] < following[count][:2]:
                    following[count] = way
        by_breaks_taken = following
    best = by_breaks_taken[len(breaks)]
    places, drives, ready, due, stays = zip(*best.entries, strict=True)
    return Itinerary(places, drives, ready, due, stays, best.missed), not best.faults


def _ways(
    before: _Partial, leg: Leg, breaks: Sequence[Break], taken: int, opening: float
) -> Iterator[_Partial]:
    """To the leg's end with none of the next breaks, with one, with two, and so on."""
    faults, rested, entries, missed = before
    arrival = rested + leg.drive
    for number in range(taken, len(breaks) + 1):
        ready, due, is_late = _window(leg.windows, arrival, opening)
        stop = (leg.place, leg.drive, ready, due, leg.stay)
        yield _Partial(faults + is_late, max(arrival, ready) + leg.stay, (*entries, stop), missed)
        if number < len(breaks):
            rest = breaks[number]
            ready, due, is_late = _window(rest.windows, rested, opening)
            limit = math.inf if rest.max_load is None else np.array(rest.max_load)
            if is_late or (leg.load > padded(limit)).any():
                faults, missed = faults + 1, (*missed, number)
            entries += ((-1 - number, 0.0, ready - leg.drive, due, rest.duration),)
            rested = max(rested, ready) + rest.duration
            arrival = max(arrival + rest.duration, rested)


def _window(windows: Sequence[Window], arrival: float, opening: float) -> tuple[float, float, bool]:
    """The first that is still open or else the last, and whether it is missed."""
    for ready, due in windows:
        if arrival <= deadlines(due, opening):
            return ready - opening, due, False
    ready, due = max(windows, key=lambda window: window[1])
    return ready - opening, due, True
