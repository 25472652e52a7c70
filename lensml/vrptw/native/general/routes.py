"""A route's schedule, cost and limits where vehicles differ."""

from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Records
from lensml.base.compiled import inline, routine
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.workspace import Fleet, Workspace
from lensml.vrptw.prepared.network import Network, leg_of


@inline
def reschedule_vehicle(work: Workspace, fleet: Fleet, route: int) -> None:
    """Recompute everything about a route from its kind and its customers."""
    _reschedule(work.network, fleet.tolls, work.visits[route], work.totals[route])


@routine
def _reschedule(network: Network, node_tolls: Floats, visits: Records, totals: Any) -> None:
    """It takes only what it needs: a whole workspace is slow to pass."""
    kind = network.kinds[totals.kind]
    visits[0].node, visits[totals.size + 1].node = kind.start, kind.end
    tolls = _drive_forward(network, node_tolls, visits, totals, kind)
    _look_back(network, visits, totals.size, kind)
    totals.late |= not _carries(network, visits, totals, kind)
    totals.late |= (totals.distance > kind.max_distance) | (totals.driving > kind.max_driving)
    totals.late |= totals.duration > kind.max_duration
    totals.late &= totals.size > 0
    totals.capacity = kind.capacity
    totals.cost = kind.fixed_cost * (totals.size > 0) + kind.distance_cost * totals.distance
    totals.cost += kind.driving_cost * totals.driving + kind.duration_cost * totals.duration + tolls


@inline
def _drive_forward(
    network: Network, node_tolls: Floats, visits: Records, totals: Any, kind: Any
) -> float:
    """Set the legs, the earliest times and the duration, and return the tolls."""
    clock, busy, head_due, late = kind.opens, 0.0, np.inf, False
    distance, driving, tolls, blocked = 0.0, 0.0, 0.0, 0
    for position in range(totals.size + 1):
        visit, following = visits[position], visits[position + 1].node
        leg, drive = leg_of(network, kind, visit.node, following)
        toll = 0.0
        if totals.size == 0:
            leg = drive = 0.0
        elif leg >= network.blocked:
            leg, drive, toll = 0.0, 0.0, node_tolls[visit.node] + node_tolls[following]
            blocked += 1
        visit.leg, visit.drive, visit.toll = leg, drive, toll
        visit.departure, visit.head_busy, visit.head_due = clock, busy, head_due
        node = network.nodes[following]
        due = node.due if position < totals.size else kind.closes
        late |= clock + drive > due
        head_due = smaller(head_due, due - busy - drive)
        clock, busy = larger(clock + drive, node.ready) + node.service, busy + drive + node.service
        distance, driving, tolls = distance + leg, driving + drive, tolls + toll
    totals.distance, totals.driving, totals.late, totals.blocked = distance, driving, late, blocked
    totals.duration = larger(busy, clock - head_due) if totals.size else 0.0
    return tolls


@inline
def _look_back(network: Network, visits: Records, size: int, kind: Any) -> None:
    latest, busy, end = kind.closes, 0.0, -np.inf
    last = visits[size + 1]
    last.latest, last.tail_busy, last.tail_end = latest, busy, end
    for position in range(size, 0, -1):
        visit = visits[position]
        node = network.nodes[visit.node]
        latest = visit.latest = smaller(latest - (visit.drive + node.service), node.due)
        busy = visit.tail_busy = busy + visit.drive + node.service
        end = visit.tail_end = larger(end, node.ready + busy)


@inline
def _carries(network: Network, visits: Records, totals: Any, kind: Any) -> bool:
    """Sum the loads. Whether the vehicle may serve these customers, and holds their other loads."""
    load, fits = 0.0, True
    for position in range(1, totals.size + 1):
        load += network.nodes[visits[position].node].demand
        fits &= network.allowed[totals.kind, visits[position].node]
    totals.load = load
    for column in range(network.other_loads.shape[1]):
        load = 0.0
        for position in range(1, totals.size + 1):
            load += network.other_loads[visits[position].node, column]
        totals.other_loads[column] = load
        fits &= load <= kind.limits[column]
    return fits


@inline
def is_available(work: Workspace, kind: int) -> bool:
    """Whether a vehicle of this kind is idle."""
    idle = work.network.kinds[kind].count
    for totals in work.totals:
        idle -= (totals.size > 0) & (totals.kind == kind)
    return idle > 0
