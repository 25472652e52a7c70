"""Further moves of a ruin, for mixed fleets, optional customers and blocked arcs.

Greedy insertion alone never changes a route's vehicle, and seldom empties or opens a route. So
after the strings are removed, a step may do these things at random. It may also recall customers
that were left out, which means that it tries to insert them again.

Invariants:
- A route changes its vehicle type only if a vehicle of the new type is idle, or by a trade with
  another route.
- A route that gets another vehicle, or is opened, is left without overload or excess duration.
- An optional customer is not recalled if it, or a member of its group, is on a route or already
  waits to be inserted.
- Arc penalties only rise here, and node 0 keeps the initial one.

Source: our own. These moves add to the string removals of Christiaens and Vanden Berghe (2020).
"""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import below, uniform
from lensml.vrptw.native.general.groups import group_is_covered
from lensml.vrptw.native.general.insertion import insert, leader_of
from lensml.vrptw.native.general.pricing import Insertion
from lensml.vrptw.native.general.routes import is_available, reschedule
from lensml.vrptw.native.general.trips import is_depot
from lensml.vrptw.native.steps import empty_route, keep_step, mark_removed, touch
from lensml.vrptw.native.workspace import Workspace

# The shares of the steps that empty a route, change a route's vehicle, and open a route.
_EMPTY_SHARE, _CHANGE_SHARE, _OPEN_SHARE = 0.03, 0.12, 0.03
# A route with more stops than this is never emptied.
_LONGEST_EMPTIED = 30
_MAX_RECALLED = 12
# Where prizes outweigh the penalties, only this share of the steps may recall customers.
_HIGH_PRIZE_RECALL_SHARE = 0.6
# An arc penalty rises by this share of the initial one.
_ARC_PENALTY_STEP = 0.15


@routine
def ruin_fleet(work: Workspace, centre: int) -> None:
    """Apply this module's moves at random, after a ruin around the customer `centre`."""
    if work.step[0].touched:
        first_ruined = signed(work.pending.touched[0])
        if uniform(work.rng) < _EMPTY_SHARE and work.totals[first_ruined].size <= _LONGEST_EMPTIED:
            while work.totals[first_ruined].size:
                _remove(work, first_ruined, work.totals[first_ruined].size)
            reschedule(work, first_ruined)
        if len(work.network.vehicle_types) > 1 and uniform(work.rng) < _CHANGE_SHARE:
            route = work.pending.touched[below(work.rng, work.step[0].touched)]
            _change_vehicle(work, signed(route))
    if work.fleet.has_optional:
        _recall(work, centre)
    if work.step[0].removed and uniform(work.rng) < _OPEN_SHARE:
        _open_route(work)


@inline
def _remove(work: Workspace, route: int, position: int) -> None:
    """Remove the stop at a position. The route has to be rescheduled afterwards."""
    visits, totals = work.visits[route], work.totals[route]
    if not is_depot(work, visits[position].node):
        mark_removed(work, visits[position].node)
    for later in range(position, totals.size):
        visits[later].node = visits[later + 1].node
    totals.size -= 1


@inline
def _change_vehicle(work: Workspace, route: int) -> None:
    """Give a route another vehicle type: an idle vehicle, or one traded with another route."""
    totals, type_count = work.totals[route], len(work.network.vehicle_types)
    old_type = signed(totals.vehicle_type)
    new_type = (old_type + 1 + below(work.rng, type_count - 1)) % type_count
    if totals.size == 0:
        return
    if not is_available(work, new_type) or uniform(work.rng) < 0.2:
        other_route = _route_of_type(work, new_type)
        if other_route < 0:
            return
        _refit(work, other_route, old_type)
    _refit(work, route, new_type)


@inline
def _route_of_type(work: Workspace, vehicle_type: int) -> int:
    """Return a random route of this vehicle type, or -1 if there is none.

    A ruined route is the likeliest, since it is near and has room.
    """
    chosen, highest = -1, 0.0
    for route, totals in enumerate(work.totals):
        if totals.size > 0 and totals.vehicle_type == vehicle_type:
            draw = uniform(work.rng) + 0.7 * totals.touched
            if draw > highest:
                chosen, highest = route, draw
    return chosen


@routine
def _refit(work: Workspace, route: int, vehicle_type: int) -> None:
    """Give a route another vehicle type, and remove stops until that vehicle can drive it."""
    totals = work.totals[route]
    touch(work, route)
    totals.vehicle_type = vehicle_type
    for position in range(totals.size, 0, -1):
        if not work.network.allowed[vehicle_type, work.visits[route, position].node]:
            _remove(work, route, position)
    reschedule(work, route)
    position = 1 + below(work.rng, totals.size)
    while totals.size and _violates_limits(totals):
        _remove(work, route, min(position, totals.size))
        reschedule(work, route)


@inline
def _recall(work: Workspace, centre: int) -> None:
    """Add some left-out customers to the removed ones: those near `centre`, and at times any.

    A customer with a very high prize would pay for any overload, and the routes would never be
    feasible again. So where there are such prizes, customers are recalled only while all routes are
    feasible, and the step has to keep them feasible.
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
    """Add every request that is on no route to the removed ones, once for each group."""
    for customer in range(1, work.customers + 1):
        if work.route_of[customer] >= 0 or leader_of(work, customer) != customer:
            continue
        if work.network.nodes[customer].unserved_penalty < np.inf:
            _recall_one(work, customer)
        elif not group_is_covered(work, customer, False):
            mark_removed(work, customer)
            work.step[0].recalled += 1


@inline
def _recall_one(work: Workspace, customer: int) -> None:
    """Add a left-out optional customer to the removed ones.

    The step is credited with its unserved penalty and its weight. `reinsert` takes both back if the
    customer is left out again.
    """
    step, unserved_penalty = work.step[0], work.network.nodes[customer].unserved_penalty
    if (
        work.route_of[customer] >= 0
        or unserved_penalty == np.inf
        or group_is_covered(work, customer, False)
    ):
        return
    for index in range(step.removed):
        if work.pending.removed[index] == customer:
            return
    mark_removed(work, customer)
    step.recalled += 1
    step.unserved_penalties = step.unserved_penalties - unserved_penalty
    step.weight = step.weight + work.fleet.weights[customer]


@inline
def _open_route(work: Workspace) -> None:
    """Start a route with a removed customer at any cost, since others may join and make it pay."""
    step = work.step[0]
    index = below(work.rng, step.removed)
    customer = signed(work.pending.removed[index])
    route = open_idle_vehicle(work) if leader_of(work, customer) == customer else -1
    if route < 0:
        return
    insert(work, route, customer, Insertion(0.0, 0, 0, 0))
    totals = work.totals[route]
    if _violates_limits(totals):
        for position in range(1, totals.size + 1):
            work.route_of[work.visits[route, position].node] = -1
        totals.size = 0
        reschedule(work, route)
    else:
        step.removed -= 1
        work.pending.removed[index] = work.pending.removed[step.removed]


@inline
def _violates_limits(totals: Any) -> bool:
    """Whether a route is infeasible, overloaded or longer than its longest duration."""
    return totals.infeasible | (totals.load > totals.capacity) | (totals.excess > 0)


@inline
def open_idle_vehicle(work: Workspace) -> int:
    """Give an empty route a random vehicle type, and return that route.

    Return -1 if no route is empty, or if no vehicle of the drawn type is idle.
    """
    route, vehicle_type = empty_route(work), below(work.rng, len(work.network.vehicle_types))
    if route < 0 or not is_available(work, vehicle_type):
        return -1
    work.totals[route].vehicle_type = vehicle_type
    reschedule(work, route)
    return route


@routine
def raise_arc_penalties(work: Workspace) -> int:
    """Raise the penalties at both ends of each blocked arc in use.

    Return a random movable customer at such an arc, or 0. This keeps its changes as a step of its
    own, so it must be called between steps.
    """
    chosen = 0
    for route, totals in enumerate(work.totals):
        for position in range(totals.size + 1 if totals.blocked else 0):
            if work.visits[route, position].arc_penalty:
                for end in range(max(position, 1), min(position + 1, totals.size) + 1):
                    customer = signed(work.visits[route, end].node)
                    work.fleet.arc_penalties[customer] += (
                        _ARC_PENALTY_STEP * work.fleet.arc_penalties[0]
                    )
                    is_chosen = customer <= work.customers and (
                        chosen == 0 or uniform(work.rng) < 0.5
                    )
                    chosen = customer if is_chosen else chosen
        if totals.blocked:
            touch(work, route)
            reschedule(work, route)
    keep_step(work)
    return chosen
