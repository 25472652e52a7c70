"""Reconnecting ruined routes at their cuts, which insertions alone would take many steps to do."""

from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import below, uniform
from lensml.vrptw.native.general.ruin import vehicle_for_new_route
from lensml.vrptw.native.routes import capacity_of, idle_vehicle, reschedule, touch
from lensml.vrptw.native.workspace import Fleet, Workspace
from lensml.vrptw.prepared.network import leg_of, travel


@inline
def reverse_between(work: Workspace, route: int, cut: int, later_cut: int) -> None:
    """Turn round the stops between two cuts. The route has to be rescheduled afterwards."""
    visits, first, last = work.visits[route], signed(cut) + 1, signed(later_cut)
    while first <= last:
        one, other = work.mirror[visits[first].node], work.mirror[visits[last].node]
        visits[first].node, visits[last].node = other, one
        first, last = first + 1, last - 1


@routine
def try_crossing(work: Workspace, fleet: Fleet | None) -> None:
    """Swap two routes' tails where their strings were removed, if time and capacity allow.

    With one ruined route the partner is an idle vehicle, which splits the route in two. Where
    routes can be reversed, the heads may join instead.
    """
    first, ruined = int(work.touched[0]), work.counts[0].touched
    if ruined > 1:
        second = int(work.touched[1 + below(work.rng, ruined - 1)])
    else:
        second = open_idle_vehicle(work, fleet)
    if second < 0 or second == first:
        return
    one, other = work.totals[first], work.totals[second]
    if len(work.mirror) and other.size and uniform(work.rng) < 0.5:
        reverse_between(work, second, 0, other.size)
        other.cut = other.size - other.cut
        reschedule(work, fleet, second)
    if not (_tail_fits(work, fleet, first, second) and _tail_fits(work, fleet, second, first)):
        return
    touch(work, second)
    one_tail, other_tail = one.size - one.cut, other.size - other.cut
    for offset in range(1, one_tail + 2):
        work.scratch[offset - 1] = work.visits[first, one.cut + offset].node
    for offset in range(1, other_tail + 2):
        node = work.visits[second, other.cut + offset].node
        work.visits[first, one.cut + offset].node, work.route_of[node] = node, first
    for offset in range(1, one_tail + 2):
        moved = int(work.scratch[offset - 1])
        work.visits[second, other.cut + offset].node, work.route_of[moved] = moved, second
    one.size, other.size = one.cut + other_tail, other.cut + one_tail
    reschedule(work, fleet, first)
    reschedule(work, fleet, second)


@inline
def open_idle_vehicle(work: Workspace, fleet: Fleet | None) -> int:
    """An empty route that customers may be put on, or -1."""
    if fleet is None:
        return idle_vehicle(work)
    route = vehicle_for_new_route(work)
    if route >= 0:
        reschedule(work, fleet, route)
    return route


@inline
def _tail_fits(work: Workspace, fleet: Fleet | None, head: int, tail: int) -> bool:
    """With a fleet this is only a first test; the route's new schedule has the last word."""
    totals, tail_cut = work.totals[head], work.totals[tail].cut
    last, following = work.visits[head, totals.cut], work.visits[tail, tail_cut + 1]
    if fleet is None:
        drive = travel(work.network, last.node, following.node)
    else:
        drive = leg_of(work.network, work.network.kinds[totals.kind], last.node, following.node)[1]
        for position in range(tail_cut + 1, work.totals[tail].size + 1):
            if not work.network.allowed[totals.kind, work.visits[tail, position].node]:
                return False
    if work.timed and last.departure + drive > following.latest:
        return False
    load = work.totals[tail].load
    for position in range(1, totals.cut + 1):
        load += work.network.nodes[work.visits[head, position].node].demand
    for position in range(1, tail_cut + 1):
        load -= work.network.nodes[work.visits[tail, position].node].demand
    return load <= capacity_of(work, fleet, totals)
