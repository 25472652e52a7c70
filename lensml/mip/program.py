"""A mixed-integer program."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lensml.base.arrays import Flags, Floats, Ints
from lensml.mip.arrays import CONTINUOUS, INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER, Arrays


@dataclass(frozen=True, eq=False)
class Program:
    """Its cost is always minimised. The file's objective is `sense` times the cost.

    `matrix` is a sparse array in compressed columns.
    """

    name: str
    names: Sequence[str]
    row_names: Sequence[str]
    costs: Floats
    offset: float
    sense: int
    lower: Floats
    upper: Floats
    types: np.ndarray
    matrix: Any
    row_lower: Floats
    row_upper: Floats

    def cost(self, values: Floats) -> float:
        # Not by BLAS, whose threads would take a second core.
        return float((self.costs * values).sum() + self.offset)

    def objective(self, cost: float) -> float:
        return self.sense * cost + 0.0  # which is never -0.0

    @cached_property
    def is_integer(self) -> Flags:
        return np.isin(self.types, (INTEGER, SEMI_INTEGER))

    @cached_property
    def is_semi(self) -> Flags:
        return np.isin(self.types, (SEMI_CONTINUOUS, SEMI_INTEGER))

    @cached_property
    def choices(self) -> Ints:
        """The integer variables that are not fixed by their bounds. Neighborhoods hold these."""
        return np.flatnonzero(self.is_integer & (self.is_semi | (self.lower < self.upper)))

    @cached_property
    def digest(self) -> str:
        """Of the content, however its file is packed."""
        digest = hashlib.sha256(repr((list(self.names), self.offset)).encode())
        for array in self.whole():
            digest.update(np.asarray(array, float).tobytes())
        return digest.hexdigest()

    def within_bounds(self, values: Floats) -> Floats:
        """The nearest values that the bounds and types allow. NaN stays."""
        whole = self.is_integer
        lower = np.where(whole, np.ceil(self.lower - 1e-9), self.lower)
        upper = np.where(whole, np.floor(self.upper + 1e-9), self.upper)
        nearest = np.clip(np.where(whole, np.round(values), values), lower, upper)
        return np.where(self.is_semi & (abs(values) < abs(values - nearest)), 0.0, nearest) + 0.0

    def whole(self) -> Arrays:
        columns = (self.costs, self.lower, self.upper, self.types)
        return Arrays(*columns, self.row_lower, self.row_upper, *_parts(self.matrix))

    def relaxed(self) -> Arrays:
        return self.whole()._replace(
            lower=np.where(self.is_semi, np.minimum(self.lower, 0), self.lower),
            upper=np.where(self.is_semi, np.maximum(self.upper, 0), self.upper),
            types=np.full_like(self.types, CONTINUOUS),
        )

    def restricted(self, free: Ints, values: Floats) -> Arrays:
        """With only the `free` variables, and only their rows. The others keep their values."""
        fixed = values.copy()
        fixed[free] = 0
        used, part = self.matrix @ fixed, self.matrix[:, free]
        is_kept = np.bincount(part.indices, minlength=len(used)) > 0
        starts, rows, coefficients = _parts(part)
        return Arrays(
            *(self.costs[free], self.lower[free], self.upper[free], self.types[free]),
            *((self.row_lower - used)[is_kept], (self.row_upper - used)[is_kept]),
            *(starts, (np.cumsum(is_kept) - 1)[rows].astype(np.int32), coefficients),
        )


def _parts(matrix: Any) -> tuple[np.ndarray, np.ndarray, Floats]:
    return matrix.indptr, matrix.indices, matrix.data
