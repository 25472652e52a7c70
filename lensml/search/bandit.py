"""The adaptive selector of ALNS, which learns during the search and nothing beforehand."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from lensml.search.candidates import Candidates
from lensml.search.history import NEAR_REPEAT, knows_repeats


@dataclass
class _Arm:
    """What the bandit knows about one operator.

    Attributes:
        effort: The mean effort of a recent try.
        tries: The number of tries, in which older tries count less.
        gain: The sum of their gains, which fades in the same way.
    """

    effort: float
    tries: float = 0.0
    gain: float = 0.0


class Bandit:
    """A roulette wheel over the candidates' operators, after Ropke and Pisinger (2006).

    An operator that has never been tried is picked first. Otherwise, an operator's odds are a power
    of its recent gain for each unit of effort. Every operator is also credited with `prior_tries`
    imaginary tries at the mean gain, so a neglected operator drifts back to the average and is
    tried again.
    """

    decay, prior_tries, power = 0.99, 2.0, 3.0

    def __init__(self) -> None:
        self._arms: dict[Hashable, _Arm] = {}

    def __call__(self, candidates: Candidates, rng: np.random.Generator) -> int:
        problem = candidates.problem
        offered: dict[Hashable, int] = {}  # the index of each operator's first candidate
        fresh = candidates.fresh(NEAR_REPEAT) if knows_repeats(problem) else range(len(candidates))
        for index in map(int, fresh):
            operator = problem.operator(candidates.neighborhoods[index])
            if operator not in self._arms:
                return index
            offered.setdefault(operator, index)
        arms = self._arms.values()
        mean_gain = sum(arm.gain for arm in arms) / sum(arm.tries for arm in arms) or 1.0
        rates = [self._rate(self._arms[operator], mean_gain) for operator in offered]
        cumulative_odds = np.cumsum((np.array(rates) / max(rates)) ** self.power)
        return list(offered.values())[
            cumulative_odds.searchsorted(rng.random() * cumulative_odds[-1])
        ]

    def _rate(self, arm: _Arm, mean_gain: float) -> float:
        """Return an operator's gain for each unit of effort, in multiples of the mean gain."""
        gain = arm.gain / mean_gain + self.prior_tries
        return gain / (arm.tries + self.prior_tries) / arm.effort

    def hear(self, candidates: Candidates, chosen: int, effort: float) -> None:
        """Fade all earlier tries, and credit the chosen candidate's operator with this one."""
        operator = candidates.problem.operator(candidates.neighborhoods[chosen])
        chosen_arm = self._arms.setdefault(operator, _Arm(effort))
        for arm in self._arms.values():
            arm.tries *= self.decay
            arm.gain *= self.decay
        chosen_arm.tries += 1
        chosen_arm.gain += max(candidates.repair(chosen).gain, 0.0)
        chosen_arm.effort += (effort - chosen_arm.effort) / chosen_arm.tries
