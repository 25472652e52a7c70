"""The 111 features of the paper's Appendix A."""

import math

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import inline, kernel, routine
from lensml.base.lanes import larger, smaller
from lensml.vrptw.lns.neighborhoods.route_distance import RouteDistances, route_distance
from lensml.vrptw.lns.plan import Plan, State, detour_on, leg_on, to_centre, vehicle_of
from lensml.vrptw.model.tolerance import TOLERANCE

_CUSTOMER_PROPERTIES = (
    *("waiting_time", "closeness", "temporal_closeness", "centroid_closeness"),
    *("distance_contribution", "window_length", "depot_distance", "load"),
    *("greedy_addition_cost", "maximum_gain", "possible_delay"),
)
_ROUTE_PROPERTIES = (
    *("distance", "distance_per_customer", "empty_distance", "worst_case_fraction"),
    *("duration", "duration_per_customer", "idle_time", "free_capacity"),
    *("fitting_candidates", "expected_fitting_candidates"),
)
_PROPERTIES = (
    *(f"customer_{name}" for name in _CUSTOMER_PROPERTIES),
    *(f"route_{name}" for name in _ROUTE_PROPERTIES),
    "between_routes",
)
AGGREGATES = ("mean", "max", "min", "sum", "std")
NAMES = ("customer_count", *(f"{name}_{how}" for name in _PROPERTIES for how in AGGREGATES))
_CUSTOMER_WIDTH, _ROUTE_WIDTH = len(_CUSTOMER_PROPERTIES), len(_ROUTE_PROPERTIES)

# A cache entry on how a customer relates to another route. It holds until that route changes.
#   version: the route's version.
#   closeness: the distance to the route's nearest customer.
#   temporal: the least drive plus wait, to or from one of the route's customers.
#   centroid: the distance to the route's centre.
#   addition: the detour for inserting it before the first stop whose window opens later.
_RELATION = np.dtype(
    [("customer", "i8"), ("version", "i8")]
    + [(name, "f8") for name in ("closeness", "temporal", "centroid", "addition")]
)


class PaperFeatures:
    def __init__(self, plan: Plan, distances: RouteDistances) -> None:
        self._plan, self._distances = plan, distances
        self._relations = np.zeros(1 << 17, _RELATION)

    def __call__(self, slots: Ints) -> Floats:
        features = np.zeros(len(NAMES))
        _describe(self._plan.state, self._distances, self._relations, slots, features)
        return features


@kernel
def _describe(
    state: State, distances: RouteDistances, relations: Records, slots: Ints, features: Floats
) -> None:
    customer_count = 0
    for slot in slots:
        customer_count += state.routes[slot].size
    by_customer, members = (
        np.zeros((customer_count, _CUSTOMER_WIDTH)),
        np.empty(customer_count, np.int64),
    )
    by_route = np.zeros((len(slots), _ROUTE_WIDTH))
    between = np.zeros((len(slots) * (len(slots) - 1), 1))
    row, pair = 0, 0
    for slot in slots:
        customer = state.routes[slot].first
        while customer:
            _customer_properties(state, relations, slots, customer, by_customer[row])
            members[row] = customer
            row += 1
            customer = state.stops[customer].next
        for other in slots:
            if other != slot:
                between[pair, 0] = route_distance(state, distances, slot, other)
                pair += 1
    for index, slot in enumerate(slots):
        _route_properties(state, members, slot, by_route[index])
    features[0] = customer_count
    aggregate(by_customer, features[1:])
    aggregate(by_route, features[1 + 5 * _CUSTOMER_WIDTH :])
    aggregate(between, features[1 + 5 * (_CUSTOMER_WIDTH + _ROUTE_WIDTH) :])


@routine
def aggregate(table: Floats, out: Floats) -> None:
    """Write the five AGGREGATES of each column to `out`. An empty table leaves `out` as it is."""
    for column in range(table.shape[1] if len(table) else 0):
        total, highest, lowest, squares = 0.0, -np.inf, np.inf, 0.0
        for value in table[:, column]:
            total, highest, lowest = total + value, larger(highest, value), smaller(lowest, value)
        mean = total / len(table)
        for value in table[:, column]:
            squares += (value - mean) ** 2
        for offset, value in enumerate(
            (mean, highest, lowest, total, math.sqrt(squares / len(table)))
        ):
            out[5 * column + offset] = value


@routine
def _customer_properties(
    state: State, relations: Records, slots: Ints, customer: int, out: Floats
) -> None:
    stop, node = state.stops[customer], state.network.nodes[customer]
    alone = len(slots) == 1
    closeness = temporal = centroid = addition = 0.0 if alone else np.inf
    for slot in slots:
        if slot != stop.route:
            relation = relations[_relate(state, relations, customer, slot)]
            closeness = smaller(closeness, relation.closeness)
            temporal = smaller(temporal, relation.temporal)
            centroid = smaller(centroid, relation.centroid)
            addition = smaller(addition, relation.addition)
    properties = (
        larger(node.ready - stop.arrival, 0.0),
        closeness,
        temporal,
        centroid,
        stop.contribution,
        node.due - node.ready,
        leg_on(state, stop.route, customer, 0)[0],
        node.demand,
        addition,
        0.0 if alone else stop.contribution - addition,
        node.due - stop.arrival,
    )
    for column, value in enumerate(properties):
        out[column] = value


@inline
def _relate(state: State, relations: Records, customer: int, slot: int) -> int:
    """Return the index of a customer's relation to a route. A stale entry is computed anew."""
    index = (slot * len(state.stops) + customer) & (len(relations) - 1)
    relation, route, network = relations[index], state.routes[slot], state.network
    if relation.customer == customer and relation.version == route.version:
        return index
    relation.customer, relation.version = customer, route.version
    relation.closeness = relation.temporal = np.inf
    relation.centroid = to_centre(state, customer, slot)
    other, successor = route.first, 0
    while other:
        leg, drive = leg_on(state, slot, customer, other)
        drive_back = leg_on(state, slot, other, customer)[1] if len(network.matrix) else drive
        wait = smaller(
            _least_wait(state, customer, other, drive),
            _least_wait(state, other, customer, drive_back),
        )
        relation.closeness = smaller(relation.closeness, leg)
        relation.temporal = smaller(relation.temporal, drive + wait)
        if not successor and network.nodes[other].ready > network.nodes[customer].ready:
            successor = other
        other = state.stops[other].next
    before = state.stops[successor].previous if successor else route.last
    relation.addition = detour_on(state, slot, before, customer, successor)
    return index


@inline
def _least_wait(state: State, first: int, second: int, drive: float) -> float:
    """Return the least wait if `second` follows `first`, or the horizon if that is too late."""
    first_node, second_node = state.network.nodes[first], state.network.nodes[second]
    if first_node.ready + first_node.service + drive > second_node.due:
        return state.network.nodes[0].due
    return larger(second_node.ready - (first_node.due + first_node.service + drive), 0.0)


@routine
def _route_properties(state: State, members: Ints, slot: int, out: Floats) -> None:
    route, network = state.routes[slot], state.network
    capacity = vehicle_of(state, slot).capacity
    free_capacity = capacity - route.load
    worst_case, fitting, other_demand = 0.0, 0.0, 0.0
    for customer in members:
        if state.stops[customer].route == slot:
            worst_case += leg_on(state, slot, 0, customer)[0] + leg_on(state, slot, customer, 0)[0]
        else:
            fitting += network.nodes[customer].demand < free_capacity - TOLERANCE * capacity
            other_demand += network.nodes[customer].demand
    properties = (
        route.distance,
        route.distance / route.size,
        state.stops[route.last].leg_out,
        route.distance / worst_case if worst_case else 1.0,
        route.duration,
        route.duration / route.size,
        route.waiting,
        free_capacity,
        fitting,
        free_capacity * (len(members) - route.size) / other_demand if other_demand else 0.0,
    )
    for column, value in enumerate(properties):
        out[column] = value
