"""Preparing an instance for the search: its network, neighbor lists, requests and scales.

A request is what the search inserts as a unit: a customer, a shipment, or a group of alternatives.

Invariants:
- `requests` is sorted. It has the pickup of a shipment but not the delivery, and at most one
  customer of each group.
- A shipment's pickup holds the weight and the unserved penalty of both stops. The delivery's are 0.
- The values of `vehicle_types` are the indices into `network.vehicle_types`.
- `prepare` does not change the instance.

Source: our own.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lensml.base.arrays import Flags, Floats, Ints
from lensml.base.errors import InputError
from lensml.vrptw.model.arcs import prizes_pay_for_marked_arcs
from lensml.vrptw.model.constraints import Constraint, is_plain, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.priorities import weights_of
from lensml.vrptw.model.problem_data import has_deadlines
from lensml.vrptw.model.servability import unservable
from lensml.vrptw.model.tallies import with_stops_as_tally
from lensml.vrptw.model.vehicles import Routes, Vehicle, assigned, by_vehicle, type_of
from lensml.vrptw.prepared.loads import has_strict_backhauls, load_dimensions
from lensml.vrptw.prepared.nearest_customers import Neighbors, nearest_customers
from lensml.vrptw.prepared.network import Network, blocked_entries
from lensml.vrptw.prepared.network_building import BLOCKED_FACTOR, build_network
from lensml.vrptw.prepared.part import customers_on
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.trips_and_breaks import (
    TripsAndBreaks,
    build_trips_and_breaks,
    needs_trips,
    needs_trips_or_breaks,
)

# `spacing` is measured to this many neighbors.
_SPACING_NEIGHBORS = 6
# A prize is high if it is worth more than this many typical legs.
_HIGH_PRIZE_LEGS = 20
# A window is wide if it covers more than the first share of the horizon. An instance has few
# windows if more than the second share of its customers have a wide one.
_WIDE_WINDOW, _MIN_WIDE_SHARE = 0.5, 0.4


@dataclass(frozen=True)
class PreparedInstance:
    """An instance, and everything that the search derives from it once.

    - instance: the instance as it was given.
    - network: its nodes, vehicles and legs.
    - neighbors: each customer's nearest customers.
    - trips_and_breaks: the data of further constraints, or None if the network holds them all.
    - vehicle_types: the index of each distinct `Vehicle.canonical()`.
    - requests: the customers that the search may insert.
    - weights: what serving each node counts for, where not all customers may fit. A plan that
      serves more weight is better at any cost.
    - ceiling: a cost that no solution reaches.
    """

    instance: Instance
    network: Network
    neighbors: Neighbors
    trips_and_breaks: TripsAndBreaks | None
    vehicle_types: dict[Vehicle, int]
    requests: Ints
    weights: Floats
    ceiling: float

    @cached_property
    def is_plain(self) -> bool:
        """Whether the plain, quicker version of the native repair can do the job."""
        return is_plain(self.instance) and self.network.blocked == np.inf

    @cached_property
    def has_trips(self) -> bool:
        return needs_trips(self.instance)

    @cached_property
    def can_fold(self) -> bool:
        """Whether a repair may fold stretches of the routes.

        A fold cannot stand for half a shipment, a reload, or a setup that depends on the stop
        before.
        """
        return not (self.has_trips or self.instance.avoidable_setups.any())

    @cached_property
    def tracks_duration(self) -> bool:
        """Whether a route's duration is limited, has a cost, or decides which breaks are due."""
        return uses(
            self.instance, Constraint.MAX_DURATION, Constraint.DURATION_COST, Constraint.BREAK_AFTER
        )

    @cached_property
    def has_time_constraints(self) -> bool:
        """Whether the instance has deadlines, shifts that end, or durations that matter."""
        has_shifts = any(vehicle.closes < np.inf for vehicle in self.vehicle_types)
        return self.tracks_duration or has_shifts or has_deadlines(self.instance)

    @cached_property
    def is_timed(self) -> bool:
        """Whether the search keeps track of times."""
        return self.has_time_constraints or self.trips_and_breaks is not None

    @cached_property
    def is_reversible(self) -> bool:
        """Whether a stretch of a route may be driven backwards, and then costs the same."""
        return not (self.has_time_constraints or self.instance.shipments) and self.is_symmetric

    @cached_property
    def has_few_windows(self) -> bool:
        """Whether a stretch of a route can often be driven backwards in spite of the windows."""
        if not (self.is_plain and self.has_time_constraints):
            return False
        nodes = self.network.nodes
        is_wide = nodes["due"][1:] - nodes["ready"][1:] > _WIDE_WINDOW * nodes["due"][0]
        return bool(is_wide.mean() > _MIN_WIDE_SHARE) and self.is_symmetric

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether each leg is the same in both directions, unless one of them is blocked."""
        squares = self.network.matrix.reshape(-1, *[len(self.network.nodes)] * 2)
        is_same = squares == squares.mT
        if self.network.blocked < np.inf:
            is_blocked = blocked_entries(self.network, squares)
            is_same |= is_blocked | is_blocked.mT
        return bool(is_same.all())

    @cached_property
    def has_optional_customers(self) -> bool:
        return bool((self.network.nodes["unserved_penalty"][self.requests] < np.inf).any())

    @cached_property
    def prizes_outweigh_penalties(self) -> bool:
        """Whether serving some customer that may be left out outweighs any load penalty."""
        unserved_penalties = self.network.nodes["unserved_penalty"]
        largest_prize = unserved_penalties.max(initial=0, where=unserved_penalties < np.inf)
        if self.weights.any() or not largest_prize:
            return bool(self.weights.any())
        return bool(largest_prize > _HIGH_PRIZE_LEGS * self.leg_cost(*self.typical_leg([])))

    def with_partners(self, requests: Ints) -> Ints:
        """Return these customers, followed by the other stops of their shipments."""
        if not self.trips_and_breaks:
            return requests
        partners = self.trips_and_breaks.stops["partner"][requests]
        if not partners.any():
            return requests
        return np.append(requests, np.setdiff1d(np.abs(partners[partners != 0]), requests))

    def with_alternatives(self, absent: Ints, routes: Iterable[Route]) -> Ints:
        """Return the absent customers, and every unserved alternative that a repair could use.

        Those are the other members of the groups of the absent customers and of the routes' stops.
        """
        if not self.instance.groups:
            return absent
        served = customers_on(routes).tolist()
        unserved = self.instance.with_alternatives([*absent.tolist(), *served]).difference(served)
        return np.array(sorted(unserved), np.int64)

    def unplaced(self, routes: Iterable[Route]) -> Ints:
        """Return the requests that these routes do not serve."""
        served = customers_on(routes)
        if self.instance.groups:
            served = np.fromiter(self.instance.with_alternatives(served.tolist()), np.int64)
        return np.setdiff1d(self.requests, served)

    @cached_property
    def first_arc_penalty(self) -> float:
        """The initial penalty for each end of a blocked arc, or 0 if no arc is blocked.

        With its two ends, such an arc at first costs about twice as much as the longest real leg.
        """
        network = self.network
        if network.blocked == np.inf:
            return 0.0
        slowest = network.matrix[network.vehicle_types["time_row"][0] :][: len(network.nodes)].max()
        return (
            self.leg_cost(network.blocked, slowest * network.vehicle_types["pace"][0])
            / BLOCKED_FACTOR
        )

    @cached_property
    def spacing(self) -> Floats:
        """How far each row is from its nearest customers, relative to the customers' mean."""
        rows = np.arange(len(self.instance.demands))
        nearest = self.neighbors[rows, :_SPACING_NEIGHBORS]
        legs = self.distances(rows[:, None], nearest)
        if (is_blocked := legs >= self.network.blocked).any():  # the way back may be open
            legs = np.where(is_blocked, self.distances(nearest, rows[:, None]), legs)
        lengths = legs.sum(axis=1)
        mean_length = lengths[self.instance.depots :].mean()
        return np.clip(lengths / mean_length, 0.1, 10) if mean_length else np.ones(len(rows))

    def is_blocked(self, route: Route) -> Flags:
        """Return a flag for each leg of a route: whether it is forbidden or marked as missing."""
        if (network := self.network).blocked == np.inf:
            return np.zeros(len(route.rows) + 1, bool)
        vehicle = network.vehicle_types[route.vehicle_type]
        nodes = np.array([vehicle["start"], *route.rows, vehicle["end"]])
        return network.matrix[vehicle["distance_row"] + nodes[:-1], nodes[1:]] >= network.blocked

    def distances(self, origins: Any, destinations: Any) -> Floats:
        """Return the first vehicle type's distances, capped at `network.blocked`."""
        legs = self.instance.distances(
            origins, destinations, next(iter(self.vehicle_types)).profile
        )
        return np.minimum(legs, self.network.blocked)

    def routes_of(self, routes: Iterable[Sequence[int]]) -> list[Route]:
        """Convert feasible routes from the lists that users see. Empty routes are dropped."""
        types, converted = self.instance.vehicle_types, []
        for vehicle_number, stops in by_vehicle(routes, None, self.instance.depots):
            vehicle = type_of(types, vehicle_number)
            assert vehicle
            converted.append(self.route_along(stops, vehicle))
        return [route for route in converted if len(route.stops)]

    def route_along(self, rows: Sequence[int], vehicle: Vehicle) -> Route:
        return Route.along(
            np.array(rows, np.int64), self.vehicle_types[vehicle.canonical()], self.instance.depots
        )

    def as_lists(self, routes: Iterable[Route]) -> Routes:
        """Convert routes to the lists that users see.

        Each route gets the first free vehicle of its type.
        """
        used, types = [route for route in routes if len(route.stops)], self.instance.vehicle_types
        if len(types) == 1:
            return [route.rows.tolist() for route in used]
        free_numbers: dict[int, list[int]] = {
            vehicle_type: [] for vehicle_type in self.vehicle_types.values()
        }
        for vehicle in reversed(types):
            numbers = range(vehicle.first, vehicle.first + min(vehicle.count, len(used)))
            free_numbers[self.vehicle_types[vehicle.canonical()]] += reversed(numbers)
        rows_by_vehicle = {
            free_numbers[route.vehicle_type].pop(): route.rows.tolist() for route in used
        }
        return assigned(rows_by_vehicle, types)

    def typical_leg(self, routes: Sequence[Route]) -> tuple[float, float]:
        """Return the mean distance and the mean time of a leg between two customers.

        They are the scale of temperatures and features. Legs to or from the depot count only if
        there are no others, and outliers are capped.
        """
        instance, profile = self.instance, next(iter(self.vehicle_types)).profile
        tour = np.concatenate([np.append(0, route.stops) for route in routes] or [np.zeros(1, int)])
        ends = (tour, np.roll(tour, -1), profile)
        if not routes and self.neighbors.size:  # pair each customer with a near neighbor
            tour = np.arange(instance.depots, len(instance.demands))
            ends = (tour, self.neighbors[tour, :4][:, -1], profile)
        legs, times = instance.distances(*ends), instance.travel_times(*ends)
        is_real = (legs < self.network.blocked) & (times < np.inf)
        is_between_customers = (tour > 0) & (ends[1] > 0)
        is_counted = (
            is_real & is_between_customers
            if legs[is_real & is_between_customers].any()
            else is_real
        )
        return _capped_mean(legs[is_counted]), _capped_mean(times[is_counted])

    def leg_cost(self, distance: float, time: float) -> float:
        """Return the cost of such a leg, averaged over the vehicle types.

        The result is a scale and must not be 0, so it falls back on the fixed costs, and then on 1.
        """
        vehicles = self.network.vehicle_types
        costs = (
            vehicles["distance_cost"] * distance
            + (vehicles["driving_cost"] + vehicles["duration_cost"]) * time
        )
        return float(costs.mean() or vehicles["fixed_cost"].mean() / 10 or 1)


def _capped_mean(legs: Floats) -> float:
    return float(np.minimum(legs, 20 * np.median(legs[legs > 0])).mean()) if legs.any() else 1.0


def number_vehicle_types(instance: Instance) -> dict[Vehicle, int]:
    """Return the index of each distinct `Vehicle.canonical()`, in the order of the fleet."""
    distinct = dict.fromkeys(each.canonical() for each in instance.vehicle_types)
    return {vehicle: vehicle_type for vehicle_type, vehicle in enumerate(distinct)}


def prepare(
    instance: Instance, avoid_marked: bool = True, servable: Collection[int] = ()
) -> PreparedInstance:
    """Compute everything that the search needs to know about an instance.

    With `avoid_marked`, arcs that a huge number marks as missing count as forbidden. The `servable`
    customers are known to fit some vehicle, so they are not tested for that.
    """
    if instance.closed:
        raise InputError(f"{instance.name}: only solve takes {Constraint.CLOSED_ORDERS.value}")
    avoid_marked &= not (instance._traits.real_legs or prizes_pay_for_marked_arcs(instance))
    tallied = with_stops_as_tally(instance)  # `max_stops` becomes one more load dimension
    tallied_types = number_vehicle_types(tallied)
    network, ceiling = build_network(tallied, tallied_types, avoid_marked)
    rows = np.arange(instance.depots, len(instance.demands))
    weights, trips_and_breaks = np.zeros(len(network.nodes)), None
    weights[: len(instance.demands)] = weights_of(instance)
    neighbors = nearest_customers(network, rows, has_strict_backhauls(instance))
    if instance.partial or instance.prizes is not None:
        rows = np.setdiff1d(rows, list(unservable(instance, np.setdiff1d(rows, list(servable)))))
    if needs_trips_or_breaks(instance):
        load_order = load_dimensions(tallied).capacities
        trips_and_breaks = build_trips_and_breaks(
            tallied, list(tallied_types), len(network.nodes), load_order
        )
        deliveries = np.flatnonzero(trips_and_breaks.stops["partner"] < 0)
        for values in (weights, network.nodes["unserved_penalty"]):
            values[-trips_and_breaks.stops["partner"][deliveries]] += values[deliveries]
            values[deliveries] = 0
        rows = np.setdiff1d(rows, deliveries)
    if instance.groups:
        rows = np.array(sorted(instance.one_of_each_group(rows.tolist())), np.int64)
    vehicle_types = tallied_types if tallied is instance else number_vehicle_types(instance)
    return PreparedInstance(
        instance, network, neighbors, trips_and_breaks, vehicle_types, rows, weights, ceiling
    )


def prepare_for(instance: Instance, routes: Routes) -> PreparedInstance:
    """Prepare an instance so that marked arcs are avoided, unless these routes use one."""
    prepared = prepare(instance)
    if any(prepared.is_blocked(route).any() for route in prepared.routes_of(routes)):
        return prepare(instance, avoid_marked=False)
    return prepared
