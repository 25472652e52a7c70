"""What a search has found, and when."""

from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

from lensml.base.errors import LensmlError
from lensml.search.problem import Problem


@dataclass
class Trace:
    """The best solution of a search, and how its cost fell over time.

    Attributes:
        best: The best solution so far.
        lowest: The best solution's `Problem.cost`.
        shown: The best solution's `Problem.reported_cost`.
        costs: The value of `shown` at the start and after each iteration.
        seconds: The time since `began` at each of those moments.
        began: The value of `perf_counter()` at the start.
        repeats: The number of picks that nearly repeated an earlier one, or None if unknown.
        repairs: The number of repairs, including those of candidates that were not picked.
        failures: The reason for each of those repairs that failed.
    """

    best: Any
    lowest: float
    shown: float
    costs: list[float]
    seconds: list[float]
    began: float = field(default_factory=perf_counter)
    repeats: int | None = None
    repairs: int = 0
    failures: list[str] = field(default_factory=list)

    @classmethod
    def starting_from(cls, problem: Problem) -> "Trace":
        shown = problem.reported_cost()
        return cls(problem.solution(), problem.cost(), shown, [shown], [0.0])

    @property
    def rank(self) -> tuple[float, float]:
        """The key by which solutions are compared; lower is better.

        A cost that includes huge penalties has lost its last digits, so `shown` breaks ties.
        """
        return self.lowest, self.shown

    def require_working_repair(self, instance: str) -> None:
        """Raise an error if there were repairs, and all of them failed."""
        if self.failures and len(self.failures) == self.repairs:
            raise LensmlError(
                f"{instance}: all {self.repairs} repairs failed; the first: {self.failures[0]}"
            )

    def note_best(self, problem: Problem) -> None:
        """Keep the problem's current solution if it is better than the best so far."""
        cost = problem.cost()
        if cost <= self.lowest:
            shown = problem.reported_cost()
            if (cost, shown) < self.rank:
                self.best, self.lowest, self.shown = problem.solution(), cost, shown

    def record(self, problem: Problem) -> None:
        """Note the end of an iteration."""
        self.note_best(problem)
        self.costs.append(self.shown)
        self.seconds.append(perf_counter() - self.began)
