"""The adaptive selector of ALNS, which learns during the search and nothing beforehand."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from lensml.search.candidates import Candidates
from lensml.search.history import NEAR_REPEAT, knows_repeats


@dataclass
class _Arm:
    """An operator's tries and gains, in which older ones count less, and its usual effort."""

    effort: float
    tries: float = 0.0
    gain: float = 0.0


class Bandit:
    """A roulette wheel over the operators on offer, after Ropke and Pisinger (2006).

    An operator's odds are a power of its recent gain for each unit of effort. It also gets a few
    tries at the mean gain, so one that is neglected drifts back to the middle and is tried again.
    """

    decay, prior_tries, power = 0.99, 2.0, 3.0

    def __init__(self) -> None:
        self._arms: dict[Hashable, _Arm] = {}

    def __call__(self, candidates: Candidates, rng: np.random.Generator) -> int:
        problem, offered = candidates.problem, dict[Hashable, int]()
        fresh = candidates.fresh(NEAR_REPEAT) if knows_repeats(problem) else range(len(candidates))
        for index in map(int, fresh):
            operator = problem.operator(candidates.neighborhoods[index])
            if operator not in self._arms:
                return index
            offered.setdefault(operator, index)
        arms = self._arms.values()
        mean_gain = sum(arm.gain for arm in arms) / sum(arm.tries for arm in arms) or 1.0
        rates = [self._rate(self._arms[operator], mean_gain) for operator in offered]
        odds = np.cumsum((np.array(rates) / max(rates)) ** self.power)
        return list(offered.values())[odds.searchsorted(rng.random() * odds[-1])]

    def _rate(self, arm: _Arm, mean_gain: float) -> float:
        gain = arm.gain / mean_gain + self.prior_tries
        return gain / (arm.tries + self.prior_tries) / arm.effort

    def hear(self, candidates: Candidates, chosen: int, effort: float) -> None:
        operator = candidates.problem.operator(candidates.neighborhoods[chosen])
        own = self._arms.setdefault(operator, _Arm(effort))
        for arm in self._arms.values():
            arm.tries *= self.decay
            arm.gain *= self.decay
        own.tries += 1
        own.gain += max(candidates.repair(chosen).gain, 0.0)
        own.effort += (effort - own.effort) / own.tries
