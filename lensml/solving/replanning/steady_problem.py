"""A routing problem with a price on each stop that changes vehicle."""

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
    """A repair has to save `price` for each further stop that it takes from its vehicle."""

    def __init__(
        self,
        proposals: Proposals,
        draw: Callable[[np.random.Generator], Ints],
        rebuild: RouteRepair,
        earlier: EarlierPlan,
        price: float,
    ) -> None:
        super().__init__(proposals, draw, rebuild)
        prepared, self._price = self.plan.prepared, price
        self._home: dict[int, tuple[int, int]] = {}
        for number, stops in earlier.routes.items():
            vehicle = type_of(prepared.instance.vehicle_types, number)
            assert vehicle
            self._home |= dict.fromkeys(
                stops, (number, prepared.vehicle_types[vehicle.canonical()])
            )

    def repair(self, neighborhood: Neighborhood, seed: int, progress: float) -> Repair:
        repair = super().repair(neighborhood, seed, progress)
        if repair.gain <= 0:
            return repair
        slots, after = repair.change
        moved = self._at_home(self.plan.routes[slot] for slot in slots) - self._at_home(after)
        return replace(repair, gain=repair.gain - self._price * moved)

    def _at_home(self, routes: Iterable[Route]) -> int:
        """The stops that can keep their vehicle, if the largest groups choose first."""
        shared = Counter(
            (place, home[0])
            for place, route in enumerate(routes)
            for stop in route.stops.tolist()
            if (home := self._home.get(stop)) and home[1] == route.vehicle_type
        )
        total, places, numbers = 0, set(), set()
        for (place, number), count in shared.most_common():
            if place not in places and number not in numbers:
                total += count
                places.add(place)
                numbers.add(number)
        return total
