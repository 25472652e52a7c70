"""Where a customer costs least when vehicles differ, and whether to serve it at all."""

from typing import Any

import numpy as np

from lensml.base.compiled import inline, signed, unsigned
from lensml.base.lanes import larger, smaller
from lensml.base.random_numbers import uniform
from lensml.vrptw.native.general.routes import is_available, reschedule_vehicle
from lensml.vrptw.native.routes import is_skipped, leg_row, surcharge, touch
from lensml.vrptw.native.workspace import Fleet, Workspace


@inline
def place_on_fleet(
    work: Workspace, fleet: Fleet, customer: int, budget: float, stretch: float
) -> float:
    """Insert a customer and return what that cost, or infinity if nothing is under the budget."""
    row, demand = leg_row(work, customer), work.network.nodes[customer].demand
    best_cost, best_route, best_gap, idle = budget, -1, -1, -1
    ruined, cached_costs = work.counts[0].touched, work.cached_costs[customer]
    # The ruined routes come first: they have room, and a good bound rules out most other routes.
    for index in range(ruined + len(work.totals)):
        route = signed(work.touched[index]) if index < ruined else index - ruined
        totals = work.totals[unsigned(route)]
        if totals.size == 0:
            idle = route if idle < 0 else idle
            continue
        extra = surcharge(totals.price, totals.load - totals.capacity, demand)
        hope = 0.0 if index < ruined else cached_costs[unsigned(route)]
        is_out = totals.load + demand > totals.capacity * stretch
        is_out |= (hope + extra > larger(best_cost, 0.0)) | (totals.touched & (index >= ruined))
        if is_out:
            continue
        cost, gap, skipped = np.inf, -1, np.inf
        if _takes(work, route, customer):
            bound = best_cost - extra if index < ruined else np.inf
            cost, gap, skipped = _cheapest_gap(work, fleet, route, customer, row, bound)
        if index >= ruined:
            cached_costs[unsigned(route)] = smaller(cost, skipped)
        if gap >= 0 and cost + extra < best_cost:
            best_cost, best_route, best_gap = cost + extra, route, gap
    if idle >= 0:
        cost = _fit_out(work, fleet, idle, customer, row, best_cost)
        if cost < best_cost:
            best_cost, best_route, best_gap = cost, idle, 0
    if best_route < 0:
        return np.inf
    insert_on_fleet(work, fleet, best_route, best_gap, customer)
    return best_cost


@inline
def insert_on_fleet(work: Workspace, fleet: Fleet, route: int, gap: int, customer: int) -> None:
    visits, totals = work.visits[route], work.totals[route]
    touch(work, route)
    for position in range(totals.size, gap, -1):
        visits[unsigned(position + 1)].node = visits[unsigned(position)].node
    visits[gap + 1].node, work.route_of[customer] = customer, route
    totals.size += 1
    reschedule_vehicle(work, fleet, route)


@inline
def _takes(work: Workspace, route: int, customer: int) -> bool:
    totals, network = work.totals[route], work.network
    fits, limits = network.allowed[totals.kind, customer], network.kinds[totals.kind].limits
    for column in range(network.other_loads.shape[1]):
        fits &= totals.other_loads[column] + network.other_loads[customer, column] <= limits[column]
    return fits


@inline
def _fit_out(
    work: Workspace, fleet: Fleet, route: int, customer: int, row: int, bound: float
) -> float:
    """Give an empty route the best idle vehicle for a customer, and return the trip's cost.

    The cheapest trip is on the smallest vehicle, so half the time the cost for its room decides.
    """
    totals, network = work.totals[route], work.network
    by_room = len(network.kinds) > 1 and uniform(work.rng) < 0.5
    best_merit, best_cost, best_kind = np.inf, np.inf, -1
    for number, kind in enumerate(network.kinds):
        first = unsigned(kind.distance_row + row)
        there, back = work.inbound[first, kind.start], work.outbound[first, kind.end]
        least = (
            kind.distance_cost * (there + back) if larger(there, back) < network.blocked else 0.0
        )
        too_small = network.nodes[customer].demand > kind.capacity
        if kind.fixed_cost + least >= bound or too_small or not is_available(work, number):
            continue
        totals.kind = number
        reschedule_vehicle(work, fleet, route)
        if _takes(work, route, customer):
            room = bound - kind.fixed_cost
            cost, gap, _ = _cheapest_gap(work, fleet, route, customer, row, room)
            merit = (cost + kind.fixed_cost) / (kind.capacity if by_room else 1.0)
            if gap >= 0 and merit < best_merit:
                best_merit, best_cost, best_kind = merit, cost + kind.fixed_cost, number
    if best_kind >= 0:
        totals.kind = best_kind
    return best_cost


@inline
def _cheapest_gap(
    work: Workspace, fleet: Fleet, route: int, customer: int, row: int, bound: float
) -> tuple[float, int, float]:
    """The smallest added cost below `bound`, the position that it follows (or -1), and the
    smallest that was passed over."""
    visits, totals, node = work.visits[route], work.totals[route], work.network.nodes[customer]
    kind, blocked = work.network.kinds[totals.kind], work.network.blocked
    legs, times = unsigned(kind.distance_row + row), unsigned(kind.time_row + row)
    first, best_gap, skipped = 0, -1, np.inf
    while first < totals.size and visits[first + 1].latest < node.ready + node.service:
        first += 1
    for gap in range(first, totals.size + 1):
        before, after = visits[unsigned(gap)], visits[unsigned(gap + 1)]
        if before.departure > node.due:
            break
        there, onward = work.inbound[legs, before.node], work.outbound[legs, after.node]
        drive_in = work.inbound[times, before.node] * kind.pace
        drive_out, cost = work.outbound[times, after.node] * kind.pace, -before.toll
        if there >= blocked:
            there, drive_in = 0.0, 0.0
            cost += fleet.tolls[before.node] + fleet.tolls[customer]
        if onward >= blocked:
            onward, drive_out = 0.0, 0.0
            cost += fleet.tolls[customer] + fleet.tolls[after.node]
        longer, slower = there + onward - before.leg, drive_in + drive_out - before.drive
        cost += kind.distance_cost * longer + kind.driving_cost * slower
        if cost < bound:
            duration = _duration_with(before, node, after, drive_in, drive_out)
            cost += kind.duration_cost * (duration - totals.duration)
            fits = (duration <= kind.max_duration) & (duration < np.inf)
            fits &= totals.distance + longer <= kind.max_distance
            fits &= totals.driving + slower <= kind.max_driving
            if fits and cost < bound:
                if is_skipped(work, totals.size):
                    skipped = smaller(cost, skipped)
                else:
                    bound, best_gap = cost, gap
    return bound, best_gap, skipped


@inline
def _duration_with(before: Any, node: Any, after: Any, drive_in: float, drive_out: float) -> float:
    """The route's duration with a node between two stops; infinite if it would be late."""
    start = larger(before.departure + drive_in, node.ready)
    last_start = smaller(node.due, after.latest - (node.service + drive_out))
    if start > last_start:
        return np.inf
    busy = before.head_busy + drive_in + node.service + drive_out + after.tail_busy
    end = larger(start + node.service + drive_out + after.tail_busy, after.tail_end)
    return larger(busy, end - smaller(before.head_due, last_start - drive_in - before.head_busy))
