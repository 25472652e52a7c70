"""What is worked out once for an instance: its network, neighbors and scales."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.vrptw.model import arcs
from lensml.vrptw.model.instance import Instance, is_plain
from lensml.vrptw.model.servability import unservable
from lensml.vrptw.model.tolerance import deadlines
from lensml.vrptw.model.vehicles import Routes, Vehicle, assigned, by_vehicle, type_of
from lensml.vrptw.prepared.nearest_customers import Neighbors, nearest_customers
from lensml.vrptw.prepared.network import Network
from lensml.vrptw.prepared.network_building import BLOCKED_FACTOR, build_network

_SPACING_NEIGHBORS = 6


class Route(NamedTuple):
    stops: Ints
    kind: int = 0


@dataclass(frozen=True)
class PreparedInstance:
    """`kinds` numbers the distinct vehicle types. No solution costs as much as `ceiling`."""

    instance: Instance
    network: Network
    neighbors: Neighbors
    kinds: dict[Vehicle, int]
    servable: Ints
    ceiling: float

    @cached_property
    def is_plain(self) -> bool:
        """Whether the plain, quicker version of the native repair can do the job."""
        return is_plain(self.instance) and self.network.blocked == np.inf

    @cached_property
    def is_timed(self) -> bool:
        """Whether the search has to keep track of times."""
        return not self.is_plain or has_deadlines(self.instance)

    @cached_property
    def is_reversible(self) -> bool:
        """Whether any stretch of a route may be driven backwards, at the same cost."""
        return not self.is_timed and np.array_equal(self.network.matrix, self.network.matrix.T)

    @cached_property
    def first_toll(self) -> float:
        """For each end of a blocked arc, so that at first it costs twice the longest real leg."""
        network = self.network
        if network.blocked == np.inf:
            return 0.0
        slowest = network.matrix[network.kinds["time_row"][0] :][: len(network.nodes)].max()
        return self.leg_cost(network.blocked, slowest * network.kinds["pace"][0]) / BLOCKED_FACTOR

    @cached_property
    def spacing(self) -> Floats:
        """How far each row is from its nearest customers, as a multiple of the mean."""
        rows = np.arange(len(self.instance.demands))
        lengths = self.distances(rows[:, None], self.neighbors[rows, :_SPACING_NEIGHBORS]).sum(
            axis=1
        )
        usual = lengths[self.instance.depots :].mean()
        return np.clip(lengths / usual, 0.1, 10) if usual else np.ones(len(rows))

    def distances(self, origins: Any, destinations: Any) -> Floats:
        """For the first kind of vehicle, and finite."""
        legs = self.instance.distances(origins, destinations, next(iter(self.kinds)).profile)
        return np.minimum(legs, self.network.blocked)

    def routes_of(self, routes: Iterable[Sequence[int]]) -> list[Route]:
        """From the form that users see. They must be feasible."""
        types, found = self.instance.vehicle_types, []
        for number, stops in by_vehicle(routes, None, self.instance.depots):
            vehicle = type_of(types, number)
            assert vehicle
            found.append(Route(np.array(stops, np.int64), self.kinds[vehicle.kind()]))
        return found

    def as_lists(self, routes: Iterable[Route]) -> Routes:
        """To the form that users see: each route gets the first free vehicle of its kind."""
        used, types = [route for route in routes if len(route.stops)], self.instance.vehicle_types
        if len(types) == 1:
            return [route.stops.tolist() for route in used]
        free: dict[int, list[int]] = {kind: [] for kind in self.kinds.values()}
        for each in reversed(types):
            free[self.kinds[each.kind()]] += reversed(range(each.first, each.first + each.count))
        return assigned({free[route.kind].pop(): route.stops.tolist() for route in used}, types)

    def typical_leg(self, routes: Sequence[Route]) -> tuple[float, float]:
        """The mean distance and time between customers: the scale of temperatures and features.

        Legs to the depot count only where there are no others, and outliers are capped.
        """
        instance, profile = self.instance, next(iter(self.kinds)).profile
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
        kinds = self.network.kinds
        costs = (
            kinds["distance_cost"] * distance
            + (kinds["driving_cost"] + kinds["duration_cost"]) * time
        )
        return float(costs.mean() or kinds["fixed_cost"].mean() / 10 or 1)


def _capped_mean(legs: Floats) -> float:
    return float(np.minimum(legs, 20 * np.median(legs[legs > 0])).mean()) if legs.any() else 1.0


def distinct_kinds(instance: Instance) -> dict[Vehicle, int]:
    distinct = dict.fromkeys(each.kind() for each in instance.vehicle_types)
    return {kind: number for number, kind in enumerate(distinct)}


def prepare(instance: Instance, avoid_marked: bool = True) -> PreparedInstance:
    """With `avoid_marked`, arcs that are marked as missing by a huge number count as forbidden."""
    network, ceiling = build_network(instance, kinds := distinct_kinds(instance), avoid_marked)
    rows = np.arange(instance.depots, len(instance.demands))
    neighbors = nearest_customers(network, rows)
    if instance.partial or instance.prizes is not None:
        rows = np.setdiff1d(rows, list(unservable(instance, rows)))
    return PreparedInstance(instance, network, neighbors, kinds, rows, ceiling)


def prepare_for(instance: Instance, routes: Routes) -> PreparedInstance:
    """Marked arcs are avoided, unless these routes already use one."""
    prepared = prepare(instance)
    network = prepared.network
    for stops, kind in prepared.routes_of(routes) if network.blocked < np.inf else ():
        vehicle = network.kinds[kind]
        nodes = np.array([vehicle["start"], *stops, vehicle["end"]])
        if (
            network.matrix[vehicle["distance_row"] + nodes[:-1], nodes[1:]] >= network.blocked
        ).any():
            return prepare(instance, avoid_marked=False)
    return prepared


def has_deadlines(instance: Instance) -> bool:
    return bool(np.isfinite(instance.time_windows[:, 1]).any())


def needs_fleet_code(instance: Instance) -> bool:
    """The opposite of `PreparedInstance.is_plain`, without the survey."""
    if not is_plain(instance) or instance.matrix is None:
        return not is_plain(instance)
    horizon = deadlines(instance.time_windows[0, 1], instance.time_windows[0, 0], 0.5)
    return bool(arcs.blocked(instance.matrix, instance.matrix, horizon, True).any())
