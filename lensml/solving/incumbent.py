"""What the callback `on_best` is given for each new best solution."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from lensml.vrptw.model.vehicles import Routes


@dataclass(frozen=True)
class Incumbent:
    """The best solution so far, as `solve` passes it to `on_best`.

    When re-planning, `solve` may return an earlier solution than the last that it passed, if that
    one moves fewer stops to other vehicles.

    Attributes:
        cost: The solution has this value of the objective, which is defined as in `Result`.
        seconds: The solution was found this many seconds after the search began.
        routes: Each vehicle in use has a list of rows, as in `Result`. The lists are built and
            checked only when they are read, so a callback that ignores them costs little.

    Examples:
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
