"""The legs, times and totals of a route of a plain instance.

Invariants:
- A vehicle leaves the depot at time 0, and a leg takes as long as its distance.
- `reschedule` marks a route as `infeasible` only for lateness. Overload is left to the penalty.
- `set_penalties` also writes to the backup, so undoing a step keeps the new penalties.

The times come from the usual forward and backward passes. The scaling of penalties is our own.
"""

from lensml.base.compiled import inline, routine, unsigned
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.steps import crossed_load
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.network import travel


@routine
def reschedule(work: Workspace, route: int) -> None:
    """Recompute everything about a route from its nodes."""
    if work.timed:
        _reschedule_timed(work, route)
    else:
        _reschedule_untimed(work, route)


@inline
def _reschedule_untimed(work: Workspace, route: int) -> None:
    visits, totals = work.visits[route], work.totals[route]
    load, distance = 0.0, 0.0
    for position in range(totals.size + 1):
        visit, following = visits[unsigned(position)], visits[unsigned(position + 1)].node
        visit.leg = travel(work.network, visit.node, following)
        load += work.network.nodes[following].demand
        distance += visit.leg
    totals.load, totals.cost = load, distance


@inline
def _reschedule_timed(work: Workspace, route: int) -> None:
    visits = work.visits[route]
    totals = work.totals[route]
    nodes = work.network.nodes
    clock, load, distance, late = 0.0, 0.0, 0.0, False
    for position in range(totals.size + 1):
        visit, following = visits[unsigned(position)], visits[unsigned(position + 1)].node
        leg, node = travel(work.network, visit.node, following), nodes[following]
        visit.leg, visit.departure = leg, clock
        late |= clock + leg > node.due
        clock = larger(clock + leg, node.ready) + node.service
        load += node.demand
        distance += leg
    latest = visits[totals.size + 1].latest_start = nodes[0].due
    for position in range(totals.size, 0, -1):
        visit = visits[unsigned(position)]
        node = nodes[visit.node]
        latest = visit.latest_start = smaller(latest - (visit.leg + node.service), node.due)
    totals.load, totals.cost, totals.infeasible = load, distance, late


@inline
def tail_fits(work: Workspace, head: int, tail: int) -> bool:
    """Whether route `head`, up to its cut, can go on with the stops after the cut of `tail`."""
    totals, tail_cut = work.totals[head], work.totals[tail].cut
    last, following = work.visits[head, totals.cut], work.visits[tail, tail_cut + 1]
    if (
        work.timed
        and last.departure + travel(work.network, last.node, following.node)
        > following.latest_start
    ):
        return False
    return crossed_load(work, head, tail) <= work.network.capacity


@routine
def set_penalties(work: Workspace, load_penalty: float, used_routes: int) -> None:
    """Set each route's penalty per unit of overload, from the relative `load_penalty`.

    Capacity on a long route is worth more, so the penalty grows with the route's cost. With one
    penalty for all routes, those far from the depot would stay overloaded.
    """
    cost, load = 0.0, 0.0
    for totals in work.totals:
        cost, load = cost + totals.cost, load + totals.load
    for route, totals in enumerate(work.totals):
        blended_cost = 0.2 * cost / used_routes + 0.8 * totals.cost
        totals.load_penalty = work.backup.totals[route].load_penalty = (
            load_penalty * blended_cost * used_routes / load if load else 0
        )
