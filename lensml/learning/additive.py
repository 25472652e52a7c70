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
# In rows. Many features are near copies, and unshrunk their weights would cancel on noise.
_RIDGE = 1000.0


def fit_additive(
    features: Features, target: Floats, candidates: Ints, mean: Features, scale: Features
) -> tuple[Ensemble, Floats]:
    """The ensemble, and the variance of each feature's curve within iterations.

    `features` are standardised, and `candidates` is the number of rows of each iteration. A curve
    is a weighted sum of its feature and the root of it, in steps between quantiles.
    """
    count = features.shape[1]
    edges, shapes = zip(*(_steps(column) for column in features.T), strict=True)
    gram, moments = np.zeros((2 * count, 2 * count)), np.zeros(2 * count)
    for rows, sizes in blocks(candidates, 1 + len(candidates) // _ITERATIONS_PER_BLOCK):
        columns = zip(edges, shapes, features[rows].T, strict=True)
        terms = np.hstack([shape[np.searchsorted(edge, column)] for edge, shape, column in columns])
        means = totals(terms, sizes) / sizes[:, None]
        terms -= np.repeat(means, sizes, axis=0)
        gram += terms.T @ terms
        moments += terms.T @ target[rows]
    # The floor silences a term that does not vary within iterations.
    penalty = _RIDGE * np.maximum(np.diag(gram) / len(target), 1e-6)
    weights = np.linalg.solve(gram + np.diag(penalty), moments).reshape(count, 2)
    own_terms = np.einsum("iaib->iab", gram.reshape(count, 2, count, 2))
    variances = np.einsum("ia,iab,ib->i", weights, own_terms, weights) / len(target)
    heights = [shape @ weight for shape, weight in zip(shapes, weights, strict=True)]
    return from_steps(edges, heights, mean, scale), variances


def _steps(column: Features) -> tuple[Floats, Floats]:
    """The upper edge of each step but the last, and each step's two terms."""
    shares = (np.arange(_STEPS) + 0.5) / _STEPS
    levels = np.unique(np.quantile(column, shares, method="nearest")).astype(float)
    return (levels[1:] + levels[:-1]) / 2, np.column_stack([levels, np.sqrt(levels - levels[0])])
