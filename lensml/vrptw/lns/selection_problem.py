"""The routing problem of collections and benchmarks, whose candidates are named in the settings."""

import numpy as np

from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.routing_problem import Neighborhood, RoutingProblem
from lensml.vrptw.prepared.part import NO_ROWS, RouteRepair


class SelectionProblem(RoutingProblem):
    def __init__(self, proposals: Proposals, rebuild: RouteRepair) -> None:
        super().__init__(proposals, proposals.paper, rebuild)

    def use_neighborhoods(self, name: str) -> None:
        self._neighborhoods = name
        self.kind = self._kind()

    def propose(self, rng: np.random.Generator) -> Neighborhood:
        return self.propose_several(rng, 1)[0]

    def propose_several(self, rng: np.random.Generator, count: int) -> list[Neighborhood]:
        if not self.plan.unreserved_routes:
            return self._completed([NO_ROWS] * count, rng)
        return self._completed(self.proposals.named(self._neighborhoods, rng, count), rng)
