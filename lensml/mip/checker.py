"""Checks whether values satisfy a program. It shares no code with HiGHS."""

from collections.abc import Iterator

import numpy as np

from lensml.base.arrays import Flags, Floats
from lensml.mip.program import Program

TOLERANCE = 1e-6
# A further tolerance for rounding errors, as a share of the sum of a row's absolute terms.
_ROUNDING = 1e-12
# That share for the answers of other solvers, which measure a row's error against its size.
OTHER_SOLVERS = 1e-6


def broken_rows(program: Program, values: Floats, relative: float = _ROUNDING) -> Flags:
    """Return, for each row, whether the values violate it. A NaN activity is a violation."""
    activity = program.matrix @ values
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
    if (is_broken := ~(excess <= TOLERANCE)).any():
        is_broken &= ~(excess <= TOLERANCE + relative * (abs(program.matrix) @ abs(values)))
    return is_broken


def violations(program: Program, values: Floats, relative: float = _ROUNDING) -> Iterator[str]:
    """Yield a message for each violated bound, integrality condition and row.

    A row or bound may be off by TOLERANCE, plus `relative` times the sum of its absolute terms.
    """
    slack = TOLERANCE + relative * abs(values)
    is_inside = (program.lower - slack <= values) & (values <= program.upper + slack)
    is_inside |= program.is_semi & (abs(values) <= TOLERANCE)
    for index in np.flatnonzero(~is_inside).tolist():
        bounds = program.lower[index], program.upper[index]
        yield f"variable {program.names[index]} {_outside(values[index], *bounds)}"
    is_fraction = program.is_integer & (abs(values - np.round(values)) > TOLERANCE)
    for index in np.flatnonzero(is_fraction).tolist():
        yield f"variable {program.names[index]} is {values[index]:.10g}, not a whole number"
    if (is_broken := broken_rows(program, values, relative)).any():
        activity = program.matrix @ values
        for index in np.flatnonzero(is_broken).tolist():
            bounds = program.row_lower[index], program.row_upper[index]
            yield f"row {program.row_names[index]} {_outside(activity[index], *bounds)}"


def is_feasible(program: Program, values: Floats) -> bool:
    return next(violations(program, values), None) is None


def _outside(value: float, lower: float, upper: float) -> str:
    side, bound = ("below its lower", lower) if value < lower else ("above its upper", upper)
    return f"is {value:.12g}, {side} bound {bound:.12g}"
