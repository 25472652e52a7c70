"""The cheapest route through each set of a few customers, by trying every order of them.

A set is a bit mask over the customers. The search is depth first, and extends a prefix of a route
by one customer at a time. `add_vehicle` then combines the routes into plans.

Invariants:
- A prefix is dropped only if no feasible route begins with it, as when it is late or overloaded.
- Every route that may be the cheapest of its set gets the full test of `whole_route.py`.
- So the costs are exact among routes of one trip, unless the search runs out of work.

The methods are plain backtracking, and dynamic programming over subsets.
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

# The beginning of a route.
# - `served`: the set of its customers.
# - `owed`: the set of the deliveries whose pickups it has served, and which are still to come.
# - `next`: the next customer to try after it.
# - `clock`: a lower bound on the departure from its last stop.
# - `distance`: the sum of its legs' distances.
# - `driving`: the sum of its legs' travel times.
# - `stays`: the least time that it spends at stops.
PREFIX = np.dtype(
    [(name, "i8") for name in ("served", "owed", "next")]
    + [(name, "f8") for name in ("clock", "distance", "driving", "stays")]
)
# A full test of a route counts as this many tries of a customer.
_TEST_WORK = 40


class Enumeration(NamedTuple):
    """The data, working memory and results of the search for one vehicle type.

    - `network`, `trips_and_breaks`: the instance.
    - `trial_route`: the route that is being built.
    - `prefixes`: a `PREFIX` record for each number of stops on that route.
    - `first`: the first customer's row. Bit k of a set stands for the row `first + k`.
    - `brought`: what each row needs from the depot, in each load dimension.
    - `changes`: how each row changes the load, in each load dimension.
    - `capacities`: the vehicle's capacity in each load dimension.
    - `task_cost`: the vehicle's cost per unit of time at stops.
    - `loads`: for each prefix and load dimension, the load after it and the peak load on it.
    - `costs`: for each set, the cost of its cheapest route, or infinity if it has none.
    - `orders`: for each set, the rows along that route.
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
def enumerate_routes(by_value: Enumeration, vehicle_type: int, work_left: int) -> int:
    """Fill in `costs` and `orders`, and return the work left. Below 0, the search gave up.

    Work is counted in tries of a customer.
    """
    search = by_reference(by_value)
    vehicle = search.network.vehicle_types[vehicle_type]
    customer_count = search.orders.shape[1]
    size = 0
    search.trial_route.nodes[0], search.prefixes[0].clock = vehicle.start, vehicle.opens
    while size >= 0 and work_left >= 0:
        prefix = search.prefixes[size]
        customer, prefix.next = prefix.next, prefix.next + 1
        if customer == customer_count:
            size -= 1
        elif not prefix.served >> customer & 1:
            work_left -= 1
            if _extend(search, vehicle_type, size, customer):
                size += 1
                work_left -= _TEST_WORK * _close(search, vehicle_type, size)
    return work_left


@inline
def _extend(search: Enumeration, vehicle_type: int, size: int, customer: int) -> bool:
    """Append a customer to the prefix of `size` stops. Return whether a route may begin so."""
    network = search.network
    before = search.prefixes[size]
    after = search.prefixes[size + 1]
    vehicle, row = network.vehicle_types[vehicle_type], search.first + customer
    node, partner = network.nodes[row], search.trips_and_breaks.stops[row].partner
    if not network.allowed[vehicle_type, row] or (partner < 0 and not before.owed >> customer & 1):
        return False
    distance, drive = leg_of(network, vehicle, search.trial_route.nodes[size], row)
    if distance >= network.blocked or before.clock + drive > node.due:
        return False
    after.clock = larger(before.clock + drive, node.ready) + node.service
    after.distance, after.driving = before.distance + distance, before.driving + drive
    after.stays, after.served = before.stays + node.service, before.served | 1 << customer
    after.owed, after.next = before.owed & ~(1 << customer), 0
    if partner > 0:
        after.owed |= 1 << (partner - search.first)
    search.trial_route.nodes[size + 1] = row
    return _is_within_limits(vehicle, after, 0.0, 0.0) and _loads_fit(search, size, row)


@inline
def _is_within_limits(vehicle: Any, prefix: Any, distance: float, drive: float) -> bool:
    """Whether a prefix and one more leg keep the limits on distance, driving and the shift."""
    is_near = prefix.distance + distance <= vehicle.max_distance
    is_quick = prefix.driving + drive <= vehicle.max_driving
    return bool(is_near and is_quick and prefix.clock + drive <= vehicle.closes)


@inline
def _loads_fit(search: Enumeration, size: int, row: int) -> bool:
    """Note the loads with `row` appended to the prefix, and return whether they fit.

    What the new stop needs from the depot is on board from the start, so it raises the peak too.
    """
    for dimension in range(len(search.capacities)):
        load = (
            search.loads[size, dimension, 0]
            + search.brought[row, dimension]
            + search.changes[row, dimension]
        )
        peak = larger(search.loads[size, dimension, 1] + search.brought[row, dimension], load)
        search.loads[size + 1, dimension, 0], search.loads[size + 1, dimension, 1] = load, peak
        if peak > search.capacities[dimension]:
            return False
    return True


@routine
def _close(search: Enumeration, vehicle_type: int, size: int) -> bool:
    """End the route after `size` stops, and keep it if it is the cheapest of its set.

    Return whether that took a full test.
    """
    vehicle = search.network.vehicle_types[vehicle_type]
    prefix = search.prefixes[size]
    nodes = search.trial_route.nodes
    distance, drive = leg_of(search.network, vehicle, nodes[size], vehicle.end)
    if prefix.owed or distance >= search.network.blocked:
        return False
    cost = vehicle.fixed_cost + vehicle.distance_cost * (prefix.distance + distance)
    cost += vehicle.driving_cost * (prefix.driving + drive)
    may_pay = cost + search.task_cost * prefix.stays < search.costs[prefix.served]
    if not (may_pay and _is_within_limits(vehicle, prefix, distance, drive)):
        return False
    nodes[size + 1] = vehicle.end
    needs_shortest = (
        vehicle.duration_cost + vehicle.overtime_cost > 0 or vehicle.usual_duration < np.inf
    )
    duration, stop_cost = walk(
        search.trips_and_breaks,
        search.network,
        search.trial_route,
        vehicle_type,
        size,
        needs_shortest,
    )
    if duration <= vehicle.max_duration:
        cost += stop_cost + cost_of_duration(vehicle, duration)
        if cost < search.costs[prefix.served]:
            search.costs[prefix.served] = cost
            for position in range(size):
                search.orders[prefix.served, position] = nodes[position + 1]
    return True


@lean_kernel
def add_vehicle(before: Floats, route_costs: Floats, after: Floats, chosen: Ints) -> None:
    """Compute the least cost of serving each set with one more vehicle.

    `before` has the costs without that vehicle, and `route_costs` those of its routes. The new
    costs go to `after`, and the subset that the vehicle serves goes to `chosen`.
    """
    for customers in range(len(before)):
        after[customers], chosen[customers], subset = before[customers], 0, customers
        while subset:
            if before[customers ^ subset] + route_costs[subset] < after[customers]:
                after[customers] = before[customers ^ subset] + route_costs[subset]
                chosen[customers] = subset
            subset = (subset - 1) & customers
