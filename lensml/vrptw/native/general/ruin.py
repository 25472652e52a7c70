"""What a ruin may also do where vehicles differ, customers are optional or arcs are blocked.

Greedy insertion alone never changes a route's vehicle, and seldom empties or opens a route.
"""

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import below, uniform
from lensml.vrptw.native.general.recreate import insert_on_fleet
from lensml.vrptw.native.general.routes import is_available, reschedule_vehicle
from lensml.vrptw.native.routes import idle_vehicle, keep_step, take_out, touch
from lensml.vrptw.native.workspace import Fleet, Workspace

_EMPTY_SHARE, _CHANGE_SHARE, _OPEN_SHARE = 0.03, 0.12, 0.03
_LONGEST_EMPTIED = 30
_MOST_RECALLED = 12
# As a share of the first toll, which a depot keeps.
_TOLL_STEP = 0.15


@routine
def ruin_fleet(work: Workspace, fleet: Fleet, centre: int) -> None:
    if work.counts[0].touched:
        first = signed(work.touched[0])
        if uniform(work.rng) < _EMPTY_SHARE and work.totals[first].size <= _LONGEST_EMPTIED:
            while work.totals[first].size:
                _remove(work, first, work.totals[first].size)
            reschedule_vehicle(work, fleet, first)
        if len(work.network.kinds) > 1 and uniform(work.rng) < _CHANGE_SHARE:
            route = work.touched[below(work.rng, work.counts[0].touched)]
            _change_vehicle(work, fleet, signed(route))
    _recall(work, fleet, centre)
    if work.counts[0].removed and uniform(work.rng) < _OPEN_SHARE:
        _open_route(work, fleet)


@inline
def _remove(work: Workspace, route: int, position: int) -> None:
    visits, totals = work.visits[route], work.totals[route]
    take_out(work, visits[position].node)
    for later_one in range(position, totals.size):
        visits[later_one].node = visits[later_one + 1].node
    totals.size -= 1


@inline
def _change_vehicle(work: Workspace, fleet: Fleet, route: int) -> None:
    """Take an idle vehicle of another kind, or else trade with a route that has one."""
    totals, kinds = work.totals[route], len(work.network.kinds)
    old = signed(totals.kind)
    new = (old + 1 + below(work.rng, kinds - 1)) % kinds
    if totals.size == 0:
        return
    if not is_available(work, new) or uniform(work.rng) < 0.2:
        partner = _route_of_kind(work, new)
        if partner < 0:
            return
        _refit(work, fleet, partner, old)
    _refit(work, fleet, route, new)


@inline
def _route_of_kind(work: Workspace, kind: int) -> int:
    """Any, but a ruined one is the likeliest: it is near, and has room."""
    found, highest = -1, 0.0
    for route, totals in enumerate(work.totals):
        if totals.size > 0 and totals.kind == kind:
            draw = uniform(work.rng) + 0.7 * totals.touched
            if draw > highest:
                found, highest = route, draw
    return found


@routine
def _refit(work: Workspace, fleet: Fleet, route: int, kind: int) -> None:
    """Give a route another vehicle, and remove customers until that can drive it."""
    totals = work.totals[route]
    touch(work, route)
    totals.kind = kind
    for position in range(totals.size, 0, -1):
        if not work.network.allowed[kind, work.visits[route, position].node]:
            _remove(work, route, position)
    reschedule_vehicle(work, fleet, route)
    position = 1 + below(work.rng, totals.size)
    while totals.late or totals.load > totals.capacity:
        _remove(work, route, min(position, totals.size))
        reschedule_vehicle(work, fleet, route)


@inline
def _recall(work: Workspace, fleet: Fleet, centre: int) -> None:
    """Add some left-out customers to the removed ones: near ones first, and any in a few steps."""
    wanted = 1 + below(work.rng, _MOST_RECALLED)
    for customer in work.neighbors[centre]:
        if customer == 0 or work.counts[0].recalled == wanted:
            break
        _recall_one(work, fleet, signed(customer))
    if uniform(work.rng) < 0.2:
        _recall_one(work, fleet, 1 + below(work.rng, work.customers))


@inline
def _recall_one(work: Workspace, fleet: Fleet, customer: int) -> None:
    counts, fine = work.counts[0], work.network.nodes[customer].fine
    if work.route_of[customer] >= 0 or fine == np.inf:
        return
    for index in range(counts.removed):
        if work.removed[index] == customer:
            return
    take_out(work, customer)
    fleet.recalled[counts.recalled] = customer
    counts.recalled += 1
    counts.fines -= fine


@inline
def _open_route(work: Workspace, fleet: Fleet) -> None:
    """Start a route with a removed customer, whatever it costs; the others may make it pay."""
    counts = work.counts[0]
    index = below(work.rng, counts.removed)
    customer, route = signed(work.removed[index]), vehicle_for_new_route(work)
    if route < 0:
        return
    insert_on_fleet(work, fleet, route, 0, customer)
    totals = work.totals[route]
    if totals.late or totals.load > totals.capacity:
        totals.size, work.route_of[customer] = 0, -1
        reschedule_vehicle(work, fleet, route)
    else:
        counts.removed -= 1
        work.removed[index] = work.removed[counts.removed]


@inline
def vehicle_for_new_route(work: Workspace) -> int:
    """An empty route with an idle vehicle of a kind drawn at random, or -1."""
    route, kind = idle_vehicle(work), below(work.rng, len(work.network.kinds))
    if route < 0 or not is_available(work, kind):
        return -1
    work.totals[route].kind = kind
    return route


@routine
def raise_tolls(work: Workspace, fleet: Fleet) -> int:
    """Make the blocked arcs in use dearer. Returns a customer at one of them, or 0."""
    found = 0
    for route, totals in enumerate(work.totals):
        for position in range(totals.size + 1 if totals.blocked else 0):
            if work.visits[route, position].toll:
                for end in range(max(position, 1), min(position + 1, totals.size) + 1):
                    customer = signed(work.visits[route, end].node)
                    fleet.tolls[customer] += _TOLL_STEP * fleet.tolls[0]
                    found = customer if found == 0 or uniform(work.rng) < 0.5 else found
        if totals.blocked:
            touch(work, route)
            reschedule_vehicle(work, fleet, route)
    keep_step(work)
    return found
