"""Learning how long a repair takes, for a problem that cannot say."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from lensml.base.arrays import Floats
from lensml.learning.samples import Samples
from lensml.learning.training_rows import stacked

_MAX_ROWS = 200_000
# Beyond this share of the times, the rest are first calls and a busy machine.
_USUAL_SHARE = 0.995


def gains_for_each_second(
    files: Sequence[Path], names: Sequence[str], time_weight: float, seed: int
) -> Callable[[Samples], Floats]:
    """Divides each gain by the expected seconds of its iteration, to the power `time_weight`.

    The measured seconds would not do: a model of those ratios favours repairs that are quick by
    luck. The result is scaled to stay near the gains.
    """
    from sklearn.ensemble import HistGradientBoostingRegressor

    data = stacked(files, names, _seconds, _MAX_ROWS, seed)
    seconds = np.minimum(data.labels, np.quantile(data.labels, _USUAL_SHARE))
    relative, known = seconds / seconds.mean(), ~np.isnan(data.features).all(axis=0)
    model = HistGradientBoostingRegressor(loss="poisson", max_iter=60, random_state=seed)
    with threadpool_limits(1):
        model.fit(data.features[:, known], relative)

    def gains(run: Samples) -> Floats:
        with threadpool_limits(1):
            expected = model.predict(run.features.reshape(-1, len(names))[:, known])
        return run.improvement / expected.reshape(run.improvement.shape) ** time_weight

    return gains


def _seconds(run: Samples) -> Floats:
    return np.maximum(run.repair_seconds + run.origin.choosing_seconds, 1e-7)
