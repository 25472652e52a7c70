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
    """A mixed-integer program whose cost is always minimised.

    Attributes:
        names: The variables' names.
        costs: Each variable's coefficient in the cost.
        offset: The constant term of the cost.
        sense: -1 if the file maximises, or else 1. The file's objective is `sense` times the cost.
        types: The type of each variable, such as INTEGER.
        matrix: The rows' coefficients, as a sparse array in compressed columns.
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
        # A dot product would use BLAS, whose threads would take a second core.
        return float((self.costs * values).sum() + self.offset)

    def objective(self, cost: float) -> float:
        """Convert a cost to the file's objective."""
        return self.sense * cost + 0.0  # adding 0.0 turns -0.0 into 0.0

    @cached_property
    def is_integer(self) -> Flags:
        return np.isin(self.types, (INTEGER, SEMI_INTEGER))

    @cached_property
    def is_semi(self) -> Flags:
        return np.isin(self.types, (SEMI_CONTINUOUS, SEMI_INTEGER))

    @cached_property
    def choices(self) -> Ints:
        """The indexes of the integer variables that their bounds do not fix.

        A neighborhood is a subset of these.
        """
        return np.flatnonzero(self.is_integer & (self.is_semi | (self.lower < self.upper)))

    @cached_property
    def digest(self) -> str:
        """A hash of the program's content, which does not depend on how its file is packed."""
        digest = hashlib.sha256(repr((list(self.names), self.offset)).encode())
        for array in self.whole():
            digest.update(np.asarray(array, float).tobytes())
        return digest.hexdigest()

    def within_bounds(self, values: Floats) -> Floats:
        """Return the nearest values that the bounds and types allow. NaN stays NaN."""
        is_integer = self.is_integer
        lower = np.where(is_integer, np.ceil(self.lower - 1e-9), self.lower)
        upper = np.where(is_integer, np.floor(self.upper + 1e-9), self.upper)
        nearest = np.clip(np.where(is_integer, np.round(values), values), lower, upper)
        return np.where(self.is_semi & (abs(values) < abs(values - nearest)), 0.0, nearest) + 0.0

    def whole(self) -> Arrays:
        """Return the whole program as HiGHS takes it."""
        columns = (self.costs, self.lower, self.upper, self.types)
        return Arrays(*columns, self.row_lower, self.row_upper, *_csc_arrays(self.matrix))

    def relaxed(self) -> Arrays:
        """Return the linear relaxation."""
        return self.whole()._replace(
            lower=np.where(self.is_semi, np.minimum(self.lower, 0), self.lower),
            upper=np.where(self.is_semi, np.maximum(self.upper, 0), self.upper),
            types=np.full_like(self.types, CONTINUOUS),
        )

    def restricted(self, free: Ints, values: Floats) -> Arrays:
        """Return the subproblem over the `free` variables, with all others fixed at `values`.

        Rows that have no free variable are dropped.
        """
        fixed = values.copy()
        fixed[free] = 0
        fixed_activity = self.matrix @ fixed
        free_columns = self.matrix[:, free]
        is_kept = np.bincount(free_columns.indices, minlength=len(fixed_activity)) > 0
        starts, rows, coefficients = _csc_arrays(free_columns)
        return Arrays(
            *(self.costs[free], self.lower[free], self.upper[free], self.types[free]),
            *(
                (self.row_lower - fixed_activity)[is_kept],
                (self.row_upper - fixed_activity)[is_kept],
            ),
            *(starts, (np.cumsum(is_kept) - 1)[rows].astype(np.int32), coefficients),
        )


def _csc_arrays(matrix: Any) -> tuple[np.ndarray, np.ndarray, Floats]:
    return matrix.indptr, matrix.indices, matrix.data
