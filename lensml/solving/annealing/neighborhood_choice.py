"""The neighborhoods of `solve`: whole routes where those are short, and otherwise segments."""

import numpy as np

from lensml.base.arrays import Ints
from lensml.solving.annealing.scaling import USUAL_ROUTE
from lensml.solving.settings import SolverSettings
from lensml.vrptw.lns.neighborhoods.loose_customers import LooseCustomers
from lensml.vrptw.lns.neighborhoods.proposals import Proposals

# With a fleet each place costs more to try, and smaller neighborhoods pay.
_FLEET_SIZE_SHARE = 0.65
# Without times a step is quicker, and more segments pay.
_UNTIMED_GROWTH = 1.4
# Whole routes that are longer than usual get up to this much more.
_MAX_GROWTH = 5 / 3
# Some moves, such as a change of vehicle, need whole routes. Very long ones are too slow.
_FLEET_WHOLE_SHARE, _VERY_LONG_ROUTE = 0.5, 200


class NeighborhoodChoice:
    """It draws nothing until it has adopted settings."""

    def __init__(self, proposals: Proposals, workers: int) -> None:
        self.proposals, self.workers = proposals, workers

    def adopt(self, settings: SolverSettings) -> None:
        plan = self.proposals.plan
        prepared = plan.prepared
        customers = prepared.instance.customers
        route = plan.mean_route_size
        size = settings.customers * (1 if prepared.is_plain else _FLEET_SIZE_SHARE)
        # With several workers, larger ones would leave the same routes free every time.
        most = customers // (self.workers + 2) if self.workers > 1 else np.inf
        self._whole = int(min(size * np.clip(route / USUAL_ROUTE, 1, _MAX_GROWTH), most))
        self._loose = int(min(size * (1 if prepared.is_timed else _UNTIMED_GROWTH), most))
        self._odds = np.cumsum(prepared.spacing**settings.focus)
        self._segment_share = float(route > settings.long_route)
        if not prepared.is_plain and route < _VERY_LONG_ROUTE:
            self._segment_share *= 1 - _FLEET_WHOLE_SHARE
        if not prepared.can_fold:
            self._segment_share = 0.0

    def __call__(self, rng: np.random.Generator) -> Ints | LooseCustomers:
        # Where customers are far apart, there is more to gain.
        centre = int(np.searchsorted(self._odds, rng.random() * self._odds[-1]))
        if rng.random() < self._segment_share:
            return self.proposals.loose_customers(rng, centre, self._loose)
        return self.proposals.adjacent(rng, self._whole, centre)
