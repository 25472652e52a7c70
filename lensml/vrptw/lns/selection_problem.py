"""The routing problem of collections and benchmarks, whose candidates are named in the settings."""

import numpy as np

from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.routing_problem import Neighborhood, RoutingProblem
from lensml.vrptw.prepared.part import RouteRepair


class SelectionProblem(RoutingProblem):
    def __init__(self, proposals: Proposals, rebuild: RouteRepair) -> None:
        super().__init__(proposals, proposals.paper, rebuild)
        self.use_neighborhoods(proposals.settings.neighborhoods)

    def use_neighborhoods(self, name: str) -> None:
        self._is_wide, self._scores_pairs = name == "wide", name != "paper"
        self._draw = self.proposals.mixed if name == "mixed" else self.proposals.paper

    def propose(self, rng: np.random.Generator) -> Neighborhood:
        return self.propose_several(rng, 1)[0]

    def propose_several(self, rng: np.random.Generator, count: int) -> list[Neighborhood]:
        if self._is_wide and self.plan.free_routes:
            return [self._neighborhood_of(slots, rng) for slots in self.proposals.wide(rng, count)]
        return [RoutingProblem.propose(self, rng) for _ in range(count)]
