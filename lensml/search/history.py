"""Earlier picks, to tell how much a candidate repeats one."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from itertools import chain
from typing import Any

from lensml.search.problem import Problem

# Nine of the paper's eleven routes.
NEAR_REPEAT = 0.8


def knows_repeats(problem: Problem) -> bool:
    return problem._defines("repeat_keys")


class PickHistory:
    """Picks as their repairs left them: that is the state in which a repair has little to add."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._picks_with: dict[Hashable, list[int]] = defaultdict(list)
        self._count = 0

    def add(self, neighborhood: Any) -> None:
        for key in set(self._problem.repeat_keys(neighborhood)):
            self._picks_with[key].append(self._count)
        self._count += 1

    def overlap(self, neighborhood: Any) -> float:
        """The largest share of a neighborhood that one earlier pick held, unchanged since."""
        keys = set(self._problem.repeat_keys(neighborhood))
        shared = Counter(chain.from_iterable(self._picks_with.get(key, ()) for key in keys))
        return max(shared.values(), default=0) / max(len(keys), 1)
