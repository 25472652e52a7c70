"""One step along a route: when service starts after an arrival, and how long the visit takes.

Times are on the instance's clock, and not counted from `opening_of`. Following a day under way,
checking a schedule's stated times and finding unservable customers all use these functions.
"""

from math import inf

from lensml.vrptw.model.problem_data import ProblemData, opening_of
from lensml.vrptw.model.tolerance import deadlines
from lensml.vrptw.model.vehicles import Vehicle


def service_start(instance: ProblemData, row: int, arrival: float) -> float:
    """Return the earliest start in a window that is still open, or infinity if all have closed."""
    opening = opening_of(instance)
    for ready, due in instance.windows_of(row):
        if arrival - opening <= deadlines(due, opening):
            return max(ready, arrival)
    return inf


def start_even_if_late(instance: ProblemData, row: int, arrival: float) -> float:
    """Like `service_start`, but a vehicle that has missed every window starts on arrival."""
    start = service_start(instance, row, arrival)
    return start if start < inf else arrival


def is_in_a_window(instance: ProblemData, row: int, start: float, slack: float) -> bool:
    """Whether service at the row may start at `start`, give or take `slack`."""
    return any(ready - slack <= start <= due + slack for ready, due in instance.windows_of(row))


def visit_duration(
    instance: ProblemData, vehicle: Vehicle, row: int, previous: int | None
) -> float:
    """Return the service time plus the setup, which is skipped after another stop at that place."""
    service, setup = instance.stays_of(vehicle.service_type)
    if not setup[row]:
        return float(service[row])
    has_moved = previous in (None, row) or instance.places[previous] != instance.places[row]
    return float(service[row] + setup[row] * has_moved)
