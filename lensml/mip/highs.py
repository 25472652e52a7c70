"""The one module that imports HiGHS."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.mip.arrays import Arrays, News, Status, Task

try:
    import highspy
except ImportError:
    raise InputError("integer programs need HiGHS: install lensml with its [mip] extra") from None

SMALLEST_COEFFICIENT = 1e-12
_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded or infeasible",
}
_COLUMNWISE = _MINIMISE = 1
_HAS_SOLUTION = 2


class Reading(NamedTuple):
    """A file as HiGHS has understood it. The costs and the offset have the file's sign."""

    arrays: Arrays
    offset: float
    maximises: bool
    is_quadratic: bool
    names: list[str]
    row_names: list[str]
    warnings: list[str]
    errors: list[str]


def read(path: Path) -> Reading:
    highs, log = _new_highs({"output_flag": True, "log_to_console": False}), []
    highs.cbLogging.subscribe(lambda event: log.append(event.message.strip()))
    failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
    warnings, errors = (
        [line.removeprefix(prefix).strip() for line in log if line.startswith(prefix)]
        for prefix in ("WARNING:", "ERROR:")
    )
    model = highs.getLp()
    matrix, types = model.a_matrix_, list(map(int, model.integrality_)) or [0] * model.num_col_
    arrays = Arrays(
        costs=np.array(model.col_cost_, float),
        lower=np.array(model.col_lower_, float),
        upper=np.array(model.col_upper_, float),
        types=np.array(types, np.int32),
        row_lower=np.array(model.row_lower_, float),
        row_upper=np.array(model.row_upper_, float),
        column_starts=np.array(matrix.start_, np.int32),
        rows=np.array(matrix.index_, np.int32),
        coefficients=np.array(matrix.value_, float),
    )
    return Reading(
        *(arrays, model.offset_, model.sense_ == highspy.ObjSense.kMaximize),
        *(highs.getHessianNumNz() > 0, model.col_names_, model.row_names_),
        *(warnings, errors or (["HiGHS cannot read it"] if failed else [])),
    )


def write(path: Path, arrays: Arrays, names: Sequence[str], offset: float = 0.0) -> None:
    """Write a program in the format that the path's suffix names."""
    highs = _loaded(arrays, {})
    highs.changeObjectiveOffset(offset)
    for index, name in enumerate(names):
        highs.passColName(index, name)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError("HiGHS cannot write the file")


def solve(task: Task, tell: Callable[[News], None], offered: Callable[[], Floats | None]) -> News:
    """Run HiGHS on a task, and return the final news.

    `tell` is called with each better solution. A run on the whole program also calls it with each
    better bound, and polls `offered` for a solution that was found elsewhere.

    Call this only in a process that lensml started: HiGHS sets its threads for the whole process.
    """
    highs = _loaded(task.arrays, {"threads": 1} | task.options)
    best_bound = -np.inf

    def tell_solution(event: Any) -> None:
        # For semi-continuous variables, HiGHS appends auxiliary ones, which are cut off here.
        tell(News("running", np.array(event.data_out.mip_solution)[: len(task.arrays.costs)]))

    def tell_bound(event: Any) -> None:
        nonlocal best_bound
        if best_bound < (bound := event.data_out.mip_dual_bound) < np.inf:
            best_bound = bound
            tell(News("running", bound=bound))

    def take_solution(event: Any) -> None:
        if (values := offered()) is not None and len(values) == len(event.data_in.user_solution):
            event.data_in.setSolution(values)

    highs.cbMipImprovingSolution.subscribe(tell_solution)
    if task.is_whole:
        highs.cbMipInterrupt.subscribe(tell_bound)
        highs.cbMipUserSolution.subscribe(take_solution)
    if task.start is not None:
        highs.setSolution(len(task.start), np.arange(len(task.start), dtype=np.int32), task.start)
    highs.run()
    return _outcome(highs, is_linear=not task.arrays.types.any())


def _outcome(highs: Any, is_linear: bool) -> News:
    status, info = _STATUSES.get(highs.getModelStatus().name, "stopped"), highs.getInfo()
    solution = highs.getSolution()
    has_values = status == "optimal" or info.primal_solution_status == _HAS_SOLUTION
    values = np.array(solution.col_value) if has_values else None
    if status != "optimal":
        return News(status, values)
    if is_linear:
        return News(status, values, info.objective_function_value, np.array(solution.col_dual))
    return News(status, values, info.mip_dual_bound)


def _new_highs(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    defaults = {"output_flag": False, "small_matrix_value": SMALLEST_COEFFICIENT}
    for name, value in (defaults | options).items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS has no option {name}, or it cannot be {value!r}")
    return highs


def _loaded(arrays: Arrays, options: dict[str, Any]) -> Any:
    """Return a HiGHS object that holds the program and is ready to run."""
    highs = _new_highs(options)
    status = highs.passModel(
        *(len(arrays.costs), len(arrays.row_lower), len(arrays.rows), _COLUMNWISE, _MINIMISE, 0.0),
        *(arrays.costs, arrays.lower, arrays.upper, arrays.row_lower, arrays.row_upper),
        *(arrays.column_starts, arrays.rows, arrays.coefficients, arrays.types),
    )
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS does not take this program's numbers")
    return highs
