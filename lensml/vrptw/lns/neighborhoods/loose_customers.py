"""Neighborhoods of route segments: the stops around a place, on whatever routes pass there."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Ints
from lensml.base.compiled import inline, kernel, signed
from lensml.base.random_numbers import Rng, below
from lensml.vrptw.lns.plan import State, is_free

# Of each customer but the centre, this many neighbors are looked at.
_SPREAD = 10


class LooseCustomers(NamedTuple):
    """Route slots, and the customers on them that may move."""

    slots: Ints
    loose: Ints


@kernel
def around(state: State, is_held: Flags, rng: Rng, centre: int, customers: int) -> LooseCustomers:
    """The customers near `centre`, each with the stops before and after it.

    Those lead on from a small cluster to the next. `is_held` is all false, before and after.
    """
    loose = np.empty(customers + 3, np.int64)
    count = _take_segment(state, is_held, loose, 0, _free_customer(state, rng, centre))
    grown, spread = 0, state.neighbors.shape[1]
    while grown < count < customers:
        for neighbor in state.neighbors[loose[grown], :spread]:
            if count < customers and is_free(state, state.stops[neighbor].route):
                count = _take_segment(state, is_held, loose, count, signed(neighbor))
        grown, spread = grown + 1, _SPREAD
    slots, routes = np.empty(count, np.int64), 0
    for customer in loose[:count]:
        is_held[customer], slot, place = False, state.stops[customer].route, 0
        while place < routes and slots[place] != slot:
            place += 1
        slots[place], routes = slot, max(routes, place + 1)
    return LooseCustomers(slots[:routes], loose[:count])


@inline
def _free_customer(state: State, rng: Rng, customer: int) -> int:
    """This one if it is on a free route, or else any that is."""
    while not is_free(state, state.stops[customer].route):
        customer = below(rng, len(state.stops))
    return customer


@inline
def _take_segment(state: State, is_held: Flags, loose: Ints, count: int, customer: int) -> int:
    if not is_held[customer]:
        for stop in (customer, state.stops[customer].previous, state.stops[customer].next):
            if stop and not is_held[stop]:
                is_held[stop], loose[count], count = True, stop, count + 1
    return count
