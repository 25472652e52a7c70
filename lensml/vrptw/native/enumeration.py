"""The cheapest route through each set of a few customers, by trying every order of them.

A set is a bit mask over the customers. The search is depth first, and leaves a beginning that is
plainly late, overloaded or too long. Only a route that may be the cheapest of its set gets the full
test of `whole_route`. So the result is exact.
"""

from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import inline, lean_kernel, routine
from lensml.base.lanes import larger
from lensml.base.references import by_reference
from lensml.vrptw.native.trial_route import TrialRoute
from lensml.vrptw.native.whole_route import walk
from lensml.vrptw.prepared.network import Network, leg_of
from lensml.vrptw.prepared.segments import cost_of_duration
from lensml.vrptw.prepared.trips_and_breaks import TripsAndBreaks

# A route's beginning: its set, the deliveries that it still owes, and the next customer to try.
# `clock` is its soonest departure and `stays` its least time at stops.
PREFIX = np.dtype(
    [(name, "i8") for name in ("served", "owed", "next")]
    + [(name, "f8") for name in ("clock", "distance", "driving", "stays")]
)
# A full test of a route counts as this many tries of a customer.
_TEST_WORK = 40


class Enumeration(NamedTuple):
    """For one kind of vehicle. Customer k is the row `first` + k.

    `brought` is what a row needs from the depot, and `changes` what it does to the load, for each
    kind of load. `loads` has the load and the peak after each prefix. The results are in `costs`
    and `orders`, by set.
    """

    network: Network
    trips_and_breaks: TripsAndBreaks
    trial_route: TrialRoute
    prefixes: Records
    first: int
    brought: Floats
    changes: Floats
    capacities: Floats
    task_cost: float
    loads: Floats
    costs: Floats
    orders: Ints


@lean_kernel
def enumerate_routes(held: Enumeration, number: int, work: int) -> int:
    """Returns the `work` that is left. Below 0, it has given up."""
    own = by_reference(held)
    kind, count, size = own.network.vehicle_types[number], own.orders.shape[1], 0
    own.trial_route.nodes[0], own.prefixes[0].clock = kind.start, kind.opens
    while size >= 0 and work >= 0:
        prefix = own.prefixes[size]
        customer, prefix.next = prefix.next, prefix.next + 1
        if customer == count:
            size -= 1
        elif not prefix.served >> customer & 1:
            work -= 1
            if _extend(own, number, size, customer):
                size += 1
                work -= _TEST_WORK * _close(own, number, size)
    return work


@inline
def _extend(own: Enumeration, number: int, size: int, customer: int) -> bool:
    """Make the next prefix. Whether a route may begin so."""
    network, before, after = own.network, own.prefixes[size], own.prefixes[size + 1]
    kind, row = network.vehicle_types[number], own.first + customer
    node, partner = network.nodes[row], own.trips_and_breaks.stops[row].partner
    if not network.allowed[number, row] or (partner < 0 and not before.owed >> customer & 1):
        return False
    distance, drive = leg_of(network, kind, own.trial_route.nodes[size], row)
    if distance >= network.blocked or before.clock + drive > node.due:
        return False
    after.clock = larger(before.clock + drive, node.ready) + node.service
    after.distance, after.driving = before.distance + distance, before.driving + drive
    after.stays, after.served = before.stays + node.service, before.served | 1 << customer
    after.owed, after.next = before.owed & ~(1 << customer), 0
    if partner > 0:
        after.owed |= 1 << (partner - own.first)
    own.trial_route.nodes[size + 1] = row
    return _is_within_limits(kind, after, 0.0, 0.0) and _loads_fit(own, size, row)


@inline
def _is_within_limits(kind: Any, prefix: Any, distance: float, drive: float) -> bool:
    """With one more leg."""
    is_near = prefix.distance + distance <= kind.max_distance
    is_quick = prefix.driving + drive <= kind.max_driving
    return bool(is_near and is_quick and prefix.clock + drive <= kind.closes)


@inline
def _loads_fit(own: Enumeration, size: int, row: int) -> bool:
    """What a further stop needs from the depot is on board from the start."""
    for column in range(len(own.capacities)):
        load = own.loads[size, column, 0] + own.brought[row, column] + own.changes[row, column]
        peak = larger(own.loads[size, column, 1] + own.brought[row, column], load)
        own.loads[size + 1, column, 0], own.loads[size + 1, column, 1] = load, peak
        if peak > own.capacities[column]:
            return False
    return True


@routine
def _close(own: Enumeration, number: int, size: int) -> bool:
    """End the route here, and keep it if it is its set's cheapest. Whether it had a full test."""
    kind, prefix, nodes = (
        own.network.vehicle_types[number],
        own.prefixes[size],
        own.trial_route.nodes,
    )
    distance, drive = leg_of(own.network, kind, nodes[size], kind.end)
    if prefix.owed or distance >= own.network.blocked:
        return False
    cost = kind.fixed_cost + kind.distance_cost * (prefix.distance + distance)
    cost += kind.driving_cost * (prefix.driving + drive)
    may_pay = cost + own.task_cost * prefix.stays < own.costs[prefix.served]
    if not (may_pay and _is_within_limits(kind, prefix, distance, drive)):
        return False
    nodes[size + 1] = kind.end
    is_timed = kind.duration_cost + kind.overtime_cost > 0 or kind.usual_duration < np.inf
    duration, extra = walk(
        own.trips_and_breaks, own.network, own.trial_route, number, size, is_timed
    )
    if duration <= kind.max_duration:
        cost += extra + cost_of_duration(kind, duration)
        if cost < own.costs[prefix.served]:
            own.costs[prefix.served] = cost
            for position in range(size):
                own.orders[prefix.served, position] = nodes[position + 1]
    return True


@lean_kernel
def add_vehicle(before: Floats, routes: Floats, after: Floats, chosen: Ints) -> None:
    """For each set: its least cost with one more vehicle, and the part that this one serves."""
    for whole in range(len(before)):
        after[whole], chosen[whole], part = before[whole], 0, whole
        while part:
            if before[whole ^ part] + routes[part] < after[whole]:
                after[whole], chosen[whole] = before[whole ^ part] + routes[part], part
            part = (part - 1) & whole
