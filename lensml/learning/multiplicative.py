"""A product of one factor per feature, which estimates a candidate's gain up to a constant.

It is a Poisson regression with a free level for each iteration, so only differences within an
iteration are learned. Unlike a rank or a root, such an estimate can be divided by a repair's time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Features, Floats, Ints
from lensml.learning.iterations import blocks, totals
from lensml.learning.model import POOLED, broader_kinds
from lensml.learning.trees import Ensemble, from_steps

_STEPS = 48
# The logarithm of a factor is straight between these quantiles of its feature.
_KNOTS = (0.0, 0.15, 0.5, 0.85, 1.0)
# How firmly the pooled weights are held to 0, and a kind's to those of the broader kind.
_RIDGE, _KIND_RIDGE = 30.0, 400.0
_MIN_ROWS_FOR_A_KIND = 3000
_MAX_NEWTON_STEPS, _SETTLED = 30, 1e-4
_ROWS_PER_BLOCK = 20_000


class _Iterations(NamedTuple):
    """The terms and the gain of each row, and how many rows each iteration has."""

    terms: Features
    gains: Floats
    sizes: Ints

    def only(self, kept: np.ndarray) -> "_Iterations":
        if kept.all():
            return self
        rows = np.repeat(kept, self.sizes)
        return _Iterations(self.terms[rows], self.gains[rows], self.sizes[kept])


def fit_multiplicative(
    features: Features, gains: Floats, candidates: Ints, kinds: Sequence[str]
) -> tuple[dict[str, Ensemble], Floats]:
    """An ensemble of log gains for all kinds pooled and for each kind, and each factor's variance.

    `candidates` and `kinds` have each iteration's number of rows and its kind. A kind with few rows
    stays close to the broader one.
    """
    count = features.shape[1]
    edges, shapes = zip(*map(_steps, features.T), strict=True)
    useful = totals(gains, candidates) > 0
    rows = np.repeat(useful, candidates)
    terms = np.empty((rows.sum(), count, len(_KNOTS)), np.float32)
    for column, (edge, shape) in enumerate(zip(edges, shapes, strict=True)):
        terms[:, column] = shape[np.searchsorted(edge, features[rows, column])]
    data = _Iterations(terms.reshape(-1, count * len(_KNOTS)), gains[rows], candidates[useful])
    weights = {POOLED: _fit_near(np.zeros(count * len(_KNOTS)), _RIDGE, data)}
    names, kind_of = np.unique(np.array(kinds)[useful], return_inverse=True)
    for kind in sorted({each for name in names.tolist() for each in broader_kinds(name)}):
        own = data.only(np.array([kind in broader_kinds(name) for name in names])[kind_of])
        if _MIN_ROWS_FOR_A_KIND <= len(own.gains) < len(data.gains):
            broader = next(each for each in [*broader_kinds(kind), POOLED] if each in weights)
            weights[kind] = _fit_near(weights[broader], _KIND_RIDGE, own)
    unscaled = np.zeros(count, np.float32), np.ones(count, np.float32)
    heights = {
        kind: [shape @ each for shape, each in zip(shapes, own.reshape(count, -1), strict=True)]
        for kind, own in weights.items()
    }
    ensembles = {kind: from_steps(edges, own, *unscaled) for kind, own in heights.items()}
    return ensembles, np.array(list(map(np.var, heights[POOLED])))


def _steps(column: Features) -> tuple[Floats, Floats]:
    """The upper edge of each step but the last, and how much of each knot's weight a step gets."""
    shares = (np.arange(_STEPS) + 0.5) / _STEPS
    levels, step_of = np.unique(np.quantile(column, shares, method="nearest"), return_inverse=True)
    middles = np.bincount(step_of, shares) / np.bincount(step_of)
    shape = [np.interp(middles, _KNOTS, knot) for knot in np.eye(len(_KNOTS))]
    return (levels[1:].astype(float) + levels[:-1]) / 2, np.column_stack(shape)


def _fit_near(prior: Floats, ridge: float, data: _Iterations) -> Floats:
    """By Newton's method; a step that does not lower the loss is halved."""
    weights = prior
    if not len(data.gains):
        return weights

    def loss(trial: Floats) -> float:
        return float(ridge / 2 * np.sum((trial - prior) ** 2) - data.gains @ _shares(trial, data))

    lowest = loss(weights)
    for _ in range(_MAX_NEWTON_STEPS):
        slope, curvature = _derivatives(weights, data)
        curvature += ridge * np.eye(len(prior))
        step = np.linalg.solve(curvature, slope + ridge * (weights - prior))
        while (reached := loss(weights - step)) > lowest and np.abs(step).max() > _SETTLED:
            step /= 2
        weights, gained, lowest = weights - step, lowest - reached, reached
        if gained < _SETTLED * lowest:
            break
    return weights


def _shares(weights: Floats, data: _Iterations) -> Floats:
    """The logarithm of each row's predicted share of its iteration's gain."""
    scores = (data.terms @ weights.astype(np.float32)).astype(float)
    return np.asarray(scores - np.repeat(totals(scores, data.sizes, np.logaddexp), data.sizes))


def _derivatives(weights: Floats, data: _Iterations) -> tuple[Floats, Floats]:
    shares = np.exp(_shares(weights, data)).astype(np.float32)
    expected = (shares * np.repeat(totals(data.gains, data.sizes), data.sizes)).astype(np.float32)
    curvature = np.zeros((len(weights), len(weights)))
    for rows, sizes in blocks(data.sizes, 1 + len(shares) // _ROWS_PER_BLOCK):
        means = np.repeat(totals(data.terms[rows] * shares[rows, None], sizes), sizes, axis=0)
        spread = (data.terms[rows] - means) * np.sqrt(expected[rows, None])
        curvature += spread.T @ spread
    return (expected - data.gains).astype(np.float32) @ data.terms, curvature
