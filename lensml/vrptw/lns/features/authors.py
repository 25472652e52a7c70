"""Two of the paper's properties as its authors' program computes them, unlike their text."""

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.compiled import kernel, routine
from lensml.base.lanes import larger
from lensml.vrptw.lns.features.paper import AGGREGATES, aggregate
from lensml.vrptw.lns.neighborhoods.route_distance import RouteDistances, route_distance
from lensml.vrptw.lns.plan import Plan, State, detour_on, vehicle_of

NAMES = tuple(
    f"authors_{name}_{how}" for name in ("maximum_gain", "between_routes") for how in AGGREGATES
)


class AuthorsFeatures:
    def __init__(self, plan: Plan, distances: RouteDistances) -> None:
        self._plan, self._distances = plan, distances

    def __call__(self, slots: Ints) -> Floats:
        features = np.zeros(len(NAMES))
        _describe(self._plan.state, self._distances, slots, features)
        return features


@kernel
def _describe(state: State, distances: RouteDistances, slots: Ints, features: Floats) -> None:
    customer_count = 0
    for slot in slots:
        customer_count += state.routes[slot].size
    gains, between = np.zeros((customer_count, 1)), np.zeros((len(slots) * (len(slots) - 1), 1))
    row, pair = 0, 0
    for slot in slots:
        for other in slots:
            if other != slot:
                between[pair, 0] = route_distance(state, distances, slot, other)
                pair += 1
                customer, customer_row = state.routes[slot].first, row
                while customer:
                    gains[customer_row, 0] = larger(
                        gains[customer_row, 0], _gain(state, customer, other)
                    )
                    customer, customer_row = state.stops[customer].next, customer_row + 1
        row += state.routes[slot].size
    aggregate(gains, features)
    aggregate(between, features[len(AGGREGATES) :])


@routine
def _gain(state: State, customer: int, slot: int) -> float:
    """Return what moving a customer to a route saves, or 0 if the next stop would be late.

    The customer goes before the route's first stop whose window opens later than its own.
    """
    network, route = state.network, state.routes[slot]
    node, successor = network.nodes[customer], route.first
    while successor and network.nodes[successor].ready <= node.ready:
        successor = state.stops[successor].next
    before = state.stops[successor].previous if successor else route.last
    detour, vehicle = detour_on(state, slot, before, customer, successor), vehicle_of(state, slot)
    possible_delay = vehicle.closes - vehicle.opens - route.duration
    if successor:
        possible_delay = network.nodes[successor].due - state.stops[successor].arrival
    if detour * (state.typical_drive / state.typical_leg) + node.service > possible_delay:
        return 0.0
    return state.stops[customer].contribution - detour
