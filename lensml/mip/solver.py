"""Runs HiGHS on one program within a deadline, and checks every solution that it gives.

Subproblems, called parts, go to one process. The whole program runs in another, which is paused
between its turns. So its branch-and-bound tree is never lost, and only one core works at a time.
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

# How often the deadline is checked, and how long HiGHS may overrun before it is killed.
_POLL_SECONDS, _GRACE_SECONDS = 0.05, 0.5
_ABSOLUTE_GAP, _RELATIVE_GAP = 1e-6, 1e-9
# On a part, HiGHS's defaults for these take more time than they save, mostly for cuts at the root.
PART_OPTIONS: dict[str, Any] = {
    "mip_max_nodes": 50,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
}
# These heuristics find a first solution, but seldom a better one.
_FIRST_SOLUTION_OPTIONS = tuple(
    f"mip_heuristic_run_{name}" for name in ("feasibility_jump", "rens", "root_reduced_cost")
)
# A huge gap stops HiGHS at its first solution. With a limit on the number of solutions instead, it
# can run on for long.
_ANY_SOLUTION = {"mip_abs_gap": 1e19}


class Outcome(NamedTuple):
    """How a run ended. `values` is its best feasible solution, if any. `failure` names a crash."""

    values: Floats | None
    status: Status
    failure: str = ""


class Relaxation(NamedTuple):
    values: Floats
    reduced_costs: Floats


class Solver:
    """The HiGHS processes for one program, and what they have found.

    Attributes:
        deadline: No run goes on past it.
        curve: The value of `perf_counter()` and the cost at each new best solution.
        bound: The best proved lower bound on the cost.
        whole_status: The status of the run on the whole program, which is "running" until it ends.
        whole_seconds: The time that this run has had.
    """

    def __init__(self, program: Program, seed: int = 0) -> None:
        self.program, self.deadline, self._seed = program, Deadline(), seed % 2**31
        self.curve: list[tuple[float, float]] = []
        self.bound, self.whole_seconds = -math.inf, 0.0
        self.whole_status: Status = "running"
        self._processes: dict[str, HighsProcess] = {}
        self._whole_best: Floats | None = None
        self._known_to_whole: Floats | None = None  # the best that the whole run found or was sent
        self._whole_has_started = False
        self._always_free = np.flatnonzero(~program.is_integer)

    def get_ready(self) -> None:
        """Start the processes now, so that no repair waits for that."""
        for process in [self._process(role) for role in ("parts", "whole")]:
            process.wait_until_ready()

    def close(self) -> None:
        for role in list(self._processes):
            self._end(role)

    def is_proved(self, cost: float) -> bool:
        """Whether the bound proves that a solution of this cost is optimal."""
        return cost - self.bound <= _ABSOLUTE_GAP + _RELATIVE_GAP * abs(cost)

    def checked(self, values: Floats) -> Floats | None:
        """Round the values, and return them if they are then feasible. A new best joins `curve`."""
        if not is_feasible(self.program, values := self.program.within_bounds(values)):
            return None
        cost = self.program.cost(values)
        if not self.curve or cost < self.curve[-1][1]:
            self.curve.append((perf_counter(), cost))
        return values

    def relaxation(self, seconds: float) -> Relaxation | None:
        """Solve the linear relaxation and update the bound. Return None if that did not finish.

        Call it only once a feasible solution is known, since an unbounded relaxation is taken to
        mean an unbounded program.
        """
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
        """Solve for these integer variables and all continuous ones, with the rest at `values`.

        With `is_start`, the values are feasible and HiGHS starts from them. Otherwise they may be
        infeasible, and the first feasible solution ends the run.
        """
        free = np.union1d(integers, self._always_free)
        if not len(free):
            return Outcome(self.checked(values), "optimal")
        options = PART_OPTIONS | {"random_seed": seed % 2**31}
        options |= dict.fromkeys(_FIRST_SOLUTION_OPTIONS, not is_start)
        options |= {} if is_start or not len(integers) else _ANY_SOLUTION
        arrays = self.program.restricted(free, values)
        best: Floats | None = None
        rejected: Floats | None = None  # HiGHS's latest solution, if it failed the check
        status: Status = "stopped"
        try:
            for news in self._run(arrays, options, values[free] if is_start else None, seconds):
                status = news.status
                if news.values is not None:
                    solution = values.copy()
                    solution[free] = news.values
                    feasible = self.checked(solution)
                    best = self._better(best, feasible)
                    rejected = solution if feasible is None else None
        except HighsDied as error:
            self._end("parts")
            return Outcome(best, "stopped", str(error) if best is None else "")
        if is_start and status == "unbounded":
            self._refuse_unbounded(status)
        if rejected is not None and len(integers):
            best = self._better(best, self._polished(rejected, seconds))
        return Outcome(best, status)

    def whole(self, current: Floats | None, seconds: float) -> Outcome:
        """Continue the run on the whole program, until it beats `current` or the seconds end."""
        began, failure = perf_counter(), ""
        if self.whole_status == "running" and not self._beats(self._whole_best, current):
            try:
                self._give_whole_a_turn(current, began + seconds)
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
        """Whether the program is feasible, or None if the deadline comes before the answer."""
        arrays = self.program.whole()._replace(costs=np.zeros_like(self.program.costs))
        statuses = [news.status for news in self._run(arrays, {}, None, math.inf)]
        return "optimal" in statuses or (False if "infeasible" in statuses else None)

    def _give_whole_a_turn(self, current: Floats | None, end: float) -> None:
        """Start or resume the whole run, and follow it until it beats `current`, or until `end`."""
        process = self._process("whole")
        if not self._whole_has_started:
            options = {"random_seed": self._seed, "mip_rel_gap": 0.0}
            process.send(Task(self.program.whole(), options, current, is_whole=True))
            self._whole_has_started, self._known_to_whole = True, current
        else:
            process.resume()
            if current is not None and self._beats(current, self._known_to_whole):
                process.send(current)
                self._known_to_whole = current
        for news in self._news(process, end):
            self.whole_status = news.status
            self.bound = max(self.bound, news.bound + self.program.offset)
            if news.values is not None:
                if (solution := self.checked(news.values)) is None:
                    solution = self._polished(news.values, math.inf)
                self._whole_best = self._better(self._whole_best, solution)
                self._known_to_whole = self._better(self._known_to_whole, solution)
                if self._beats(solution, current):
                    return

    def _polished(self, values: Floats, seconds: float) -> Floats | None:
        """Round the integer variables and solve for the continuous ones. Return None on failure.

        Rounding can break a row with a large coefficient, which continuous variables may mend.
        """
        rounded = self.program.within_bounds(values)
        return self.part(np.zeros(0, int), rounded, seconds, 0, is_start=False).values

    def _run(
        self, arrays: Arrays, options: dict[str, Any], start: Floats | None, seconds: float
    ) -> Iterator[News]:
        """Run a task in the process for parts and yield its news. Kill a run that does not end."""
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
        """Yield a run's news until it ends, `perf_counter()` reaches `end`, or the deadline."""
        while (seconds_left := end - perf_counter()) > 0 and self.deadline.progress() < 1:
            if news := process.news(min(seconds_left, self.deadline.seconds_left, _POLL_SECONDS)):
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
        if role == "whole":
            self._whole_has_started = False

    def _better(self, one: Floats | None, other: Floats | None) -> Floats | None:
        return other if self._beats(other, one) else one

    def _beats(self, one: Floats | None, other: Floats | None) -> bool:
        """Whether `one` is cheaper than `other` by more than noise. Any solution beats None."""
        if one is None or other is None:
            return one is not None
        cost = self.program.cost(other)
        return is_gain(cost, cost - self.program.cost(one))

    def _refuse_unbounded(self, status: Status) -> None:
        """Raise if the status says unbounded. The program must be known to be feasible."""
        if status.startswith("unbounded"):
            raise NoSolutionError.of(self.program, "unbounded")


def is_gain(cost: float, gain: float) -> bool:
    """Whether a gain is more than the rounding noise in a cost of this size."""
    return gain > _RELATIVE_GAP * abs(cost) + _ABSOLUTE_GAP / 10
