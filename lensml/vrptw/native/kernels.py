"""One name for each operation that the plain and the general kernel do differently.

`choose_by` picks the plain version if the workspace has no `fleet`, and the general one otherwise.

Invariants:
- The choice is made at compile time, so only compiled code can call these names.
- Both versions of an operation take the same arguments. A version that is None does nothing.

The design is our own.
"""

from lensml.base.compiled import inline, routine, signed
from lensml.base.references import choose_by
from lensml.vrptw.native.general import insertion as general_insertion
from lensml.vrptw.native.general import routes as general_routes
from lensml.vrptw.native.general import ruin as general_ruin
from lensml.vrptw.native.plain import insertion as plain_insertion
from lensml.vrptw.native.plain import routes as plain_routes
from lensml.vrptw.native.steps import empty_route, keep_step, mark_removed, touch
from lensml.vrptw.native.workspace import Workspace


@inline
def _load_vehicle_type(work: Workspace, route: int) -> None:
    work.totals[route].vehicle_type = work.fleet.saved_vehicle_types[route]


@inline
def _no_customer(work: Workspace) -> int:
    return 0


@inline
def _recall_plain(work: Workspace) -> None:
    for customer in range(1, work.customers + 1):
        if work.route_of[customer] < 0:
            mark_removed(work, customer)
            work.step[0].recalled += 1


reschedule = choose_by("fleet", without=plain_routes.reschedule, given=general_routes.reschedule)
tail_fits = choose_by("fleet", without=plain_routes.tail_fits, given=general_routes.tail_fits)
set_penalties = choose_by(
    "fleet", without=plain_routes.set_penalties, given=general_routes.set_penalties
)
place = choose_by("fleet", without=plain_insertion.place, given=general_insertion.place)
reinsert = choose_by("fleet", without=plain_insertion.reinsert, given=general_insertion.reinsert)
open_idle_vehicle = choose_by("fleet", without=empty_route, given=general_ruin.open_idle_vehicle)
ruin_fleet = choose_by("fleet", without=None, given=general_ruin.ruin_fleet)
raise_arc_penalties = choose_by(
    "fleet", without=_no_customer, given=general_ruin.raise_arc_penalties
)
# Adds all customers that are on no route to the removed ones.
recall_absent = choose_by("fleet", without=_recall_plain, given=general_ruin.recall_absent)
_load_vehicle = choose_by("fleet", without=None, given=_load_vehicle_type)


@routine
def any_infeasible(work: Workspace) -> bool:
    """Whether a touched route violates a hard constraint, which rescheduling it confirms.

    Without the triangle inequality, even a removal can make a route late.
    """
    for route in work.pending.touched[: work.step[0].touched]:
        if work.totals[route].infeasible:
            reschedule(work, signed(route))
            if work.totals[route].infeasible:
                return True
    return False


@routine
def load_saved(work: Workspace) -> None:
    """Make the saved routes the current ones."""
    for customer in range(len(work.route_of)):
        work.route_of[customer] = -1
    for route in range(len(work.totals)):
        size = 0
        while work.backup.saved[route, size]:
            work.visits[route, size + 1].node = work.backup.saved[route, size]
            work.route_of[work.backup.saved[route, size]] = route
            size += 1
        work.visits[route, 0].node = work.visits[route, size + 1].node = 0
        work.totals[route].size = size
        _load_vehicle(work, route)
        touch(work, route)
        reschedule(work, route)
    keep_step(work)
