"""A benchmark's runs as arrays, on steps that mean the same for every selector."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lensml.base.arrays import Floats

_TIME_STEPS = 100


class Curves(NamedTuple):
    """A selector's runs, as arrays by instance, run and step. Step 0 is the start.

    - `distance`: the best cost so far, for any problem.
    - `seconds`: the time since the start of the run.
    """

    distance: Floats
    seconds: Floats

    def of(self, rows: slice) -> "Curves":
        """Return the curves of a slice of the instances."""
        return Curves(self.distance[rows], self.seconds[rows])


def aligned(frame: pd.DataFrame, time_limit: float | None) -> dict[str, Curves]:
    """Return each selector's curves. A step is an iteration, or a hundredth of the time limit."""
    curves = {}
    for name, rows in frame.groupby("selector", sort=False):
        shape = (rows["instance"].nunique(), rows["run"].nunique(), -1)
        distance, seconds = rows["distance"].to_numpy(), rows["seconds"].to_numpy()
        if time_limit is not None:
            grid = np.linspace(0, time_limit, _TIME_STEPS + 1)
            run_starts = np.flatnonzero(rows["iteration"] == 0)
            runs = zip(run_starts, np.split(seconds, run_starts[1:]), strict=True)
            last_rows = [first + np.searchsorted(clock, grid, "right") - 1 for first, clock in runs]
            distance, seconds = distance[np.array(last_rows)], np.tile(grid, len(run_starts))
        curves[str(name)] = Curves(distance.reshape(shape), seconds.reshape(shape))
    return curves


def mean_curves(frame: pd.DataFrame, time_limit: float | None) -> pd.DataFrame:
    """Cost and seconds by selector and step, averaged over instances and runs."""
    return pd.concat(
        pd.DataFrame(
            {
                "selector": name,
                "iteration": np.arange(curves.distance.shape[2]),
                "distance": curves.distance.mean(axis=(0, 1)),
                "seconds": curves.seconds.mean(axis=(0, 1)),
                "cost": curves.distance.mean(axis=(0, 1)),
            }
        )
        for name, curves in aligned(frame, time_limit).items()
    )


def curve_mean(curves: Curves, step: int) -> Floats:
    """Return each run's mean cost over the steps from 1 to `step`, by instance and run."""
    return curves.distance[:, :, 1 : step + 1].mean(axis=2)
