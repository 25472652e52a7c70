"""What `solve` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from lensml.solving.balance import Balance
from lensml.solving.replanning.changes import Changes
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes, by_vehicle
from lensml.vrptw.solutions.schedule import schedule_frame
from lensml.vrptw.solutions.timetable import Timetable, timetable

if TYPE_CHECKING:
    import pandas as pd

    from lensml.vrptw.day.rest import Rest


@dataclass(frozen=True)
class Result:
    """What `solve` returns: a checked solution.

    Attributes:
        routes: Lists of rows, one for each vehicle in use. A depot inside a route is a reload.
        distance: Of all routes.
        iterations: The number of repairs.
        seconds: The time taken, without compiling.
        steps: The native repair's ruin-and-recreate steps.
        failed_repairs: Those that raised or broke a rule.
        cost: The objective, as in `Check`.
        unserved: By row, the reason why each customer is left out.
        changes: With `initial`, how the solution differs from that plan.
        balance: With `balance`, how even the solution is, and what that cost.

    Example:
        >>> result = lensml.solve(lensml.Instance(coordinates=[[0, 0], [3, 4]]), iterations=1)
        >>> result.routes, result.vehicles, result.schedule["kind"].tolist()
        ([[1]], [1], ['start', 'customer', 'end'])
    """

    routes: Routes
    distance: float
    iterations: int
    seconds: float
    steps: int
    _history: dict[str, list[float]] = field(repr=False, compare=False)
    failed_repairs: int = 0
    cost: float = field(default=float("nan"), compare=False)
    unserved: dict[int, str] = field(default_factory=dict)
    _instance: Instance | None = field(default=None, repr=False, compare=False)
    changes: Changes | None = field(default=None, compare=False)
    _rest: "tuple[Rest, Routes] | None" = field(default=None, repr=False, compare=False)
    balance: Balance | None = field(default=None, compare=False)

    @property
    def feasible(self) -> bool:
        """Always true: `solve` raises InfeasibleError rather than return anything else."""
        return True

    @property
    def vehicles(self) -> list[int]:
        """Each route's vehicle, counting from 1 through the fleet."""
        return [number for number, _ in by_vehicle(self.routes)]

    @property
    def schedule(self) -> "pd.DataFrame":
        """A row for each stop: its vehicle, name, arrival, start, departure and load."""
        return schedule_frame(timetable_of(self))

    @property
    def history(self) -> "pd.DataFrame":
        """The seconds and the best cost, as `distance`, at the start and after each iteration."""
        import pandas as pd

        return pd.DataFrame(self._history).rename_axis("iteration")


def timetable_of(result: Result) -> Timetable:
    if result._rest:
        from lensml.vrptw.day.whole_day import whole_timetable

        return whole_timetable(*result._rest)
    assert result._instance
    return timetable(result._instance, result.routes)
