"""The current solution, with the schedule and history that neighborhoods and features read.

Costs are summed in ticks: integers of about a billionth of the cost of a drive from the depot.
Integer sums are exact, so rounding noise never looks like a gain.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Ints, Records
from lensml.base.compiled import inline, kernel, routine
from lensml.base.lanes import larger
from lensml.vrptw.lns.route_measures import peak_load, route_ticks
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.nearest_customers import Neighbors
from lensml.vrptw.prepared.network import Network, leg_of, travel
from lensml.vrptw.prepared.network_building import cost_if_idle
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.segments import latest_start, merge, start_segment, stop_segment

# A customer's place in the plan:
#   route: the slot of its route, or -1 if it is unserved.
#   previous, next: the customers beside it. They are 0 at a route's ends, whatever its depots.
#   leg_in, leg_out: the distances of the legs to it and from it.
#   arrival, departure: its times if the vehicle leaves as early as it can.
#   latest_start: the latest start of service that keeps the rest of the route on time.
#   load: the route's demand up to and including this customer.
#   contribution: the distance that leaving it out would save.
#   tries: the repairs of its route since `previous` or `next` last changed.
#   tried_at, changed_at: the iterations of the last such repair, and of the last such change.
PLANNED_STOP = np.dtype(
    [(name, "i8") for name in ("route", "previous", "next")]
    + [
        (name, "f8")
        for name in ("leg_in", "leg_out", "arrival", "departure", "latest_start", "load")
    ]
    + [(name, "f8") for name in ("contribution", "tries", "tried_at", "changed_at")]
)
# The route in a slot. An empty slot has all zeros.
#   size, first, last: the number of customers, and the first and last of them.
#   version: a number that no other route has had, by which caches notice a change.
#   medoid: its most central customer, or 0 until `to_centre` needs it.
#   reserved: whether a repair is working on it.
#   x, y, z: the centroid of its customers.
#   tries: the repairs that it has come through unchanged.
PLANNED_ROUTE = np.dtype(
    [
        (name, "i8")
        for name in ("size", "first", "last", "vehicle_type", "version", "medoid", "reserved")
    ]
    + [(name, "f8") for name in ("load", "distance", "duration", "waiting", "x", "y", "z", "tries")]
)
_NO_ROUTE = Route(np.zeros(0, np.int64))


class State(NamedTuple):
    """A plan as compiled code sees it: a record for each customer and for each route slot."""

    network: Network
    neighbors: Neighbors
    stops: Records
    routes: Records
    typical_leg: float
    typical_drive: float


class Plan:
    """Routes in numbered slots. A route keeps its slot until it changes, and slots may be empty.

    The cost includes the penalties for unserved customers, and `route_penalty` for each route. A
    plan that is built `like` another takes over its typical leg, so that their `ticks` can be
    compared.

    Attributes:
        routes: The route in each slot.
        state: The plan as compiled code sees it. It is replaced when slots are added.
        ticks: The cost, in ticks.
        leg_cost: The cost of a typical leg of the routes that the plan began with.
        idle_vehicles: The number of unused vehicles of each vehicle type.
        iteration: The number of repairs that have ended.
    """

    def __init__(
        self,
        prepared: PreparedInstance,
        routes: Iterable[Route],
        route_penalty: float = 0.0,
        like: "Plan | None" = None,
    ) -> None:
        self.prepared, self.route_penalty = prepared, route_penalty
        network, start = prepared.network, [route for route in routes if len(route.stops)]
        if like:
            leg, drive = like.state.typical_leg, like.state.typical_drive
        else:
            leg, drive = prepared.typical_leg(start)
        stops = np.zeros(len(network.nodes), PLANNED_STOP)
        stops["route"] = -1
        self.state: State = State(
            network, prepared.neighbors, stops, np.zeros(0, PLANNED_ROUTE), leg, drive
        )
        self.leg_cost = prepared.leg_cost(leg, drive)
        self.routes: list[Route] = []
        self.idle_vehicles = network.vehicle_types["count"].copy()
        self.iteration = 0
        depot_distance = float(
            np.median(prepared.distances(0, np.arange(1, len(prepared.instance.demands))))
        )
        self._ticks_per_unit = 10.0 ** (
            9 - math.floor(math.log10(depot_distance * self.leg_cost / leg or 1))
        )
        self._ceiling_ticks = round(prepared.ceiling * self._ticks_per_unit)
        self._unserved_ticks = self._unserved_penalties_in_ticks()
        self._route_penalty_ticks = round(route_penalty / prepared.ceiling) * self._ceiling_ticks
        # A vehicle that is under way costs something even if it gets no further customer.
        idle_cost = math.fsum(
            cost_if_idle(prepared.instance, vehicle) for vehicle in prepared.vehicle_types
        )
        self.ticks = sum(self._unserved_ticks) + round(idle_cost * self._ticks_per_unit)
        self._slot_ticks: list[int] = []
        self._empty_slots: list[int] = []
        self._last_version = self._reserved_count = 0
        self.replace([], start)

    @property
    def cost(self) -> float:
        return self.ticks / self._ticks_per_unit

    @property
    def cost_without_penalties(self) -> float:
        """The cost with lost prizes, but without the penalties on routes and unserved customers.

        Those penalties are multiples of `prepared.ceiling`, which no real cost reaches.
        """
        return self.ticks % self._ceiling_ticks / self._ticks_per_unit

    @property
    def route_count(self) -> int:
        return len(self.routes) - len(self._empty_slots)

    @property
    def mean_route_size(self) -> float:
        return self.prepared.instance.customers / max(self.route_count, 1)

    @property
    def unreserved_routes(self) -> int:
        """The number of routes that no repair is working on."""
        return self.route_count - self._reserved_count

    @property
    def used_slots(self) -> list[int]:
        return [slot for slot, route in enumerate(self.routes) if len(route.stops)]

    def present_leg_cost(self) -> float:
        """Return the cost of a typical leg of the current routes. `leg_cost` is the start's."""
        routes = [self.routes[slot] for slot in self.used_slots]
        return self.prepared.leg_cost(*self.prepared.typical_leg(routes))

    def cost_of(self, slot: int) -> float:
        """Return the cost of the route in a slot, with no credit for the customers it serves."""
        return (
            self._slot_ticks[slot] + self._avoided_penalty_ticks(self.routes[slot])
        ) / self._ticks_per_unit

    def reserve(self, slots: Ints, reserved: bool) -> None:
        self.state.routes["reserved"][slots] = reserved
        self._reserved_count += len(slots) if reserved else -len(slots)

    def gain(self, slots: Sequence[int], routes: Sequence[Route]) -> float:
        """Return the cost saved by putting `routes` in the place of the routes in `slots`.

        A difference of up to one tick for each leg is rounding noise, and counts as 0.
        """
        saved = sum(self._slot_ticks[slot] for slot in slots) - sum(map(self._added_ticks, routes))
        legs = sum(len(route.stops) + 1 for route in routes)
        return 0.0 if abs(saved) <= legs else saved / self._ticks_per_unit

    def replace(self, slots: Sequence[int], routes: Sequence[Route]) -> None:
        """Put routes in the place of those in `slots`, leaving the unchanged ones alone."""
        new = {route.key: route for route in routes}
        for slot in slots:
            if new.pop((old := self.routes[slot]).key, None) is None:
                self.state.stops["route"][old.stops] = -1
                self.idle_vehicles[old.vehicle_type] += 1
                self._put(slot, _NO_ROUTE)
                self._empty_slots.append(slot)
        if (missing := len(new) - len(self._empty_slots)) > 0:
            self._empty_slots += reversed(range(len(self.routes), len(self.routes) + missing))
            self.routes += [_NO_ROUTE] * missing
            self._slot_ticks += [0] * missing
            self.state = self.state._replace(
                routes=np.append(self.state.routes, np.zeros(missing, PLANNED_ROUTE))
            )
        for route in new.values():
            self.idle_vehicles[route.vehicle_type] -= 1
            self._put(self._empty_slots.pop(), route)

    def note_attempt(self, slots: Ints) -> None:
        """Count a repair of these slots in the history of their routes and stops."""
        self.iteration += 1
        _note_attempt(self.state, slots, self.iteration)

    def _unserved_penalties_in_ticks(self) -> list[int]:
        """Return each row's penalty for being unserved, or an empty list if there are none.

        The penalty is the prize, plus twice the ceiling for each unit of the customer's weight. So
        a unit of weight outweighs any real cost together with the penalty for one more route.
        """
        prizes = np.nan_to_num(self.prepared.network.nodes["unserved_penalty"], posinf=0)
        if not (prizes.any() or self.prepared.weights.any()):
            return []
        return [
            round(prize * self._ticks_per_unit) + 2 * int(weight) * self._ceiling_ticks
            for prize, weight in zip(prizes.tolist(), self.prepared.weights.tolist(), strict=True)
        ]

    def _avoided_penalty_ticks(self, route: Route) -> int:
        """Return the penalties that the route's customers would cost if they were unserved."""
        return (
            sum(self._unserved_ticks[stop] for stop in route.stops.tolist())
            if self._unserved_ticks
            else 0
        )

    def _added_ticks(self, route: Route) -> int:
        """Return what a route adds to the plan's cost, less the unserved penalties it avoids."""
        ticks = route_ticks(
            self.prepared, route, self._ticks_per_unit
        ) - self._avoided_penalty_ticks(route)
        is_under_way = self.state.network.vehicle_types["last_start"][route.vehicle_type] < np.inf
        return ticks + (0 if is_under_way else self._route_penalty_ticks)

    def _put(self, slot: int, route: Route) -> None:
        ticks = self._added_ticks(route) if len(route.stops) else 0
        self.ticks += ticks - self._slot_ticks[slot]
        self.routes[slot], self._slot_ticks[slot] = route, ticks
        self._last_version += 1
        self.state.routes[slot] = 0
        if len(route.stops):
            rows = (route.stops, route.rows)
            _schedule(
                self.state, slot, *rows, route.vehicle_type, self._last_version, self.iteration
            )
            if self.prepared.trips_and_breaks:
                self.state.routes["load"][slot] = peak_load(self.prepared.trips_and_breaks, route)


@inline
def vehicle_of(state: State, slot: int) -> Any:
    return state.network.vehicle_types[state.routes[slot].vehicle_type]


@inline
def leg_on(state: State, slot: int, origin: int, destination: int) -> tuple[float, float]:
    """Return the distance and time of a leg for a route's vehicle. 0 is its start or its end."""
    vehicle = vehicle_of(state, slot)
    return leg_of(state.network, vehicle, origin or vehicle.start, destination or vehicle.end)


@inline
def detour_on(state: State, slot: int, before: int, customer: int, after: int) -> float:
    """Return the distance that a visit to `customer` adds between two stops of a route."""
    there, onward = leg_on(state, slot, before, customer), leg_on(state, slot, customer, after)
    return there[0] + onward[0] - leg_on(state, slot, before, after)[0]


@inline
def departure_from(state: State, slot: int, stop: int) -> float:
    return state.stops[stop].departure if stop else vehicle_of(state, slot).opens


@inline
def latest_at(state: State, slot: int, stop: int) -> float:
    return state.stops[stop].latest_start if stop else vehicle_of(state, slot).closes


@kernel
def _schedule(
    state: State,
    slot: int,
    customers: Ints,
    rows: Ints,
    vehicle_type: int,
    version: int,
    iteration: int,
) -> None:
    """Fill the records of a route and of its stops. `rows` is `customers` with any reloads.

    The times ignore further windows, breaks and release times.
    """
    route = state.routes[slot]
    route.size, route.first, route.last = len(customers), customers[0], customers[-1]
    route.vehicle_type, route.version = vehicle_type, version
    _link_stops(state, slot, customers, iteration)
    _walk(state, slot, rows)


@inline
def _link_stops(state: State, slot: int, customers: Ints, iteration: int) -> None:
    """Chain the route's stops, and sum up its load and centroid."""
    route, previous = state.routes[slot], 0
    for position in range(len(customers)):
        stop, node = state.stops[customers[position]], state.network.nodes[customers[position]]
        following = customers[position + 1] if position + 1 < len(customers) else 0
        if stop.previous != previous or stop.next != following:
            stop.changed_at, stop.tries = iteration, 0
        stop.route, stop.previous, stop.next = slot, previous, following
        stop.load = route.load = route.load + node.demand
        route.x += node.x / len(customers)
        route.y += node.y / len(customers)
        route.z += node.z / len(customers)
        previous = customers[position]


@inline
def _walk(state: State, slot: int, rows: Ints) -> None:
    """Compute the legs and times forwards, and then the latest starts backwards.

    The record of a reload's depot in `state.stops` is written too, but its values are not used.
    """
    network, route, vehicle = state.network, state.routes[slot], vehicle_of(state, slot)
    prefix, previous, drive_out = start_segment(vehicle), vehicle.start, 0.0
    for position in range(len(rows)):
        stop, node = state.stops[rows[position]], network.nodes[rows[position]]
        following = rows[position + 1] if position + 1 < len(rows) else vehicle.end
        stop.leg_in, drive_in = leg_of(network, vehicle, previous, rows[position])
        stop.leg_out, drive_out = leg_of(network, vehicle, rows[position], following)
        stop.contribution = (
            stop.leg_in + stop.leg_out - leg_of(network, vehicle, previous, following)[0]
        )
        stop.arrival = prefix.earliest_end + drive_in
        prefix = merge(prefix, drive_in, stop_segment(node))
        stop.departure, previous = prefix.earliest_end, rows[position]
        route.distance += stop.leg_in
        route.waiting += larger(node.ready - stop.arrival, 0.0)
    route.distance += state.stops[previous].leg_out
    route.duration = prefix.earliest_end + drive_out - vehicle.opens
    latest, following = vehicle.closes, vehicle.end
    for position in range(len(rows) - 1, -1, -1):
        drive = leg_of(network, vehicle, rows[position], following)[1]
        latest = latest_start(stop_segment(network.nodes[rows[position]]), drive, latest)
        state.stops[rows[position]].latest_start, following = latest, rows[position]


@routine
def _medoid(state: State, first: int) -> int:
    """Return the customer with the least total distance from the others on its route.

    The route begins with `first`. This takes quadratic time, so it is computed only on demand.
    """
    medoid, least_total, candidate = 0, np.inf, first
    while candidate:
        total, customer = 0.0, first
        while customer:
            total += travel(state.network, customer, candidate)
            customer = state.stops[customer].next
        if total < least_total:
            medoid, least_total = candidate, total
        candidate = state.stops[candidate].next
    return medoid


@inline
def to_centre(state: State, customer: int, slot: int) -> float:
    """Return a customer's distance to a route's centroid or, with a matrix, to its medoid."""
    route, node = state.routes[slot], state.network.nodes[customer]
    if len(state.network.matrix):
        route.medoid = route.medoid or _medoid(state, route.first)
        return travel(state.network, customer, route.medoid)
    return math.sqrt((node.x - route.x) ** 2 + (node.y - route.y) ** 2 + (node.z - route.z) ** 2)


@inline
def is_free(state: State, slot: int) -> bool:
    """Whether a slot holds a route that no repair is working on."""
    return slot >= 0 and state.routes[slot].size > 0 and not state.routes[slot].reserved


@kernel
def _note_attempt(state: State, slots: Ints, iteration: int) -> None:
    for slot in slots:
        state.routes[slot].tries += 1
        customer = state.routes[slot].first
        while customer:
            stop = state.stops[customer]
            stop.tries, stop.tried_at = stop.tries + 1, iteration
            customer = stop.next
