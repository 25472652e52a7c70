"""Runs of HiGHS on one program, within a deadline, whose solutions are all checked.

Parts of the program go to one process. The whole program runs in another, which is paused between
its turns. So its tree is never lost, and only one core works at a time.
"""

import math
from collections.abc import Iterator
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.mip.arrays import Arrays, News, Status, Task
from lensml.mip.checker import is_feasible
from lensml.mip.errors import NoSolutionError
from lensml.mip.highs_process import CAN_PAUSE, HighsDied, HighsProcess
from lensml.mip.program import Program
from lensml.search.stopping import Deadline

# How often the deadline is looked at, and how long HiGHS may overrun before it is ended.
_GLANCE_SECONDS, _GRACE_SECONDS = 0.05, 0.5
_ABSOLUTE_GAP, _RELATIVE_GAP = 1e-6, 1e-9
# In a part, these take more time than they save. Most of it would go to the cuts at the root.
PART_OPTIONS: dict[str, Any] = {
    "mip_max_nodes": 50,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
}
# These find a first solution, and seldom a better one.
_FIRST_SOLUTION_OPTIONS = tuple(
    f"mip_heuristic_run_{name}" for name in ("feasibility_jump", "rens", "root_reduced_cost")
)
# HiGHS can run long past its first solution if it is told to count them.
_ANY_SOLUTION = {"mip_abs_gap": 1e19}


class Outcome(NamedTuple):
    """`values` are those of the best feasible solution that a run found, if any."""

    values: Floats | None
    status: Status
    failure: str = ""


class Relaxation(NamedTuple):
    values: Floats
    reduced_costs: Floats


class Solver:
    """`curve` has the clock and the cost of each new best solution, and `bound` what is proved."""

    def __init__(self, program: Program, seed: int = 0) -> None:
        self.program, self.deadline, self._seed = program, Deadline(), seed % 2**31
        self.curve: list[tuple[float, float]] = []
        self.bound, self.whole_seconds = -math.inf, 0.0
        self.whole_status: Status = "running"
        self._processes: dict[str, HighsProcess] = {}
        self._whole_best: Floats | None = None
        self._whole_knows: Floats | None = None
        self._whole_runs = False
        self._always_free = np.flatnonzero(~program.is_integer)

    def get_ready(self) -> None:
        """Start the processes now, so that no repair waits for that."""
        for process in [self._process(role) for role in ("parts", "whole")]:
            process.wait_until_ready()

    def close(self) -> None:
        for role in list(self._processes):
            self._end(role)

    def is_proved(self, cost: float) -> bool:
        return cost - self.bound <= _ABSOLUTE_GAP + _RELATIVE_GAP * abs(cost)

    def checked(self, values: Floats) -> Floats | None:
        """Rounded and noted in the curve, if they are then feasible."""
        if not is_feasible(self.program, values := self.program.within_bounds(values)):
            return None
        cost = self.program.cost(values)
        if not self.curve or cost < self.curve[-1][1]:
            self.curve.append((perf_counter(), cost))
        return values

    def relaxation(self, seconds: float) -> Relaxation | None:
        """Call it once a feasible solution is known. None if the time did not suffice."""
        last = News("stopped")
        try:
            *_, last = last, *self._run(self.program.relaxed(), {}, None, seconds)
        except HighsDied:
            self._end("parts")
        self._refuse_unbounded(last.status)
        if last.values is None or last.reduced_costs is None:
            return None
        self.bound = max(self.bound, last.bound + self.program.offset)
        return Relaxation(last.values, last.reduced_costs)

    def part(
        self, integers: Ints, values: Floats, seconds: float, seed: int, is_start: bool = True
    ) -> Outcome:
        """Free these integer variables and all others that are continuous.

        Unless `is_start`, the values may be infeasible, and the first solution ends the run.
        """
        free = np.union1d(integers, self._always_free)
        if not len(free):
            return Outcome(self.checked(values), "optimal")
        options = PART_OPTIONS | {"random_seed": seed % 2**31}
        options |= dict.fromkeys(_FIRST_SOLUTION_OPTIONS, not is_start)
        options |= {} if is_start or not len(integers) else _ANY_SOLUTION
        arrays, best, doubtful = self.program.restricted(free, values), None, None
        status: Status = "stopped"
        try:
            for news in self._run(arrays, options, values[free] if is_start else None, seconds):
                status = news.status
                if news.values is not None:
                    (found := values.copy())[free] = news.values
                    passed = self.checked(found)
                    best, doubtful = self._better(best, passed), found if passed is None else None
        except HighsDied as error:
            self._end("parts")
            return Outcome(best, "stopped", str(error) * (best is None))
        if is_start and status == "unbounded":
            self._refuse_unbounded(status)
        if doubtful is not None and len(integers):
            best = self._better(best, self._polished(doubtful, seconds))
        return Outcome(best, status)

    def whole(self, current: Floats | None, seconds: float) -> Outcome:
        """Go on with the whole program, until it beats `current` or the seconds are over."""
        began, failure = perf_counter(), ""
        if self.whole_status == "running" and not self._beats(self._whole_best, current):
            try:
                self._turn_of_whole(current, began + seconds)
            except HighsDied as error:
                self.whole_status, failure = "stopped", str(error)
            if self.whole_status != "running" or not CAN_PAUSE:
                self._end("whole")
            else:
                self._process("whole").pause()
            self.whole_seconds += perf_counter() - began
        if current is not None or self._whole_best is not None:
            self._refuse_unbounded(self.whole_status)
        return Outcome(self._whole_best, self.whole_status, failure)

    def has_any_solution(self) -> bool | None:
        """Whatever its cost. None if the deadline comes first."""
        arrays = self.program.whole()._replace(costs=np.zeros_like(self.program.costs))
        statuses = [news.status for news in self._run(arrays, {}, None, math.inf)]
        return "optimal" in statuses or (False if "infeasible" in statuses else None)

    def _turn_of_whole(self, current: Floats | None, end: float) -> None:
        process = self._process("whole")
        if not self._whole_runs:
            options = {"random_seed": self._seed, "mip_rel_gap": 0.0}
            process.send(Task(self.program.whole(), options, current, is_whole=True))
            self._whole_runs, self._whole_knows = True, current
        else:
            process.resume()
            if current is not None and self._beats(current, self._whole_knows):
                process.send(current)
                self._whole_knows = current
        for news in self._news(process, end):
            self.whole_status = news.status
            self.bound = max(self.bound, news.bound + self.program.offset)
            if news.values is not None:
                if (found := self.checked(news.values)) is None:
                    found = self._polished(news.values, math.inf)
                self._whole_best = self._better(self._whole_best, found)
                self._whole_knows = self._better(self._whole_knows, found)
                if self._beats(found, current):
                    return

    def _polished(self, values: Floats, seconds: float) -> Floats | None:
        """Rounding can break a row with a large coefficient. Continuous variables may mend it."""
        rounded = self.program.within_bounds(values)
        return self.part(np.zeros(0, int), rounded, seconds, 0, is_start=False).values

    def _run(
        self, arrays: Arrays, options: dict[str, Any], start: Floats | None, seconds: float
    ) -> Iterator[News]:
        if self.deadline.progress() >= 1:
            return
        process, has_ended = self._process("parts"), False
        process.send(Task(arrays, options | {"time_limit": float(seconds)}, start))
        try:
            for news in self._news(process, perf_counter() + 1.5 * seconds + _GRACE_SECONDS):
                has_ended = news.status != "running"
                yield news
        finally:
            if not has_ended:
                self._end("parts")

    def _news(self, process: HighsProcess, end: float) -> Iterator[News]:
        while (left := end - perf_counter()) > 0 and self.deadline.progress() < 1:
            if news := process.news(min(left, self.deadline.seconds_left, _GLANCE_SECONDS)):
                yield news
                if news.status != "running":
                    return

    def _process(self, role: str) -> HighsProcess:
        if role not in self._processes:
            self._processes[role] = HighsProcess()
        return self._processes[role]

    def _end(self, role: str) -> None:
        if process := self._processes.pop(role, None):
            process.close()
        self._whole_runs &= role != "whole"

    def _better(self, one: Floats | None, other: Floats | None) -> Floats | None:
        return other if self._beats(other, one) else one

    def _beats(self, one: Floats | None, other: Floats | None) -> bool:
        if one is None or other is None:
            return one is not None
        return is_gain(cost := self.program.cost(other), cost - self.program.cost(one))

    def _refuse_unbounded(self, status: Status) -> None:
        """For a program that is known to be feasible."""
        if status.startswith("unbounded"):
            raise NoSolutionError.of(self.program, "unbounded")


def is_gain(cost: float, gain: float) -> bool:
    """Whether it is more than rounding noise."""
    return gain > _RELATIVE_GAP * abs(cost) + _ABSOLUTE_GAP / 10
