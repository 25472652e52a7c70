"""Recovering fractions that were rounded to 32 bits, as they are in neural routing code."""

import numpy as np

from lensml.base.arrays import Floats

_DENOMINATORS = np.append(np.arange(1.0, 10_001), [1e5, 1e6])
# A division on a graphics card may be off by one in the last place.
_ROUNDING = 1.5 * 2.0**-23
# With larger numerators, almost any number would be within `_ROUNDING` of some fraction.
_LARGEST_NUMERATOR = 2.0**17
# Each denominator is first tried on a sample of at most this many values.
_SCREENED = 20


def undo_float32_rounding(values: Floats) -> Floats:
    """Replace 32-bit values by the fractions that they stand for, if those share a denominator.

    Three times 10/30 in 32 bits is more than 1, so a full vehicle would seem overloaded. Any other
    array is returned as it is.
    """
    finite = values[np.isfinite(values)]
    if not (finite % 1).any() or np.abs(finite).max() > _LARGEST_NUMERATOR:
        return values
    if not np.array_equal(finite, finite.astype(np.float32)):
        return values
    distinct = np.unique(np.abs(finite))
    sample = distinct[:: 1 + len(distinct) // _SCREENED]
    for denominator in _DENOMINATORS[_are_whole(_DENOMINATORS[:, None] * sample)]:
        if _are_whole(denominator * distinct):
            return np.asarray(np.round(values * denominator) / denominator)
    return values


def _are_whole(numerators: Floats) -> np.ndarray:
    is_near = np.abs(numerators - np.round(numerators)) <= _ROUNDING * numerators
    return np.asarray((is_near & (numerators <= _LARGEST_NUMERATOR)).all(axis=-1))
