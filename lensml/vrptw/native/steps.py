"""The bookkeeping of a step: what it has touched and removed, and keeping or undoing it."""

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


# What a route pays for rules that the search only puts a price on, and whether it breaks any.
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
    """Whether an insertion passes over a place on a route of this size."""
    return size > 0 and uniform(work.rng) < work.moves[0].skip_rate


@inline
def take_out(work: Workspace, customer: int) -> None:
    """Note that a customer is to be inserted in this step."""
    work.pending.removed[work.step[0].removed] = customer
    work.step[0].removed += 1
    work.route_of[customer] = -1


@inline
def leg_row(work: Workspace, customer: int) -> int:
    """The row of `inbound` and `outbound` that holds a customer's legs."""
    if len(work.network.matrix):
        return customer
    _fill_row(work, customer)
    return 0


@routine
def _fill_row(work: Workspace, customer: int) -> None:
    for node in range(len(work.network.nodes)):
        work.legs.outbound[0, node] = travel(work.network, customer, node)


@inline
def _same_vehicle(work: Workspace, totals: Any, before: Any) -> bool:
    return True


@inline
def _same_kind(work: Workspace, totals: Any, before: Any) -> bool:
    return totals.vehicle_type == before.vehicle_type


_has_same_vehicle = choose_by("fleet", without=_same_vehicle, given=_same_kind)


@routine
def keep_step(work: Workspace) -> None:
    step = work.step[0]
    for route in work.pending.touched[: step.touched]:
        totals, earlier = work.totals[route], work.backup.totals[route]
        totals.touched, totals.unsaved = False, True
        now, before = work.visits[route], work.backup.visits[route]
        changed = abs(totals.cost - earlier.cost) > 1e-9 * abs(totals.cost)
        changed |= not _has_same_vehicle(work, totals, earlier)
        work.backup.totals[route] = totals
        for position in range(totals.size + 2):
            changed |= before[unsigned(position)].node != now[unsigned(position)].node
            before[unsigned(position)] = now[unsigned(position)]
        if changed:  # most steps that are kept have rebuilt the routes as they were
            for customer in range(len(work.insertion_costs.costs)):
                work.insertion_costs.costs[unsigned(customer), route] = 0
    step.touched = step.recalled = step.unserved_penalties = step.weight = 0


@inline
def undo_step(work: Workspace) -> None:
    step = work.step[0]
    for route in work.pending.touched[: step.touched if step.recalled else 0]:
        for position in range(1, work.totals[route].size + 1):
            work.route_of[work.visits[route, position].node] = -1
    for index in range(step.touched):
        route = work.pending.touched[unsigned(index)]
        now, before = work.visits[route], work.backup.visits[route]
        work.totals[route] = work.backup.totals[route]
        for position in range(work.totals[route].size + 2):
            work.route_of[before[unsigned(position)].node] = route
            now[unsigned(position)] = before[unsigned(position)]
    step.touched = step.recalled = step.unserved_penalties = step.weight = 0


@inline
def _save_kind(work: Workspace, route: int) -> None:
    work.fleet.saved_vehicle_types[route] = work.totals[route].vehicle_type


_save_vehicle = choose_by("fleet", without=None, given=_save_kind)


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
def idle_vehicle(work: Workspace) -> int:
    """An empty route, or -1."""
    for route in range(len(work.totals)):
        if work.totals[route].size == 0:
            work.totals[route].cut = 0
            return route
    return -1


@inline
def step_change(work: Workspace) -> tuple[float, float, int]:
    """How the step has changed the cost, the penalties and the count of unfit routes."""
    cost, penalty, penalised_routes = work.step[0].unserved_penalties, 0.0, 0
    for route in work.pending.touched[: work.step[0].touched]:
        now, before = work.totals[route], work.backup.totals[route]
        (paid_now, is_penalised), (paid, was_penalised) = (
            penalty_of(work, now),
            penalty_of(work, before),
        )
        cost, penalty = cost + now.cost - before.cost, penalty + paid_now - paid
        penalised_routes += int(is_penalised) - int(was_penalised)
    return cost, penalty, penalised_routes


@inline
def crossed_load(work: Workspace, head: int, tail: int) -> float:
    """The demands of one route up to its cut, and of another after its cut."""
    load = work.totals[tail].load
    for position in range(1, work.totals[head].cut + 1):
        load += work.network.nodes[work.visits[head, position].node].demand
    for position in range(1, work.totals[tail].cut + 1):
        load -= work.network.nodes[work.visits[tail, position].node].demand
    return load
