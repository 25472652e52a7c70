"""A sum of one curve per feature, fitted to the differences within each iteration.

Only differences between candidates decide a choice. Trees fitted to all rows spend most of their
splits on what differs between iterations and instances instead.
"""

import numpy as np

from lensml.base.arrays import Features, Floats, Ints
from lensml.learning.iterations import blocks, totals
from lensml.learning.trees import Ensemble, from_steps

_STEPS = 128
_ITERATIONS_PER_BLOCK = 5000
# The ridge penalty, as a number of rows. Many features are near copies of one another, and without
# shrinkage they would get large opposite weights that fit noise.
_RIDGE = 1000.0


def fit_additive(
    features: Features, target: Floats, iteration_sizes: Ints, mean: Features, scale: Features
) -> tuple[Ensemble, Floats]:
    """Fit by ridge regression, and return (ensemble, each curve's variance within iterations).

    `features` are already standardised with `mean` and `scale`. `iteration_sizes` has the number of
    rows of each iteration. A feature's curve is a weighted sum of two terms, the feature and its
    square root, and is constant in steps between the feature's quantiles.
    """
    feature_count = features.shape[1]
    edges, step_terms = zip(*(_steps(column) for column in features.T), strict=True)
    gram, moments = np.zeros((2 * feature_count, 2 * feature_count)), np.zeros(2 * feature_count)
    for rows, sizes in blocks(iteration_sizes, 1 + len(iteration_sizes) // _ITERATIONS_PER_BLOCK):
        columns = zip(edges, step_terms, features[rows].T, strict=True)
        terms = np.hstack(
            [by_step[np.searchsorted(edge, column)] for edge, by_step, column in columns]
        )
        means = totals(terms, sizes) / sizes[:, None]
        terms -= np.repeat(means, sizes, axis=0)
        gram += terms.T @ terms
        moments += terms.T @ target[rows]
    # The lower bound gives a weight of 0 to a term that does not vary within iterations.
    penalty = _RIDGE * np.maximum(np.diag(gram) / len(target), 1e-6)
    weights = np.linalg.solve(gram + np.diag(penalty), moments).reshape(feature_count, 2)
    gram_by_feature = np.einsum("iaib->iab", gram.reshape(feature_count, 2, feature_count, 2))
    variances = np.einsum("ia,iab,ib->i", weights, gram_by_feature, weights) / len(target)
    heights = [by_step @ weight for by_step, weight in zip(step_terms, weights, strict=True)]
    return from_steps(edges, heights, mean, scale), variances


def _steps(column: Features) -> tuple[Floats, Floats]:
    """Return (the upper edge of each step but the last, the two terms of each step)."""
    shares = (np.arange(_STEPS) + 0.5) / _STEPS
    levels = np.unique(np.quantile(column, shares, method="nearest")).astype(float)
    return (levels[1:] + levels[:-1]) / 2, np.column_stack([levels, np.sqrt(levels - levels[0])])
