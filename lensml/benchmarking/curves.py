"""Runs as arrays in which a step means the same for every selector."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lensml.base.arrays import Floats

_TIME_STEPS = 100


class Curves(NamedTuple):
    """A selector's best cost and clock, by instance, run and step (0 is the start)."""

    distance: Floats
    seconds: Floats

    def of(self, rows: slice) -> "Curves":
        return Curves(self.distance[rows], self.seconds[rows])


def aligned(frame: pd.DataFrame, time_limit: float | None) -> dict[str, Curves]:
    """A step is an iteration, or with a time limit a hundredth of it."""
    curves = {}
    for name, own in frame.groupby("selector", sort=False):
        shape = (own["instance"].nunique(), own["run"].nunique(), -1)
        distance, seconds = own["distance"].to_numpy(), own["seconds"].to_numpy()
        if time_limit is not None:
            grid = np.linspace(0, time_limit, _TIME_STEPS + 1)
            firsts = np.flatnonzero(own["iteration"] == 0)
            runs = zip(firsts, np.split(seconds, firsts[1:]), strict=True)
            done = [first + np.searchsorted(clock, grid, "right") - 1 for first, clock in runs]
            distance, seconds = distance[np.array(done)], np.tile(grid, len(firsts))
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
    return curves.distance[:, :, 1 : step + 1].mean(axis=2)
