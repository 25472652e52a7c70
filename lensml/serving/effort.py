"""How long a request is searched. It is an amount of work, so that load changes no answer."""

import math
from typing import NamedTuple

from lensml.solving.default_limit import default_seconds

MAX_EXPLORATION = 5
# Every request gets the work of these iterations on these tasks, which a larger one does in fewer.
_BASE_ITERATIONS, _BASE_TASKS = 40, 15
# Further iterations, at the highest exploration for 100 tasks. They grow as VROOM's time does.
_FOR_100, _GROWTH = 25, 1.5
# A client that states a limit gets this many times the growing part, which is near VROOM's time.
_PATIENCE = 6
# What an iteration takes on a slow and busy machine, for each task of a neighborhood.
_SLOW_SECONDS, _NEIGHBORHOOD, _MIN_TASKS = 5e-4, 180, 10


class Effort(NamedTuple):
    """The search ends after these iterations, and at the latest after these seconds."""

    iterations: int | None
    seconds: float
    is_pressed: bool
    """Whether the seconds may well end first, so that the search has to be fitted to them."""


def effort_for(tasks: int, exploration: int, limit: float | None, most_seconds: float) -> Effort:
    """`exploration` and `limit` are VROOM's `x` and `l`."""
    growing = math.ldexp(_FOR_100, min(exploration - MAX_EXPLORATION, 0)) * (tasks / 100) ** _GROWTH
    base = _BASE_ITERATIONS * _BASE_TASKS / max(tasks, _BASE_TASKS)
    iterations = math.ceil(base + growing * (_PATIENCE if limit else 1))
    seconds = min(limit or math.inf, most_seconds)
    slow = iterations * _SLOW_SECONDS * min(max(tasks, _MIN_TASKS), _NEIGHBORHOOD)
    return Effort(iterations, seconds, slow > seconds)


def stated_effort(
    customers: float, iterations: int | None, limit: float | None, most_seconds: float
) -> Effort:
    """From the limits of `solve`, with its default."""
    if limit is None and iterations is not None:
        return Effort(iterations, most_seconds, False)
    return Effort(
        iterations, min(default_seconds(customers) if limit is None else limit, most_seconds), True
    )
