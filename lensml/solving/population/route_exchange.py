"""Selective route exchange (Nagata and Kobayashi, 2010): a plan takes some routes from another.

The routes that the recipient gives up serve nearly the same customers as those that it takes. The
customers that only one of the two sets serves are the seam. There the child needs repairing.
"""

import math
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Ints
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.prepared.part import count_by_type, customers_on
from lensml.vrptw.prepared.route import Route

# The largest size that an exchange aims for, in customers, unless four routes have more.
_MAX_CUSTOMERS = 150
# The repair's focus is the seam, with this many nearest neighbors of each of its customers.
_SEAM_NEIGHBORS = 8
# An exchange's misfit is the size of its seam, divided by the customers taken to this power.
_POWER = 0.5
# A route joins an exchange out of turn if the other side has this share of its customers.
_MOSTLY = 0.6


class Child(NamedTuple):
    """A change to the recipient that still has to be repaired.

    Attributes:
        slots: The slots of the recipient's routes that are replaced.
        routes: The routes that replace them.
        absent: The customers that have lost their route, and have to be inserted.
        focus: The customers around which the repair ruins routes. If there are none, it ruins
            anywhere.
    """

    slots: list[int]
    routes: list[Route]
    absent: Ints
    focus: Ints


class _Exchange(NamedTuple):
    """Two sets of routes that serve nearly the same customers.

    Attributes:
        misfit: The size of the seam relative to that of the exchange. Lower is better.
        given_up: The slots of the recipient's routes.
        taken: The slots of the donor's routes.
    """

    misfit: float
    given_up: list[int]
    taken: list[int]


def differences(one: Plan, other: Plan) -> Flags:
    """Flag the customers that both plans serve, but between different stops.

    The direction in which a route is driven does not count.
    """
    stops, other_stops = one.state.stops, other.state.stops
    is_same = (stops["next"] == other_stops["next"]) & (
        stops["previous"] == other_stops["previous"]
    )
    is_same |= (stops["next"] == other_stops["previous"]) & (
        stops["previous"] == other_stops["next"]
    )
    return np.asarray(~is_same & (stops["route"] >= 0) & (other_stops["route"] >= 0))


def child_of(recipient: Plan, donor: Plan, centres: Ints, rng: np.random.Generator) -> Child:
    """Return a child from an exchange around one of the `centres`, which both plans serve."""
    recipient_slots, donor_slots = recipient.state.stops["route"], donor.state.stops["route"]
    is_shared = (recipient_slots >= 0) & (donor_slots >= 0)
    shape = (len(recipient.routes), len(donor.routes))
    pairs = np.ravel_multi_index((recipient_slots[is_shared], donor_slots[is_shared]), shape)
    overlap = np.bincount(pairs, minlength=math.prod(shape)).reshape(shape)
    centre = rng.choice(centres)
    exchange = _grown(overlap, recipient_slots[centre], donor_slots[centre], rng)
    return _exchanged(
        recipient, exchange.given_up, [donor.routes[slot] for slot in exchange.taken], rng
    )


def _grown(
    overlap: Ints, recipient_slot: int, donor_slot: int, rng: np.random.Generator
) -> _Exchange:
    """Add routes to both sides in turn, up to a random size, and return the best stage.

    `overlap` counts the customers that each route of the recipient shares with each of the donor.
    """
    # In each pair, side 0 is the recipient and side 1 the donor. `shared` counts, for each route of
    # a side, its customers that are on the chosen routes of the other side.
    overlaps, sizes = (overlap, overlap.T), (overlap.sum(axis=1), overlap.sum(axis=0))
    chosen = ([int(recipient_slot)], [int(donor_slot)])
    shared = [overlap[:, donor_slot].copy(), overlap[recipient_slot].copy()]
    mean_route_size = overlap.sum() / np.count_nonzero(sizes[0])
    wanted_size = 2 * mean_route_size * max(_MAX_CUSTOMERS / mean_route_size / 2, 2) ** rng.random()
    best = _Exchange(math.inf, *chosen)
    while True:
        size = sizes[1][chosen[1]].sum()
        seam = sizes[0][chosen[0]].sum() + size - 2 * shared[1][chosen[1]].sum()
        if (size >= wanted_size / 2 or not seam) and seam / size**_POWER < best.misfit:
            best = _Exchange(seam / size**_POWER, *(each.copy() for each in chosen))
        if size >= wanted_size or not seam:
            return best
        count = len(chosen[0]) + len(chosen[1])
        for side in (1, 0):
            shares = (
                shared[side] / np.maximum(sizes[side], 1) * rng.uniform(0.7, 1, len(sizes[side]))
            )
            shares[chosen[side]] = 0
            has_turn = len(chosen[side]) < len(chosen[1 - side]) + side
            if shares[slot := int(shares.argmax())] > (0 if has_turn else _MOSTLY):
                chosen[side].append(slot)
                shared[1 - side] += overlaps[side][slot]
        if count == len(chosen[0]) + len(chosen[1]):
            return best


def _exchanged(
    recipient: Plan, given_up: list[int], taken: list[Route], rng: np.random.Generator
) -> Child:
    """Return the child in which the routes `taken` replace those in the slots `given_up`."""
    prepared, route_of = recipient.prepared, recipient.state.stops["route"]
    replaced = [recipient.routes[slot] for slot in given_up]
    taken = _with_vehicles(recipient, replaced, taken)
    is_freed, is_taken = np.zeros((2, len(route_of)), bool)
    is_freed[customers_on(replaced)] = True
    is_taken[prepared.with_alternatives(customers_on(taken), [])] = True
    absent = np.flatnonzero(is_freed & ~is_taken)
    is_served_twice = is_taken & ~is_freed & (route_of >= 0)
    seam = np.append(absent, np.flatnonzero(is_served_twice))
    focus = np.union1d(seam, prepared.neighbors[seam, :_SEAM_NEIGHBORS])
    nearby_slots = sorted(set(route_of[focus].tolist()).difference(given_up, [-1]))
    kept = [recipient.routes[slot] for slot in nearby_slots]
    if rng.random() < 0.5:  # a customer that is now served twice stays on either route
        kept = [_without(route, is_taken, prepared.instance.depots) for route in kept]
    else:
        is_kept = np.zeros_like(is_taken)
        is_kept[prepared.with_alternatives(customers_on(kept), [])] = True
        taken = [_without(route, is_kept, prepared.instance.depots) for route in taken]
    routes = [route for route in taken + kept if len(route.stops)]
    return Child(given_up + nearby_slots, routes, absent, focus)


def _with_vehicles(recipient: Plan, replaced: list[Route], taken: list[Route]) -> list[Route]:
    """Return the routes in `taken` for which the recipient has a vehicle of the right type."""
    free = recipient.idle_vehicles + count_by_type(replaced, len(recipient.idle_vehicles))
    drivable = []
    # Where the fewest vehicles are wanted, an exchange must not add routes.
    for route in taken[: len(replaced) if recipient.route_penalty else None]:
        if free[route.vehicle_type]:
            free[route.vehicle_type] -= 1
            drivable.append(route)
    return drivable


def _without(route: Route, is_gone: Flags, depots: int) -> Route:
    return Route.along(route.rows[~is_gone[route.rows]], route.vehicle_type, depots)
