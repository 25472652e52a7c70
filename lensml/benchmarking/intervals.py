"""Means with 95% intervals. The instances are fixed and the seeds vary: stratified t intervals."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from lensml.base.arrays import Floats

Interval = list[float] | None
# The distance, in standard errors, at which a 95% interval excludes 0 four times in five.
_DECISIVE_ERRORS = 2.8
# As a share of the mean: no more than the rounding of a sum.
_NO_WIDTH = 1e-9


class Estimate(NamedTuple):
    """`error` and `half_width` are None where there are too few seeds to tell."""

    mean: float
    error: float | None
    half_width: float | None

    def interval(self, centre: float | None = None) -> Interval:
        centre = self.mean if centre is None else centre
        half = self.half_width
        return None if half is None else [centre - half, centre + half]

    def runs_to_decide(self, runs: int) -> int | None:
        """For an interval around 0: the runs that would exclude it, if the mean is the truth."""
        if not (self.half_width and self.error and 0 < abs(self.mean) <= self.half_width):
            return None
        return max(math.ceil(runs * (_DECISIVE_ERRORS * self.error / self.mean) ** 2), runs + 1)


def has_width(interval: Interval) -> bool:
    """Equal runs give an interval of no width, which says nothing of the next run."""
    return interval is not None and interval[1] - interval[0] > _NO_WIDTH * abs(interval[1])


def side(interval: Interval) -> int:
    """-1 or 1 where an interval shows a difference to be below or above 0, and otherwise 0."""
    return (interval[0] > 0) - (interval[1] < 0) if interval and has_width(interval) else 0


def estimate(*terms: tuple[float | Floats, Floats], comparisons: int = 1) -> Estimate:
    """The mean of a weighted sum of values by instance and seed.

    Terms with as many seeds are paired, and others count as independent. A term with one seed
    is taken to vary as much as the term with the most. The intervals of so many `comparisons` hold
    together.
    """
    paired: dict[int, Floats] = {}
    for weight, values in terms:
        seeds = values.shape[1]
        paired[seeds] = paired.get(seeds, 0) + weight * values
    mean = float(sum(values.mean() for values in paired.values()))
    most = max((values for _, values in terms), key=lambda values: values.shape[1])
    if most.shape[1] < 2:
        return Estimate(mean, None, None)
    spreads = [(values, seeds) for seeds, values in paired.items() if seeds > 1]
    spreads += [(weight * most, 1) for weight, values in terms if values.shape[1] == 1]
    parts = np.array([values.var(axis=1, ddof=1) / seeds for values, seeds in spreads])
    if not parts.any():
        return Estimate(mean, 0.0, 0.0)
    freedoms = np.array([[values.shape[1] - 1] for values, _ in spreads])
    freedom = 1 / ((parts / parts.sum()) ** 2 / freedoms).sum()
    error = float(np.sqrt(parts.sum()) / len(most))
    return Estimate(mean, error, float(stats.t.ppf(1 - 0.025 / comparisons, freedom)) * error)


def difference(own: Floats, other: Floats) -> Estimate:
    return estimate((1.0, own), (-1.0, other))


def gap(selector: Floats, random: Floats, oracle: Floats) -> tuple[float | None, Interval]:
    """(selector - oracle) / (random - oracle) of the means in percent, and its interval.

    It is undefined where random ties or beats the oracle. The interval is the delta method's.
    """
    return _gap(selector, random, oracle, axis=None)


def mean_instance_gap(
    selector: Floats, random: Floats, oracle: Floats
) -> tuple[float | None, Interval]:
    """The paper's average: the mean of the instances' gaps, where they are defined."""
    return _gap(selector, random, oracle, axis=1)


def _gap(
    selector: Floats, random: Floats, oracle: Floats, axis: int | None
) -> tuple[float | None, Interval]:
    own, usual, best = (
        np.broadcast_to(values.mean(axis=axis, keepdims=True), (len(values), 1))
        for values in (selector, random, oracle)
    )
    defined = (usual - best > 1e-12 * np.abs(usual)).ravel()
    if not defined.any():
        return None, None
    span = (usual - best)[defined]
    ratio = (own - best)[defined] / span
    weights = (100 / span, -100 * ratio / span, 100 * (ratio - 1) / span)
    percent = float(100 * ratio.mean())
    if selector is random or selector is oracle:
        return percent, [percent, percent] if random.shape[1] > 1 else None
    values = (selector[defined], random[defined], oracle[defined])
    return percent, estimate(*zip(weights, values, strict=True)).interval(percent)
