"""What `solve` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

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
    """A checked solution. `steps` counts the native repair's ruin-and-recreate steps.

    `cost` adds the vehicles' costs and the prizes not collected. `unserved` has the reason for each
    customer that is left out. `changes` says what became of the `initial` plan, if there was one.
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
