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
    """`search` is the search loop, short of its limit, seed, trace and reporter.

    `hear_best` is called whenever the trace has a new best solution.
    """

    problem: RoutingProblem
    search: Callable[..., Trace]
    limit: Limit
    seed: int
    report: Reporter | None
    hear_best: Callable[[Trace], None]

    def __post_init__(self) -> None:
        self.trace, self.rng = Trace.starting_from(self.problem), np.random.default_rng(self.seed)
        self._heard = (np.inf, np.inf)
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

    def left_until(self, share: float) -> Limit:
        """What there is from now to a share of the whole limit."""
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

        `watch` hears this search's own progress.
        """

        def hear(progress: float, cost: float) -> None:
            self._announce()
            if watch:
                watch(progress)
            if self.report:
                self.report(self.progress, cost)

        seed = int(self.rng.integers(2**62))
        (search or self.search)(limit, seed=seed, trace=self.trace, report=hear)
        self._announce()

    def go_on_from(self, routes: list[Route]) -> None:
        plan = self.problem.plan
        plan.replace(plan.used_slots, [route for route in routes if len(route.stops)])

    def note_best(self) -> None:
        """After a change to the plan that no search made."""
        self.trace.note_best(self.problem)
        self._announce()

    def _announce(self) -> None:
        if self.trace.rank < self._heard:
            self._heard = self.trace.rank
            self.hear_best(self.trace)
