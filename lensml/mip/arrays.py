"""What HiGHS is given and gives back. Its process imports this, so it needs only NumPy."""

from typing import Any, Literal, NamedTuple

import numpy as np

from lensml.base.arrays import Floats

# The types of variables, in HiGHS's numbers. A semi-continuous one is 0 or within its bounds.
CONTINUOUS, INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER = range(4)

Status = Literal[
    "running", "optimal", "infeasible", "unbounded", "unbounded or infeasible", "stopped"
]


class Arrays(NamedTuple):
    """Minimise `costs` times the values. The matrix is in compressed columns."""

    costs: Floats
    lower: Floats
    upper: Floats
    types: np.ndarray
    row_lower: Floats
    row_upper: Floats
    column_starts: np.ndarray
    rows: np.ndarray
    coefficients: Floats


class Task(NamedTuple):
    """`options` are HiGHS's. One that `is_whole` reports its bound, and takes better solutions."""

    arrays: Arrays
    options: dict[str, Any]
    start: Floats | None = None
    is_whole: bool = False


class News(NamedTuple):
    """From a run of HiGHS. Only a linear program that was solved has `reduced_costs`."""

    status: Status
    values: Floats | None = None
    bound: float = -np.inf
    reduced_costs: Floats | None = None
