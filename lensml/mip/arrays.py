"""The messages to and from HiGHS. Its process imports this module, so it needs only NumPy."""

from typing import Any, Literal, NamedTuple

import numpy as np

from lensml.base.arrays import Floats

# Variable types, numbered as in HiGHS. A semi-continuous variable is 0 or within its bounds.
CONTINUOUS, INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER = range(4)

Status = Literal[
    "running", "optimal", "infeasible", "unbounded", "unbounded or infeasible", "stopped"
]


class Arrays(NamedTuple):
    """A program as HiGHS takes it: minimise the sum of `costs` times the variables' values.

    Attributes:
        lower, upper: The bounds of each variable.
        types: The type of each variable, such as INTEGER.
        row_lower, row_upper: The bounds of each row's activity.
        column_starts, rows, coefficients: The matrix, in compressed sparse column format.
    """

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
    """A request for one run of HiGHS.

    Attributes:
        options: HiGHS's options, by their names.
        start: A solution to start from.
        is_whole: Whether this is the run on the whole program. That run also reports each better
            bound, and accepts solutions that were found elsewhere.
    """

    arrays: Arrays
    options: dict[str, Any]
    start: Floats | None = None
    is_whole: bool = False


class News(NamedTuple):
    """A message from a run of HiGHS. Any status but "running" means that the run has ended.

    Attributes:
        values: A solution, if the message has one.
        bound: A proved lower bound on the cost, without the program's offset.
        reduced_costs: Given only for a linear program that was solved to optimality.
    """

    status: Status
    values: Floats | None = None
    bound: float = -np.inf
    reduced_costs: Floats | None = None
