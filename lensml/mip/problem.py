"""An integer program as a `Problem`. A neighborhood is a set of integer variables, or all."""

import math
from collections.abc import Hashable, Sequence
from time import perf_counter

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.errors import InputError, LensmlError
from lensml.mip.checker import violations
from lensml.mip.features import FEATURE_NAMES, Neighborhood, Record, described
from lensml.mip.rule_names import WAYS, WHOLE
from lensml.mip.rules import Signals
from lensml.mip.settings import MIP, ProgramSettings
from lensml.mip.solver import Solver, is_gain
from lensml.search.problem import Problem, Repair
from lensml.search.stopping import Deadline

# A program with no more integer variables than this goes to HiGHS whole.
_SMALL_PROGRAM = 40
_MIN_FREED = 10
# The relaxation may take this share of the remaining time or, without a time limit, as long as this
# many repairs.
_RELAXATION_SHARE, _RELAXATION_REPAIRS = 0.25, 20
# A gain of this share of the gap to the bound ends a stall. A smaller one only shortens it.
_STALL_ENDING_GAIN = 0.01
# The bandit tells sizes apart that differ by this factor.
_SIZE_STEP = 4


class ProgramSearch(Problem):
    """The LNS problem for one program, from the feasible solution `start`.

    `past` has a row of values for each past solution.
    """

    feature_names = FEATURE_NAMES
    repairs_vary = True

    def __init__(
        self, solver: Solver, start: Floats, past: Floats, settings: ProgramSettings
    ) -> None:
        self.solver, self.program, self._settings = solver, solver.program, settings
        self._values, self._cost, self._past = start, self.program.cost(start), past
        self._signals: Signals | None = None
        self._only_way: str | None = WHOLE if len(self.program.choices) <= _SMALL_PROGRAM else None
        # Each rule's order of the variables. Drawing an order is most of the work of choosing, so
        # it is kept until that rule's next repair, or until any gain.
        self._orders: dict[str, Ints] = {}
        self._record = Record(len(self.program.choices))
        self._repair_seconds = settings.repair_seconds

    def cost(self) -> float:
        return self._cost

    def solution(self) -> Floats:
        return self._values

    def verify(self, solution: Floats) -> None:
        for violation in violations(self.program, solution):
            raise LensmlError(f"{self.program.name}: internal error: {violation}")

    def use_neighborhoods(self, name: str) -> None:
        if name not in WAYS:
            super().use_neighborhoods(name)
        self._only_way = self._only_way or name

    def propose(self, rng: np.random.Generator) -> Neighborhood:
        return self.propose_several(rng, 1)[0]

    def propose_several(self, rng: np.random.Generator, count: int) -> list[Neighborhood]:
        if self._only_way == WHOLE or self._whole_is_due():
            return [Neighborhood(WHOLE, len(self.program.choices))] * count
        signals = self._ready_signals()
        ways = list(signals.rules)
        if self.solver.whole_status == "running":
            ways.append(WHOLE)
        if self._only_way and self._only_way not in ways:
            needed = (
                "past solutions" if not len(self._past) else "the relaxation, which took too long"
            )
            raise InputError(f"{self.program.name}: the rule {self._only_way} needs {needed}")
        drawn_ways = np.resize(rng.permutation([self._only_way] if self._only_way else ways), count)
        orders = self._orders
        # Renew one order each time, so that an order which is never picked does not last forever.
        orders.pop(drawn_ways[0], None)
        for way in drawn_ways.tolist():
            if way != WHOLE and way not in orders:
                orders[way] = signals.order(way, rng)
        choice_count = len(self.program.choices)
        min_size = max(self._settings.smallest_share * choice_count, _MIN_FREED)
        max_size = max(self._settings.largest_share * choice_count, min_size)
        sizes = np.exp(rng.uniform(math.log(min_size), math.log(max_size), count)).astype(int)
        return [
            Neighborhood(way, choice_count if way == WHOLE else size, orders.get(way))
            for way, size in zip(drawn_ways.tolist(), sizes.tolist(), strict=True)
        ]

    def operator(self, neighborhood: Neighborhood) -> Hashable:
        """Return the way of drawing, and a size class that is 0 for the largest neighborhoods."""
        share = neighborhood.size / max(len(self.program.choices), 1)
        return neighborhood.way, int(-math.log(share or 1, _SIZE_STEP))

    def describe(self, neighborhoods: Sequence[Neighborhood]) -> Floats:
        gap = min((self._cost - self.solver.bound) / (abs(self._cost) or 1), 1)
        return described(neighborhoods, self._signals, self._record, gap)

    def repair(self, neighborhood: Neighborhood, seed: int, progress: float) -> Repair:
        began = perf_counter()
        # Where short repairs have stopped gaining, longer ones may still gain.
        seconds = self._repair_seconds * (1 + self._relative_stall())
        self._orders.pop(neighborhood.way, None)
        if neighborhood.way == WHOLE:
            outcome = self.solver.whole(self._values, seconds)
        else:
            free = self.program.choices[neighborhood.positions]
            outcome = self.solver.part(free, self._values, seconds, seed)
        gain = 0.0 if outcome.values is None else self._cost - self.program.cost(outcome.values)
        improves = is_gain(self._cost, gain)
        self._record.note(
            neighborhood, improves, outcome.status == "optimal", perf_counter() - began
        )
        return Repair(gain, outcome.values) if improves else Repair(0.0, None, outcome.failure)

    def apply(self, repair: Repair) -> None:
        changed = (repair.change != self._values)[self.program.choices]
        self._record.note_change(changed, repair.gain / (abs(self._cost) or 1))
        gap = self._cost - self.solver.bound
        self._record.ease_stall(
            repair.gain / (_STALL_ENDING_GAIN * gap) if 0 < gap < math.inf else 1
        )
        self._orders.clear()
        self._values, self._cost = repair.change, self.program.cost(repair.change)
        if self._signals:
            self._signals.move_to(self._values)

    def _ready_signals(self) -> Signals:
        """Return the signals. The first call solves the linear relaxation for them."""
        if not self._signals:
            began = perf_counter()
            seconds = _RELAXATION_SHARE * self.solver.deadline.seconds_left
            seconds = _RELAXATION_REPAIRS * self._repair_seconds if math.isinf(seconds) else seconds
            self._signals = Signals(self.program, self._past, self.solver.relaxation(seconds))
            self._signals.move_to(self._values)
            # A program whose relaxation is slow needs longer repairs too.
            self._repair_seconds = max(self._repair_seconds, perf_counter() - began)
        return self._signals

    def _relative_stall(self) -> float:
        """Return the seconds of the stall, as a multiple of the setting `patience`."""
        return self._record.stalled_seconds / self._settings.patience

    def _whole_is_due(self) -> bool:
        """Whether the whole program has had less than its share of the stall's time.

        That share grows with the stall. It is a half once the stall has lasted `patience` seconds.
        """
        if self.solver.whole_status != "running":
            return False
        stall = self._relative_stall()
        share = stall / (1 + stall)
        return self._record.stalled_whole_seconds + 0.1 < share * self._record.stalled_seconds

    def _begin(self, deadline: Deadline) -> None:
        self.solver.deadline = deadline

    def _get_ready(self) -> None:
        self.solver.get_ready()

    def _is_solved(self) -> bool:
        has_nothing_left = self._only_way == WHOLE and self.solver.whole_status != "running"
        return has_nothing_left or self.solver.is_proved(self._cost)

    def _end(self) -> None:
        self.solver.close()

    def _names(self) -> list[str]:
        return [MIP]
