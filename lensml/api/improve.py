"""`lensml.improve`: one search of any problem."""

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral
from threading import Event
from typing import TYPE_CHECKING, Any

from lensml.base.errors import InputError
from lensml.domains.own.cases import built
from lensml.domains.own.domain import OwnProblem
from lensml.domains.own.given_cases import loop_settings
from lensml.pipeline.selector_lookup import find_selector
from lensml.runs.case import Case
from lensml.runs.searching import searched
from lensml.search.checked_problem import checked
from lensml.search.problem import Problem
from lensml.search.stopping import Limit
from lensml.search.trace import Trace

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class Improvement:
    """The result of `improve`.

    Attributes:
        solution: The best solution found, as the problem's method `solution` returned it.
        cost: The cost of that solution.
        iterations: The number of iterations done. Each picked one candidate and repaired it.
        seconds: How long the search took, in seconds.
        failed_repairs: The number of repairs that reported a failure.

    Examples:
        With `Piles` from the example of `Problem`:

        >>> list(lensml.improve(Piles(), iterations=3).history.columns)
        ['iteration', 'seconds', 'cost']
    """

    solution: Any
    cost: float
    iterations: int
    seconds: float
    failed_repairs: int
    _trace: Trace = field(repr=False, compare=False)

    @property
    def history(self) -> "pd.DataFrame":
        """A table of the best cost so far and the seconds passed, at each iteration from 0."""
        import pandas as pd

        curves = {"seconds": self._trace.seconds, "cost": self._trace.costs}
        return pd.DataFrame({"iteration": range(self.iterations + 1)} | curves)


def improve(
    problem: Problem | Case,
    selector: object = "default",
    iterations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    acceptance: str | None = None,
    *,
    candidates: int | None = None,
    report: Callable[[float, float], None] | None = None,
    interrupt: Event | None = None,
) -> Improvement:
    """Improve a problem's current solution by large neighborhood search, as a benchmark does.

    Args:
        problem: The problem to search, or a `Case` that builds it. The search changes the problem
            and leaves it at the last accepted solution, which with annealing may not be the best. A
            `Case` is searched with the seed that the first run of a benchmark would get.
        selector: What picks the candidate to repair: a name as `--selector` takes it (such as
            "oracle", "ML5" in a study, or a model's file), a `Predictor`, a function that scores a
            DataFrame of features, or an object whose `predict` method does so. "default" means
            "bandit", or "random" if the problem has no method `operator`.
        iterations: The most iterations to do. An iteration picks one candidate and repairs it. With
            this limit alone, the same seed always gives the same result. By default only
            `time_limit` ends the search.
        time_limit: The most seconds to search. A repair that has begun is still finished. If
            neither this nor `iterations` is given, the search takes 10 seconds.
        seed: The seed of all random choices, a whole number of 0 or more.
        acceptance: Which repairs become the current solution: "improving" takes those that lower
            the cost, "sideways" also those of equal cost, and "annealing" sometimes worse ones. The
            default is what the model was trained with, or else "improving".
        candidates: How many candidate neighborhoods each iteration draws for the selector to pick
            from. The default is what the model was trained with, or else 10.
        report: A function that is called during the search with two numbers: the share of the
            search that is done, from 0 to 1, and the best cost so far.
        interrupt: An event that another thread can set to end the search after the current repair.

    Returns:
        An `Improvement` with the best solution, which has passed the problem's method `verify`.

    Raises:
        InputError: If an argument cannot be used, the model is for another problem, or a method of
            the problem raises or gives a wrong answer.

    Examples:
        With `Piles` from the example of `Problem`:

        >>> lensml.improve(Piles(), "oracle", iterations=1, candidates=100).cost
        40.5
    """
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number of 0 or more, not {seed!r}")
    if iterations is None and time_limit is None:
        time_limit = DEFAULT_SECONDS
    limit = Limit(iterations, time_limit, interrupt or Event())
    family = ""
    if isinstance(case := problem, Case):
        problem, family, seed = built(case), case.family, case.benchmark_seed(int(seed))
    if isinstance(problem, type):
        raise InputError(
            f"improve takes a problem, such as {problem.__name__}(path), not its class"
        )
    problem = checked(problem)
    problem_name = problem._names()[0]
    named_selector = find_selector(
        "default" if selector is None else selector, OwnProblem(problem_name)
    )
    overrides = {"acceptance": acceptance, "candidates": candidates}
    settings = loop_settings(
        [named_selector], problem_name, {k: v for k, v in overrides.items() if v is not None}
    )
    trace = searched(problem, family, named_selector, settings, limit, seed, report)
    trace.require_working_repair(problem_name)
    iterations_done = len(trace.costs) - 1
    return Improvement(
        trace.best, trace.shown, iterations_done, trace.seconds[-1], len(trace.failures), trace
    )
