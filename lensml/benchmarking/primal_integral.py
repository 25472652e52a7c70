"""The primal integral: a run's mean gap to a reference cost over time, in percent.

After Berthold, "Measuring the impact of primal heuristics" (2013), but divided by the time.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lensml.base.arrays import Floats
from lensml.benchmarking.intervals import difference, estimate

_KEYS = (
    *("primal_integral", "primal_integral_interval"),
    *("primal_integral_to_random", "primal_integral_to_random_interval"),
)


def gaps(costs: ArrayLike, reference: float | None) -> Floats:
    """Return each cost's gap to the reference in percent; NaN if the reference is None or 0."""
    reference = reference or np.nan
    return 100 * (np.asarray(costs, dtype=float) / abs(reference) - np.sign(reference))


def mean_gap(curve: ArrayLike, reference: float | None, seconds: float, worst_gap: float) -> float:
    """Return the mean gap to the reference over the first `seconds` of a run.

    `curve` has points (seconds, best cost). The gap is capped at `worst_gap`, which also stands for
    the time before the first point.
    """
    clock, costs = np.reshape(curve, (-1, 2)).T
    spans = np.diff([0, *np.minimum(clock, seconds), seconds])
    heights = np.minimum([worst_gap, *gaps(costs, reference)], worst_gap)
    return float(spans @ heights / seconds)


def primal_scales(
    frame: pd.DataFrame, best_known: dict[str, float | None], time_limit: float | None
) -> dict[str, dict[str, float]]:
    """Return each instance's reference cost, and the seconds that its integrals cover.

    The reference is the best known cost, or else the best that any run found. Without a time limit,
    the seconds are those of the shortest run, so that every run is still searching.
    """
    scales = {}
    for name, rows in frame.groupby("instance", sort=False):
        shortest = rows.groupby(["selector", "run"])["seconds"].max().min()
        scales[str(name)] = {
            "reference": float(best_known[str(name)] or rows["distance"].min()),
            "seconds": float(time_limit or shortest),
        }
    return scales


def primal_integrals(frame: pd.DataFrame, scales: dict[str, dict[str, float]]) -> dict[str, Floats]:
    """Return each selector's integrals by instance and run. They are NaN if the reference is 0."""
    integrals: dict[str, list[float]] = {}
    for (selector, instance, _), run in frame.groupby(["selector", "instance", "run"], sort=False):
        curve, scale = run[["seconds", "distance"]], scales[str(instance)]
        first_gap = float(gaps(run["distance"].iloc[0], scale["reference"]))
        integral = mean_gap(curve, scale["reference"], scale["seconds"], first_gap)
        integrals.setdefault(str(selector), []).append(integral)
    return {name: np.reshape(values, (len(scales), -1)) for name, values in integrals.items()}


def primal_figures(integrals: dict[str, Floats], name: str) -> dict[str, Any]:
    """Return a selector's mean integral and its difference to random's, each with its interval."""
    figures = dict.fromkeys(_KEYS)
    if np.isfinite(integrals[name]).all():
        estimates = {"primal_integral": estimate((1.0, integrals[name]))}
        if "random" in integrals:
            estimates["primal_integral_to_random"] = difference(
                integrals[name], integrals["random"]
            )
        for key, estimated in estimates.items():
            figures |= {key: estimated.mean, f"{key}_interval": estimated.interval()}
    return figures
