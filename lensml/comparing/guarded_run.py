"""One solver on one instance, in a process that may crash or hang without harm."""

import json
import math
import signal
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from lensml.base.errors import LensmlError
from lensml.comparing.contender import Answer, Contender
from lensml.comparing.referee import Referee
from lensml.runs.child import ChildDied, run_in_child

# A run hangs if it takes this many times its limit, besides the time for its set-up.
_PATIENCE = 3


@dataclass(frozen=True)
class Outcome:
    """The checked result of one run.

    - `failure`: why the run failed, or None.
    - `cost`: the cost according to the checker.
    - `seconds`: the time that the solver took.
    - `curve`: a point (seconds, cost) for each new best solution.
    - `left_out`: as in `Verdict`.
    - `solution`: the text of the solution's file.
    """

    failure: str | None = None
    cost: float | None = None
    seconds: float | None = None
    curve: list[tuple[float, float]] = field(default_factory=list)
    left_out: list[float] = field(default_factory=lambda: [0, 0])
    solution: str = ""

    def encoded(self) -> bytes:
        return json.dumps(vars(self)).encode()


def guarded_run(
    referee: Referee, contender: Contender, instance: Any, seconds: float, seed: int
) -> bytes:
    """Run a solver in a child process. Return an encoded `Outcome`, even if it crashes or hangs."""
    patience = _PATIENCE * seconds + contender.setup_seconds
    try:
        job = partial(_run, referee, contender, instance, seconds, seed, patience)
        return run_in_child(job, attempts=1)
    except ChildDied as died:
        if died.status == -signal.SIGINT:
            raise KeyboardInterrupt from None
        if died.status == -signal.SIGALRM:
            return Outcome(f"it gave no answer within {patience:g} s").encoded()
        cause = signal.strsignal(-died.status) if died.status < 0 else f"status {died.status}"
        return Outcome(f"its process died ({cause})").encoded()


def _run(
    referee: Referee,
    contender: Contender,
    instance: Any,
    seconds: float,
    seed: int,
    patience: float,
) -> bytes:
    # Unhandled, the alarm ends the process even while compiled code holds the interpreter lock.
    signal.setitimer(signal.ITIMER_REAL, patience)
    try:
        return _judged(referee, instance, contender.solve(instance, seconds, seed)).encoded()
    except Exception as error:
        cause = str(error) if isinstance(error, LensmlError) else f"it raised {error!r}"
        return Outcome(cause).encoded()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _judged(referee: Referee, instance: Any, answer: Answer) -> Outcome:
    """Check a solver's answer, and build its curve."""
    if answer.solution is None:
        return Outcome("it found no feasible solution", seconds=answer.seconds)
    if (verdict := referee.judge(instance, answer.solution)).violation:
        return Outcome(f"in its answer, {verdict.violation}", seconds=answer.seconds)
    curve, best = [], math.inf
    for moment, claimed in [*answer.progress, (answer.seconds, verdict.cost)]:
        # Intermediate costs are not checked, so none may count as better than the checked answer.
        if (cost := max(claimed, verdict.cost)) < best:
            best = cost
            curve.append((moment, cost))
    return Outcome(None, verdict.cost, answer.seconds, curve, list(verdict.left_out), verdict.text)
