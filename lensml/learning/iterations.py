"""Rows that are grouped by iteration. `sizes` has the number of rows in each."""

from collections.abc import Iterator

import numpy as np

from lensml.base.arrays import Ints


def totals(values: np.ndarray, sizes: Ints, add: np.ufunc = np.add) -> np.ndarray:
    """Sum the rows of each iteration, or reduce them with another ufunc `add`."""
    return np.asarray(add.reduceat(values, np.cumsum(sizes) - sizes))


def blocks(sizes: Ints, count: int) -> Iterator[tuple[slice, Ints]]:
    """Split the rows into up to `count` blocks of whole iterations, to keep memory low.

    Yields (the block's rows, the sizes of its iterations).
    """
    first = 0
    for block_sizes in np.array_split(sizes, min(count, len(sizes))):
        end = first + int(block_sizes.sum())
        yield slice(first, end), block_sizes
        first = end
