"""What a learner is to predict, from a run's gains by iteration and candidate."""

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.learning.samples import PICKS_COMPARED
from lensml.learning.settings import TrainSettings

# A few huge gains would outweigh the rest.
_DAMPING = 0.8
# Relevance usually runs from 0 to 4, and LightGBM takes at most 30.
_BEST_GAIN_GRADE, _HIGHEST_GRADE = 4, 30


def labels(improvement: Floats, settings: TrainSettings) -> Floats:
    """`gain` and `rank` carry no unit."""
    from scipy.ndimage import uniform_filter1d

    if settings.label == "improves":
        return (improvement > settings.threshold).astype(float)
    if settings.label == "rank":
        return np.sign(improvement[:, :, None] - improvement[:, None, :]).mean(axis=2)
    # Gains shrink as a search goes on. Measured against those around them, late ones count too.
    span = 41 if improvement.shape[1] < PICKS_COMPARED else 9
    around = uniform_filter1d(improvement.mean(axis=1), span, mode="reflect")[:, None]
    relative = improvement / (around + 0.2 * (improvement.mean() or 1))
    if settings.learner == "multiplicative":
        return np.asarray(relative**_DAMPING)
    root = np.sqrt(relative)
    return np.asarray(root - root.mean(axis=1, keepdims=True))


def grades(improvement: Floats, settings: TrainSettings) -> Ints:
    """The labels of a learner that ranks. Such learners take only small whole numbers."""
    if settings.label == "improves":
        return labels(improvement, settings).astype(int)
    if settings.label == "rank":
        beaten = (improvement[:, :, None] > improvement[:, None, :]).sum(axis=2)
        most = max(improvement.shape[1] - 1, _HIGHEST_GRADE)
        return np.ceil(beaten * _HIGHEST_GRADE / most).astype(int)
    best = improvement.max(axis=1, keepdims=True)
    return np.ceil(improvement / np.where(best > 0, best, 1) * _BEST_GAIN_GRADE).astype(int)
