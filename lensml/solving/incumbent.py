"""What a caller hears of each new best solution."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from lensml.vrptw.model.vehicles import Routes


@dataclass(frozen=True)
class Incumbent:
    """The best solution so far, as `on_best` hears of it.

    When re-planning, the result may be an earlier one that moves fewer stops.

    Attributes:
        cost: The objective.
        seconds: Since the search began.
        routes: As in `Result`. They are listed and checked only when they are read.

    Example:
        >>> instance, heard = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]]), []
        >>> result = lensml.solve(instance, iterations=3, on_best=heard.append)
        >>> heard[-1].cost
        12.0
    """

    cost: float
    seconds: float
    _checked_routes: Callable[[], Routes] = field(repr=False, compare=False)

    @cached_property
    def routes(self) -> Routes:
        return self._checked_routes()
