"""The figures of a benchmark's summary."""

from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.benchmarking.curves import Curves, curve_mean
from lensml.benchmarking.intervals import difference, gap, mean_instance_gap
from lensml.benchmarking.speedup import speedup

PAPER_CHECKPOINTS = (200, 500)
_AGAINST_RANDOM = {
    "difference_to_random": "difference",
    "difference_interval": "difference_interval",
    "curve_difference_to_random": "curve_difference",
    "curve_difference_interval": "curve_difference_interval",
    "speedup": "speedup",
    "speedup_interval": "speedup_interval",
    "runs_to_decide": "runs_to_decide",
}


def comparison(curves: Curves, baseline: Curves, step: int) -> dict[str, Any]:
    """Compare a selector with a baseline, both at `step` and over the curve up to it."""
    at_end = difference(curves.distance[:, :, step], baseline.distance[:, :, step])
    on_curve = difference(curve_mean(curves, step), curve_mean(baseline, step))
    ratio, interval = speedup(curves, baseline, step)
    return {
        "difference": at_end.mean,
        "difference_interval": at_end.interval(),
        "curve_difference": on_curve.mean,
        "curve_difference_interval": on_curve.interval(),
        "speedup": ratio,
        "speedup_interval": interval,
        "runs_to_decide": at_end.runs_to_decide(curves.distance.shape[1]),
    }


def _measures(curves: dict[str, Curves], step: int, best_known: Floats) -> dict[str, Any]:
    """Return each selector's figures at a step. `best_known` is NaN where it is not known."""
    costs = {name: each.distance[:, :, step] for name, each in curves.items()}
    is_known, figures = ~np.isnan(best_known), {}
    for name, runs in curves.items():
        gaps_to_best_known = (costs[name].mean(axis=1) - best_known)[is_known] / np.abs(
            best_known[is_known]
        )
        against = comparison(runs, curves["random"], step) if "random" in curves else {}
        figures[name] = {
            **dict.fromkeys(("distance", "cost"), float(costs[name].mean())),
            **dict.fromkeys(("curve_distance", "curve_cost"), float(curve_mean(runs, step).mean())),
            "seconds": float(runs.seconds[:, :, step].mean()),
            "gap_to_best_known_percent": float(100 * gaps_to_best_known.mean())
            if is_known.any()
            else None,
            **_oracle_gaps(costs, name),
            **{key: against.get(source) for key, source in _AGAINST_RANDOM.items()},
        }
    return figures


def _oracle_gaps(costs: dict[str, Floats], name: str) -> dict[str, Any]:
    """Return a selector's oracle gaps, and the share of the fair oracle's lead that it has."""
    undefined: tuple[Any, Any] = (None, None)
    of_means = by_instance = fair = undefined
    if {"random", "oracle"} <= set(costs):
        of_means = gap(costs[name], costs["random"], costs["oracle"])
        by_instance = mean_instance_gap(costs[name], costs["random"], costs["oracle"])
    if {"random", "fair-oracle"} <= set(costs):
        fair = gap(costs[name], costs["random"], costs["fair-oracle"])
    return {
        "gap_percent": of_means[0],
        "gap_interval": of_means[1],
        "mean_instance_gap_percent": by_instance[0],
        "mean_instance_gap_interval": by_instance[1],
        "learned_percent": None if fair[0] is None else 100 - fair[0],
        "learned_interval": fair[1] and [100 - fair[1][1], 100 - fair[1][0]],
    }


def summarise(
    curves: dict[str, Curves],
    instances: list[str],
    best_known: Floats,
    time_limit: float | None = None,
) -> dict[str, dict[str, Any]]:
    """The figures overall and by instance, at the paper's checkpoints and at the end."""
    last = next(iter(curves.values())).distance.shape[2] - 1
    steps = sorted({min(each, last) for each in PAPER_CHECKPOINTS} | {last})

    def of_instance(row: int, step: int) -> dict[str, Any]:
        rows = slice(row, row + 1)
        on_instance = {name: each.of(rows) for name, each in curves.items()}
        return _measures(on_instance, step, best_known[rows])

    checkpoints = {
        str(step) if time_limit is None else f"{time_limit:g} s": {
            "selectors": _measures(curves, step, best_known),
            "instances": {name: of_instance(row, step) for row, name in enumerate(instances)},
            "against": {
                other: {
                    name: comparison(runs, curves[other], step)
                    for name, runs in curves.items()
                    if name != other
                }
                for other in curves
            },
        }
        for step in steps
    }
    final = list(checkpoints.values())[-1]
    return {
        "selectors": final["selectors"],
        "against": final["against"],
        "checkpoints": checkpoints,
    }
