"""`lensml.solve_mip`: an integer program's file, solved within a limit."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from lensml.api.improve import DEFAULT_SECONDS
from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.domains.mip.domain import IntegerPrograms
from lensml.domains.mip.selectors import past_of, search_settings
from lensml.domains.mip.solving import solved
from lensml.mip.program import Program
from lensml.mip.reading import read_program
from lensml.mip.solution_files import by_name, read_solution, values_of
from lensml.pipeline.selector_lookup import find_selector
from lensml.search.stopping import Limit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class MipResult:
    """The result of `solve_mip`.

    Attributes:
        values: The value of each variable, by its name. lensml has checked these values against the
            program's rows, bounds and integrality.
        cost: The objective value, with the sign and the offset that the file gives it.
        bound: A value that no solution's objective can beat, or None if no bound was proved.
        optimal: Whether the bound proves that this solution is optimal.
        start: Where the first solution came from: "initial" for the argument of that name, "past"
            for the model's past solutions, or "highs" if HiGHS found it alone.
        known_variables: How many of the program's variables occur in the model's past solutions, or
            None if the selector has no past solutions.
        iterations: The number of iterations done. Each picked one neighborhood and repaired it.
        seconds: How long solving took, in seconds, without reading the file.

    Examples:
        After the example of `solve_mip`:

        >>> result.bound, list(result.history.columns)
        (7.0, ['seconds', 'cost'])
    """

    values: dict[str, float] = field(repr=False)
    cost: float
    bound: float | None
    optimal: bool
    start: str
    known_variables: int | None
    iterations: int
    seconds: float
    _curve: list[tuple[float, float]] = field(repr=False, compare=False)

    @property
    def history(self) -> "pd.DataFrame":
        """A table with the seconds passed and the objective value at each new best solution."""
        import pandas as pd

        return pd.DataFrame(self._curve, columns=["seconds", "cost"])


def solve_mip(
    path: PathLike,
    selector: object = "default",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    initial: PathLike | Mapping[str, float] | None = None,
    settings: dict[str, Any] | None = None,
    report: Callable[[float, float], None] | None = None,
    interrupt: Event | None = None,
) -> MipResult:
    """Find a good solution of a mixed-integer linear program. It needs lensml's extra `mip`.

    Args:
        path: The program's MPS or LP file, which may be gzipped.
        selector: What picks the variables to free: a name as `--selector` takes it (such as
            "random", "ML5" in a study, or a model's file), or any object that `benchmark` takes as
            a selector. A model also brings the solutions of the programs that it was trained on,
            and the search starts from those. "default" means "bandit".
        time_limit: The most seconds to search, on one core. If neither this nor `iterations` is
            given, the limit is 10 seconds.
        iterations: The most iterations to do. An iteration frees some variables and lets HiGHS
            solve for them. HiGHS is stopped by the clock, so runs do not repeat exactly even with
            this limit alone. By default only `time_limit` ends the search.
        seed: The seed of all random choices, a whole number of 0 or more.
        initial: A solution to start from: the path of a solution file, or a mapping from the
            variables' names to their values. A variable that is left out is 0. An infeasible
            solution is mended. By default the search starts from a past solution, or else from one
            that HiGHS finds.
        settings: Settings of the search, with the keys of `search.problem_settings` in the
            `params.yaml` of a study of integer programs, such as `{"repair_seconds": 2}`. Other
            keys keep the values that the model was trained with. Without a model they keep those of
            the study in the working folder, or else the built-in ones.
        report: A function that is called during the search with two numbers: the share of the
            search that is done, from 0 to 1, and the best objective value so far.
        interrupt: An event that another thread can set. The search then ends at once, and returns
            the best solution so far.

    Returns:
        A `MipResult` with the best solution found.

    Raises:
        InputError: If the file or an argument cannot be used.
        InfeasibleError: If the program is infeasible or unbounded, or time ran out before any
            solution. The error's `status` is "infeasible", "unbounded" or "out of time".

    Examples:
        >>> text = "max\\n 3 x + 2 y\\nst\\n 2 x + y <= 4\\n y <= 2\\ngeneral\\n x y\\nend\\n"
        >>> with open("small.lp", "w") as file:
        ...     print(text, file=file)
        >>> result = lensml.solve_mip("small.lp")
        >>> result.values, result.cost, result.optimal
        ({'x': 1.0, 'y': 2.0}, 7.0, True)
    """
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number of 0 or more, not {seed!r}")
    if iterations is None and time_limit is None:
        time_limit = DEFAULT_SECONDS
    limit = Limit(iterations, time_limit, interrupt or Event())
    named_selector = find_selector("default" if selector is None else selector, IntegerPrograms())
    search = search_settings([named_selector], {"problem_settings": settings or {}}, Path())
    program, past = read_program(Path(path)), past_of([named_selector])
    start = None if initial is None else _initial_values(program, initial)
    known_variables = len(set(program.names).intersection(past.names)) if past.names else None
    if known_variables == 0:
        _warn(
            f"The model {named_selector.name} knows none of the variables' names in {program.name}."
        )
    report_objective = report and (lambda share, best: report(share, program.objective(best)))
    solution = solved(
        program, past, named_selector, search, limit, int(seed), start, report_objective
    )
    return MipResult(
        by_name(program, solution.values),
        program.objective(program.cost(solution.values)),
        program.objective(solution.bound) if math.isfinite(solution.bound) else None,
        *(
            solution.is_optimal,
            solution.start,
            known_variables,
            solution.iterations,
            solution.seconds,
        ),
        [(seconds, program.objective(cost)) for seconds, cost in solution.curve],
    )


def _initial_values(program: Program, initial: PathLike | Mapping[str, float]) -> Floats:
    source = "initial" if isinstance(initial, Mapping) else initial
    values_by_name = initial if isinstance(initial, Mapping) else read_solution(Path(initial))
    for name, value in values_by_name.items():
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"initial: {name} is {value!r}, not a finite number")
    values, unknown = values_of(program, values_by_name)
    if unknown and len(unknown) == len(values_by_name):
        raise InputError(
            f"{source}: {program.name} has none of these variables, such as {unknown[0]}"
        )
    if unknown:
        _warn(f"{source}: the program lacks {len(unknown)} variables, such as {unknown[0]}.")
    return values


def _warn(message: str) -> None:
    logging.getLogger("lensml").warning("%s", message)
