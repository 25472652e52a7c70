"""How a comparison checks the answers of every solver, for routing or for integer programs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Verdict(NamedTuple):
    """The checker's judgement of one answer.

    - `violation`: the first violated constraint, or None.
    - `cost`: the cost according to the checker.
    - `text`: the content of the solution's file.
    - `left_out`: (sum of priorities, count) of the unserved customers that have no prize.
    """

    violation: str | None
    cost: float
    text: str
    left_out: Sequence[float] = (0, 0)


@dataclass(frozen=True)
class Referee:
    """What a comparison needs to know about a problem.

    - `judge`: checks a solution, given the instance and the solution.
    - `key`: returns all of an instance that an answer depends on, for resuming runs.
    - `digest`: returns the hash of an instance's content, for the summary.
    - `worst_gap`: the gap that the primal integral counts while there is no solution, and at most.
    - `folder`: the name of the subfolder in which answers are saved.
    - `settings`: returns the instances' settings to record in the summary.
    """

    judge: Callable[[Any, Any], Verdict]
    key: Callable[[Any], object]
    digest: Callable[[Any], str]
    worst_gap: float
    folder: str
    settings: Callable[[Sequence[Any]], dict[str, Any]] = lambda _: {}
