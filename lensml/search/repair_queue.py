"""The repairs under way, for searches with several workers."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

from lensml.search.candidates import Candidates
from lensml.search.history import NEAR_REPEAT, PickHistory, knows_repeats
from lensml.search.problem import Problem, Repair
from lensml.search.trace import Trace

Pick = tuple[Candidates, int]


class RepairQueue(ExitStack):
    """Runs the picks' repairs, in threads if there are several workers.

    Repairs are handed back in the order in which they began, so no result depends on which thread
    is faster. The queue also counts repairs, failures and repeats in the trace, and keeps the
    history of picks.
    """

    def __init__(self, problem: Problem, trace: Trace, workers: int, remember: bool) -> None:
        super().__init__()
        self.history = PickHistory(problem)
        self._problem, self._trace = problem, trace
        self._threads = self.enter_context(ThreadPoolExecutor(workers)) if workers > 1 else None
        # One extra repair waits in line. Without it, a worker would idle whenever it finishes
        # before an older repair does.
        self._max_under_way = workers + 1 if workers > 1 else workers
        self._under_way: deque[tuple[Candidates, int, Callable[[], Repair]]] = deque()
        trace.repeats = 0 if remember and knows_repeats(problem) else None

    def repair(self, offer: Candidates, chosen: int) -> Iterator[Pick]:
        """Begin a pick's repair, and yield finished picks until there is room for another.

        With one worker, that yields just this pick.
        """
        neighborhood = offer.neighborhoods[chosen]
        if self._trace.repeats is not None:
            self._trace.repeats += self.history.overlap(neighborhood) >= NEAR_REPEAT
        self._problem.reserve(neighborhood)
        job: Callable[[], Repair] = partial(offer.repair, chosen)
        get_result = self._threads.submit(job).result if self._threads else job
        self._under_way.append((offer, chosen, get_result))
        while self._under_way and (
            len(self._under_way) == self._max_under_way or not self._problem.has_room()
        ):
            yield from self._end_oldest()

    def remaining(self) -> Iterator[Pick]:
        """Wait for the repairs that are still under way, and yield their picks."""
        while self._under_way:
            yield from self._end_oldest()

    def _end_oldest(self) -> Iterator[Pick]:
        offer, chosen, get_result = self._under_way.popleft()
        neighborhood, repair = offer.neighborhoods[chosen], get_result()
        self._trace.repairs += len(offer.outcomes)
        self._trace.failures += [each.failure for each in offer.outcomes if each.failure]
        self._problem.release(neighborhood, repair)
        yield offer, chosen
        if self._trace.repeats is not None:
            # Only now has the caller applied or rejected the repair, which decides the keys.
            self.history.add(neighborhood)
