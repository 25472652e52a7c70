"""The neighborhoods of `solve`: whole routes where those are short, otherwise parts of routes."""

import numpy as np

from lensml.base.arrays import Ints
from lensml.solving.annealing.scaling import USUAL_ROUTE
from lensml.solving.settings import SolverSettings
from lensml.vrptw.lns.neighborhoods.loose_customers import LooseCustomers
from lensml.vrptw.lns.neighborhoods.proposals import Proposals

# With a fleet each insertion costs more to try, and smaller neighborhoods pay.
_FLEET_SIZE_SHARE = 0.65
# Without times a step is quicker, and larger neighborhoods of parts of routes pay.
_UNTIMED_GROWTH = 1.4
# A neighborhood of whole routes grows by up to this factor if they are longer than usual.
_MAX_GROWTH = 5 / 3
# Some moves, such as a change of vehicle, need whole routes. So with a fleet this share of the
# neighborhoods has whole routes, unless those are very long and so too slow.
_FLEET_WHOLE_SHARE, _VERY_LONG_ROUTE = 0.5, 200


class NeighborhoodChoice:
    """Draws a neighborhood around a random customer. Call `adopt` with the settings first."""

    def __init__(self, proposals: Proposals, workers: int) -> None:
        self.proposals, self.workers = proposals, workers

    def adopt(self, settings: SolverSettings) -> None:
        plan = self.proposals.plan
        prepared = plan.prepared
        customers = prepared.instance.customers
        route_size = plan.mean_route_size
        size = settings.customers * (1 if prepared.is_plain else _FLEET_SIZE_SHARE)
        # With several workers, larger neighborhoods would leave the same routes free every time.
        max_size = customers // (self.workers + 2) if self.workers > 1 else np.inf
        self._whole_routes_size = int(
            min(size * np.clip(route_size / USUAL_ROUTE, 1, _MAX_GROWTH), max_size)
        )
        self._loose_size = int(min(size * (1 if prepared.is_timed else _UNTIMED_GROWTH), max_size))
        self._cumulative_odds = np.cumsum(prepared.spacing**settings.focus)
        self._loose_share = float(route_size > settings.long_route)
        if not prepared.is_plain and route_size < _VERY_LONG_ROUTE:
            self._loose_share *= 1 - _FLEET_WHOLE_SHARE
        if not prepared.can_fold:
            self._loose_share = 0.0

    def __call__(self, rng: np.random.Generator) -> Ints | LooseCustomers:
        # Where customers are far apart, there is more to gain.
        centre = int(
            np.searchsorted(self._cumulative_odds, rng.random() * self._cumulative_odds[-1])
        )
        if rng.random() < self._loose_share:
            return self.proposals.loose_customers(rng, centre, self._loose_size)
        return self.proposals.adjacent(rng, self._whole_routes_size, centre)
