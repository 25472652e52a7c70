"""The one search loop: the paper's Algorithm 1."""

from collections.abc import Callable, Iterable
from time import perf_counter

import numpy as np

from lensml.search.acceptance import Acceptance, accept_improving
from lensml.search.candidates import Candidates
from lensml.search.problem import Problem
from lensml.search.repair_queue import RepairQueue
from lensml.search.selectors import Listener, Selector
from lensml.search.stopping import Limit
from lensml.search.trace import Trace

Observer = Callable[[Candidates, int], None]
Reporter = Callable[[float, float], None]


def search(
    problem: Problem,
    select: Selector,
    limit: Limit,
    *,
    seed: int,
    candidates: int,
    accept: Acceptance = accept_improving,
    workers: int = 1,
    observe: Observer | None = None,
    report: Reporter | None = None,
    remember: bool = True,
    trace: Trace | None = None,
) -> Trace:
    """Improve the problem's solution until the limit, and return the trace of the search.

    Args:
        problem: The instance with its current solution, which the search changes.
        select: Picks one of each iteration's candidates.
        limit: When to stop.
        seed: The seed of all random draws.
        candidates: The number of neighborhoods to propose in each iteration.
        accept: Decides whether a repair is applied.
        workers: The number of threads that repair at the same time.
        observe: Called with each iteration's candidates and the index of the pick.
        report: Called after each iteration with the progress, from 0 to 1, and the best cost.
        remember: Whether to keep a history of picks. Without one, no pick counts as a repeat, which
            saves time and memory in long searches.
        trace: An earlier search's trace to continue. The limit still counts from now.
    """
    proposal_rng, selection_rng, repair_rng, acceptance_rng = np.random.default_rng(seed).spawn(4)
    listener = select if isinstance(select, Listener) else None
    problem._get_ready()
    trace, started = trace or Trace.starting_from(problem), perf_counter()
    problem._begin(limit.deadline(started))

    def accept_or_reject(picks: Iterable[tuple[Candidates, int]]) -> None:
        for offer, chosen in picks:
            if listener:
                seconds = offer.choosing_seconds + offer.repair_seconds[chosen]
                listener.hear(offer, chosen, 1.0 if limit.seconds is None else seconds)
            if accept(repair := offer.repair(chosen), offer.progress, acceptance_rng):
                problem.apply(repair)
            trace.record(problem)  # keeps the best solution

    with RepairQueue(problem, trace, workers, remember) as queue:
        queue.callback(problem._end)
        iteration = 0
        while (progress := limit.progress(iteration, (began := perf_counter()) - started)) < 1:
            neighborhoods = problem.propose_several(proposal_rng, candidates)
            repair_seed = int(repair_rng.integers(2**30))
            offer = Candidates(problem, neighborhoods, repair_seed, progress, queue.history)
            chosen = select(offer, selection_rng)
            offer.choosing_seconds = perf_counter() - began
            if observe:
                observe(offer, chosen)
            accept_or_reject(queue.repair(offer, chosen))
            if report:
                report(progress, trace.costs[-1])
            iteration += 1
            if problem._is_solved():
                break
        accept_or_reject(queue.remaining())
    return trace
