"""How well a model picks among recorded candidates: the paper's Tables 2 and 3."""

from collections.abc import Iterable

import numpy as np

from lensml.base.arrays import Floats
from lensml.learning.model import Model
from lensml.learning.samples import Samples

MEASURES = ("true_rank", "fraction_improving", "average_improvement")
# The halves of a run. Their measures have keys such as late_true_rank.
PARTS = ("early", "late")
Scores = dict[str, dict[str, float]]


def validate(model: Model, runs: Iterable[Samples]) -> Scores:
    """The measures for the model, random and the oracle; empty if no candidate ever improves."""
    return _means([picks_in(model, samples) for samples in runs])


def validate_in_parts(model: Model, runs: Iterable[Samples]) -> Scores:
    """Like `validate`, with the measures of each part that has an improving candidate."""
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
        for picker, own in _means(halves).items():
            scores[picker] |= {f"{part}_{measure}": value for measure, value in own.items()}
    return scores


def in_part(scores: dict[str, float], part: str) -> dict[str, float]:
    """One picker's measures in a part, under their plain names. Empty if it has none."""
    return {each: scores[key] for each in MEASURES if (key := f"{part}_{each}") in scores}


def _means(picks: list[Floats]) -> Scores:
    if not sum(map(len, picks)):
        return {}
    means = np.concatenate(picks).mean(axis=0).tolist()
    rows = zip(("model", "random", "oracle"), means, strict=True)
    return {picker: dict(zip(MEASURES, row, strict=True)) for picker, row in rows}


def picks_in(model: Model, samples: Samples) -> Floats:
    origin = samples.origin
    potential = model.selector(samples.feature_names, origin.family, origin.kind).potential
    predicted = potential(samples.features.reshape(-1, len(samples.feature_names)))
    return score_picks(samples.improvement, predicted.reshape(samples.improvement.shape))


def score_picks(improvement: Floats, predicted: Floats) -> Floats:
    """Measures by iteration, picker and measure, over iterations with an improving candidate.

    Random's are the expectation over the candidates.
    """
    useful = improvement.max(axis=1) > 0
    improvement, predicted = improvement[useful], predicted[useful]
    rank = 1 + (improvement[:, None, :] > improvement[:, :, None]).sum(axis=2)
    measures = np.stack([rank, improvement > 0, improvement], axis=2)
    iterations = np.arange(len(measures))
    model, oracle = (measures[iterations, by.argmax(axis=1)] for by in (predicted, improvement))
    return np.stack([model, measures.mean(axis=1), oracle], axis=1)
