"""The speed-up: how many times sooner, in seconds, one selector reaches another's cost."""

import numpy as np

from lensml.base.arrays import Floats
from lensml.benchmarking.curves import Curves
from lensml.benchmarking.intervals import Interval

_RESAMPLES = 400


def speedup(curves: Curves, baseline: Curves, step: int) -> tuple[float | None, Interval]:
    """Return (speed-up, interval) of the mean curve in reaching the baseline's cost at `step`.

    Both are None if the mean curve never reaches that cost, or has it from the start.
    """
    mean, baseline_mean = (
        Curves(*(values.mean(axis=(0, 1))[None] for values in each)) for each in (curves, baseline)
    )
    target = baseline_mean.distance[:, step]
    if mean.distance[0, -1] > target[0] or not (seconds := _seconds_to(mean, target)[0]):
        return None, None
    ratio = float(_seconds_to(baseline_mean, target)[0] / seconds)
    return ratio, _interval(curves, baseline, step, ratio)


def _interval(curves: Curves, baseline: Curves, step: int, point_estimate: float) -> Interval:
    """Return a bootstrap interval that spans both the plain percentiles and recentred ones.

    A mean curve reaches its final cost with the last gain of any run. A resample has fewer distinct
    runs, so it gets there sooner, and the plain percentiles may miss the estimate. The recentred
    percentiles are scaled so that their median is the estimate.
    """
    if min(curves.distance.shape[1], baseline.distance.shape[1]) < 2:
        return None
    resamples, baseline_resamples = _resampled(curves), _resampled(baseline)
    # Where a resample never reaches the baseline's cost, its own final cost is the target.
    target = np.maximum(baseline_resamples.distance[:, step], resamples.distance[:, -1])
    seconds = _seconds_to(resamples, target)
    ratios = _seconds_to(baseline_resamples, target) / np.where(seconds > 0, seconds, np.inf)
    low, middle, high = np.quantile(ratios, [0.025, 0.5, 0.975]).tolist()
    shift = point_estimate / middle if middle else 1.0
    return [min(low, low * shift, point_estimate), max(high, high * shift, point_estimate)]


def _resampled(curves: Curves) -> Curves:
    """Return a mean curve for each bootstrap resample of the seeds within each instance.

    Every selector gets the same draws, so that runs stay paired. Drawing one seed fewer than there
    are keeps the variance of the mean unbiased.
    """
    instances, seeds, _ = curves.distance.shape
    draws = np.random.default_rng(0).multinomial(
        seeds - 1, np.full(seeds, 1 / seeds), (_RESAMPLES, instances)
    )
    weights = draws.reshape(_RESAMPLES, -1) / (instances * (seeds - 1))
    return Curves(*(weights @ values.reshape(instances * seeds, -1) for values in curves))


def _seconds_to(means: Curves, target: Floats) -> Floats:
    """Return the seconds at which each mean curve first reaches its target cost."""
    reached = means.distance <= (target + 1e-12 * np.abs(target))[:, None]
    return means.seconds[np.arange(len(target)), reached.argmax(axis=1)]
