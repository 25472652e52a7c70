"""Single moves between two routes.

Each move returns the distance that it saves, and whether it keeps the capacities and suits the
vehicles. A move that would break a time window has a gain of minus infinity.
"""

import numpy as np

from lensml.base.compiled import inline
from lensml.base.lanes import larger
from lensml.vrptw.lns.plan import State, departure_from, latest_at, leg_on, vehicle_of


@inline
def relocation(
    state: State, customer: int, slot: int, before: int, after: int
) -> tuple[float, bool]:
    """Move a customer between the adjacent stops `before` and `after` of the route in `slot`."""
    replaced_leg = state.stops[before].leg_out if before else state.stops[after].leg_in
    gain = (
        state.stops[customer].contribution
        + replaced_leg
        - _distance_via(state, slot, before, customer, after)
    )
    fits = _has_room_for(state, slot, state.network.nodes[customer].demand)
    return gain, fits & state.network.allowed[state.routes[slot].vehicle_type, customer]


@inline
def swap(state: State, customer: int, other: int) -> tuple[float, bool]:
    stop, other_stop, nodes = state.stops[customer], state.stops[other], state.network.nodes
    gain = stop.leg_in + stop.leg_out + other_stop.leg_in + other_stop.leg_out
    first = _distance_via(state, stop.route, stop.previous, other, stop.next)
    gain -= first + _distance_via(
        state, other_stop.route, other_stop.previous, customer, other_stop.next
    )
    return gain, _may_trade(state, customer, other, nodes[other].demand - nodes[customer].demand)


@inline
def tail_swap(state: State, customer: int, other: int) -> tuple[float, bool]:
    """Swap two routes' ends, so that `other` follows the customer.

    The stop before `other` takes over the rest of the customer's route.
    """
    stop, other_stop = state.stops[customer], state.stops[other]
    link, drive = leg_on(state, stop.route, customer, other)
    if stop.departure + drive > other_stop.latest_start:
        return -np.inf, False
    counterlink, drive = leg_on(state, other_stop.route, other_stop.previous, stop.next)
    departure = departure_from(state, other_stop.route, other_stop.previous)
    if departure + drive > latest_at(state, stop.route, stop.next):
        return -np.inf, False
    load_shift = state.routes[other_stop.route].load - state.stops[other_stop.previous].load
    load_shift -= state.routes[stop.route].load - stop.load
    return stop.leg_out + other_stop.leg_in - link - counterlink, _may_trade(
        state, customer, other, load_shift
    )


@inline
def _has_room_for(state: State, slot: int, extra: float) -> bool:
    return state.routes[slot].load + extra <= vehicle_of(state, slot).capacity


@inline
def _distance_via(state: State, slot: int, before: int, customer: int, after: int) -> float:
    """Return the distance between two stops by way of a customer, or infinity if that is late."""
    node, departure = state.network.nodes[customer], departure_from(state, slot, before)
    soonest, latest = larger(departure, node.ready), latest_at(state, slot, after)
    # Most insertions are late even without the drive, so the legs need not be looked up.
    if (soonest > node.due) | (soonest + node.service > latest):
        return np.inf
    there, drive_in = leg_on(state, slot, before, customer)
    onward, drive_out = leg_on(state, slot, customer, after)
    start = larger(departure + drive_in, node.ready)
    timely = (start <= node.due) & (start + node.service + drive_out <= latest)
    return there + onward if timely else np.inf


@inline
def _may_trade(state: State, customer: int, other: int, load_shift: float) -> bool:
    """Whether each customer's vehicle may serve the other customer, and can take the new load.

    `load_shift` is the load that passes from the route of `other` to that of `customer`.
    """
    slot, other_slot, allowed = (
        state.stops[customer].route,
        state.stops[other].route,
        state.network.allowed,
    )
    suits = (
        allowed[state.routes[slot].vehicle_type, other]
        & allowed[state.routes[other_slot].vehicle_type, customer]
    )
    return (
        suits
        & _has_room_for(state, slot, load_shift)
        & _has_room_for(state, other_slot, -load_shift)
    )
