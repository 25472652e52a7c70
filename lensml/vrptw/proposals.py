"""Which neighborhoods a search draws."""

from functools import cached_property

import numpy as np

from lensml.arrays import Ints, Records
from lensml.vrptw.dice import new_dice
from lensml.vrptw.neighborhoods import by_adjacency, by_pair_score, by_rank
from lensml.vrptw.pair_moves import new_move_cache
from lensml.vrptw.plan import Plan
from lensml.vrptw.route_distance import RouteDistances, new_route_distances
from lensml.vrptw.settings import SearchSettings

MIXED = dict(low=30, high=150, noise=0.5, share=0.5)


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
        return by_rank(
            self._plan.state,
            self.route_distances,
            new_dice(rng),
            self._settings.routes_beside_anchor,
            float(self._settings.rank_exponent),
        )

    def adjacent(self, rng: np.random.Generator, customers: int) -> Ints:
        return by_adjacency(self._plan.state, new_dice(rng), customers, self._plan.free_routes)

    def mixed(self, rng: np.random.Generator) -> Ints:
        """Of any size from a few routes to the paper's, by adjacency or by pair score."""
        customers = int(MIXED["low"] * (MIXED["high"] / MIXED["low"]) ** rng.random())
        if rng.random() >= MIXED["share"]:
            return self.adjacent(rng, customers)
        pool = self.adjacent(rng, 2 * customers + 80)
        return by_pair_score(
            self._plan.state, self.moves, new_dice(rng), pool, customers, MIXED["noise"]
        )
