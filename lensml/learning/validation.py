"""How well a model picks among recorded candidates: the paper's Tables 2 and 3."""

from collections.abc import Iterable

import numpy as np

from lensml.base.arrays import Floats
from lensml.learning.model import Model
from lensml.learning.samples import Samples

MEASURES = ("true_rank", "fraction_improving", "average_improvement")
# The two halves of a run. Their measures have keys such as late_true_rank.
PARTS = ("early", "late")
# By selector, and then by measure.
Scores = dict[str, dict[str, float]]


def validate(model: Model, runs: Iterable[Samples]) -> Scores:
    """Return the measures of the model, random and the oracle; empty if nothing ever improves."""
    return _means([picks_in(model, samples) for samples in runs])


def validate_in_parts(model: Model, runs: Iterable[Samples]) -> Scores:
    """Like `validate`, and add the measures of each half that has an improving candidate."""
    whole: list[Floats] = []
    parts: dict[str, list[Floats]] = {part: [] for part in PARTS}
    for samples in runs:
        whole.append(picks := picks_in(model, samples))
        first_half = samples.improvement[: (len(samples.improvement) + 1) // 2]
        halves = np.split(picks, [np.count_nonzero(first_half.max(axis=1) > 0)])
        for part, half in zip(PARTS, halves, strict=True):
            parts[part].append(half)
    scores = _means(whole)
    for part, halves in parts.items():
        for selector, measures in _means(halves).items():
            scores[selector] |= {f"{part}_{measure}": value for measure, value in measures.items()}
    return scores


def in_part(scores: dict[str, float], part: str) -> dict[str, float]:
    """Return the measures that one selector has for `part`, under their unprefixed names."""
    return {each: scores[key] for each in MEASURES if (key := f"{part}_{each}") in scores}


def _means(picks: list[Floats]) -> Scores:
    if not sum(map(len, picks)):
        return {}
    means = np.concatenate(picks).mean(axis=0).tolist()
    rows = zip(("model", "random", "oracle"), means, strict=True)
    return {selector: dict(zip(MEASURES, row, strict=True)) for selector, row in rows}


def picks_in(model: Model, samples: Samples) -> Floats:
    """Let the model pick in each recorded iteration, and return `score_picks` of that."""
    origin = samples.origin
    potential = model.selector(samples.feature_names, origin.family, origin.kind).potential
    predicted = potential(samples.features.reshape(-1, len(samples.feature_names)))
    return score_picks(samples.improvement, predicted.reshape(samples.improvement.shape))


def score_picks(improvement: Floats, predicted: Floats) -> Floats:
    """Return an array by iteration, selector (model, random, oracle) and measure (`MEASURES`).

    Only iterations with an improving candidate count. Random's measures are the expectation over
    the candidates.
    """
    has_gain = improvement.max(axis=1) > 0
    improvement, predicted = improvement[has_gain], predicted[has_gain]
    rank = 1 + (improvement[:, None, :] > improvement[:, :, None]).sum(axis=2)
    measures = np.stack([rank, improvement > 0, improvement], axis=2)
    iterations = np.arange(len(measures))
    model, oracle = (measures[iterations, by.argmax(axis=1)] for by in (predicted, improvement))
    return np.stack([model, measures.mean(axis=1), oracle], axis=1)
