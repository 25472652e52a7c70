"""Means over seeds, with t intervals. Each seed has its own models, and so is one observation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lensml.benchmarking.intervals import estimate
from lensml.learning.validation import MEASURES, PARTS

Figures = dict[str, dict[str, Any]]
"""By key: the `mean`, its `interval`, and the value of each seed as `values`."""

_SELECTOR_KEYS = ("distance", "cost", "gap_percent", "gap_to_best_known_percent", "primal_integral")
_PAIR_KEYS = ("difference", "curve_difference", "speedup")
_SCORES = (*MEASURES, *(f"{part}_{measure}" for part in PARTS for measure in MEASURES))


def figures_of(summaries: Sequence[dict[str, Any]], selector: str) -> Figures:
    """Pool a selector's figures in the benchmarks, and its scores on their test samples."""
    return _pooled(
        [
            {key: summary["selectors"].get(selector, {}).get(key) for key in _SELECTOR_KEYS}
            | {key: _scores(summary, selector).get(key) for key in _SCORES}
            for summary in summaries
        ]
    )


def figures_between(summaries: Sequence[dict[str, Any]], selector: str, other: str) -> Figures:
    """Pool the differences between a selector and `other`, paired within each seed."""
    seeds = []
    for summary in summaries:
        pair = summary.get("against", {}).get(other, {}).get(selector, {})
        scores, other_scores = _scores(summary, selector), _scores(summary, other)
        differences = {
            key: scores[key] - other_scores[key]
            for key in _SCORES
            if key in scores.keys() & other_scores
        }
        seeds.append({key: (pair | differences).get(key) for key in (*_PAIR_KEYS, *_SCORES)})
    return _pooled(seeds)


def _scores(summary: dict[str, Any], selector: str) -> dict[str, Any]:
    return dict(summary.get("scores", {}).get("test", {}).get(selector, {}))


def _pooled(seeds: Sequence[dict[str, float | None]]) -> Figures:
    """Return each figure's mean over the seeds, with its interval and values.

    A figure that any seed lacks is left out, since the mean of the other seeds would flatter it.
    """
    figures = {}
    for key in seeds[0]:
        values = np.array([each[key] for each in seeds], dtype=float)
        is_ratio = key == "speedup"  # a geometric mean, so that 2 and a half cancel
        if np.isnan(values).any() or (is_ratio and values.min() <= 0):
            continue
        estimated = estimate((1.0, (np.log(values) if is_ratio else values)[None]))
        bounds = np.array([estimated.mean, *(estimated.interval() or ())])
        mean, *interval = (np.exp(bounds) if is_ratio else bounds).tolist()
        figures[key] = {"mean": mean, "interval": interval or None, "values": values.tolist()}
    return figures
