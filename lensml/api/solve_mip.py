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
    """What `solve_mip` returns.

    Attributes:
        values: Each variable's value, by its name. They have passed lensml's own check.
        cost: The objective, with the sign and the offset that the file gives it.
        bound: No solution has a better objective than this. None if nothing is proved.
        optimal: Whether the bound shows that this solution is the best.
        start: Where the first solution came from: "initial", "past" or "highs".
        known_variables: How many variables the model's past solutions hold. None without a model.
        iterations: How many repairs were made.
        seconds: How long it took, from the end of reading.

    Example:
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
        """The seconds and the objective of each new best solution."""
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
        path: An MPS or LP file, which may be gzipped.
        selector: As in `benchmark`, such as "ML5" in a study, or a model's file. A model brings its
            past solutions. The default is `bandit`.
        time_limit: In seconds, on one core. With neither limit, 10.
        iterations: The most repairs. Each is limited by the clock, so runs do not repeat exactly.
        seed: A whole number of 0 or more.
        initial: A solution's file, or values by name. A variable that is left out is 0. If that
            is infeasible, it is mended.
        settings: Keys of `search.problem_settings`. By default, as the model was trained.
        report: Hears the share done, from 0 to 1, and the best objective.
        interrupt: Setting it ends the search at once, with the best solution so far.

    Returns:
        The best solution found.

    Raises:
        InputError: If the file or an argument cannot be used.
        InfeasibleError: If the program is infeasible or unbounded, or time ran out before any
            solution. The error's `status` is "infeasible", "unbounded" or "out of time".

    Example:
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
    chosen = find_selector("default" if selector is None else selector, IntegerPrograms())
    search = search_settings([chosen], {"problem_settings": settings or {}}, Path())
    program, past = read_program(Path(path)), past_of([chosen])
    start = None if initial is None else _initial_values(program, initial)
    known = len(set(program.names).intersection(past.names)) if past.names else None
    if known == 0:
        _warn(f"The model {chosen.name} knows none of the variables' names in {program.name}.")
    heard = report and (lambda share, best: report(share, program.objective(best)))
    found = solved(program, past, chosen, search, limit, int(seed), start, heard)
    return MipResult(
        by_name(program, found.values),
        program.objective(program.cost(found.values)),
        program.objective(found.bound) if math.isfinite(found.bound) else None,
        *(found.is_optimal, found.start, known, found.iterations, found.seconds),
        [(seconds, program.objective(cost)) for seconds, cost in found.curve],
    )


def _initial_values(program: Program, initial: PathLike | Mapping[str, float]) -> Floats:
    source = "initial" if isinstance(initial, Mapping) else initial
    named = initial if isinstance(initial, Mapping) else read_solution(Path(initial))
    for name, value in named.items():
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"initial: {name} is {value!r}, not a finite number")
    values, unknown = values_of(program, named)
    if unknown and len(unknown) == len(named):
        raise InputError(
            f"{source}: {program.name} has none of these variables, such as {unknown[0]}"
        )
    if unknown:
        _warn(f"{source}: the program lacks {len(unknown)} variables, such as {unknown[0]}.")
    return values


def _warn(message: str) -> None:
    logging.getLogger("lensml").warning("%s", message)
