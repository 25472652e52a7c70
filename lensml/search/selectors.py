"""Rules that choose which candidate is repaired."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from lensml.base.arrays import Features, Floats
from lensml.search.candidates import Candidates
from lensml.search.history import NEAR_REPEAT

ORACLES = ("oracle", "fair-oracle")
FAIR_TRIALS = 3


class Selector(Protocol):
    def __call__(self, candidates: Candidates, rng: np.random.Generator) -> int: ...


@runtime_checkable
class Listener(Protocol):
    """A selector that hears how each of its picks went."""

    def hear(self, candidates: Candidates, chosen: int, effort: float) -> None:
        """`effort` is what the pick used of the search's limit: its seconds, or one iteration."""


def select_random(candidates: Candidates, rng: np.random.Generator) -> int:
    return int(rng.integers(len(candidates)))


def select_fresh(candidates: Candidates, rng: np.random.Generator) -> int:
    """Any candidate that does not nearly repeat an earlier pick."""
    return int(rng.choice(candidates.fresh(NEAR_REPEAT)))


def select_oracle(candidates: Candidates, rng: np.random.Generator) -> int:
    """Repair all candidates and take the best."""
    return int(np.argmax(candidates.improvements()))


def select_fair_oracle(candidates: Candidates, rng: np.random.Generator) -> int:
    """Take the best by the mean of several repairs. None is kept, so luck does not count."""
    trials = range(1, FAIR_TRIALS + 1)
    gains = [[candidates.trial(index, n).gain for n in trials] for index in range(len(candidates))]
    return int(np.argmax(np.maximum(gains, 0).sum(axis=1)))


@dataclass(frozen=True)
class HighestPotential:
    """The paper's Algorithm 2: take the candidate whose features promise most.

    With a `time_weight`, the potential is a log gain, and that much of the log effort comes off.
    """

    potential: Callable[[Features], Floats]
    skip_repeats: float | None = None
    time_weight: float = 0.0

    def __call__(self, candidates: Candidates, rng: np.random.Generator) -> int:
        potential = self.potential(candidates.features())
        if self.time_weight:
            potential = potential - self.time_weight * np.log(candidates.efforts())
        if self.skip_repeats is None:
            return int(np.argmax(potential))
        fresh = candidates.fresh(self.skip_repeats)
        return int(fresh[np.argmax(potential[fresh])])
