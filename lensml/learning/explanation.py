"""Why a model scores one candidate above the others. It needs only the model's scores."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lensml.base.arrays import Features, Floats
from lensml.base.errors import InputError
from lensml.learning.model import Model
from lensml.learning.samples import Samples

Potential = Callable[[Features], Floats]
# Shapley values are averaged over this many orders of the features.
_ORDERS = 16
# Partial dependence is computed at this many values of a feature, on at most this many rows.
_POINTS, _MAX_ROWS = 15, 200


@dataclass(frozen=True)
class Explanation:
    """How a model scores one iteration's candidates, and how features affect it over the run.

    - `pick`: the index of the candidate that is explained.
    - `names`: the features that the model reads.
    - `features`, `scores`, `gains`: a row or value for each of the iteration's candidates.
    - `reasons`: each feature's Shapley value, which is its part of the pick's lead over the mean
      score.
    - `grid`: for each feature, a row of values across its range in the run.
    - `effects`: the mean change in score if that feature alone is set to each value in `grid`.
    """

    model: Model
    instance: str
    iteration: int
    pick: int
    names: tuple[str, ...]
    features: Features
    scores: Floats
    gains: Floats
    reasons: Floats
    grid: Floats
    effects: Floats

    @property
    def scale(self) -> str:
        """What a score means."""
        trained = self.model.metadata.get("train", {})
        if trained.get("learner") == "multiplicative":
            return "the logarithm of the expected gain, up to a constant"
        return {
            "improves": "the chance of an improvement",
            "gain": "the root of the relative gain, less the iteration's mean",
            "rank": "the share of candidates beaten, less the share that beat it",
        }.get(trained.get("label"), "higher is better")

    @property
    def means(self) -> Floats:
        """Each feature's mean over the candidates for which it is not missing."""
        return np.ma.masked_invalid(self.features.astype(float)).mean(axis=0).filled(np.nan)

    @property
    def sentence(self) -> str:
        best, lead = int(self.scores.argmax()), self.scores[self.pick] - self.scores.mean()
        text = (
            f"In iteration {self.iteration} on {self.instance}, {self.model.name} picks candidate "
            f"{self.pick}, whose score differs from the mean by {lead:+.3g}."
        )
        if self.scores[best] > self.scores[self.pick]:
            text += f" Candidate {best} scores higher, but nearly repeats a pick or takes longer."
        return text

    def as_json(self) -> dict[str, Any]:
        values, means = self.features[self.pick].tolist(), self.means.tolist()
        columns = zip(self.names, values, means, self.reasons.tolist(), strict=True)
        features = {
            name: {"value": _or_none(value), "mean": _or_none(mean), "reason": reason}
            | {"grid": list(map(_or_none, grid.tolist())), "effect": effect.tolist()}
            for (name, value, mean, reason), grid, effect in zip(
                columns, self.grid, self.effects, strict=True
            )
        }
        return {
            **{key: getattr(self, key) for key in ("instance", "iteration", "pick", "scale")},
            **{"model": self.model.name, "sentence": self.sentence, "features": features},
            **{"scores": self.scores.tolist(), "gains": self.gains.tolist()},
        }


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


def explain(model: Model, samples: Samples, iteration: int, guided: bool) -> Explanation:
    """Explain the model's pick in one iteration of a recorded run. Iterations count from 1.

    If the model has `guided` the run, the pick is the recorded one. Otherwise it is the candidate
    with the highest score. For an iteration that was not recorded, the last recorded iteration
    before it is explained.
    """
    origin, names = samples.origin, model.feature_names or samples.feature_names
    if not 1 <= iteration <= (last := len(samples.features) * samples.every):
        raise InputError(f"there is no iteration {iteration}; the run has {last}")
    recorded = (iteration - 1) // samples.every
    model.selector(samples.feature_names, origin.family, origin.kind)  # refuses missing features
    potential = model.selector(names, origin.family, origin.kind).potential
    run = samples.features[:, :, [samples.feature_names.index(name) for name in names]]
    rows = run[recorded]
    scores = potential(rows)
    pick = int(np.argmax(samples.chosen[recorded] if guided else scores))
    return Explanation(
        *(model, origin.instance, recorded * samples.every + 1, pick, names, rows, scores),
        samples.improvement[recorded],
        shapley_values(potential, rows, pick),
        *partial_dependence(potential, run.reshape(-1, len(names))),
    )


def shapley_values(potential: Potential, rows: Features, pick: int) -> Floats:
    """Estimate each feature's Shapley value. They add up to the pick's score less the mean score.

    Each candidate is turned into the pick one feature at a time, and each change in score is
    credited to that feature. This is averaged over random orders of the features and their
    reverses.
    """
    rng, feature_count = np.random.default_rng(0), rows.shape[1]
    orders = [rng.permutation(feature_count) for _ in range(_ORDERS // 2)]
    total = np.zeros(feature_count)
    for positions in (*orders, *(feature_count - 1 - each for each in orders)):
        is_changed = positions < np.arange(feature_count + 1)[:, None]
        walks = np.where(is_changed, rows[pick], rows[:, None]).reshape(-1, feature_count)
        total += np.diff(potential(walks).reshape(len(rows), -1).mean(axis=0))[positions]
    return total / _ORDERS


def partial_dependence(potential: Potential, rows: Features) -> tuple[Floats, Floats]:
    """Return (values across each feature's range, the change in the mean score at each value)."""
    with warnings.catch_warnings(action="ignore"):  # NumPy warns of an all-NaN feature
        grid = np.nanquantile(rows, np.linspace(0.02, 0.98, _POINTS), axis=0, method="nearest").T
    rows = np.random.default_rng(0).permutation(rows)[:_MAX_ROWS]
    effects = np.zeros(grid.shape)
    for column, values in enumerate(grid):
        changed = np.tile(rows, (_POINTS, 1))
        changed[:, column] = np.repeat(values, len(rows))
        effects[column] = potential(changed).reshape(_POINTS, -1).mean(axis=1)
    return grid.astype(float), effects - potential(rows).mean()
