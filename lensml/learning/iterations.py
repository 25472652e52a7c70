"""Rows that are grouped by iteration. `sizes` has the number of rows in each."""

from collections.abc import Iterator

import numpy as np

from lensml.base.arrays import Ints


def totals(values: np.ndarray, sizes: Ints, add: np.ufunc = np.add) -> np.ndarray:
    return np.asarray(add.reduceat(values, np.cumsum(sizes) - sizes))


def blocks(sizes: Ints, count: int) -> Iterator[tuple[slice, Ints]]:
    """The rows and sizes of up to `count` groups of whole iterations, to keep memory low."""
    first = 0
    for own in np.array_split(sizes, min(count, len(sizes))):
        yield slice(first, first := first + int(own.sum())), own
