"""A routing problem with a penalty for each stop that changes vehicle."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from lensml.base.arrays import Ints
from lensml.search.problem import Repair
from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.routing_problem import Neighborhood, RoutingProblem
from lensml.vrptw.model.vehicles import type_of
from lensml.vrptw.prepared.part import RouteRepair
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.solutions.earlier_plan import EarlierPlan


class SteadyProblem(RoutingProblem):
    """A repair has to save `move_penalty` for each further stop that it takes off its vehicle."""

    def __init__(
        self,
        proposals: Proposals,
        draw: Callable[[np.random.Generator], Ints],
        rebuild: RouteRepair,
        earlier: EarlierPlan,
        move_penalty: float,
    ) -> None:
        super().__init__(proposals, draw, rebuild)
        prepared, self._move_penalty = self.plan.prepared, move_penalty
        # By stop, the number and the type of its vehicle in the earlier plan.
        self._old_vehicle: dict[int, tuple[int, int]] = {}
        for number, stops in earlier.routes.items():
            vehicle = type_of(prepared.instance.vehicle_types, number)
            assert vehicle
            self._old_vehicle |= dict.fromkeys(
                stops, (number, prepared.vehicle_types[vehicle.canonical()])
            )

    def repair(self, neighborhood: Neighborhood, seed: int, progress: float) -> Repair:
        repair = super().repair(neighborhood, seed, progress)
        if repair.gain <= 0:
            return repair
        slots, after = repair.change
        moved = self._stops_kept(self.plan.routes[slot] for slot in slots) - self._stops_kept(after)
        return replace(repair, gain=repair.gain - self._move_penalty * moved)

    def _stops_kept(self, routes: Iterable[Route]) -> int:
        """Return how many stops of these routes can keep their earlier vehicle.

        Routes are matched to vehicles greedily, beginning with the pair that shares the most stops.
        """
        shared = Counter(
            (index, old[0])
            for index, route in enumerate(routes)
            for stop in route.stops.tolist()
            if (old := self._old_vehicle.get(stop)) and old[1] == route.vehicle_type
        )
        total, matched_routes, matched_vehicles = 0, set(), set()
        for (index, number), count in shared.most_common():
            if index not in matched_routes and number not in matched_vehicles:
                total += count
                matched_routes.add(index)
                matched_vehicles.add(number)
        return total
