"""Earlier picks, to tell how much a candidate repeats one."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from itertools import chain
from typing import Any

from lensml.search.problem import Problem

# A candidate is a near repeat if an earlier pick held this share of it: nine of the paper's eleven
# routes.
NEAR_REPEAT = 0.8


def knows_repeats(problem: Problem) -> bool:
    """Whether the problem can tell near repeats, which takes a `repeat_keys` method."""
    return problem._defines("repeat_keys")


class PickHistory:
    """The repeat keys of earlier picks, taken after each pick's repair was accepted or rejected.

    While a neighborhood stays as a repair left it, another repair has little to add.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._picks_by_key: dict[Hashable, list[int]] = defaultdict(list)
        self._pick_count = 0

    def add(self, neighborhood: Any) -> None:
        for key in set(self._problem.repeat_keys(neighborhood)):
            self._picks_by_key[key].append(self._pick_count)
        self._pick_count += 1

    def overlap(self, neighborhood: Any) -> float:
        """Return the largest share of a neighborhood's keys that a single earlier pick had too."""
        keys = set(self._problem.repeat_keys(neighborhood))
        shared_by_pick = Counter(
            chain.from_iterable(self._picks_by_key.get(key, ()) for key in keys)
        )
        return max(shared_by_pick.values(), default=0) / max(len(keys), 1)
