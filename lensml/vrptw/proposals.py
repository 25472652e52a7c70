"""Which neighborhoods a search draws."""

from functools import cached_property

import numpy as np

from lensml.arrays import Ints, Records
from lensml.vrptw.dice import new_dice
from lensml.vrptw.neighborhoods import FEWEST_ROUTES, by_adjacency, by_pair_score, by_rank
from lensml.vrptw.pair_moves import new_move_cache
from lensml.vrptw.plan import Plan
from lensml.vrptw.route_distance import RouteDistances, new_route_distances
from lensml.vrptw.settings import SearchSettings

_MIXED_SMALLEST, _MIXED_LARGEST = 45, 240
_PAIR_SCORE_NOISE = 0.3


class Proposals:
    """The ways to draw slots from a plan, with the pair caches that they share with features."""

    def __init__(self, plan: Plan, settings: SearchSettings) -> None:
        self._plan, self._settings = plan, settings

    @cached_property
    def route_distances(self) -> RouteDistances:
        return new_route_distances(self._plan, self._settings.tight_window_share)

    @cached_property
    def moves(self) -> Records:
        return new_move_cache(self._plan)

    def paper(self, rng: np.random.Generator) -> Ints:
        return self._ranked(rng, self._settings.routes_beside_anchor)

    def adjacent(self, rng: np.random.Generator, customers: int) -> Ints:
        return by_adjacency(self._plan.state, new_dice(rng), customers, self._plan.free_routes)

    def promising(self, rng: np.random.Generator, customers: int) -> Ints:
        pool, state = self.adjacent(rng, 2 * customers), self._plan.state
        return by_pair_score(state, self.moves, new_dice(rng), pool, customers, _PAIR_SCORE_NOISE)

    def mixed(self, rng: np.random.Generator) -> Ints:
        """A size drawn on a log scale; half are built by pair score and half the paper's way."""
        customers = int(_MIXED_SMALLEST * (_MIXED_LARGEST / _MIXED_SMALLEST) ** rng.random())
        if rng.random() < 0.5:
            return self.promising(rng, customers)
        routes = round(customers * self._plan.route_count / self._plan.geography.instance.customers)
        return self._ranked(rng, max(routes, FEWEST_ROUTES) - 1)

    def _ranked(self, rng: np.random.Generator, beside_anchor: int) -> Ints:
        exponent = float(self._settings.rank_exponent)
        return by_rank(
            self._plan.state, self.route_distances, new_dice(rng), beside_anchor, exponent
        )
