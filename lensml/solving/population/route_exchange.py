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

# The customers in an exchange, unless four routes have more.
_MAX_CUSTOMERS = 200
_TRIES = 3
_SEAM_NEIGHBORS = 6
_POWER = 0.5
# A route joins an exchange out of turn if the other side has this share of its customers.
_MOSTLY = 0.6


class Child(NamedTuple):
    """The `routes` replace the recipient's in `slots`, once the `absent` customers are inserted.

    Its repair ruins the routes around the customers in `focus`, or anywhere if there are none.
    """

    slots: list[int]
    routes: list[Route]
    absent: Ints
    focus: Ints


class _Exchange(NamedTuple):
    """The recipient's slots and the donor's. A low `misfit` is a short seam for their size."""

    misfit: float
    given_up: list[int]
    taken: list[int]


def differences(one: Plan, other: Plan) -> Flags:
    """The rows whose neighbors on their route differ, whichever way round it is driven."""
    own, others = one.state.stops, other.state.stops
    is_same = (own["next"] == others["next"]) & (own["previous"] == others["previous"])
    is_same |= (own["next"] == others["previous"]) & (own["previous"] == others["next"])
    return np.asarray(~is_same & (own["route"] >= 0) & (others["route"] >= 0))


def child_of(recipient: Plan, donor: Plan, centres: Ints, rng: np.random.Generator) -> Child:
    """From the routes around one of the `centres`, which are customers that both plans serve."""
    own, others = recipient.state.stops["route"], donor.state.stops["route"]
    is_shared, shape = (own >= 0) & (others >= 0), (len(recipient.routes), len(donor.routes))
    pairs = np.ravel_multi_index((own[is_shared], others[is_shared]), shape)
    overlap = np.bincount(pairs, minlength=math.prod(shape)).reshape(shape)
    tried = [_grown(overlap, own[c], others[c], rng) for c in rng.choice(centres, _TRIES)]
    # Noise keeps the same few exchanges from coming up every time.
    exchange = min(tried, key=lambda each: each.misfit * rng.uniform(1, 1.5) or rng.uniform(0, 0.3))
    return _exchanged(recipient, exchange.given_up, [donor.routes[s] for s in exchange.taken], rng)


def _grown(overlap: Ints, own: int, other: int, rng: np.random.Generator) -> _Exchange:
    """Add routes to both sides in turn, up to a random size, and return the best stage.

    `overlap` counts the customers that each route of the recipient shares with each of the donor.
    """
    overlaps, sizes = (overlap, overlap.T), (overlap.sum(axis=1), overlap.sum(axis=0))
    chosen, shared = ([int(own)], [int(other)]), [overlap[:, other].copy(), overlap[own].copy()]
    route = overlap.sum() / np.count_nonzero(sizes[0])
    wanted = 2 * route * max(_MAX_CUSTOMERS / route / 2, 2) ** rng.random()
    best = _Exchange(math.inf, *chosen)
    while True:
        size = sizes[1][chosen[1]].sum()
        seam = sizes[0][chosen[0]].sum() + size - 2 * shared[1][chosen[1]].sum()
        if (size >= wanted / 2 or not seam) and seam / size**_POWER < best.misfit:
            best = _Exchange(seam / size**_POWER, *(each.copy() for each in chosen))
        if size >= wanted or not seam:
            return best
        count = len(chosen[0]) + len(chosen[1])
        for side in (1, 0):
            shares = (
                shared[side] / np.maximum(sizes[side], 1) * rng.uniform(0.7, 1, len(sizes[side]))
            )
            shares[chosen[side]], is_behind = 0, len(chosen[side]) < len(chosen[1 - side]) + side
            if shares[slot := int(shares.argmax())] > (0 if is_behind else _MOSTLY):
                chosen[side].append(slot)
                shared[1 - side] += overlaps[side][slot]
        if count == len(chosen[0]) + len(chosen[1]):
            return best


def _exchanged(
    recipient: Plan, given_up: list[int], taken: list[Route], rng: np.random.Generator
) -> Child:
    prepared, route_of = recipient.prepared, recipient.state.stops["route"]
    old = [recipient.routes[slot] for slot in given_up]
    taken = _with_vehicles(recipient, old, taken)
    is_freed, is_taken = np.zeros((2, len(route_of)), bool)
    is_freed[customers_on(old)] = True
    is_taken[prepared.with_alternatives(customers_on(taken), [])] = True
    absent, twice = np.flatnonzero(is_freed & ~is_taken), is_taken & ~is_freed & (route_of >= 0)
    seam = np.append(absent, np.flatnonzero(twice))
    focus = np.union1d(seam, prepared.neighbors[seam, :_SEAM_NEIGHBORS])
    beside = sorted(set(route_of[focus].tolist()).difference(given_up, [-1]))
    kept = [recipient.routes[slot] for slot in beside]
    if rng.random() < 0.5:  # a customer that is now served twice stays on either route
        kept = [_without(route, is_taken, prepared.instance.depots) for route in kept]
    else:
        is_kept = np.zeros_like(is_taken)
        is_kept[prepared.with_alternatives(customers_on(kept), [])] = True
        taken = [_without(route, is_kept, prepared.instance.depots) for route in taken]
    routes = [route for route in taken + kept if len(route.stops)]
    return Child(given_up + beside, routes, absent, focus)


def _with_vehicles(recipient: Plan, old: list[Route], taken: list[Route]) -> list[Route]:
    """Those for which the recipient has a vehicle of the right kind."""
    free = recipient.idle_vehicles + count_by_type(old, len(recipient.idle_vehicles))
    found = []
    for route in taken[: len(old) if recipient.route_penalty else None]:
        if free[route.vehicle_type]:
            free[route.vehicle_type] -= 1
            found.append(route)
    return found


def _without(route: Route, is_gone: Flags, depots: int) -> Route:
    return Route.along(route.rows[~is_gone[route.rows]], route.vehicle_type, depots)
