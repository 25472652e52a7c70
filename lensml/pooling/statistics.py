"""Means over seeds, with t intervals. Each seed has its own models, and so is one observation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lensml.benchmarking.intervals import estimate
from lensml.learning.validation import MEASURES, PARTS

Figures = dict[str, dict[str, Any]]
"""By key: the `mean`, its `interval`, and the value of each seed as `values`."""

_OWN = ("distance", "cost", "gap_percent", "gap_to_best_known_percent", "primal_integral")
_BETWEEN = ("difference", "curve_difference", "speedup")
_SCORES = (*MEASURES, *(f"{part}_{measure}" for part in PARTS for measure in MEASURES))


def figures_of(summaries: Sequence[dict[str, Any]], selector: str) -> Figures:
    """A selector's own figures in the benchmarks, and its scores on their test samples."""
    return _pooled(
        [
            {key: each["selectors"].get(selector, {}).get(key) for key in _OWN}
            | {key: _scores(each, selector).get(key) for key in _SCORES}
            for each in summaries
        ]
    )


def figures_between(summaries: Sequence[dict[str, Any]], selector: str, other: str) -> Figures:
    """One selector against another, paired within each seed."""
    seeds = []
    for each in summaries:
        pair = each.get("against", {}).get(other, {}).get(selector, {})
        own, theirs = _scores(each, selector), _scores(each, other)
        differences = {key: own[key] - theirs[key] for key in _SCORES if key in own.keys() & theirs}
        seeds.append({key: (pair | differences).get(key) for key in (*_BETWEEN, *_SCORES)})
    return _pooled(seeds)


def _scores(summary: dict[str, Any], selector: str) -> dict[str, Any]:
    return dict(summary.get("scores", {}).get("test", {}).get(selector, {}))


def _pooled(seeds: Sequence[dict[str, float | None]]) -> Figures:
    """A figure that any seed lacks is left out: the mean of the others would be too kind."""
    figures = {}
    for key in seeds[0]:
        values = np.array([each[key] for each in seeds], dtype=float)
        is_ratio = key == "speedup"  # a geometric mean, so that 2 and a half cancel
        if np.isnan(values).any() or (is_ratio and values.min() <= 0):
            continue
        found = estimate((1.0, (np.log(values) if is_ratio else values)[None]))
        bounds = np.array([found.mean, *(found.interval() or ())])
        mean, *interval = (np.exp(bounds) if is_ratio else bounds).tolist()
        figures[key] = {"mean": mean, "interval": interval or None, "values": values.tolist()}
    return figures
