"""Choosing the legs on which a route's breaks are taken. A placing lists each break's leg index.

Times count from the instance's `opening`. Windows are on the instance's clock.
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
# For each position where lateness has a cost: the due time, and the cost per unit of lateness.
LateCosts = Mapping[int, tuple[float, float]]
# Times and costs that differ by a smaller factor count as equal.
_EQUAL = 1 + 1e-13


class Label(NamedTuple):
    """One way to drive the route up to some stop.

    Attributes:
        clock: The time at which the vehicle leaves that stop.
        late: The cost of lateness so far.
        placing: The leg index of each break taken so far.
    """

    clock: float
    late: float
    placing: Placing


def least_late(
    legs: Sequence[Leg], breaks: Sequence[Break], costs: LateCosts, departure: float, opening: float
) -> Label | None:
    """Return the final label with the least cost of lateness, or None if none keeps the windows.

    This is a labelling algorithm. Among labels with the same number of breaks, it keeps each label
    that no other dominates in both time and cost.
    """
    labels = [Label(departure, 0.0, ())]
    for index, leg in enumerate(legs):
        due, rate = costs.get(leg.position, (inf, 0.0))
        next_labels = list[Label]()
        for arrival, late, placing in _arrivals(labels, leg, index, breaks, opening):
            if (start := _start(leg.windows, arrival, opening)) < inf:
                _add_label(
                    next_labels, Label(start + leg.stay, late + rate * max(start - due, 0), placing)
                )
        labels = next_labels
    complete = (each for each in labels if len(each.placing) == len(breaks))
    return min(complete, key=lambda each: each.late, default=None)


def _arrivals(
    labels: list[Label], leg: Leg, index: int, breaks: Sequence[Break], opening: float
) -> Iterator[Label]:
    """Extend each label along the leg, with each number of further breaks that fits.

    The `clock` of a yielded label is its arrival at the leg's end. Labels that take no break on
    this leg come first, so that they win a tie.
    """
    for clock, late, placing in labels:
        yield Label(clock + leg.drive, late, placing)
    for break_end, late, placing in labels:
        arrival = break_end + leg.drive
        for break_ in breaks[len(placing) :]:
            break_end = _start(break_.windows, break_end, opening) + break_.duration
            if break_end == inf or _is_too_heavy(leg, break_):
                break
            arrival, placing = max(arrival + break_.duration, break_end), (*placing, index)
            yield Label(arrival, late, placing)


def _start(windows: Sequence[Window], arrival: float, opening: float) -> float:
    """Return the start in the first window that is still open, or infinity if all have closed."""
    for ready, due in windows:
        if arrival <= deadlines(due, opening):
            return max(arrival, ready - opening)
    return inf


def _add_label(labels: list[Label], new: Label) -> None:
    """Add `new` unless a label dominates it, and remove the labels that it dominates."""
    if not any(_dominates(old, new) for old in labels):
        labels[:] = [*(old for old in labels if not _dominates(new, old)), new]


def _dominates(one: Label, other: Label) -> bool:
    is_as_good = one.clock <= other.clock * _EQUAL and one.late <= other.late * _EQUAL
    return is_as_good and len(one.placing) == len(other.placing)


def _is_too_heavy(leg: Leg, break_: Break) -> bool:
    return break_.max_load is not None and bool(
        (leg.load > padded(np.array(break_.max_load))).any()
    )


def all_placings(
    legs: Sequence[Leg],
    breaks: Sequence[Break],
    last_starts: Mapping[int, float],
    departure: float,
    opening: float,
) -> Iterator[Placing]:
    """Yield the placings in lexicographic order, skipping those that are plainly infeasible.

    A break is not placed on a leg where the load is too heavy, where its windows have closed, or
    where it would end too late for a stop that follows. `last_starts` gives a latest start for some
    positions, in addition to their windows.
    """
    # Bounds that ignore the breaks: each leg's earliest departure, and its stop's latest start.
    leaves = [departure]
    for leg in legs:
        leaves.append(max(leaves[-1] + leg.drive, leg.windows[0][0] - opening) + leg.stay)
    latest, bound = [inf] * len(legs), inf
    for index, leg in reversed(list(enumerate(legs))):
        closes = deadlines(max(due for _, due in leg.windows), opening)
        latest[index] = min(closes, last_starts.get(leg.position, inf), bound - leg.stay)
        bound = latest[index] - leg.drive

    def from_here(break_index: int, first_leg: int) -> Iterator[Placing]:
        if break_index == len(breaks):
            yield ()
            return
        break_ = breaks[break_index]
        last_due = deadlines(max(due for _, due in break_.windows), opening)
        earliest_end = break_.windows[0][0] - opening + break_.duration
        for index in range(first_leg, len(legs)):
            if leaves[index] > last_due:
                return
            if earliest_end <= latest[index] and not _is_too_heavy(legs[index], break_):
                yield from (
                    (index, *later_legs) for later_legs in from_here(break_index + 1, index)
                )

    return from_here(0, 0)


def placing_of(itinerary: Itinerary) -> Placing:
    """Return the placing of an itinerary's breaks."""
    break_entries = [index for index, position in enumerate(itinerary.positions) if position < 0]
    return tuple(index - breaks_before for breaks_before, index in enumerate(break_entries))
