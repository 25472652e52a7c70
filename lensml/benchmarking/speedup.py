"""How many times sooner, on the clock, one selector reaches another's distance."""

import numpy as np

from lensml.base.arrays import Floats
from lensml.benchmarking.curves import Curves
from lensml.benchmarking.intervals import Interval

_RESAMPLES = 400


def speedup(own: Curves, other: Curves, step: int) -> tuple[float | None, Interval]:
    """Of the mean curves, to the distance that `other` has after a step; None if never reached."""
    mine, theirs = (Curves(*(a.mean(axis=(0, 1))[None] for a in each)) for each in (own, other))
    target = theirs.distance[:, step]
    if mine.distance[0, -1] > target[0] or not (seconds := _seconds_to(mine, target)[0]):
        return None, None
    found = float(_seconds_to(theirs, target)[0] / seconds)
    return found, _interval(own, other, step, found)


def _interval(own: Curves, other: Curves, step: int, found: float) -> Interval:
    """The bootstrap's percentiles, joined with the same percentiles centred on the estimate.

    A mean curve reaches its end with the last gain of any run. A resample has fewer runs, so it
    gets there sooner, and its percentiles alone may miss the estimate.
    """
    if min(own.distance.shape[1], other.distance.shape[1]) < 2:
        return None
    mine, theirs = _resampled(own), _resampled(other)
    # Where a resample does not reach the distance, the two race to the best that it does reach.
    target = np.maximum(theirs.distance[:, step], mine.distance[:, -1])
    seconds = _seconds_to(mine, target)
    ratios = _seconds_to(theirs, target) / np.where(seconds > 0, seconds, np.inf)
    low, middle, high = np.quantile(ratios, [0.025, 0.5, 0.975]).tolist()
    shift = found / middle if middle else 1.0
    return [min(low, low * shift, found), max(high, high * shift, found)]


def _resampled(curves: Curves) -> Curves:
    """Mean curves of seeds drawn again within each instance, alike for every selector.

    Drawing one seed fewer than there are keeps the variance of the mean unbiased.
    """
    instances, seeds, _ = curves.distance.shape
    draws = np.random.default_rng(0).multinomial(
        seeds - 1, np.full(seeds, 1 / seeds), (_RESAMPLES, instances)
    )
    weights = draws.reshape(_RESAMPLES, -1) / (instances * (seeds - 1))
    return Curves(*(weights @ values.reshape(instances * seeds, -1) for values in curves))


def _seconds_to(means: Curves, target: Floats) -> Floats:
    reached = means.distance <= (target + 1e-12 * np.abs(target))[:, None]
    return means.seconds[np.arange(len(target)), reached.argmax(axis=1)]
