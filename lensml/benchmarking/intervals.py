"""Means with 95% intervals. The instances are fixed and the seeds vary: stratified t intervals."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from lensml.base.arrays import Floats

Interval = list[float] | None
# The distance, in standard errors, at which a 95% interval excludes 0 four times in five.
_DECISIVE_ERRORS = 2.8
# An interval narrower than this share of its upper bound is only the rounding error of a sum.
_NO_WIDTH = 1e-9


class Estimate(NamedTuple):
    """A mean, with its standard error and half the width of its confidence interval.

    `error` and `half_width` are None where there are too few seeds to tell.
    """

    mean: float
    error: float | None
    half_width: float | None

    def interval(self, centre: float | None = None) -> Interval:
        centre = self.mean if centre is None else centre
        half = self.half_width
        return None if half is None else [centre - half, centre + half]

    def runs_to_decide(self, runs: int) -> int | None:
        """Estimate how many runs would make the interval exclude 0, if the mean is the true one.

        `runs` is the present number. Returns None if the interval already excludes 0, or if the
        mean is 0 or has no interval.
        """
        if not (self.half_width and self.error and 0 < abs(self.mean) <= self.half_width):
            return None
        return max(math.ceil(runs * (_DECISIVE_ERRORS * self.error / self.mean) ** 2), runs + 1)


def has_width(interval: Interval) -> bool:
    """Whether an interval has any width. One from equal runs has none, and proves nothing."""
    return interval is not None and interval[1] - interval[0] > _NO_WIDTH * abs(interval[1])


def side(interval: Interval) -> int:
    """Return -1 or 1 if the interval shows a difference to be below or above 0, and otherwise 0."""
    return (interval[0] > 0) - (interval[1] < 0) if interval and has_width(interval) else 0


def estimate(*terms: tuple[float | Floats, Floats], comparisons: int = 1) -> Estimate:
    """Estimate the mean of a weighted sum. Each term is (weight, values by instance and seed).

    Terms with the same number of seeds are paired, and the others count as independent. A term with
    one seed is assumed to vary as much as the term with the most seeds. The interval is widened by
    Bonferroni's rule, so that the intervals of all `comparisons` hold together.
    """
    paired: dict[int, Floats] = {}
    for weight, values in terms:
        seeds = values.shape[1]
        paired[seeds] = paired.get(seeds, 0) + weight * values
    mean = float(sum(values.mean() for values in paired.values()))
    best_sampled = max((values for _, values in terms), key=lambda values: values.shape[1])
    if best_sampled.shape[1] < 2:
        return Estimate(mean, None, None)
    spreads = [(values, seeds) for seeds, values in paired.items() if seeds > 1]
    spreads += [(weight * best_sampled, 1) for weight, values in terms if values.shape[1] == 1]
    variances = np.array([values.var(axis=1, ddof=1) / seeds for values, seeds in spreads])
    if not variances.any():
        return Estimate(mean, 0.0, 0.0)
    freedoms = np.array([[values.shape[1] - 1] for values, _ in spreads])
    # The Welch-Satterthwaite approximation of the degrees of freedom.
    freedom = 1 / ((variances / variances.sum()) ** 2 / freedoms).sum()
    error = float(np.sqrt(variances.sum()) / len(best_sampled))
    return Estimate(mean, error, float(stats.t.ppf(1 - 0.025 / comparisons, freedom)) * error)


def difference(values: Floats, other_values: Floats) -> Estimate:
    """Estimate the mean of `values` minus `other_values`. Both are by instance and seed."""
    return estimate((1.0, values), (-1.0, other_values))


def gap(selector: Floats, random: Floats, oracle: Floats) -> tuple[float | None, Interval]:
    """Return (the oracle gap of the mean costs in percent, its interval by the delta method).

    The oracle gap is (selector - oracle) / (random - oracle). It is undefined, and None, where
    random ties or beats the oracle.
    """
    return _gap(selector, random, oracle, axis=None)


def mean_instance_gap(
    selector: Floats, random: Floats, oracle: Floats
) -> tuple[float | None, Interval]:
    """Like `gap`, but for the paper's average: the mean of the instances' defined oracle gaps."""
    return _gap(selector, random, oracle, axis=1)


def _gap(
    selector: Floats, random: Floats, oracle: Floats, axis: int | None
) -> tuple[float | None, Interval]:
    selector_mean, random_mean, oracle_mean = (
        np.broadcast_to(values.mean(axis=axis, keepdims=True), (len(values), 1))
        for values in (selector, random, oracle)
    )
    defined = (random_mean - oracle_mean > 1e-12 * np.abs(random_mean)).ravel()
    if not defined.any():
        return None, None
    span = (random_mean - oracle_mean)[defined]
    ratio = (selector_mean - oracle_mean)[defined] / span
    # The delta method: the gap's derivatives by the selector's, random's and the oracle's mean.
    weights = (100 / span, -100 * ratio / span, 100 * (ratio - 1) / span)
    percent = float(100 * ratio.mean())
    if selector is random or selector is oracle:
        return percent, [percent, percent] if random.shape[1] > 1 else None
    values = (selector[defined], random[defined], oracle[defined])
    return percent, estimate(*zip(weights, values, strict=True)).interval(percent)
