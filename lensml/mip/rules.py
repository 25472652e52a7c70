"""The rules that draw neighborhoods.

Each signal gives every integer variable a weight. A rule multiplies the weights of some signals,
and orders the variables as a weighted draw without replacement would. A neighborhood of size k is
the first k variables of that order.
"""

from functools import cached_property

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.mip.program import Program
from lensml.mip.rule_names import RULES
from lensml.mip.solver import Relaxation

# The weight of a variable that a signal finds hopeless. The most promising have about 1.
_FLOOR = 1e-3
_NOISE = 0.5
_WALK_STEPS = 4
_PAST_SIGNALS, _RELAXATION_SIGNALS = {"past", "crossover"}, {"relaxation", "prices"}


class Signals:
    """What is known about each of `Program.choices`, at the solution last given to `move_to`.

    Attributes:
        rules: The names of the rules whose signals are available.
        past_share: The share of past solutions in which the variable had another value.
        distance: How far the variable is from its value in the relaxation, up to 1.
        gap_part: Its absolute reduced cost times the uncapped distance: its part in the gap.
        price_rank: Its rank by absolute reduced cost, from 0 to 1. It is 0 if the relaxation gives
            the variable another value.
        is_used: 1 if the variable is not 0.
    """

    def __init__(self, program: Program, past: Floats, relaxation: Relaxation | None) -> None:
        self.program, choices = program, program.choices
        self._past = past[:, choices].astype(np.float32)
        self._relaxation = relaxation and Relaxation(*(each[choices] for each in relaxation))
        lacking = (_PAST_SIGNALS if not len(past) else set()) | (
            set() if relaxation else _RELAXATION_SIGNALS
        )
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
            difference, reduced_costs = (
                values - self._relaxation.values,
                self._relaxation.reduced_costs,
            )
            self.distance, self.gap_part = (
                np.minimum(abs(difference), 1),
                abs(reduced_costs * difference),
            )
            order = np.argsort(np.where(self.distance > 1e-6, 0, abs(reduced_costs)), kind="stable")
            self.price_rank = np.empty(len(order))
            self.price_rank[order] = np.arange(len(order)) / max(len(order), 1)
            self.price_rank[self.distance > 1e-6] = 0

    def order(self, rule: str, rng: np.random.Generator) -> Ints:
        """Return all positions in `Program.choices`, in the order in which the rule frees them."""
        log_weights = np.zeros(len(self.is_used))
        for signal in RULES[rule]:
            log_weights += np.log(self._weights(signal, log_weights, rng))
        return np.argsort(-(log_weights + _NOISE * rng.gumbel(size=len(log_weights))))

    def _weights(self, signal: str, log_weights: Floats, rng: np.random.Generator) -> Floats:
        """Return a signal's weights. `nearby` draws its centre by the `log_weights` so far."""
        if signal == "nearby":
            return self._closeness(int(np.argmax(log_weights + rng.gumbel(size=len(log_weights)))))
        if signal == "crossover":
            return self._differs[rng.integers(len(self._differs))] + _FLOOR
        if signal == "prices":
            return np.exp(np.log(_FLOOR) * np.sqrt(self.price_rank))
        return (self.past_share if signal == "past" else self.distance) + _FLOOR

    def _closeness(self, centre: int) -> Floats:
        """Return weights that fall with the square of each variable's rank in closeness.

        Closeness is how often a short random walk from `centre` visits a variable. A step of the
        walk goes from a variable to one of its rows, and on to one of that row's variables.
        """
        pattern, row_weights, column_weights = self._graph
        mass = np.zeros(pattern.shape[1], np.float32)
        mass[self.program.choices[centre]] = 1
        for _ in range(_WALK_STEPS):
            mass += pattern.T @ (row_weights * (pattern @ (column_weights * mass)))
        visits = mass[self.program.choices]
        rank = len(visits) - np.searchsorted(np.sort(visits), visits)
        return 1.0 / rank**2

    @cached_property
    def _graph(self) -> tuple[Floats, Floats, Floats]:
        """The matrix's pattern of nonzeros, and 1 over their number in each row and each column."""
        pattern = (self.program.matrix != 0).astype(np.float32)
        rows, columns = (np.maximum(pattern.sum(axis=axis), 1) for axis in (1, 0))
        return pattern, 1 / rows, 1 / columns
