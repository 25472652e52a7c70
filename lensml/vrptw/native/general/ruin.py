"""What a ruin may also do where vehicles differ, customers are optional or arcs are blocked.

Greedy insertion alone never changes a route's vehicle, and seldom empties or opens a route.
"""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import below, uniform
from lensml.vrptw.native.general.groups import has_a_stand_in
from lensml.vrptw.native.general.insertion import insert, leader_of
from lensml.vrptw.native.general.pricing import Insertion
from lensml.vrptw.native.general.routes import is_available, reschedule
from lensml.vrptw.native.general.trips import is_depot
from lensml.vrptw.native.steps import idle_vehicle, keep_step, take_out, touch
from lensml.vrptw.native.workspace import Workspace

_EMPTY_SHARE, _CHANGE_SHARE, _OPEN_SHARE = 0.03, 0.12, 0.03
_LONGEST_EMPTIED = 30
_MAX_RECALLED = 12
_HIGH_PRIZE_RECALL_SHARE = 0.6
# As a share of the first toll, which a depot keeps.
_ARC_PENALTY_STEP = 0.15


@routine
def ruin_fleet(work: Workspace, centre: int) -> None:
    if work.step[0].touched:
        first = signed(work.pending.touched[0])
        if uniform(work.rng) < _EMPTY_SHARE and work.totals[first].size <= _LONGEST_EMPTIED:
            while work.totals[first].size:
                _remove(work, first, work.totals[first].size)
            reschedule(work, first)
        if len(work.network.vehicle_types) > 1 and uniform(work.rng) < _CHANGE_SHARE:
            route = work.pending.touched[below(work.rng, work.step[0].touched)]
            _change_vehicle(work, signed(route))
    if work.fleet.has_optional:
        _recall(work, centre)
    if work.step[0].removed and uniform(work.rng) < _OPEN_SHARE:
        _open_route(work)


@inline
def _remove(work: Workspace, route: int, position: int) -> None:
    visits, totals = work.visits[route], work.totals[route]
    if not is_depot(work, visits[position].node):
        take_out(work, visits[position].node)
    for later_one in range(position, totals.size):
        visits[later_one].node = visits[later_one + 1].node
    totals.size -= 1


@inline
def _change_vehicle(work: Workspace, route: int) -> None:
    """Take an idle vehicle of another kind, or else trade with a route that has one."""
    totals, kinds = work.totals[route], len(work.network.vehicle_types)
    old = signed(totals.vehicle_type)
    new = (old + 1 + below(work.rng, kinds - 1)) % kinds
    if totals.size == 0:
        return
    if not is_available(work, new) or uniform(work.rng) < 0.2:
        partner = _route_of_kind(work, new)
        if partner < 0:
            return
        _refit(work, partner, old)
    _refit(work, route, new)


@inline
def _route_of_kind(work: Workspace, kind: int) -> int:
    """Any, but a ruined one is the likeliest: it is near, and has room."""
    found, highest = -1, 0.0
    for route, totals in enumerate(work.totals):
        if totals.size > 0 and totals.vehicle_type == kind:
            draw = uniform(work.rng) + 0.7 * totals.touched
            if draw > highest:
                found, highest = route, draw
    return found


@routine
def _refit(work: Workspace, route: int, kind: int) -> None:
    """Give a route another vehicle, and remove customers until that can drive it."""
    totals = work.totals[route]
    touch(work, route)
    totals.vehicle_type = kind
    for position in range(totals.size, 0, -1):
        if not work.network.allowed[kind, work.visits[route, position].node]:
            _remove(work, route, position)
    reschedule(work, route)
    position = 1 + below(work.rng, totals.size)
    while totals.size and _is_over(totals):
        _remove(work, route, min(position, totals.size))
        reschedule(work, route)


@inline
def _recall(work: Workspace, centre: int) -> None:
    """Add some left-out customers to the removed ones: near ones first, and any in a few steps.

    Precious ones would pay for any overload, and the routes would never be feasible again. So they
    come only into feasible routes, and the step has to keep them so.
    """
    if work.fleet.prizes_outweigh_penalties and (
        work.step[0].penalised_routes or uniform(work.rng) < 1 - _HIGH_PRIZE_RECALL_SHARE
    ):
        return
    wanted = 1 + below(work.rng, _MAX_RECALLED)
    for customer in work.ruin.neighbors[centre]:
        if customer == 0 or work.step[0].recalled == wanted:
            break
        _recall_one(work, leader_of(work, signed(customer)))
    if uniform(work.rng) < 0.2:
        _recall_one(work, leader_of(work, 1 + below(work.rng, work.customers)))
    if work.fleet.prizes_outweigh_penalties and work.step[0].recalled:
        work.step[0].limit_factor = 1.0


@routine
def recall_absent(work: Workspace) -> None:
    for customer in range(1, work.customers + 1):
        if work.route_of[customer] >= 0 or leader_of(work, customer) != customer:
            continue
        if work.network.nodes[customer].unserved_penalty < np.inf:
            _recall_one(work, customer)
        elif not has_a_stand_in(work, customer, False):
            take_out(work, customer)
            work.step[0].recalled += 1


@inline
def _recall_one(work: Workspace, customer: int) -> None:
    step, unserved_penalty = work.step[0], work.network.nodes[customer].unserved_penalty
    if (
        work.route_of[customer] >= 0
        or unserved_penalty == np.inf
        or has_a_stand_in(work, customer, False)
    ):
        return
    for index in range(step.removed):
        if work.pending.removed[index] == customer:
            return
    take_out(work, customer)
    step.recalled += 1
    step.unserved_penalties, step.weight = (
        step.unserved_penalties - unserved_penalty,
        step.weight + work.fleet.weights[customer],
    )


@inline
def _open_route(work: Workspace) -> None:
    """Start a route with a removed customer, whatever it costs; the others may make it pay."""
    step = work.step[0]
    index = below(work.rng, step.removed)
    customer = signed(work.pending.removed[index])
    route = open_idle_vehicle(work) if leader_of(work, customer) == customer else -1
    if route < 0:
        return
    insert(work, route, customer, Insertion(0.0, 0, 0, 0))
    totals = work.totals[route]
    if _is_over(totals):
        for position in range(1, totals.size + 1):
            work.route_of[work.visits[route, position].node] = -1
        totals.size = 0
        reschedule(work, route)
    else:
        step.removed -= 1
        work.pending.removed[index] = work.pending.removed[step.removed]


@inline
def _is_over(totals: Any) -> bool:
    return totals.infeasible | (totals.load > totals.capacity) | (totals.excess > 0)


@inline
def open_idle_vehicle(work: Workspace) -> int:
    """An empty route with an idle vehicle of a kind drawn at random, or -1."""
    route, kind = idle_vehicle(work), below(work.rng, len(work.network.vehicle_types))
    if route < 0 or not is_available(work, kind):
        return -1
    work.totals[route].vehicle_type = kind
    reschedule(work, route)
    return route


@routine
def raise_arc_penalties(work: Workspace) -> int:
    """Make the blocked arcs in use dearer. Returns a customer at one of them, or 0."""
    found = 0
    for route, totals in enumerate(work.totals):
        for position in range(totals.size + 1 if totals.blocked else 0):
            if work.visits[route, position].arc_penalty:
                for end in range(max(position, 1), min(position + 1, totals.size) + 1):
                    customer = signed(work.visits[route, end].node)
                    work.fleet.arc_penalties[customer] += (
                        _ARC_PENALTY_STEP * work.fleet.arc_penalties[0]
                    )
                    is_chosen = customer <= work.customers and (
                        found == 0 or uniform(work.rng) < 0.5
                    )
                    found = customer if is_chosen else found
        if totals.blocked:
            touch(work, route)
            reschedule(work, route)
    keep_step(work)
    return found
