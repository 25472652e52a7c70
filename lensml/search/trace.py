"""What a search has found, and when."""

from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

from lensml.base.errors import LensmlError
from lensml.search.problem import Problem


@dataclass
class Trace:
    """The best solution, with the best cost and the clock at the start and after each iteration.

    `lowest` is the best solution's cost, and `shown` the same as results show it.
    `repeats` counts the picks that nearly repeated one, where that is known. `failures` has the
    reason of each failed repair, picked or not.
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
        return self.lowest, self.shown

    def require_working_repair(self, instance: str) -> None:
        if self.failures and len(self.failures) == self.repairs:
            raise LensmlError(
                f"{instance}: all {self.repairs} repairs failed; the first: {self.failures[0]}"
            )

    def note_best(self, problem: Problem) -> None:
        """Beside huge penalties a cost has lost its last digits, so the shown one breaks ties."""
        if (cost := problem.cost()) <= self.lowest and (
            cost,
            shown := problem.reported_cost(),
        ) < self.rank:
            self.best, self.lowest, self.shown = problem.solution(), cost, shown

    def record(self, problem: Problem) -> None:
        self.note_best(problem)
        self.costs.append(self.shown)
        self.seconds.append(perf_counter() - self.began)
