"""Choosing when each step of a given route starts, where time windows may be missed.

As in VROOM's plan mode, the best timing has the least time outside windows, then the shortest
duration, and then the earliest times.

A step's *slack* is its start time minus all the driving and service before it. Slack never falls
along a route, and in the best timing each slack puts some step on the edge of a window. So a
dynamic program over those few values is exact.

A *price* is a complex number, because NumPy orders complex numbers by their real part first. The
real part is the time outside windows, and the imaginary part is the route's duration.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.fields import Window

_TICKS_PER_SECOND = 100  # in a second, as in VROOM
_NEVER = complex(np.inf, 0)
Prices = np.ndarray


class Timed(NamedTuple):
    """A step of the route, with its times in seconds.

    Attributes:
        drive: The driving time from the last step that is not a break. It is None for a break.
        stay: How long the step lasts.
        windows: The time windows for its start, which may be missed.
        forced: The bounds on its start, which must be kept.
    """

    drive: float | None
    stay: float
    windows: list[Window]
    forced: Window


class _Step(NamedTuple):
    """A step's windows and forced bounds, as slacks in whole ticks."""

    windows: Floats
    forced: Floats

    def prices(self, slacks: Floats) -> Prices:
        """Return each slack's time outside the windows, or infinity outside the forced bounds."""
        outside = np.full(len(slacks), np.inf)
        for ready, due in self.windows:
            outside = np.minimum(outside, abs(slacks - np.clip(slacks, ready, due)))
        return np.where((self.forced[0] <= slacks) & (slacks <= self.forced[1]), outside, _NEVER)

    @property
    def edges(self) -> Floats:
        edges = np.append(self.windows, self.forced)
        return edges[np.isfinite(edges)]


class _Leg:
    """The drive between two steps that are not breaks, with the breaks that are taken on it.

    A break's slack does not subtract any of the leg's `drive`. So it lies between the slack before
    the leg, and the slack after the leg plus the drive.
    """

    def __init__(self, breaks: list[_Step], drive: float, slacks: Floats) -> None:
        self._slacks = slacks
        self._break_slack_values = np.union1d(slacks, slacks + drive) if breaks else slacks
        self._prices = [each.prices(self._break_slack_values) for each in breaks]
        # For each slack, the index of the lowest break slack if it is the slack before the leg, and
        # of the highest if it is the slack after the leg.
        self._first, self._last = (
            self._break_slack_values.searchsorted(slacks + each) for each in (0, drive)
        )

    def onward(self, before: Prices) -> tuple[Prices, np.ndarray]:
        """Advance the dynamic program over the leg, from the price of each slack `before` it.

        Return two arrays with an item for each slack after the leg: the least price so far, and the
        index of the slack before the leg that gives this price.
        """
        least = np.minimum.accumulate(before)
        # A later slack that is no cheaper than an earlier one is of no use.
        is_useful = np.append(True, least[1:] < least[:-1])
        if not self._prices:
            return least, np.maximum.accumulate(np.arange(len(least)) * is_useful)
        after, sources = np.full(len(before), _NEVER), np.zeros(len(before), int)
        for source in np.flatnonzero(is_useful & np.isfinite(before)).tolist():
            totals = (
                before[source] + np.minimum.accumulate(self._break_totals(source)[-1])[self._last]
            )
            is_better = (totals < after) & (self._slacks >= self._slacks[source])
            after[is_better], sources[is_better] = totals[is_better], source
        return after, sources

    def break_slacks(self, before: int, after: int) -> list[float]:
        """Return the best slacks of the breaks, the last break first.

        `before` and `after` are the indices of the slacks chosen before and after the leg.
        """
        slacks = []
        latest = self._last[after]
        for totals in reversed(self._break_totals(before)):
            latest = totals[: latest + 1].argmin()
            slacks.append(self._break_slack_values[latest])
        return slacks

    def _break_totals(self, before: int) -> list[Prices]:
        """Return, for each break and each of its slacks, the least price of the breaks so far.

        `before` is the index of the slack before the leg.
        """
        totals = []
        least = np.where(np.arange(len(self._break_slack_values)) >= self._first[before], 0, _NEVER)
        for prices in self._prices:
            totals.append(least + prices)
            least = np.minimum.accumulate(totals[-1])
        return totals


def chosen_starts(steps: list[Timed]) -> list[float] | None:
    """Return the best start time of each step, or None if the forced bounds cannot be kept.

    The first and the last step must not be breaks.
    """
    drives = _ticks([step.drive or 0 for step in steps])
    offsets = np.cumsum(drives + _ticks([0, *(step.stay for step in steps[:-1])]))
    shifted = [
        _Step(_ticks(step.windows) - offset, _ticks(step.forced) - offset)
        for step, offset in zip(steps, offsets, strict=True)
    ]
    pairs = list(
        pairwise(position for position, step in enumerate(steps) if step.drive is not None)
    )
    edges = [np.zeros(1), *(step.edges for step in shifted)]
    edges += [
        break_step.edges - drives[end]
        for start, end in pairs
        for break_step in shifted[start + 1 : end]
    ]
    slacks = np.unique(np.maximum(np.concatenate(edges), 0))
    # But for a constant, the route's duration is the last step's slack minus the first step's.
    prices = shifted[0].prices(slacks) - 1j * slacks
    legs = []
    for start, end in pairs:
        leg = _Leg(shifted[start + 1 : end], drives[end], slacks)
        prices, sources = leg.onward(prices)
        prices = prices + shifted[end].prices(slacks)
        legs.append((leg, sources))
    chosen = int((prices + 1j * slacks).argmin())
    if np.isinf(prices[chosen]):
        return None
    backwards = [slacks[chosen]]
    for leg, sources in reversed(legs):
        backwards += [*leg.break_slacks(sources[chosen], chosen), slacks[sources[chosen]]]
        chosen = sources[chosen]
    return list(map(float, (offsets + backwards[::-1]) / _TICKS_PER_SECOND))


def _ticks(seconds: object) -> Floats:
    return np.rint(_TICKS_PER_SECOND * np.array(seconds, float))
