"""The entry points that Python calls to anneal or pack a workspace.

Invariants:
- A run starts from the workspace's saved routes and leaves its result there, so runs can follow one
  another on the same workspace.
- Annealing and packing enter compiled code through one kernel, `_run`.

The methods and their sources are in `annealing.py` and `packing.py`.
"""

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
from lensml.vrptw.prepared.part import NO_ROWS, Part
from lensml.vrptw.prepared.route import Route


def ruin_and_recreate(
    prepared: PreparedInstance, part: Part, schedule: Schedule
) -> tuple[list[Route], float]:
    """Anneal a part of a plan. Return its new routes and the adapted load penalty."""
    if not part.vehicles or not len(part.customers):
        return [], schedule.load_penalty
    work, folding = new_workspace(prepared, part)
    load_penalty = anneal(work, schedule)
    return saved_routes(work, folding, part.customers), load_penalty


def anneal(work: Workspace, schedule: Schedule) -> float:
    """Improve the saved routes, and return the load penalty as adapted during the run."""
    return _run(work, schedule, NO_ROWS, NO_ROWS)[0]


class Packing(NamedTuple):
    """The outcome of `pack`.

    - `left_out`: the nodes of the required customers that still have no route.
    - `uses_blocked_arc`: whether a saved route uses a blocked arc.
    - `steps`: the number of steps taken.
    """

    left_out: Ints
    uses_blocked_arc: bool
    steps: int


def pack(work: Workspace, absences: Ints, typical_leg: float, steps: int) -> Packing:
    """Add the required customers that the saved routes lack. `run_packing` has the details."""
    absent = np.zeros(len(work.route_of), np.int64)
    _, (count, uses_blocked_arc, steps_taken) = _run(
        work, Schedule(steps, typical_leg, typical_leg), absences, absent
    )
    return Packing(absent[:count], uses_blocked_arc, steps_taken)


@lean_kernel
def _run(
    by_value: Workspace, schedule: Schedule, absences: Ints, absent: Ints
) -> tuple[float, tuple[int, bool, int]]:
    """Anneal if `absent` is empty, and otherwise pack. Return the results of both, one a dummy.

    The two share a kernel, since they share nearly all their code and it is slow to compile. For
    packing, the schedule's start temperature carries the cost of a typical leg.
    """
    work = by_reference(by_value)
    if not len(absent):
        return run_annealing(work, schedule), (0, False, 0)
    return 0.0, run_packing(work, absences, schedule.start_temperature, schedule.steps, absent)
