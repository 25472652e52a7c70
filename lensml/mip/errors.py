"""Why a program has no answer."""

from typing import TYPE_CHECKING, Self

from lensml.base.errors import InfeasibleError

if TYPE_CHECKING:
    from lensml.mip.program import Program

_REASONS = {
    "infeasible": "the program is infeasible: HiGHS has proved that no solution exists",
    "unbounded": "the program is unbounded: it has solutions, and their objective has no limit",
    "out of time": "no solution was found in the time given, but there may be one",
    "unchecked": "no solution of HiGHS's passes the check; look for huge coefficients",
}


class NoSolutionError(InfeasibleError):
    """No solution can be returned. `status` is a key of _REASONS, or "" if HiGHS crashed."""

    status = ""

    @classmethod
    def of(cls, program: "Program", status: str) -> Self:
        error = cls(f"{program.name}: {_REASONS[status]}")
        error.status = status
        return error
