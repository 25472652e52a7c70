"""Solving a travelling salesman's problem with chained Lin-Kernighan, as the repair."""

import numpy as np

from lensml.vrptw.lns.neighborhoods.loose_customers import LooseCustomers
from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.model.constraints import Constraint, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.native.tours.building import improved_tour
from lensml.vrptw.prepared.part import Part
from lensml.vrptw.prepared.route import Route

# Ruin and recreate solves smaller tours, which then need not wait for this code to load.
MIN_TOUR_CUSTOMERS = 50
# The most customers that one repair may move, and the kicks that it makes for each of them.
_LOOSE, _KICKS_PER_STOP = 1200, 0.5
# The temperatures at which kicks are accepted, in typical legs.
_START_TEMPERATURE, _END_TEMPERATURE = 0.2, 0.02


def may_be_single_tour(instance: Instance) -> bool:
    return instance.vehicles == 1 and instance.customers >= MIN_TOUR_CUSTOMERS


def is_single_tour(plan: Plan) -> bool:
    """Whether one vehicle serves everybody, and only the sum of the legs matters."""
    prepared, instance = plan.prepared, plan.prepared.instance
    return (
        may_be_single_tour(instance)
        and plan.route_count == 1
        and not (prepared.trips_and_breaks or prepared.has_optional_customers)
        and not uses(instance, Constraint.MAX_DISTANCE, Constraint.MAX_DRIVING, Constraint.PICKUPS)
        and prepared.network.blocked == np.inf
        and prepared.is_reversible
    )


class TourRepair:
    """Draws the customers around a random one, and kicks and improves the tour among them.

    `temperature_factor` scales the start temperature. `steps` has the kicks of each repair so far.
    """

    def __init__(self, proposals: Proposals, temperature_factor: float) -> None:
        self._proposals = proposals
        self._plan = proposals.plan
        self._temperature_factor = temperature_factor
        self._prepared = self._plan.prepared
        self.steps: list[int] = []

    def draw(self, rng: np.random.Generator) -> LooseCustomers:
        instance = self._prepared.instance
        rows = np.arange(instance.depots, len(instance.demands))
        if instance.customers <= _LOOSE:
            return LooseCustomers(np.array(self._plan.used_slots), rows)
        return self._proposals.loose_customers(rng, int(rng.choice(rows)), _LOOSE)

    def __call__(self, part: Part) -> list[Route]:
        assert part.loose is not None
        # The typical leg shrinks as the tour improves, so it is measured again now and then.
        if not self.steps or len(self.steps) % 16 == 1:
            self._local_leg_costs = self._plan.present_leg_cost() * self._prepared.spacing
        start = self._temperature_factor * _START_TEMPERATURE
        temperature = start * (_END_TEMPERATURE / start) ** part.progress
        self.steps.append(kicks := int(_KICKS_PER_STOP * len(part.loose)))
        # An open end has a node too, after the instance's rows.
        temperatures = np.append(temperature * self._local_leg_costs, 0.0)
        route = part.routes[0]
        return [improved_tour(self._prepared, route, part.loose, kicks, temperatures, part.seed)]
