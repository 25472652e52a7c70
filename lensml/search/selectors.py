"""Selectors, which pick the candidate that is repaired and return its index."""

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
    """A selector that is told the outcome of each of its picks."""

    def hear(self, candidates: Candidates, chosen: int, effort: float) -> None:
        """Learn from a pick. `effort` is its seconds under a time limit, and otherwise 1."""


def select_random(candidates: Candidates, rng: np.random.Generator) -> int:
    return int(rng.integers(len(candidates)))


def select_fresh(candidates: Candidates, rng: np.random.Generator) -> int:
    """Pick at random among the candidates that do not nearly repeat an earlier pick."""
    return int(rng.choice(candidates.fresh(NEAR_REPEAT)))


def select_oracle(candidates: Candidates, rng: np.random.Generator) -> int:
    """Repair all candidates and take the best."""
    return int(np.argmax(candidates.improvements()))


def select_fair_oracle(candidates: Candidates, rng: np.random.Generator) -> int:
    """Pick the candidate with the best mean gain over several trial repairs.

    The pick is then repaired afresh, so the selector does not profit from a lucky trial.
    """
    trials = range(1, FAIR_TRIALS + 1)
    gains = [[candidates.trial(index, n).gain for n in trials] for index in range(len(candidates))]
    return int(np.argmax(np.maximum(gains, 0).sum(axis=1)))


@dataclass(frozen=True)
class HighestPotential:
    """The paper's Algorithm 2: pick the candidate whose features promise most.

    Attributes:
        potential: Gives a score for each row of features.
        skip_repeats: Candidates that overlap an earlier pick by at least this share are skipped.
        time_weight: If it is not 0, the potential is the logarithm of a gain, and this multiple of
            the logarithm of the repair's effort is subtracted from it.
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
