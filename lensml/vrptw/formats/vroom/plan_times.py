"""When each step of a given route begins, where windows may be missed.

As in VROOM's plan mode: the least time outside windows, then the shortest day, then the earliest.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from lensml.vrptw.model.fields import Window


class Timed(NamedTuple):
    """A step. `drive` is from the last one that is no break, and a break's own is None.

    Its start has to lie within `forced`.
    """

    drive: float | None
    stay: float
    windows: list[Window]
    forced: Window


def chosen_starts(steps: list[Timed]) -> list[float] | None:
    """None if the forced times cannot all be kept."""
    moments = [
        t for s in steps for each in (*s.windows, s.forced) for t in each if 0 < t < math.inf
    ]
    busy = sum((step.drive or 0) + step.stay for step in steps)
    # Dates in seconds would be too large for the solver's tolerances.
    is_open = not any(step.forced[0] or min(step.windows)[0] for step in steps)
    first = 0 if is_open else max(min(moments) - busy, 0)
    program = _Program(steps, first, max(moments, default=0) + busy)
    starts, faults = np.eye(2 * len(steps), program.size).reshape(2, len(steps), -1)
    for goal in (faults.sum(axis=0), starts[-1] - starts[0], starts.sum(axis=0)):
        if (found := program.least(goal)) is None:
            return None
        times = found[: len(steps)].tolist()
    return [round(first + each, 2) for each in times]


class _Program:
    """The variables are the starts, the seconds outside a window, and a flag for each choice."""

    def __init__(self, steps: list[Timed], first: float, last: float) -> None:
        self._rows: list[tuple[dict[int, float], float, float]] = []
        self.size, count = 2 * len(steps), len(steps)
        for place, step in enumerate(steps):
            self._add_windows(place, count + place, np.clip(step.windows, first, last) - first)
        for before, after in pairwise(range(count)):
            self._rows.append(({after: 1, before: -1}, steps[before].stay, math.inf))
        for before, after in pairwise(p for p in range(count) if steps[p].drive is not None):
            between = sum(step.stay for step in steps[before:after]) + (steps[after].drive or 0)
            self._rows.append(({after: 1, before: -1}, between, math.inf))
        self._bounds = np.zeros(self.size), np.full(self.size, last - first)
        self._bounds[0][:count], self._bounds[1][:count] = (
            np.clip([step.forced for step in steps], first, last).T - first
        )
        self._is_flag = np.arange(self.size) >= 2 * count

    def _add_windows(self, start: int, fault: int, windows: np.ndarray) -> None:
        early, late = {start: 1.0, fault: 1.0}, {start: 1.0, fault: -1.0}
        (ready, due), *further = windows.tolist()
        flags = range(self.size, self.size + len(further))
        for flag, (own_ready, own_due) in zip(flags, further, strict=True):
            early[flag], late[flag] = ready - own_ready, due - own_due
        self._rows += [(early, ready, math.inf), (late, -math.inf, due)]
        self._rows += [(dict.fromkeys(flags, 1.0), 0, 1)] * bool(further)
        self.size += len(further)

    def least(self, goal: np.ndarray) -> np.ndarray | None:
        """Later goals keep this one at its least."""
        matrix = lil_array((len(self._rows), self.size))
        for number, (terms, _, _) in enumerate(self._rows):
            matrix[number, list(terms)] = list(terms.values())
        _, lowest, highest = zip(*self._rows, strict=True)
        for presolve in (True, False):  # an older SciPy's finds some feasible programs infeasible
            found = milp(
                goal,
                constraints=LinearConstraint(matrix.tocsr(), lowest, highest),
                integrality=self._is_flag,
                bounds=Bounds(*self._bounds),
                options={"mip_rel_gap": 0, "presolve": presolve},
            )
            if found.success:
                break
        else:
            return None
        terms = {int(place): float(goal[place]) for place in np.flatnonzero(goal)}
        self._rows.append((terms, -math.inf, round(found.fun, 2) + 1e-5))
        return np.asarray(found.x)
