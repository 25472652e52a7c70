"""SCIP alone, with its default settings."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pyscipopt

from lensml.base.arrays import Floats
from lensml.comparing.contender import Answer
from lensml.mip import highs
from lensml.mip.checker import OTHER_SOLVERS, violations
from lensml.mip.program import Program


def solve(program: Program, seconds: float, seed: int) -> Answer:
    model = pyscipopt.Model()
    model.hideOutput()
    with as_file(program) as path:
        model.readProblem(path)
    model.setParams({"limits/time": seconds, "randomization/randomseedshift": seed})
    watch = Watch(program, model)
    model.optimize()
    return watch.answer()


@contextmanager
def as_file(program: Program) -> Iterator[str]:
    """Yield the path of a temporary MPS file with the program.

    The objective is minimised and has no offset, and the variables are named x0, x1 and so on.
    """
    with tempfile.TemporaryDirectory() as folder:
        names = [f"x{index}" for index in range(len(program.names))]
        highs.write(path := Path(folder, "program.mps"), program.whole(), names)
        yield str(path)


class Watch:
    """Records each better solution that SCIP finds. The clock starts when the object is made."""

    def __init__(self, program: Program, model: Any) -> None:
        self._program = program
        self._variables = sorted(model.getVars(), key=lambda each: int(each.name[1:]))
        self._progress: list[tuple[float, float]] = []
        self._best: Floats | None = None
        model.attachEventHandlerCallback(self._note, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
        self._began = perf_counter()

    def _note(self, model: Any, event: Any) -> None:
        moment, solution = perf_counter() - self._began, model.getBestSol()
        values = np.array([solution[each] for each in self._variables])
        cost = self._program.cost(values)
        is_better = not self._progress or cost < self._progress[-1][1]
        # BALANS also solves the LP relaxation with this model, so a solution may be infeasible.
        if is_better and not any(violations(self._program, values, OTHER_SOLVERS)):
            self._progress.append((moment, cost))
            self._best = values

    def answer(self) -> Answer:
        return Answer(self._best, perf_counter() - self._began, self._progress)
