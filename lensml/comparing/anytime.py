"""How good a run is before its end. A curve has (seconds, cost) for each new best solution."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lensml.base.arrays import Floats
from lensml.benchmarking.primal_integral import gaps


def costs_at(curve: ArrayLike, moments: ArrayLike) -> Floats:
    """Return the best cost so far at each moment, or NaN before the first solution."""
    seconds, costs = np.reshape(curve, (-1, 2)).T
    return np.append(np.nan, costs)[np.searchsorted(seconds, moments, side="right")]


def mean_gaps(curves: pd.DataFrame, references: dict[str, float | None], moments: Floats) -> Floats:
    """Return a solver's mean gap to the references at each moment, from its rows of the curves.

    The gap is NaN until all of the solver's runs have a solution.
    """
    by_instance = []
    for name, rows in curves.groupby("instance"):
        runs = [costs_at(run[["seconds", "cost"]], moments) for _, run in rows.groupby("run")]
        by_instance.append(gaps(np.mean(runs, axis=0), references[str(name)]))
    return np.mean(by_instance, axis=0) if by_instance else np.full(len(moments), np.nan)
