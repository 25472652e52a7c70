"""One iteration's candidates."""

from collections.abc import Sequence
from time import perf_counter
from typing import Any

import numpy as np

from lensml.base.arrays import Features, Floats, Ints
from lensml.search.history import PickHistory
from lensml.search.problem import Problem, Repair


class Candidates:
    """An iteration's neighborhoods. Their features and repairs are computed on demand, and once.

    Attributes:
        progress: The share of the search that had passed when they were drawn.
        outcomes: Every repair that was run so far, including those that a selector only tried.
        repair_seconds: The time of each candidate's repair, or 0 if it was not repaired.
        describing_seconds: The time that the features took.
        choosing_seconds: The time from the start of the iteration until the pick.
    """

    def __init__(
        self,
        problem: Problem,
        neighborhoods: Sequence[Any],
        seed: int,
        progress: float,
        history: PickHistory | None = None,
    ) -> None:
        self.problem = problem
        self.neighborhoods = neighborhoods
        self.repair_seconds = np.zeros(len(neighborhoods))
        self.describing_seconds = self.choosing_seconds = 0.0
        self.outcomes: list[Repair] = []
        self._history = history or PickHistory(problem)
        self._seed = seed
        self.progress = progress
        self._features: Features | None = None
        self._repairs: dict[int, Repair] = {}

    def __len__(self) -> int:
        return len(self.neighborhoods)

    def features(self) -> Features:
        if self._features is None:
            started = perf_counter()
            rows = np.asarray(self.problem.describe(self.neighborhoods), dtype=np.float32)
            self.describing_seconds = perf_counter() - started
            expected = (len(self), len(self.problem.feature_names))
            if rows.shape != expected:
                raise self.problem._error(
                    "describe",
                    f"it returned shape {rows.shape}; expected {expected}, which is a row for each "
                    "neighborhood and a column for each of feature_names",
                )
            if np.isinf(rows).any():
                name = self.problem.feature_names[np.argwhere(np.isinf(rows))[0, 1]]
                raise self.problem._error("describe", f"feature {name} is not finite")
            self._features = rows
        return self._features

    def efforts(self) -> Floats:
        """Return the problem's estimate of each repair's time."""
        efforts = np.asarray(self.problem.repair_effort(self.neighborhoods), float)
        if efforts.shape != (len(self),) or not (efforts > 0).all():
            fault = "it must return a number above 0 for each neighborhood"
            raise self.problem._error("repair_effort", fault)
        return efforts

    def fresh(self, near_repeat: float) -> Ints:
        """Return the indexes of the candidates that do not nearly repeat an earlier pick.

        A candidate is a near repeat if its overlap with a pick is at least `near_repeat`. If all
        are near repeats, the candidates with the least overlap are returned.
        """
        overlaps = np.array([self._history.overlap(each) for each in self.neighborhoods])
        return np.flatnonzero((overlaps < near_repeat) | (overlaps == overlaps.min()))

    def trial(self, index: int, trial_number: int) -> Repair:
        """Repair a candidate with a seed that depends on the trial. `repair` keeps trial 0."""
        seed = self._seed + trial_number * len(self) + index
        self.outcomes.append(self.problem.repair(self.neighborhoods[index], seed, self.progress))
        return self.outcomes[-1]

    def repair(self, index: int) -> Repair:
        """Return the repair of a candidate, which is run only at the first call."""
        if index not in self._repairs:
            started = perf_counter()
            self._repairs[index] = self.trial(index, 0)
            self.repair_seconds[index] = perf_counter() - started
        return self._repairs[index]

    def improvements(self) -> Floats:
        """Repair every candidate and return the gains. A loss counts as zero."""
        return np.array([max(self.repair(index).gain, 0.0) for index in range(len(self))])
