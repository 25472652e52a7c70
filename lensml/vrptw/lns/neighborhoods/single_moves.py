"""Single moves between two routes. Each gives its gain, and whether the loads and vehicles suit.

A move that would be late gains minus infinity.
"""

import numpy as np

from lensml.base.compiled import inline
from lensml.base.lanes import larger
from lensml.vrptw.lns.plan import State, departure_from, latest_at, leg_on, vehicle_of


@inline
def relocation(
    state: State, customer: int, slot: int, before: int, after: int
) -> tuple[float, bool]:
    bridged = state.stops[before].leg_out if before else state.stops[after].leg_in
    gain = state.stops[customer].contribution + bridged - _via(state, slot, before, customer, after)
    fits = _holds(state, slot, state.network.nodes[customer].demand)
    return gain, fits & state.network.allowed[state.routes[slot].vehicle_type, customer]


@inline
def swap(state: State, customer: int, other: int) -> tuple[float, bool]:
    one, two, nodes = state.stops[customer], state.stops[other], state.network.nodes
    gain = one.leg_in + one.leg_out + two.leg_in + two.leg_out
    first = _via(state, one.route, one.previous, other, one.next)
    gain -= first + _via(state, two.route, two.previous, customer, two.next)
    return gain, _may_trade(state, customer, other, nodes[other].demand - nodes[customer].demand)


@inline
def tail_swap(state: State, customer: int, other: int) -> tuple[float, bool]:
    """The customer's route goes on with `other`; the stop before `other` takes over the rest."""
    one, two = state.stops[customer], state.stops[other]
    link, drive = leg_on(state, one.route, customer, other)
    if one.departure + drive > two.latest_start:
        return -np.inf, False
    counterlink, drive = leg_on(state, two.route, two.previous, one.next)
    leaves = departure_from(state, two.route, two.previous)
    if leaves + drive > latest_at(state, one.route, one.next):
        return -np.inf, False
    shift = state.routes[two.route].load - state.stops[two.previous].load
    shift -= state.routes[one.route].load - one.load
    return one.leg_out + two.leg_in - link - counterlink, _may_trade(state, customer, other, shift)


@inline
def _holds(state: State, slot: int, extra: float) -> bool:
    return state.routes[slot].load + extra <= vehicle_of(state, slot).capacity


@inline
def _via(state: State, slot: int, before: int, customer: int, after: int) -> float:
    """The length from one stop to another by way of a customer; infinite if that is late."""
    node, leaves = state.network.nodes[customer], departure_from(state, slot, before)
    soonest, latest = larger(leaves, node.ready), latest_at(state, slot, after)
    # Most are late even without the drive, and so need no legs.
    if (soonest > node.due) | (soonest + node.service > latest):
        return np.inf
    there, drive_in = leg_on(state, slot, before, customer)
    onward, drive_out = leg_on(state, slot, customer, after)
    start = larger(leaves + drive_in, node.ready)
    timely = (start <= node.due) & (start + node.service + drive_out <= latest)
    return there + onward if timely else np.inf


@inline
def _may_trade(state: State, customer: int, other: int, shift: float) -> bool:
    """Whether each one's vehicle may serve the other, with `shift` more load on the first."""
    one, two, allowed = state.stops[customer].route, state.stops[other].route, state.network.allowed
    suits = (
        allowed[state.routes[one].vehicle_type, other]
        & allowed[state.routes[two].vehicle_type, customer]
    )
    return suits & _holds(state, one, shift) & _holds(state, two, -shift)
