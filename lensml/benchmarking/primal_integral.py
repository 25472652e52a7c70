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
    """In percent; NaN where the reference is missing or 0."""
    reference = reference or np.nan
    return 100 * (np.asarray(costs, dtype=float) / abs(reference) - np.sign(reference))


def mean_gap(curve: ArrayLike, reference: float | None, seconds: float, worst: float) -> float:
    """Of (seconds, best cost) points. The gap is at most `worst`, and that before the first."""
    clock, costs = np.reshape(curve, (-1, 2)).T
    spans = np.diff([0, *np.minimum(clock, seconds), seconds])
    heights = np.minimum([worst, *gaps(costs, reference)], worst)
    return float(spans @ heights / seconds)


def primal_scales(
    frame: pd.DataFrame, best_known: dict[str, float | None], time_limit: float | None
) -> dict[str, dict[str, float]]:
    """Each instance's reference cost, and the seconds that its integrals cover.

    Without a time limit those are the shortest run's, so that every run is still searching.
    """
    scales = {}
    for name, own in frame.groupby("instance", sort=False):
        shortest = own.groupby(["selector", "run"])["seconds"].max().min()
        scales[str(name)] = {
            "reference": float(best_known[str(name)] or own["distance"].min()),
            "seconds": float(time_limit or shortest),
        }
    return scales


def primal_integrals(frame: pd.DataFrame, scales: dict[str, dict[str, float]]) -> dict[str, Floats]:
    """By selector, instance and run. NaN where the reference is 0."""
    found: dict[str, list[float]] = {}
    for (selector, instance, _), run in frame.groupby(["selector", "instance", "run"], sort=False):
        curve, scale = run[["seconds", "distance"]], scales[str(instance)]
        first_gap = float(gaps(run["distance"].iloc[0], scale["reference"]))
        own = mean_gap(curve, scale["reference"], scale["seconds"], first_gap)
        found.setdefault(str(selector), []).append(own)
    return {name: np.reshape(own, (len(scales), -1)) for name, own in found.items()}


def primal_figures(integrals: dict[str, Floats], name: str) -> dict[str, Any]:
    """A selector's mean and its difference to random's, each with its interval."""
    figures = dict.fromkeys(_KEYS)
    if np.isfinite(integrals[name]).all():
        found = {"primal_integral": estimate((1.0, integrals[name]))}
        if "random" in integrals:
            found["primal_integral_to_random"] = difference(integrals[name], integrals["random"])
        for key, own in found.items():
            figures |= {key: own.mean, f"{key}_interval": own.interval()}
    return figures
