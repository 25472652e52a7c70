"""What a caller hears of each new best solution."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from lensml.vrptw.model.vehicles import Routes


@dataclass(frozen=True)
class Incumbent:
    """The best solution so far. Its routes are listed and checked only when they are read."""

    cost: float
    seconds: float
    _checked_routes: Callable[[], Routes] = field(repr=False, compare=False)

    @cached_property
    def routes(self) -> Routes:
        return self._checked_routes()
