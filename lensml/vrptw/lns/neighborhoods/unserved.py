"""Chooses the unserved customers that a repair may insert."""

import numpy as np

from lensml.base.arrays import Ints
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.prepared.part import NO_ROWS, customers_on

_MAX_NEAR, _MAX_ELSEWHERE = 150, 50


class Unserved:
    def __init__(self, plan: Plan) -> None:
        self._plan, servable = plan, plan.prepared.requests
        self._optional = servable[plan.state.network.nodes["unserved_penalty"][servable] < np.inf]
        self._reserved = np.zeros(len(plan.state.stops), bool)

    def near(self, slots: Ints, rng: np.random.Generator) -> Ints:
        """Return unserved customers near the routes, and a cluster elsewhere for a new route."""
        if not len(self._optional):
            return NO_ROWS
        return self._plan.prepared.with_partners(self._requests_near(slots, rng))

    def _requests_near(self, slots: Ints, rng: np.random.Generator) -> Ints:
        optional, state = self._optional, self._plan.state
        available = optional[(state.stops["route"][optional] < 0) & ~self._reserved[optional]]
        if (prepared := self._plan.prepared).instance.groups:
            available = np.intersect1d(available, prepared.unplaced(self._plan.routes))
        if len(available) <= _MAX_NEAR + _MAX_ELSEWHERE:
            return available
        on_routes = customers_on(self._plan.routes[slot] for slot in slots)
        centre = rng.choice(available)
        elsewhere = np.append(centre, state.neighbors[centre])
        # The ranks get noise, so that in time every unserved neighbor is offered.
        ranks = np.arange(1, state.neighbors.shape[1] + 1) * rng.random((len(on_routes), 1)) ** 2
        nearest = state.neighbors[on_routes].ravel()[np.argsort(ranks, axis=None)]
        return np.union1d(
            _first_available(nearest, available, _MAX_NEAR),
            _first_available(elsewhere, available, _MAX_ELSEWHERE),
        )

    def reserve(self, customers: Ints, reserved: bool) -> None:
        self._reserved[customers] = reserved


def _first_available(listed: np.ndarray, available: Ints, count: int) -> Ints:
    """Return the first `count` distinct customers of `listed` that are in `available`."""
    distinct, first_positions = np.unique(listed[np.isin(listed, available)], return_index=True)
    return distinct[np.argsort(first_positions)[:count]].astype(np.int64)
