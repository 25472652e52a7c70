"""Which legs of a route its breaks may go on. A placing has the index of each break's leg.

Times count from the instance's `opening`, and windows are as given.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from lensml.vrptw.model.fields import Window
from lensml.vrptw.model.fleet import Break
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.solutions.itinerary import Itinerary, Leg

Placing = tuple[int, ...]
# For the places where lateness has a price: from when, and at what rate.
LateCosts = Mapping[int, tuple[float, float]]
# Times and costs that differ by a smaller factor count as equal.
_EQUAL = 1 + 1e-13


class Label(NamedTuple):
    """One way along the route so far: when it leaves its last stop, and what lateness has cost."""

    clock: float
    late: float
    placing: Placing


def least_late(
    legs: Sequence[Leg], breaks: Sequence[Break], costs: LateCosts, departure: float, opening: float
) -> Label | None:
    """The way with the least cost of lateness, of those that keep the windows.

    This is a labelling algorithm. It keeps every label that no other beats in both time and cost.
    """
    labels = [Label(departure, 0.0, ())]
    for index, leg in enumerate(legs):
        (due, rate), following = costs.get(leg.place, (inf, 0.0)), list[Label]()
        for arrival, late, placing in _arrivals(labels, leg, index, breaks, opening):
            if (start := _start(leg.windows, arrival, opening)) < inf:
                _keep(
                    following, Label(start + leg.stay, late + rate * max(start - due, 0), placing)
                )
        labels = following
    complete = (each for each in labels if len(each.placing) == len(breaks))
    return min(complete, key=lambda each: each.late, default=None)


def _arrivals(
    labels: list[Label], leg: Leg, index: int, breaks: Sequence[Break], opening: float
) -> Iterator[Label]:
    """At the leg's end. Those that take no break on it come first, so that they win a tie."""
    for clock, late, placing in labels:
        yield Label(clock + leg.drive, late, placing)
    for rested, late, placing in labels:
        arrival = rested + leg.drive
        for rest in breaks[len(placing) :]:
            rested = _start(rest.windows, rested, opening) + rest.duration
            if rested == inf or _is_too_heavy(leg, rest):
                break
            arrival, placing = max(arrival + rest.duration, rested), (*placing, index)
            yield Label(arrival, late, placing)


def _start(windows: Sequence[Window], arrival: float, opening: float) -> float:
    """In the first window that is still open; infinite if there is none."""
    for ready, due in windows:
        if arrival <= deadlines(due, opening):
            return max(arrival, ready - opening)
    return inf


def _keep(labels: list[Label], new: Label) -> None:
    if not any(_beats(old, new) for old in labels):
        labels[:] = [*(old for old in labels if not _beats(new, old)), new]


def _beats(one: Label, other: Label) -> bool:
    is_as_good = one.clock <= other.clock * _EQUAL and one.late <= other.late * _EQUAL
    return is_as_good and len(one.placing) == len(other.placing)


def _is_too_heavy(leg: Leg, rest: Break) -> bool:
    return rest.max_load is not None and bool((leg.load > padded(np.array(rest.max_load))).any())


def all_placings(
    legs: Sequence[Leg],
    breaks: Sequence[Break],
    last_starts: Mapping[int, float],
    departure: float,
    opening: float,
) -> Iterator[Placing]:
    """In rising order, but for those that are plainly too late for a window or a `last_start`."""
    leaves = [departure]
    for leg in legs:
        leaves.append(max(leaves[-1] + leg.drive, leg.windows[0][0] - opening) + leg.stay)
    latest, bound = [inf] * len(legs), inf
    for index, leg in reversed(list(enumerate(legs))):
        closes = deadlines(max(due for _, due in leg.windows), opening)
        latest[index] = min(closes, last_starts.get(leg.place, inf), bound - leg.stay)
        bound = latest[index] - leg.drive

    def from_here(number: int, first: int) -> Iterator[Placing]:
        if number == len(breaks):
            yield ()
            return
        rest = breaks[number]
        last_due = deadlines(max(due for _, due in rest.windows), opening)
        ends = rest.windows[0][0] - opening + rest.duration
        for index in range(first, len(legs)):
            if leaves[index] > last_due:
                return
            if ends <= latest[index] and not _is_too_heavy(legs[index], rest):
                yield from ((index, *more) for more in from_here(number + 1, index))

    return from_here(0, 0)


def placing_of(itinerary: Itinerary) -> Placing:
    entries = [index for index, place in enumerate(itinerary.places) if place < 0]
    return tuple(index - number for number, index in enumerate(entries))
