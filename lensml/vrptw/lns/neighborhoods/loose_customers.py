"""Neighborhoods of route segments: the stops around a place, on whatever routes pass there."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Ints
from lensml.base.compiled import inline, kernel, signed
from lensml.base.random_numbers import Rng, below
from lensml.vrptw.lns.plan import State, is_free

# All neighbors of the centre are visited, but only this many of any other customer's.
_SPREAD = 10


class LooseCustomers(NamedTuple):
    """Route slots, and the customers on them that may move."""

    slots: Ints
    loose: Ints


@kernel
def around(state: State, is_taken: Flags, rng: Rng, centre: int, customers: int) -> LooseCustomers:
    """Return about `customers` customers near `centre`, with the stops before and after each.

    Those adjacent stops lead the search on from a small cluster to the next. `is_taken` is scratch
    space, which is all false before and after the call.
    """
    loose = np.empty(customers + 3, np.int64)
    count = _take_segment(state, is_taken, loose, 0, _free_customer(state, rng, centre))
    expanded, spread = 0, state.neighbors.shape[1]
    while expanded < count < customers:
        for neighbor in state.neighbors[loose[expanded], :spread]:
            if count < customers and is_free(state, state.stops[neighbor].route):
                count = _take_segment(state, is_taken, loose, count, signed(neighbor))
        expanded, spread = expanded + 1, _SPREAD
    slots, route_count = np.empty(count, np.int64), 0
    for customer in loose[:count]:
        is_taken[customer] = False
        slot, index = state.stops[customer].route, 0
        while index < route_count and slots[index] != slot:
            index += 1
        slots[index], route_count = slot, max(route_count, index + 1)
    return LooseCustomers(slots[:route_count], loose[:count])


@inline
def _free_customer(state: State, rng: Rng, customer: int) -> int:
    """Return the customer if its route is free, or else a random customer on a free route."""
    while not is_free(state, state.stops[customer].route):
        customer = below(rng, len(state.stops))
    return customer


@inline
def _take_segment(state: State, is_taken: Flags, loose: Ints, count: int, customer: int) -> int:
    """Append a customer and the stops beside it to `loose`, and return the new count."""
    if not is_taken[customer]:
        for stop in (customer, state.stops[customer].previous, state.stops[customer].next):
            if stop and not is_taken[stop]:
                is_taken[stop] = True
                loose[count] = stop
                count += 1
    return count
