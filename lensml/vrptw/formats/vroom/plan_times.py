"""When each step of a given route begins, where windows may be missed.

As in VROOM's plan mode: the least time outside windows, then the shortest day, then the earliest.

A step's *slack* is its start, less all the driving and staying before it. Slack never falls along
a route, and in the best timing each slack puts some step on the edge of a window. So a dynamic
program over those few values is exact. A price is a complex number, because NumPy orders those by
their real part first: that is the time outside windows, and the imaginary part is the day's length.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.fields import Window

_TICKS = 100  # in a second, as in VROOM
_NEVER = complex(np.inf, 0)
Prices = np.ndarray


class Timed(NamedTuple):
    """A step. `drive` is from the last one that is no break, and a break's own is None.

    Its start has to lie within `forced`.
    """

    drive: float | None
    stay: float
    windows: list[Window]
    forced: Window


class _Step(NamedTuple):
    """In whole ticks of slack."""

    windows: Floats
    forced: Floats

    def prices(self, slacks: Floats) -> Prices:
        outside = np.full(len(slacks), np.inf)
        for ready, due in self.windows:
            outside = np.minimum(outside, abs(slacks - np.clip(slacks, ready, due)))
        return np.where((self.forced[0] <= slacks) & (slacks <= self.forced[1]), outside, _NEVER)

    @property
    def edges(self) -> Floats:
        edges = np.append(self.windows, self.forced)
        return edges[np.isfinite(edges)]


class _Leg:
    """The breaks between two other steps.

    A break's slack counts none of the leg's `drive`. So it lies between the slack before the leg,
    and the slack after it plus the drive.
    """

    def __init__(self, breaks: list[_Step], drive: float, slacks: Floats) -> None:
        self._slacks, self._own = slacks, np.union1d(slacks, slacks + drive) if breaks else slacks
        self._prices = [each.prices(self._own) for each in breaks]
        self._first, self._last = (self._own.searchsorted(slacks + each) for each in (0, drive))

    def onward(self, before: Prices) -> tuple[Prices, np.ndarray]:
        """For each slack after the leg: the least price so far, and the slack before the leg."""
        least = np.minimum.accumulate(before)
        # A later slack that is no cheaper than an earlier one is of no use.
        is_useful = np.append(True, least[1:] < least[:-1])
        if not self._prices:
            return least, np.maximum.accumulate(np.arange(len(least)) * is_useful)
        after, sources = np.full(len(before), _NEVER), np.zeros(len(before), int)
        for place in np.flatnonzero(is_useful & np.isfinite(before)).tolist():
            totals = before[place] + np.minimum.accumulate(self._from(place)[-1])[self._last]
            is_better = (totals < after) & (self._slacks >= self._slacks[place])
            after[is_better], sources[is_better] = totals[is_better], place
        return after, sources

    def break_slacks(self, before: int, after: int) -> list[float]:
        """The last break's first."""
        found, latest = [], self._last[after]
        for totals in reversed(self._from(before)):
            found.append(self._own[latest := totals[: latest + 1].argmin()])
        return found

    def _from(self, before: int) -> list[Prices]:
        """For each break and slack, the least price of the breaks up to it."""
        found, least = [], np.where(np.arange(len(self._own)) >= self._first[before], 0, _NEVER)
        for prices in self._prices:
            found.append(least + prices)
            least = np.minimum.accumulate(found[-1])
        return found


def chosen_starts(steps: list[Timed]) -> list[float] | None:
    """None if the forced times cannot all be kept. The first and the last step are no breaks."""
    drives = _ticks([step.drive or 0 for step in steps])
    offsets = np.cumsum(drives + _ticks([0, *(step.stay for step in steps[:-1])]))
    shifted = [
        _Step(_ticks(step.windows) - offset, _ticks(step.forced) - offset)
        for step, offset in zip(steps, offsets, strict=True)
    ]
    pairs = list(pairwise(place for place, step in enumerate(steps) if step.drive is not None))
    edges = [np.zeros(1), *(step.edges for step in shifted)]
    edges += [rest.edges - drives[end] for start, end in pairs for rest in shifted[start + 1 : end]]
    slacks = np.unique(np.maximum(np.concatenate(edges), 0))
    prices, legs = shifted[0].prices(slacks) - 1j * slacks, []
    for start, end in pairs:
        leg = _Leg(shifted[start + 1 : end], drives[end], slacks)
        prices, sources = leg.onward(prices)
        prices = prices + shifted[end].prices(slacks)
        legs.append((leg, sources))
    if np.isinf(prices[place := int((prices + 1j * slacks).argmin())]):
        return None
    backwards = [slacks[place]]
    for leg, sources in reversed(legs):
        backwards += [*leg.break_slacks(sources[place], place), slacks[sources[place]]]
        place = sources[place]
    return list(map(float, (offsets + backwards[::-1]) / _TICKS))


def _ticks(seconds: object) -> Floats:
    return np.rint(_TICKS * np.array(seconds, float))
