"""Several searches in a row, within one limit and with one record of the best routes."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from lensml.search.loop import Reporter
from lensml.search.stopping import Deadline, Limit
from lensml.search.trace import Trace
from lensml.vrptw.lns.routing_problem import RoutingProblem
from lensml.vrptw.prepared.route import Route


@dataclass
class PhasedSearch:
    """Runs the search loop once for each phase, and keeps one `trace` across the phases.

    Attributes:
        problem: The problem, which holds the current routes.
        search: The search loop, with all arguments bound but its limit, seed, trace and reporter.
        limit: The limit of all phases together.
        seed: The seed from which each phase's seed is drawn.
        report: A function to call with the progress through the whole limit, and the best cost.
        on_new_best: A function to call whenever the trace has a new best solution.
    """

    problem: RoutingProblem
    search: Callable[..., Trace]
    limit: Limit
    seed: int
    report: Reporter | None
    on_new_best: Callable[[Trace], None]

    def __post_init__(self) -> None:
        self.trace, self.rng = Trace.starting_from(self.problem), np.random.default_rng(self.seed)
        self._announced_rank = (np.inf, np.inf)
        self._announce()

    @property
    def iterations(self) -> int:
        return len(self.trace.costs) - 1

    @property
    def seconds(self) -> float:
        return perf_counter() - self.trace.began

    @property
    def progress(self) -> float:
        return min(self.limit.progress(self.iterations, self.seconds), 1)

    def limit_until(self, share: float) -> Limit:
        """Return the limit of a phase that runs from now until this share of the whole limit."""
        iterations, seconds = self.limit.iterations, self.limit.seconds
        return Limit(
            iterations and max(round(share * iterations) - self.iterations, 0),
            seconds and max(share * seconds - self.seconds, 0),
            self.limit.interrupt,
        )

    def deadline(self, share: float) -> Deadline:
        return self.limit.deadline(self.trace.began).sooner(share)

    def run(
        self,
        limit: Limit,
        watch: Callable[[float], None] | None = None,
        search: Callable[..., Trace] | None = None,
    ) -> None:
        """Search on from the current routes, or run another `search` of the same instance.

        `watch` is called with the progress through this phase's `limit`, from 0 to 1.
        """

        def on_progress(progress: float, cost: float) -> None:
            self._announce()
            if watch:
                watch(progress)
            if self.report:
                self.report(self.progress, cost)

        seed = int(self.rng.integers(2**62))
        (search or self.search)(limit, seed=seed, trace=self.trace, report=on_progress)
        self._announce()

    def go_on_from(self, routes: list[Route]) -> None:
        """Make these the current routes."""
        plan = self.problem.plan
        plan.replace(plan.used_slots, [route for route in routes if len(route.stops)])

    def note_best(self) -> None:
        """Record the current routes if they are the best, after a change outside the loop."""
        self.trace.note_best(self.problem)
        self._announce()

    def _announce(self) -> None:
        if self.trace.rank < self._announced_rank:
            self._announced_rank = self.trace.rank
            self.on_new_best(self.trace)
