"""Which of a benchmark's models leads, if any is shown to."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

from lensml.benchmarking.curves import Curves, curve_mean
from lensml.benchmarking.intervals import estimate, has_width, side
from lensml.learning.named_selector import UNLEARNED


def leader(curves: dict[str, Curves]) -> dict[str, Any] | None:
    """Compare the models by their mean cost over the curve. Return None with fewer than two.

    The intervals of all pairs hold together with 95% confidence, by Bonferroni's rule. The keys
    are:

    - `model`: the model that is shown to lead all others, or None.
    - `best`: the model with the lowest mean.
    - `unbeaten`: the models that no other model is shown to lead.
    - `sentence`: the finding in words.
    - `against`: at [a][b], the mean of b minus the mean of a, with its interval.
    """
    means = {
        name: curve_mean(runs, runs.distance.shape[2] - 1)
        for name, runs in curves.items()
        if name.partition("+")[0] not in UNLEARNED
    }
    if not (pairs := len(means) * (len(means) - 1) // 2):
        return None
    against: dict[str, dict[str, Any]] = {name: {} for name in means}
    for model, other in permutations(means, 2):
        difference = estimate((1.0, means[model]), (-1.0, means[other]), comparisons=pairs)
        against[other][model] = {"difference": difference.mean, "interval": difference.interval()}
    best = min(means, key=lambda name: means[name].mean())
    beaten = {name for row in against.values() for name in row if side(row[name]["interval"]) > 0}
    unbeaten = [name for name in means if name not in beaten]
    leads = all(side(each["interval"]) > 0 for each in against[best].values())
    has_intervals = any(has_width(each["interval"]) for each in against[best].values())
    return {
        "model": best if leads else None,
        "best": best,
        "unbeaten": unbeaten,
        "sentence": _sentence(list(means), unbeaten, leads, pairs, has_intervals),
        "against": against,
    }


def _sentence(
    models: list[str], unbeaten: list[str], leads: bool, pairs: int, has_intervals: bool
) -> str:
    if not has_intervals:
        return f"{listed(models)} cannot be told apart without several runs that differ."
    behind = [name for name in models if name not in unbeaten]
    if leads:
        finding = f"{unbeaten[0]} leads {listed(behind)} over the curve"
    elif behind:
        finding = f"No model is shown to lead all others over the curve, but {listed(behind)} "
        finding += f"{'are' if behind[1:] else 'is'} behind"
    else:
        finding = f"{listed(models)} cannot be told apart over the curve"
    confidence = "95% confidence" + (f" for all {pairs} pairs together" if pairs > 1 else "")
    return f"{finding} ({confidence}; training's own luck is outside that interval)."


def listed(names: Sequence[str]) -> str:
    """Join names as in "a, b and c"."""
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last
