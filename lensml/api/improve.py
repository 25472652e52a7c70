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
    """What `improve` returns.

    Attributes:
        solution: The best one found, as the problem's `solution` gave it.
        cost: Its cost.
        iterations: How many repairs were picked.
        seconds: How long the search took.
        failed_repairs: How many repairs reported a failure.

    Example:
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
        """The best cost so far and the seconds, at the start and after each iteration."""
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
    """Search from a problem's current solution, in the same way as a benchmark does.

    Args:
        problem: It is left at the search's last solution, which with annealing may not be the best.
            A `Case` is built first, and then gets the seed of a benchmark's first run.
        selector: As in `benchmark`, such as "ML5" in a study, or a model's file. The default is
            `bandit`, or `random` for a problem without operators.
        iterations: The most repairs to pick. With this limit alone, a seed always gives one result.
        time_limit: In seconds. A repair that has begun is finished. With neither limit, 10.
        seed: A whole number of 0 or more.
        acceptance: "improving", "sideways" for equal costs too, or "annealing". By default as the
            model was trained, or else "improving".
        candidates: How many each iteration draws. By default as the model was trained, or 10.
        report: Hears the share done, from 0 to 1, and the best cost.
        interrupt: Setting it ends the search after the present repair.

    Returns:
        The best solution, which has passed the problem's `verify`.

    Raises:
        InputError: If an argument cannot be used, the model is for another problem, or a method of
            the problem raises or gives a wrong answer.

    Example:
        With `Piles` from the example of `Problem`:

        >>> lensml.improve(Piles(), "oracle", iterations=1, candidates=100).cost
        40.5
    """
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number of 0 or more, not {seed!r}")
    if iterations is None and time_limit is None:
        time_limit = DEFAULT_SECONDS
    limit, family = Limit(iterations, time_limit, interrupt or Event()), ""
    if isinstance(case := problem, Case):
        problem, family, seed = built(case), case.family, case.benchmark_seed(int(seed))
    if isinstance(problem, type):
        raise InputError(
            f"improve takes a problem, such as {problem.__name__}(path), not its class"
        )
    name = (problem := checked(problem))._names()[0]
    chosen = find_selector("default" if selector is None else selector, OwnProblem(name))
    given = {"acceptance": acceptance, "candidates": candidates}
    settings = loop_settings([chosen], name, {k: v for k, v in given.items() if v is not None})
    trace = searched(problem, family, chosen, settings, limit, seed, report)
    trace.require_working_repair(name)
    done = len(trace.costs) - 1
    return Improvement(trace.best, trace.shown, done, trace.seconds[-1], len(trace.failures), trace)
