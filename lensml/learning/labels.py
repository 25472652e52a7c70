"""The labels that a learner is to predict, from a run's gains by iteration and candidate."""

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.learning.samples import PICKS_COMPARED
from lensml.learning.settings import TrainSettings

# The multiplicative learner's labels are raised to this power, or a few huge gains would dominate.
_DAMPING = 0.8
# Relevance grades for rankers usually run from 0 to 4, and LightGBM takes at most 30.
_BEST_GAIN_GRADE, _HIGHEST_GRADE = 4, 30


def labels(improvement: Floats, settings: TrainSettings) -> Floats:
    """Return a label for each iteration and candidate, as `settings.label` asks.

    - `improves`: 1 if the gain is above `settings.threshold`, and otherwise 0.
    - `rank`: the share of the iteration's candidates that it beats, less the share that beat it.
    - `gain`: the root of the relative gain, less the iteration's mean of that. The multiplicative
      learner gets a power of the relative gain instead.

    The labels `gain` and `rank` do not depend on the cost's unit.
    """
    from scipy.ndimage import uniform_filter1d

    if settings.label == "improves":
        return (improvement > settings.threshold).astype(float)
    if settings.label == "rank":
        return np.sign(improvement[:, :, None] - improvement[:, None, :]).mean(axis=2)
    # Gains shrink as a search goes on. Each is taken relative to the mean gain of the surrounding
    # iterations, so that late gains count too.
    window = 41 if improvement.shape[1] < PICKS_COMPARED else 9
    local_mean = uniform_filter1d(improvement.mean(axis=1), window, mode="reflect")[:, None]
    relative = improvement / (local_mean + 0.2 * (improvement.mean() or 1))
    if settings.learner == "multiplicative":
        return np.asarray(relative**_DAMPING)
    root = np.sqrt(relative)
    return np.asarray(root - root.mean(axis=1, keepdims=True))


def grades(improvement: Floats, settings: TrainSettings) -> Ints:
    """Return labels as small whole numbers, which is all that a learner that ranks accepts."""
    if settings.label == "improves":
        return labels(improvement, settings).astype(int)
    if settings.label == "rank":
        beaten = (improvement[:, :, None] > improvement[:, None, :]).sum(axis=2)
        divisor = max(improvement.shape[1] - 1, _HIGHEST_GRADE)
        return np.ceil(beaten * _HIGHEST_GRADE / divisor).astype(int)
    best = improvement.max(axis=1, keepdims=True)
    return np.ceil(improvement / np.where(best > 0, best, 1) * _BEST_GAIN_GRADE).astype(int)
