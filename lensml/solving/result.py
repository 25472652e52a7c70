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
        routes: Each vehicle in use has a list of the rows that it visits, in order and without its
            start and end. A depot inside a route is a reload. `vehicles` says who drives which.
        distance: The vehicles drive this distance in all. With `now`, it covers the whole day.
        iterations: The search ran this many iterations, each of which repairs one neighborhood.
        seconds: Solving took this many seconds, not counting compilation.
        steps: The native repair took this many ruin-and-recreate steps. Other repairs count none.
        failed_repairs: This many repairs were discarded, because they raised an error or returned
            routes that break a constraint.
        cost: This is the objective: the vehicles' costs, the cost of lateness and the prizes not
            collected. If the instance has no such costs, it equals `distance`.
        unserved: This maps the row of each customer that is left out to the reason.
        changes: This says how the solution differs from the plan given as `initial`. It is None
            without such a plan.
        balance: This says how evenly the solution shares the work, and what that costs. It is None
            unless `balance` was asked for.

    Examples:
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
    # For a day under way: the rest of the day, and the routes in the rows of its instance.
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
