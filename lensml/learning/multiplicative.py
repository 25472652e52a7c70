"""A product of one factor per feature, which estimates a candidate's gain up to a constant.

It is a Poisson regression with a free intercept for each iteration, so only differences within an
iteration are learned. Unlike a rank or a root of the gain, such an estimate can be divided by a
repair's time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Features, Floats, Ints
from lensml.learning.iterations import blocks, totals
from lensml.learning.model import POOLED, broader_classes
from lensml.learning.trees import Ensemble, from_steps

_STEPS = 48
# The logarithm of a factor is linear between these quantiles of its feature.
_KNOTS = (0.0, 0.15, 0.5, 0.85, 1.0)
# Ridge penalties. The first pulls the pooled weights towards 0, and the second pulls a problem
# class's weights towards those of the next broader class.
_RIDGE, _CLASS_RIDGE = 30.0, 400.0
_MIN_ROWS_FOR_A_CLASS = 3000
_MAX_NEWTON_STEPS, _TOLERANCE = 30, 1e-4
_ROWS_PER_BLOCK = 20_000


class _Iterations(NamedTuple):
    """The terms and the gain of each row, and how many rows each iteration has."""

    terms: Features
    gains: Floats
    sizes: Ints

    def only(self, kept: np.ndarray) -> "_Iterations":
        """Return the iterations for which the mask `kept` is true."""
        if kept.all():
            return self
        rows = np.repeat(kept, self.sizes)
        return _Iterations(self.terms[rows], self.gains[rows], self.sizes[kept])


def fit_multiplicative(
    features: Features, gains: Floats, iteration_sizes: Ints, problem_classes: Sequence[str]
) -> tuple[dict[str, Ensemble], Floats]:
    """Return (ensembles that predict the log gain, the variance of each feature's log factor).

    There is an ensemble under `POOLED` for all rows, and one for each problem class that has enough
    rows. A class with few rows stays close to the broader class. `iteration_sizes` and
    `problem_classes` have each iteration's number of rows and its problem class.
    """
    feature_count = features.shape[1]
    edges, knot_shares = zip(*map(_steps, features.T), strict=True)
    has_gain = totals(gains, iteration_sizes) > 0
    rows = np.repeat(has_gain, iteration_sizes)
    terms = np.empty((rows.sum(), feature_count, len(_KNOTS)), np.float32)
    for column, (edge, shares) in enumerate(zip(edges, knot_shares, strict=True)):
        terms[:, column] = shares[np.searchsorted(edge, features[rows, column])]
    data = _Iterations(
        terms.reshape(-1, feature_count * len(_KNOTS)), gains[rows], iteration_sizes[has_gain]
    )
    weights = {POOLED: _fit_near(np.zeros(feature_count * len(_KNOTS)), _RIDGE, data)}
    class_names, class_index = np.unique(np.array(problem_classes)[has_gain], return_inverse=True)
    all_classes = {each for name in class_names.tolist() for each in broader_classes(name)}
    for problem_class in sorted(all_classes):  # a broader class sorts before its narrower ones
        is_in_class = np.array([problem_class in broader_classes(name) for name in class_names])
        class_data = data.only(is_in_class[class_index])
        if _MIN_ROWS_FOR_A_CLASS <= len(class_data.gains) < len(data.gains):
            broader = next(
                each for each in [*broader_classes(problem_class), POOLED] if each in weights
            )
            weights[problem_class] = _fit_near(weights[broader], _CLASS_RIDGE, class_data)
    unscaled = np.zeros(feature_count, np.float32), np.ones(feature_count, np.float32)

    def step_heights(class_weights: Floats) -> list[Floats]:
        by_feature = class_weights.reshape(feature_count, -1)
        return [shares @ each for shares, each in zip(knot_shares, by_feature, strict=True)]

    heights = {name: step_heights(class_weights) for name, class_weights in weights.items()}
    ensembles = {name: from_steps(edges, heights[name], *unscaled) for name in heights}
    return ensembles, np.array(list(map(np.var, heights[POOLED])))


def _steps(column: Features) -> tuple[Floats, Floats]:
    """Return (the upper edge of each step but the last, each step's share of each knot)."""
    shares = (np.arange(_STEPS) + 0.5) / _STEPS
    levels, step_of = np.unique(np.quantile(column, shares, method="nearest"), return_inverse=True)
    middles = np.bincount(step_of, shares) / np.bincount(step_of)
    shape = [np.interp(middles, _KNOTS, knot) for knot in np.eye(len(_KNOTS))]
    return (levels[1:].astype(float) + levels[:-1]) / 2, np.column_stack(shape)


def _fit_near(prior: Floats, ridge: float, data: _Iterations) -> Floats:
    """Return the weights that minimise the loss plus a ridge penalty on their distance to `prior`.

    This is Newton's method, in which a step that raises the loss is halved.
    """
    weights = prior
    if not len(data.gains):
        return weights

    def loss(trial: Floats) -> float:
        return float(
            ridge / 2 * np.sum((trial - prior) ** 2) - data.gains @ _log_shares(trial, data)
        )

    current_loss = loss(weights)
    for _ in range(_MAX_NEWTON_STEPS):
        gradient, hessian = _derivatives(weights, data)
        hessian += ridge * np.eye(len(prior))
        step = np.linalg.solve(hessian, gradient + ridge * (weights - prior))
        while (new_loss := loss(weights - step)) > current_loss and np.abs(step).max() > _TOLERANCE:
            step /= 2
        weights = weights - step
        decrease = current_loss - new_loss
        current_loss = new_loss
        if decrease < _TOLERANCE * current_loss:
            break
    return weights


def _log_shares(weights: Floats, data: _Iterations) -> Floats:
    """The logarithm of each row's predicted share of its iteration's gain."""
    scores = (data.terms @ weights.astype(np.float32)).astype(float)
    return np.asarray(scores - np.repeat(totals(scores, data.sizes, np.logaddexp), data.sizes))


def _derivatives(weights: Floats, data: _Iterations) -> tuple[Floats, Floats]:
    """Return (gradient, Hessian) of the loss without its ridge penalty."""
    shares = np.exp(_log_shares(weights, data)).astype(np.float32)
    expected = (shares * np.repeat(totals(data.gains, data.sizes), data.sizes)).astype(np.float32)
    hessian = np.zeros((len(weights), len(weights)))
    for rows, sizes in blocks(data.sizes, 1 + len(shares) // _ROWS_PER_BLOCK):
        means = np.repeat(totals(data.terms[rows] * shares[rows, None], sizes), sizes, axis=0)
        spread = (data.terms[rows] - means) * np.sqrt(expected[rows, None])
        hessian += spread.T @ spread
    return (expected - data.gains).astype(np.float32) @ data.terms, hessian
