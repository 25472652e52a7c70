"""The one search loop: the paper's Algorithm 1."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from lensml.search.acceptance import Acceptance, hill_climbing
from lensml.search.candidates import Candidates
from lensml.search.problem import Problem, Repair
from lensml.search.selectors import Selector
from lensml.search.stopping import Limit

Observer = Callable[[Candidates, int], None]
Reporter = Callable[[float, float], None]


@dataclass
class Trace:
    """The best solution, with the best cost and the clock at the start and after each iteration."""

    best: Any
    costs: list[float]
    seconds: list[float]

    def record(self, problem: Problem, seconds: float) -> None:
        cost = problem.cost()
        if cost < self.costs[-1]:
            self.best = problem.solution()
        self.costs.append(min(cost, self.costs[-1]))
        self.seconds.append(seconds)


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
) -> Trace:
    """Improve the problem's solution until the limit.

    `observe` sees each iteration's candidates and the choice; `report` the progress and best cost.
    Repairs on several workers are applied in the order in which they began, so the result does not
    depend on which thread is faster.
    """
    proposal_rng, selection_rng, repair_rng = np.random.default_rng(seed).spawn(3)
    trace = Trace(problem.solution(), [problem.cost()], [0.0])
    under_way: deque[tuple[Any, Callable[[], Repair]]] = deque()
    started = perf_counter()

    def finish_oldest() -> None:
        neighborhood, outcome = under_way.popleft()
        repair = outcome()
        problem.release(neighborhood, repair)
        if accept(repair):
            problem.apply(repair)
        trace.record(problem, perf_counter() - started)

    with ThreadPoolExecutor(workers) as threads:
        iteration = 0
        while (progress := limit.progress(iteration, perf_counter() - started)) < 1:
            neighborhoods = [problem.propose(proposal_rng) for _ in range(candidates)]
            offer = Candidates(problem, neighborhoods, int(repair_rng.integers(2**30)), progress)
            chosen = select(offer, selection_rng)
            if observe:
                observe(offer, chosen)
            problem.reserve(neighborhoods[chosen])
            job: Callable[[], Repair] = partial(offer.repair, chosen)
            outcome = job if workers == 1 else threads.submit(job).result
            under_way.append((neighborhoods[chosen], outcome))
            while under_way and (len(under_way) == workers or not problem.has_room()):
                finish_oldest()
            if report:
                report(progress, trace.costs[-1])
            iteration += 1
        while under_way:
            finish_oldest()
    return trace
