"""Learning how long a repair takes, where no estimate from the problem can be used."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from lensml.base.arrays import Floats
from lensml.learning.samples import Samples
from lensml.learning.training_rows import stacked

_MAX_ROWS = 200_000
# Times are capped at this quantile. Longer ones come from first calls or from a busy machine.
_CAP_QUANTILE = 0.995


def gains_for_each_second(
    files: Sequence[Path], names: Sequence[str], time_weight: float, seed: int
) -> Callable[[Samples], Floats]:
    """Fit a model of repair times, and return a function that gives a run's gains per second.

    The function divides each gain by the expected seconds of an iteration that picks the candidate,
    raised to the power `time_weight`. Seconds are relative to their mean, so the result stays near
    the gains. Dividing by the measured seconds would not do: a model of those ratios favours
    repairs that were quick by luck.
    """
    from sklearn.ensemble import HistGradientBoostingRegressor

    data = stacked(files, names, _seconds, _MAX_ROWS, seed)
    seconds = np.minimum(data.labels, np.quantile(data.labels, _CAP_QUANTILE))
    relative, has_values = seconds / seconds.mean(), ~np.isnan(data.features).all(axis=0)
    model = HistGradientBoostingRegressor(loss="poisson", max_iter=60, random_state=seed)
    with threadpool_limits(1):
        model.fit(data.features[:, has_values], relative)

    def gains(run: Samples) -> Floats:
        with threadpool_limits(1):
            expected = model.predict(run.features.reshape(-1, len(names))[:, has_values])
        return run.improvement / expected.reshape(run.improvement.shape) ** time_weight

    return gains


def _seconds(run: Samples) -> Floats:
    """Return how long an iteration takes if it picks each candidate."""
    return np.maximum(run.repair_seconds + run.origin.choosing_seconds, 1e-7)
