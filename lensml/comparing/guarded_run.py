"""One solver on one instance, in a process that may crash or hang without harm."""

import json
import math
import signal
from dataclasses import dataclass, field
from functools import partial

from lensml.base.errors import LensmlError
from lensml.comparing.contender import Answer, Contender
from lensml.runs.child import ChildDied, run_in_child
from lensml.vrptw.formats.solutions import format_solution
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.checker import check

# A run hangs if it takes this many times its limit, besides the time for its set-up.
_PATIENCE = 3


@dataclass(frozen=True)
class Outcome:
    """The checker's cost, or why the run failed. `curve` has (seconds, cost) for each new best.

    `left_out` has the sum of priorities, and the count, of unserved customers without a prize.
    """

    failure: str | None = None
    cost: float | None = None
    seconds: float | None = None
    curve: list[tuple[float, float]] = field(default_factory=list)
    left_out: list[float] = field(default_factory=lambda: [0, 0])
    solution: str = ""

    def encoded(self) -> bytes:
        return json.dumps(vars(self)).encode()


def guarded_run(contender: Contender, instance: Instance, seconds: float, seed: int) -> bytes:
    """An encoded `Outcome`, whatever the solver does."""
    patience = _PATIENCE * seconds + contender.setup_seconds
    try:
        return run_in_child(partial(_run, contender, instance, seconds, seed, patience), attempts=1)
    except ChildDied as died:
        if died.status == -signal.SIGINT:
            raise KeyboardInterrupt from None
        if died.status == -signal.SIGALRM:
            return Outcome(f"it gave no answer within {patience:g} s").encoded()
        cause = signal.strsignal(-died.status) if died.status < 0 else f"status {died.status}"
        return Outcome(f"its process died ({cause})").encoded()


def _run(
    contender: Contender, instance: Instance, seconds: float, seed: int, patience: float
) -> bytes:
    # Unhandled, the alarm ends the process even while compiled code holds the interpreter lock.
    signal.setitimer(signal.ITIMER_REAL, patience)
    try:
        return _judged(instance, contender.solve(instance, seconds, seed)).encoded()
    except Exception as error:
        cause = str(error) if isinstance(error, LensmlError) else f"it raised {error!r}"
        return Outcome(cause).encoded()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _judged(instance: Instance, answer: Answer) -> Outcome:
    if answer.routes is None:
        return Outcome("it found no feasible solution", seconds=answer.seconds)
    checked = check(instance, answer.routes)
    if not checked.feasible:
        return Outcome(f"in its answer, {checked.violations[0]}", seconds=answer.seconds)
    curve, best = [], math.inf
    for moment, claimed in [*answer.progress, (answer.seconds, checked.cost)]:
        # Costs on the way are the solver's word, so none counts as better than its checked answer.
        if (cost := max(claimed, checked.cost)) < best:
            curve.append((moment, best := cost))
    missed = [row for row in checked.unserved if instance.required[row]]
    priority = 0 if instance.priorities is None else math.fsum(instance.priorities[missed])
    return Outcome(
        None,
        checked.cost,
        answer.seconds,
        curve,
        [priority, len(missed)],
        format_solution(answer.routes, checked.cost),
    )
