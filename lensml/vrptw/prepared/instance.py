"""What is worked out once for an instance: its network, neighbors and scales."""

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

_SPACING_NEIGHBORS = 6
_HIGH_PRIZE_LEGS = 20
# As shares of the horizon, and of the customers that have such a window.
_WIDE_WINDOW, _FEW_WINDOWS = 0.5, 0.4


@dataclass(frozen=True)
class PreparedInstance:
    """`kinds` numbers the distinct vehicle types. No solution costs as much as `ceiling`.

    `requests` are the customers that the search may place; a shipment's pickup stands for both of
    its stops, in fines and `weights` too, and one stop for its group. Weights rank the
    customers of a partial instance.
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
        """A fold cannot stand for half a shipment, a reload or a setup that may be spared."""
        return not (self.has_trips or self.instance.avoidable_setups.any())

    @cached_property
    def tracks_duration(self) -> bool:
        return uses(
            self.instance, Constraint.MAX_DURATION, Constraint.DURATION_COST, Constraint.BREAK_AFTER
        )

    @cached_property
    def minds_the_clock(self) -> bool:
        has_shifts = any(kind.closes < np.inf for kind in self.vehicle_types)
        return self.tracks_duration or has_shifts or has_deadlines(self.instance)

    @cached_property
    def is_timed(self) -> bool:
        """Whether the search keeps track of times."""
        return self.minds_the_clock or self.trips_and_breaks is not None

    @cached_property
    def is_reversible(self) -> bool:
        """Whether a stretch of a route costs the same backwards, where it may be driven so."""
        return not (self.minds_the_clock or self.instance.shipments) and self.is_symmetric

    @cached_property
    def has_few_windows(self) -> bool:
        """Whether a stretch of a route can often be driven backwards in spite of the windows."""
        if not (self.is_plain and self.minds_the_clock):
            return False
        nodes = self.network.nodes
        is_wide = nodes["due"][1:] - nodes["ready"][1:] > _WIDE_WINDOW * nodes["due"][0]
        return bool(is_wide.mean() > _FEW_WINDOWS) and self.is_symmetric

    @cached_property
    def is_symmetric(self) -> bool:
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
        """Whether serving some optional customer outweighs any price on overload."""
        unserved_penalties = self.network.nodes["unserved_penalty"]
        largest = unserved_penalties.max(initial=0, where=unserved_penalties < np.inf)
        if self.weights.any() or not largest:
            return bool(self.weights.any())
        return bool(largest > _HIGH_PRIZE_LEGS * self.leg_cost(*self.typical_leg([])))

    def with_partners(self, requests: Ints) -> Ints:
        """These customers, and the other stops of their shipments."""
        if (
            not self.trips_and_breaks
            or not (partners := self.trips_and_breaks.stops["partner"][requests]).any()
        ):
            return requests
        return np.append(requests, np.setdiff1d(np.abs(partners[partners != 0]), requests))

    def with_alternatives(self, absent: Ints, routes: Iterable[Route]) -> Ints:
        """The absent customers, and the other stops of their groups and of the routes' stops'."""
        if not self.instance.groups:
            return absent
        served = customers_on(routes).tolist()
        others = self.instance.with_alternatives([*absent.tolist(), *served]).difference(served)
        return np.array(sorted(others), np.int64)

    def unplaced(self, routes: Iterable[Route]) -> Ints:
        """The requests that these routes do not serve."""
        served = customers_on(routes)
        if self.instance.groups:
            served = np.fromiter(self.instance.with_alternatives(served.tolist()), np.int64)
        return np.setdiff1d(self.requests, served)

    @cached_property
    def first_arc_penalty(self) -> float:
        """For each end of a blocked arc, so that at first it costs twice the longest real leg."""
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
        """How far each row is from its nearest customers, as a multiple of the mean."""
        rows = np.arange(len(self.instance.demands))
        near = self.neighbors[rows, :_SPACING_NEIGHBORS]
        legs = self.distances(rows[:, None], near)
        if (is_blocked := legs >= self.network.blocked).any():  # a neighbor may be one way only
            legs = np.where(is_blocked, self.distances(near, rows[:, None]), legs)
        lengths = legs.sum(axis=1)
        usual = lengths[self.instance.depots :].mean()
        return np.clip(lengths / usual, 0.1, 10) if usual else np.ones(len(rows))

    def is_blocked(self, route: Route) -> Flags:
        """For each leg of a route, whether it is forbidden or marked as missing."""
        if (network := self.network).blocked == np.inf:
            return np.zeros(len(route.rows) + 1, bool)
        kind = network.vehicle_types[route.vehicle_type]
        nodes = np.array([kind["start"], *route.rows, kind["end"]])
        return network.matrix[kind["distance_row"] + nodes[:-1], nodes[1:]] >= network.blocked

    def distances(self, origins: Any, destinations: Any) -> Floats:
        """For the first kind of vehicle, and finite."""
        legs = self.instance.distances(
            origins, destinations, next(iter(self.vehicle_types)).profile
        )
        return np.minimum(legs, self.network.blocked)

    def routes_of(self, routes: Iterable[Sequence[int]]) -> list[Route]:
        """From the form that users see. They must be feasible."""
        types, found = self.instance.vehicle_types, []
        for number, stops in by_vehicle(routes, None, self.instance.depots):
            vehicle = type_of(types, number)
            assert vehicle
            found.append(self.route_along(stops, vehicle))
        return [route for route in found if len(route.stops)]

    def route_along(self, rows: Sequence[int], vehicle: Vehicle) -> Route:
        return Route.along(
            np.array(rows, np.int64), self.vehicle_types[vehicle.canonical()], self.instance.depots
        )

    def as_lists(self, routes: Iterable[Route]) -> Routes:
        """To the form that users see: each route gets the first free vehicle of its kind."""
        used, types = [route for route in routes if len(route.stops)], self.instance.vehicle_types
        if len(types) == 1:
            return [route.rows.tolist() for route in used]
        free: dict[int, list[int]] = {kind: [] for kind in self.vehicle_types.values()}
        for each in reversed(types):
            numbers = range(each.first, each.first + min(each.count, len(used)))
            free[self.vehicle_types[each.canonical()]] += reversed(numbers)
        found = {free[route.vehicle_type].pop(): route.rows.tolist() for route in used}
        return assigned(found, types)

    def typical_leg(self, routes: Sequence[Route]) -> tuple[float, float]:
        """The mean distance and time between customers: the scale of temperatures and features.

        Legs to the depot count only where there are no others, and outliers are capped.
        """
        instance, profile = self.instance, next(iter(self.vehicle_types)).profile
        tour = np.concatenate([np.append(0, route.stops) for route in routes] or [np.zeros(1, int)])
        ends = (tour, np.roll(tour, -1), profile)
        if not routes and self.neighbors.size:  # as if each were followed by a near neighbor
            tour = np.arange(instance.depots, len(instance.demands))
            ends = (tour, self.neighbors[tour, :4][:, -1], profile)
        legs, times = instance.distances(*ends), instance.travel_times(*ends)
        real, between = (legs < self.network.blocked) & (times < np.inf), (tour > 0) & (ends[1] > 0)
        kept = real & between if legs[real & between].any() else real
        return _capped_mean(legs[kept]), _capped_mean(times[kept])

    def leg_cost(self, distance: float, time: float) -> float:
        """What such a leg costs on the average kind of vehicle."""
        kinds = self.network.vehicle_types
        costs = (
            kinds["distance_cost"] * distance
            + (kinds["driving_cost"] + kinds["duration_cost"]) * time
        )
        return float(costs.mean() or kinds["fixed_cost"].mean() / 10 or 1)


def _capped_mean(legs: Floats) -> float:
    return float(np.minimum(legs, 20 * np.median(legs[legs > 0])).mean()) if legs.any() else 1.0


def number_vehicle_types(instance: Instance) -> dict[Vehicle, int]:
    distinct = dict.fromkeys(each.canonical() for each in instance.vehicle_types)
    return {kind: number for number, kind in enumerate(distinct)}


def prepare(
    instance: Instance, avoid_marked: bool = True, servable: Collection[int] = ()
) -> PreparedInstance:
    """With `avoid_marked`, arcs that are marked as missing by a huge number count as forbidden.

    The `servable` customers are known to fit some vehicle, which spares testing them.
    """
    if instance.closed:
        raise InputError(f"{instance.name}: only solve takes {Constraint.CLOSED_ORDERS.value}")
    avoid_marked &= not (instance._traits.real_legs or prizes_pay_for_marked_arcs(instance))
    counted = with_stops_as_tally(instance)
    network, ceiling = build_network(
        counted, counted_kinds := number_vehicle_types(counted), avoid_marked
    )
    rows = np.arange(instance.depots, len(instance.demands))
    weights, trips_and_breaks = np.zeros(len(network.nodes)), None
    weights[: len(instance.demands)] = weights_of(instance)
    neighbors = nearest_customers(network, rows, has_strict_backhauls(instance))
    if instance.partial or instance.prizes is not None:
        rows = np.setdiff1d(rows, list(unservable(instance, np.setdiff1d(rows, list(servable)))))
    if needs_trips_or_breaks(instance):
        order = load_dimensions(counted).capacities
        trips_and_breaks = build_trips_and_breaks(
            counted, list(counted_kinds), len(network.nodes), order
        )
        deliveries = np.flatnonzero(trips_and_breaks.stops["partner"] < 0)
        for values in (weights, network.nodes["unserved_penalty"]):
            values[-trips_and_breaks.stops["partner"][deliveries]] += values[deliveries]
            values[deliveries] = 0
        rows = np.setdiff1d(rows, deliveries)
    if instance.groups:
        rows = np.array(sorted(instance.one_of_each_group(rows.tolist())), np.int64)
    kinds = counted_kinds if counted is instance else number_vehicle_types(instance)
    return PreparedInstance(
        instance, network, neighbors, trips_and_breaks, kinds, rows, weights, ceiling
    )


def prepare_for(instance: Instance, routes: Routes) -> PreparedInstance:
    """Marked arcs are avoided, unless these routes already use one."""
    prepared = prepare(instance)
    if any(prepared.is_blocked(route).any() for route in prepared.routes_of(routes)):
        return prepare(instance, avoid_marked=False)
    return prepared
