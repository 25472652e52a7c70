"""How long to search for a request.

The effort is counted in iterations, so that the load on the server does not change the answer.
"""

import math
from typing import NamedTuple

from lensml.solving.default_limit import default_seconds

MAX_EXPLORATION = 5
# Every request gets a base of this many iterations. Beyond this many tasks an iteration does more
# work, so the base shrinks in proportion.
_BASE_ITERATIONS, _BASE_TASKS = 40, 15
# On top of the base come this many iterations for 100 tasks at the highest exploration. They grow
# with this power of the tasks, as VROOM's time does.
_ITERATIONS_FOR_100_TASKS, _GROWTH = 25, 1.5
# If a client states a time limit, the growing part is multiplied by this. The search then takes
# about as long as VROOM would.
_PATIENCE = 6
# The seconds of an iteration on a slow and busy machine, for each task in the neighborhood.
_SLOW_SECONDS = 5e-4
# For that estimate, a neighborhood has between these numbers of tasks.
_MIN_TASKS, _MAX_TASKS = 10, 180


class Effort(NamedTuple):
    """A search ends after these iterations, or after these seconds if that is sooner."""

    iterations: int | None
    seconds: float
    is_pressed: bool
    """Whether the seconds may run out first, so that the search has to pace itself by the clock."""


def effort_for(tasks: int, exploration: int, limit: float | None, max_seconds: float) -> Effort:
    """Return the effort for a VROOM problem. `exploration` and `limit` are its `x` and `l`."""
    growing = (
        math.ldexp(_ITERATIONS_FOR_100_TASKS, min(exploration - MAX_EXPLORATION, 0))
        * (tasks / 100) ** _GROWTH
    )
    base = _BASE_ITERATIONS * _BASE_TASKS / max(tasks, _BASE_TASKS)
    iterations = math.ceil(base + growing * (_PATIENCE if limit else 1))
    seconds = min(limit or math.inf, max_seconds)
    slow_seconds = iterations * _SLOW_SECONDS * min(max(tasks, _MIN_TASKS), _MAX_TASKS)
    return Effort(iterations, seconds, slow_seconds > seconds)


def stated_effort(
    customers: float, iterations: int | None, limit: float | None, max_seconds: float
) -> Effort:
    """Return the effort for `POST /solve`, from the limits that it states or `solve`'s default."""
    if limit is None and iterations is not None:
        return Effort(iterations, max_seconds, False)
    return Effort(
        iterations, min(default_seconds(customers) if limit is None else limit, max_seconds), True
    )
