"""The one search loop: the paper's Algorithm 1."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from lensml.base.errors import LensmlError
from lensml.search.acceptance import Acceptance, hill_climbing
from lensml.search.candidates import Candidates
from lensml.search.history import NEAR_REPEAT, PickHistory, knows_repeats
from lensml.search.problem import Problem, Repair
from lensml.search.selectors import Selector
from lensml.search.stopping import Limit

Observer = Callable[[Candidates, int], None]
Reporter = Callable[[float, float], None]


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


def search(
    problem: Problem,
    select: Selector,
    limit: Limit,
    *,
    seed: int,
    candidates: int,
    accept: Acceptance = hill_climbing,
    workers: int = 1,
    observe: Observer | None = None,
    report: Reporter | None = None,
    remember: bool = True,
    trace: Trace | None = None,
) -> Trace:
    """Improve the problem's solution until the limit.

    `observe` sees each iteration's candidates and the choice; `report` the progress and best cost.
    Without `remember`, no pick counts as a repeat, which saves time and memory in long searches.
    A `trace` is carried on, with the limit counted from now.
    Repairs on several workers are applied in the order in which they began, so the result does not
    depend on which thread is faster.
    """
    proposal_rng, selection_rng, repair_rng = np.random.default_rng(seed).spawn(3)
    trace = trace or Trace.starting_from(problem)
    history = PickHistory(problem)
    trace.repeats = 0 if remember and knows_repeats(problem) else None
    under_way: deque[tuple[Candidates, Any, Callable[[], Repair]]] = deque()
    started = perf_counter()

    def finish_oldest() -> None:
        offer, neighborhood, outcome = under_way.popleft()
        repair = outcome()
        trace.repairs += len(offer.outcomes)
        trace.failures += [each.failure for each in offer.outcomes if each.failure]
        problem.release(neighborhood, repair)
        if accept(repair):
            problem.apply(repair)
        if trace.repeats is not None:
            history.add(neighborhood)
        trace.record(problem)

    # One more waits in line, or a worker would idle whenever it ends before an older repair.
    most_under_way = workers + (workers > 1)
    with ThreadPoolExecutor(workers) as threads:
        iteration = 0
        while (progress := limit.progress(iteration, perf_counter() - started)) < 1:
            neighborhoods = problem.propose_several(proposal_rng, candidates)
            offer = Candidates(
                problem, neighborhoods, int(repair_rng.integers(2**30)), progress, history
            )
            chosen = select(offer, selection_rng)
            if observe:
                observe(offer, chosen)
            if trace.repeats is not None:
                trace.repeats += history.overlap(neighborhoods[chosen]) >= NEAR_REPEAT
            problem.reserve(neighborhoods[chosen])
            job: Callable[[], Repair] = partial(offer.repair, chosen)
            outcome = job if workers == 1 else threads.submit(job).result
            under_way.append((offer, neighborhoods[chosen], outcome))
            while under_way and (len(under_way) == most_under_way or not problem.has_room()):
                finish_oldest()
            if report:
                report(progress, trace.costs[-1])
            iteration += 1
        while under_way:
            finish_oldest()
    return trace
