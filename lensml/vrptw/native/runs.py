"""What Python calls: annealing and packing a workspace."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Ints
from lensml.base.compiled import lean_kernel
from lensml.base.references import by_reference
from lensml.vrptw.native.annealing import Schedule, run_annealing
from lensml.vrptw.native.packing import run_packing
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.native.workspace_building import new_workspace, saved_routes
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.part import NOBODY, Part
from lensml.vrptw.prepared.route import Route


def ruin_and_recreate(
    prepared: PreparedInstance, part: Part, schedule: Schedule
) -> tuple[list[Route], float]:
    """The new routes and the adapted overload price."""
    if not part.vehicles or not len(part.customers):
        return [], schedule.load_penalty
    work, folding = new_workspace(prepared, part)
    load_penalty = anneal(work, schedule)
    return saved_routes(work, folding, part.customers), load_penalty


def anneal(work: Workspace, schedule: Schedule) -> float:
    """Improve the saved routes. Returns the price, as adapted on the way."""
    return _run(work, schedule, NOBODY, NOBODY)[0]


class Packing(NamedTuple):
    left_out: Ints
    uses_blocked_arc: bool
    steps: int


def pack(work: Workspace, absences: Ints, leg: float, steps: int) -> Packing:
    """Add the required customers that the saved routes lack."""
    absent = np.zeros(len(work.route_of), np.int64)
    _, (count, blocked, taken) = _run(work, Schedule(steps, leg, leg), absences, absent)
    return Packing(absent[:count], blocked, taken)


@lean_kernel
def _run(
    held: Workspace, schedule: Schedule, absences: Ints, absent: Ints
) -> tuple[float, tuple[int, bool, int]]:
    """One kernel for both, since they share nearly all their code and it is slow to compile."""
    work = by_reference(held)
    if not len(absent):
        return run_annealing(work, schedule), (0, False, 0)
    return 0.0, run_packing(work, absences, schedule.start_temperature, schedule.steps, absent)
