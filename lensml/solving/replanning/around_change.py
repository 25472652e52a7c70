"""Neighborhoods around the places where a plan has changed."""

import numpy as np

from lensml.base.arrays import Ints
from lensml.vrptw.lns.neighborhoods.builders import MIN_ROUTES
from lensml.vrptw.lns.neighborhoods.proposals import Proposals

# A neighborhood has this many customers, multiplied or divided by up to `_SPREAD`.
_CUSTOMERS, _SPREAD = 120, 1.8
# A sample of this many stops shows where the anchor's route runs, however long it is.
_MAX_STOPS = 30


class AroundChange:
    """Draws a `share` of its neighborhoods around a change, and the others anywhere.

    A change is one of the `touched` customers, or a customer whose neighbors a repair has changed.
    """

    def __init__(self, proposals: Proposals, touched: list[int], share: float) -> None:
        self._plan, self._anywhere, self._share = proposals.plan, proposals.mixed, share
        self._touched = np.zeros(len(self._plan.state.stops), bool)
        self._touched[touched] = True

    def __call__(self, rng: np.random.Generator) -> Ints:
        if rng.random() < self._share:
            stops = self._plan.state.stops
            changed = np.flatnonzero(self._touched | (stops["changed_at"] > 0))
            if len(changed):
                # A route that has stood many repairs is probably as good as it gets.
                tries = self._plan.state.routes["tries"][stops["route"][changed]]
                weights = np.where(self._touched[changed], 5, 1) / (1 + tries) ** 2
                if len(slots := self._around(rng.choice(changed, p=weights / weights.sum()), rng)):
                    return slots
        return self._anywhere(rng)

    def _around(self, anchor: int, rng: np.random.Generator) -> Ints:
        """Return the slots of the `anchor` customer's route, and of the routes closest to it."""
        state, centres = self._plan.state, np.array([anchor])
        if (anchor_slot := state.stops["route"][anchor]) >= 0:
            centres = np.append(
                anchor, rng.permutation(self._plan.routes[anchor_slot].stops)[:_MAX_STOPS]
            )
        near = state.neighbors[centres]
        # Ranks with noise, so that the same anchor meets other routes next time.
        ranks = np.arange(1, near.shape[1] + 1) * rng.random(near.shape)
        slots = state.stops["route"][np.append(anchor, near.ravel()[np.argsort(ranks, axis=None)])]
        slots = np.array(list(dict.fromkeys(slots[slots >= 0].tolist())), np.int64)
        wanted = _CUSTOMERS * _SPREAD ** rng.uniform(-1, 1)
        route_count = int(np.searchsorted(state.routes["size"][slots].cumsum(), wanted)) + 1
        return slots[: max(route_count, MIN_ROUTES)]
