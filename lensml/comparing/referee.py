"""How answers to one kind of problem are checked, whoever gave them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Verdict(NamedTuple):
    """The first broken rule, if any; the checker's cost; and the text of the solution's file.

    `left_out` has the sum of priorities, and the count, of unserved customers without a prize.
    """

    violation: str | None
    cost: float
    text: str
    left_out: Sequence[float] = (0, 0)


@dataclass(frozen=True)
class Referee:
    """`key` has all of an instance that an answer depends on, and `digest` its content.

    `worst_gap` stands in the primal integral while the gap is larger or there is no solution.
    Answers are saved in `folder`, and `settings` of the instances go into the summary.
    """

    judge: Callable[[Any, Any], Verdict]
    key: Callable[[Any], object]
    digest: Callable[[Any], str]
    worst_gap: float
    folder: str
    settings: Callable[[Sequence[Any]], dict[str, Any]] = lambda _: {}
