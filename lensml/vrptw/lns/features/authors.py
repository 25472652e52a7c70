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
    count = 0
    for slot in slots:
        count += state.routes[slot].size
    gains, between = np.zeros((count, 1)), np.zeros((len(slots) * (len(slots) - 1), 1))
    row, pair = 0, 0
    for slot in slots:
        for other in slots:
            if other != slot:
                between[pair, 0], pair = route_distance(state, distances, slot, other), pair + 1
                customer, place = state.routes[slot].first, row
                while customer:
                    gains[place, 0] = larger(gains[place, 0], _gain(state, customer, other))
                    customer, place = state.stops[customer].next, place + 1
        row += state.routes[slot].size
    aggregate(gains, features)
    aggregate(between, features[len(AGGREGATES) :])


@routine
def _gain(state: State, customer: int, slot: int) -> float:
    """What the greedy move to a route saves; 0 if the next stop cannot take the delay."""
    network, route = state.network, state.routes[slot]
    node, successor = network.nodes[customer], route.first
    while successor and network.nodes[successor].ready <= node.ready:
        successor = state.stops[successor].next
    before = state.stops[successor].previous if successor else route.last
    detour, vehicle = detour_on(state, slot, before, customer, successor), vehicle_of(state, slot)
    delay = vehicle.closes - vehicle.opens - route.duration
    if successor:
        delay = network.nodes[successor].due - state.stops[successor].arrival
    if detour * (state.typical_drive / state.typical_leg) + node.service > delay:
        return 0.0
    return state.stops[customer].contribution - detour
