"""Keeping a workspace's routes up to date: schedules, undoing and saving.

A function that takes `fleet` as an argument of its own is compiled with just one of its branches.
"""

from typing import Any

from lensml.base.compiled import inline, routine, signed
from lensml.base.lanes import larger, smaller
from lensml.base.random_numbers import uniform
from lensml.vrptw.native.general.routes import reschedule_vehicle
from lensml.vrptw.native.workspace import Fleet, Workspace
from lensml.vrptw.prepared.network import travel


@inline
def capacity_of(work: Workspace, fleet: Fleet | None, totals: Any) -> float:
    if fleet is None:
        return work.network.capacity
    return totals.capacity


@inline
def overload(work: Workspace, totals: Any) -> float:
    return larger(totals.load - capacity_of(work, work.fleet, totals), 0.0)


@inline
def surcharge(price: float, excess: float, demand: float) -> float:
    """The price of the overload that a customer adds to a route with this `excess` load."""
    return price * smaller(larger(excess + demand, 0.0), demand)


@inline
def uses_blocked_arc(fleet: Fleet | None, totals: Any) -> bool:
    if fleet is None:
        return False
    return totals.blocked > 0


@inline
def is_unfit(work: Workspace, totals: Any) -> bool:
    """Whether a route breaks a rule that the search only puts a price on."""
    return (overload(work, totals) > 0) | uses_blocked_arc(work.fleet, totals)


@inline
def touch(work: Workspace, route: int) -> None:
    """Note that the current step changes a route."""
    if not work.totals[route].touched:
        work.totals[route].touched = True
        work.touched[work.counts[0].touched] = route
        work.counts[0].touched += 1


@inline
def is_skipped(work: Workspace, size: int) -> bool:
    """Whether an insertion passes over a place on a route of this size."""
    return size > 0 and uniform(work.rng) < work.moves[0].skip_rate


@inline
def take_out(work: Workspace, customer: int) -> None:
    """Note that a customer is to be inserted in this step."""
    work.removed[work.counts[0].removed] = customer
    work.counts[0].removed += 1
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
        work.outbound[0, node] = travel(work.network, customer, node)


@inline
def reschedule(work: Workspace, fleet: Fleet | None, route: int) -> None:
    """Recompute a route's legs, times and totals from its nodes."""
    if fleet is None:
        if work.timed:
            _reschedule_plain(work, route)
        else:
            _reschedule_untimed(work, route)
    else:
        reschedule_vehicle(work, fleet, signed(route))


@inline
def _reschedule_untimed(work: Workspace, route: int) -> None:
    visits, totals = work.visits[route], work.totals[route]
    load, distance = 0.0, 0.0
    for position in range(totals.size + 1):
        visit, following = visits[position], visits[position + 1].node
        visit.leg = travel(work.network, visit.node, following)
        load += work.network.nodes[following].demand
        distance += visit.leg
    totals.load, totals.cost = load, distance


@inline
def _reschedule_plain(work: Workspace, route: int) -> None:
    visits, totals, nodes = work.visits[route], work.totals[route], work.network.nodes
    clock, load, distance, late = 0.0, 0.0, 0.0, False
    for position in range(totals.size + 1):
        visit, following = visits[position], visits[position + 1].node
        leg, node = travel(work.network, visit.node, following), nodes[following]
        visit.leg, visit.departure = leg, clock
        late |= clock + leg > node.due
        clock = larger(clock + leg, node.ready) + node.service
        load += node.demand
        distance += leg
    latest = visits[totals.size + 1].latest = nodes[0].due
    for position in range(totals.size, 0, -1):
        visit = visits[position]
        node = nodes[visit.node]
        latest = visit.latest = smaller(latest - (visit.leg + node.service), node.due)
    totals.load, totals.cost, totals.late = load, distance, late


@inline
def keep_step(work: Workspace) -> None:
    for index in range(work.counts[0].touched):
        route = work.touched[index]
        work.totals[route].touched, work.totals[route].unsaved = False, True
        now, before = work.visits[route], work.visits_before[route]
        cost = work.totals[route].cost
        changed = abs(cost - work.totals_before[route].cost) > 1e-9 * cost
        work.totals_before[route] = work.totals[route]
        for position in range(work.totals[route].size + 2):
            changed |= before[position].node != now[position].node
            before[position] = now[position]
        if changed:  # most steps that are kept have rebuilt the routes as they were
            for customer in range(len(work.cached_costs)):
                work.cached_costs[customer, route] = 0
    work.counts[0].touched = work.counts[0].recalled = work.counts[0].fines = 0


@inline
def undo_step(work: Workspace, fleet: Fleet | None) -> None:
    if fleet is not None:
        for customer in fleet.recalled[: work.counts[0].recalled]:
            work.route_of[customer] = -1
    for index in range(work.counts[0].touched):
        route = work.touched[index]
        work.totals[route] = work.totals_before[route]
        for position in range(work.totals[route].size + 2):
            work.visits[route, position] = work.visits_before[route, position]
            work.route_of[work.visits[route, position].node] = route
    work.counts[0].touched = work.counts[0].recalled = work.counts[0].fines = 0


@routine
def any_late(work: Workspace) -> bool:
    """Whether a touched route is late. Without the triangle inequality, a removal can do that."""
    for index in range(work.counts[0].touched):
        route = work.touched[index]
        if work.totals[route].late:
            reschedule(work, work.fleet, route)
            if work.totals[route].late:
                return True
    return False


@routine
def save(work: Workspace, fleet: Fleet | None) -> None:
    """Make the current routes the ones that are handed back."""
    for route, totals in enumerate(work.totals):
        if totals.unsaved:
            totals.unsaved = work.totals_before[route].unsaved = False
            for position in range(totals.size):
                work.saved[route, position] = work.visits[route, position + 1].node
            work.saved[route, totals.size] = 0
            if fleet is not None:
                fleet.saved_kinds[route] = totals.kind


@routine
def load_saved(work: Workspace, fleet: Fleet | None) -> None:
    """Make the saved routes the current ones."""
    for customer in range(len(work.route_of)):
        work.route_of[customer] = -1
    for route in range(len(work.totals)):
        size = 0
        while work.saved[route, size]:
            work.visits[route, size + 1].node = work.saved[route, size]
            work.route_of[work.saved[route, size]] = route
            size += 1
        work.visits[route, 0].node = work.visits[route, size + 1].node = 0
        work.totals[route].size = size
        if fleet is not None:
            work.totals[route].kind = fleet.saved_kinds[route]
        touch(work, route)
        reschedule(work, fleet, route)
    keep_step(work)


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
    """How the step has changed the cost, the price of overload and the count of unfit routes."""
    cost, penalty, unfit = work.counts[0].fines, 0.0, 0
    for index in range(work.counts[0].touched):
        now, before = work.totals[work.touched[index]], work.totals_before[work.touched[index]]
        cost += now.cost - before.cost
        penalty += now.price * (overload(work, now) - overload(work, before))
        unfit += int(is_unfit(work, now)) - int(is_unfit(work, before))
    return cost, penalty, unfit
