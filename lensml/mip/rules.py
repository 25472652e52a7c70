"""The rules that draw neighborhoods.

Each signal gives every integer variable a weight. A rule multiplies some signals, and orders the
variables as a weighted draw would. A neighborhood is the first so many of that order.
"""

from functools import cached_property

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.mip.program import Program
from lensml.mip.rule_names import RULES
from lensml.mip.solver import Relaxation

# The weight of a variable of which a signal expects nothing, against 1 for the most promising.
_FLOOR = 1e-3
_NOISE = 0.5
_WALK_STEPS = 4
_OF_PAST, _OF_RELAXATION = {"past", "crossover"}, {"relaxation", "prices"}


class Signals:
    """For the program's `choices`, at the solution that `move_to` was last given."""

    def __init__(self, program: Program, past: Floats, relaxation: Relaxation | None) -> None:
        self.program, choices = program, program.choices
        self._past = past[:, choices].astype(np.float32)
        self._relaxation = relaxation and Relaxation(*(each[choices] for each in relaxation))
        lacking = (_OF_PAST if not len(past) else set()) | (set() if relaxation else _OF_RELAXATION)
        self.rules = [name for name, signals in RULES.items() if not lacking & set(signals)]
        self.past_share = self.distance = self.gap_part = self.price_rank = np.zeros(len(choices))

    def move_to(self, solution: Floats) -> None:
        values = solution[self.program.choices]
        self.is_used = (values != 0).astype(float)
        # A variable that a past solution lacked counts as one that differs.
        self._differs = ~(abs(self._past - values.astype(np.float32)) < 0.5)
        if len(self._past):
            self.past_share = self._differs.mean(axis=0)
        if self._relaxation:
            away, prices = values - self._relaxation.values, self._relaxation.reduced_costs
            self.distance, self.gap_part = np.minimum(abs(away), 1), abs(prices * away)
            order = np.argsort(np.where(self.distance > 1e-6, 0, abs(prices)), kind="stable")
            self.price_rank = np.empty(len(order))
            self.price_rank[order] = np.arange(len(order)) / max(len(order), 1)
            self.price_rank[self.distance > 1e-6] = 0

    def order(self, rule: str, rng: np.random.Generator) -> Ints:
        """Places in `choices`, the first to be freed first."""
        keys = np.zeros(len(self.is_used))
        for signal in RULES[rule]:
            keys += np.log(self._weights(signal, keys, rng))
        return np.argsort(-(keys + _NOISE * rng.gumbel(size=len(keys))))

    def _weights(self, signal: str, keys: Floats, rng: np.random.Generator) -> Floats:
        if signal == "nearby":
            return self._closeness(int(np.argmax(keys + rng.gumbel(size=len(keys)))))
        if signal == "crossover":
            return self._differs[rng.integers(len(self._differs))] + _FLOOR
        if signal == "prices":
            return np.exp(np.log(_FLOOR) * np.sqrt(self.price_rank))
        return (self.past_share if signal == "past" else self.distance) + _FLOOR

    def _closeness(self, centre: int) -> Floats:
        """By the chance that a walk from variable to row to variable comes by, as a rank."""
        pattern, row_weights, column_weights = self._graph
        here = np.zeros(pattern.shape[1], np.float32)
        here[self.program.choices[centre]] = 1
        for _ in range(_WALK_STEPS):
            here += pattern.T @ (row_weights * (pattern @ (column_weights * here)))
        visits = here[self.program.choices]
        closer = len(visits) - np.searchsorted(np.sort(visits), visits)
        return 1.0 / closer**2

    @cached_property
    def _graph(self) -> tuple[Floats, Floats, Floats]:
        pattern = (self.program.matrix != 0).astype(np.float32)
        rows, columns = (np.maximum(pattern.sum(axis=axis), 1) for axis in (1, 0))
        return pattern, 1 / rows, 1 / columns
