"""Which of the customers that are left out a repair gets to see."""

import numpy as np

from lensml.base.arrays import Ints
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.prepared.part import NOBODY, customers_on

_MAX_NEAR, _MAX_ELSEWHERE = 150, 50


class Unserved:
    def __init__(self, plan: Plan) -> None:
        self._plan, servable = plan, plan.prepared.requests
        self._optional = servable[plan.state.network.nodes["unserved_penalty"][servable] < np.inf]
        self._reserved = np.zeros(len(plan.state.stops), bool)

    def near(self, slots: Ints, rng: np.random.Generator) -> Ints:
        """Those closest to the routes, and a group elsewhere that a new route might serve."""
        if not len(self._optional):
            return NOBODY
        return self._plan.prepared.with_partners(self._requests_near(slots, rng))

    def _requests_near(self, slots: Ints, rng: np.random.Generator) -> Ints:
        optional, state = self._optional, self._plan.state
        free = optional[(state.stops["route"][optional] < 0) & ~self._reserved[optional]]
        if (prepared := self._plan.prepared).instance.groups:
            free = np.intersect1d(free, prepared.unplaced(self._plan.routes))
        if len(free) <= _MAX_NEAR + _MAX_ELSEWHERE:
            return free
        held = customers_on(self._plan.routes[slot] for slot in slots)
        seed = rng.choice(free)
        elsewhere = np.append(seed, state.neighbors[seed])
        # Ranks with noise, so that in time each gets its turn.
        ranks = np.arange(1, state.neighbors.shape[1] + 1) * rng.random((len(held), 1)) ** 2
        nearest = state.neighbors[held].ravel()[np.argsort(ranks, axis=None)]
        return np.union1d(_first(nearest, free, _MAX_NEAR), _first(elsewhere, free, _MAX_ELSEWHERE))

    def reserve(self, customers: Ints, reserved: bool) -> None:
        self._reserved[customers] = reserved


def _first(listed: np.ndarray, free: Ints, count: int) -> Ints:
    distinct, places = np.unique(listed[np.isin(listed, free)], return_index=True)
    return distinct[np.argsort(places)[:count]].astype(np.int64)
