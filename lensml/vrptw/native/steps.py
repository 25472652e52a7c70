"""The bookkeeping of a step: what it has touched and removed, and keeping or undoing it.

Invariants:
- A step must `touch` every route whose stops it changes. Only those are kept or restored.
- A route is listed in `pending.touched` once, and exactly when its `touched` flag is set.
- `mark_removed` only notes a customer. The caller removes it from the route's visits.
- Keeping a step clears the cached insertion costs of the routes that it really changed.

The method is our own.
"""

from typing import Any

from lensml.base.compiled import inline, routine, unsigned
from lensml.base.lanes import larger
from lensml.base.random_numbers import uniform
from lensml.base.references import choose_by
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.network import travel


@inline
def _plain_penalty(work: Workspace, totals: Any) -> tuple[float, bool]:
    overload = larger(totals.load - work.network.capacity, 0.0)
    return totals.load_penalty * overload, overload > 0


@inline
def _fleet_penalty(work: Workspace, totals: Any) -> tuple[float, bool]:
    overload = larger(totals.load - totals.capacity, 0.0)
    is_penalised = (overload > 0) | (totals.excess > 0) | (totals.blocked > 0)
    return totals.load_penalty * overload + totals.duration_penalty * totals.excess, is_penalised


# Returns a route's penalty for overload and excess duration, and whether the route is penalised at
# all. A blocked arc makes it so too, but that penalty is part of the route's cost.
penalty_of = choose_by("fleet", without=_plain_penalty, given=_fleet_penalty)


@inline
def touch(work: Workspace, route: int) -> None:
    """Note that the current step changes a route."""
    if not work.totals[route].touched:
        work.totals[route].touched = True
        work.pending.touched[work.step[0].touched] = route
        work.step[0].touched += 1


@inline
def is_skipped(work: Workspace, size: int) -> bool:
    """Draw whether an insertion skips a gap. The gap of an empty route is never skipped."""
    return size > 0 and uniform(work.rng) < work.moves[0].skip_rate


@inline
def mark_removed(work: Workspace, customer: int) -> None:
    """Note that a customer is to be inserted in this step."""
    work.pending.removed[work.step[0].removed] = customer
    work.step[0].removed += 1
    work.route_of[customer] = -1


@inline
def leg_row(work: Workspace, customer: int) -> int:
    """Return the row of `inbound` and `outbound` with a customer's legs, filled if need be."""
    if len(work.network.matrix):
        return customer
    _fill_row(work, customer)
    return 0


@routine
def _fill_row(work: Workspace, customer: int) -> None:
    for node in range(len(work.network.nodes)):
        work.legs.outbound[0, node] = travel(work.network, customer, node)


@inline
def _always_same(work: Workspace, totals: Any, before: Any) -> bool:
    return True


@inline
def _same_vehicle_type(work: Workspace, totals: Any, before: Any) -> bool:
    return totals.vehicle_type == before.vehicle_type


_has_same_vehicle = choose_by("fleet", without=_always_same, given=_same_vehicle_type)


@routine
def keep_step(work: Workspace) -> None:
    """Accept the step: copy the touched routes to the backup, and reset the step's counts."""
    step = work.step[0]
    for route in work.pending.touched[: step.touched]:
        totals, old_totals = work.totals[route], work.backup.totals[route]
        totals.touched, totals.unsaved = False, True
        visits, old_visits = work.visits[route], work.backup.visits[route]
        changed = abs(totals.cost - old_totals.cost) > 1e-9 * abs(totals.cost)
        changed |= not _has_same_vehicle(work, totals, old_totals)
        work.backup.totals[route] = totals
        for position in range(totals.size + 2):
            changed |= old_visits[unsigned(position)].node != visits[unsigned(position)].node
            old_visits[unsigned(position)] = visits[unsigned(position)]
        if changed:  # most steps that are kept have rebuilt the routes as they were
            for customer in range(len(work.insertion_costs.costs)):
                work.insertion_costs.costs[unsigned(customer), route] = 0
    step.touched = step.recalled = step.unserved_penalties = step.weight = 0


@inline
def undo_step(work: Workspace) -> None:
    """Reject the step: restore the touched routes from the backup, and reset the step's counts."""
    step = work.step[0]
    # A recalled customer is on no route in the backup, so the loop after this would not reset it.
    for route in work.pending.touched[: step.touched if step.recalled else 0]:
        for position in range(1, work.totals[route].size + 1):
            work.route_of[work.visits[route, position].node] = -1
    for index in range(step.touched):
        route = work.pending.touched[unsigned(index)]
        visits, old_visits = work.visits[route], work.backup.visits[route]
        work.totals[route] = work.backup.totals[route]
        for position in range(work.totals[route].size + 2):
            work.route_of[old_visits[unsigned(position)].node] = route
            visits[unsigned(position)] = old_visits[unsigned(position)]
    step.touched = step.recalled = step.unserved_penalties = step.weight = 0


@inline
def _save_vehicle_type(work: Workspace, route: int) -> None:
    work.fleet.saved_vehicle_types[route] = work.totals[route].vehicle_type


_save_vehicle = choose_by("fleet", without=None, given=_save_vehicle_type)


@routine
def save(work: Workspace) -> None:
    """Make the current routes the ones that are handed back."""
    for route, totals in enumerate(work.totals):
        if totals.unsaved:
            totals.unsaved = work.backup.totals[route].unsaved = False
            for position in range(totals.size):
                work.backup.saved[route, position] = work.visits[route, position + 1].node
            work.backup.saved[route, totals.size] = 0
            _save_vehicle(work, route)


@inline
def empty_route(work: Workspace) -> int:
    """Return the first empty route, with its cut set to 0, or -1 if all are in use."""
    for route in range(len(work.totals)):
        if work.totals[route].size == 0:
            work.totals[route].cut = 0
            return route
    return -1


@inline
def step_change(work: Workspace) -> tuple[float, float, int]:
    """Return the step's changes in the cost, the penalties and the number of penalised routes."""
    cost = work.step[0].unserved_penalties
    penalty = 0.0
    penalised_routes = 0
    for route in work.pending.touched[: work.step[0].touched]:
        totals, old_totals = work.totals[route], work.backup.totals[route]
        new_penalty, is_penalised = penalty_of(work, totals)
        old_penalty, was_penalised = penalty_of(work, old_totals)
        cost, penalty = cost + totals.cost - old_totals.cost, penalty + new_penalty - old_penalty
        penalised_routes += int(is_penalised) - int(was_penalised)
    return cost, penalty, penalised_routes


@inline
def crossed_load(work: Workspace, head: int, tail: int) -> float:
    """Return the demand of route `head` up to its cut, plus that of route `tail` after its cut."""
    load = work.totals[tail].load
    for position in range(1, work.totals[head].cut + 1):
        load += work.network.nodes[work.visits[head, position].node].demand
    for position in range(1, work.totals[tail].cut + 1):
        load -= work.network.nodes[work.visits[tail, position].node].demand
    return load
