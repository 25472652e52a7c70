"""The current solution, with the schedule and history that neighborhoods and features read."""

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
from lensml.vrptw.prepared.segments import latest_start, merge, times_at, times_from

# `route` is -1 for a customer left out. At a route's ends, `previous` and `next` are 0 whatever its
# depots. `load` counts the stop itself. `latest` is the last arrival that keeps the route on time.
# `contribution` is the detour to it; `tries` counts the repairs since the stops beside it changed.
PLANNED_STOP = np.dtype(
    [(name, "i8") for name in ("route", "previous", "next")]
    + [
        (name, "f8")
        for name in ("leg_in", "leg_out", "arrival", "departure", "latest_start", "load")
    ]
    + [(name, "f8") for name in ("contribution", "tries", "tried_at", "changed_at")]
)
# `version` is new for every route ever made, which tells caches when a slot's route has changed.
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
    """Routes in numbered slots. A route keeps its slot until it changes; slots may be empty.

    Its cost counts the fines for customers left out, and `route_penalty` for each route. A plan
    that is `like` another takes its scales, so that their `ticks` can be compared.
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
        haul = float(np.median(prepared.distances(0, np.arange(1, len(prepared.instance.demands)))))
        self._ticks_per_unit = 10.0 ** (9 - math.floor(math.log10(haul * self.leg_cost / leg or 1)))
        self._ceiling_ticks = round(prepared.ceiling * self._ticks_per_unit)
        self._unserved_ticks = self._unserved_penalties_in_ticks()
        self._route_penalty_ticks = round(route_penalty / prepared.ceiling) * self._ceiling_ticks
        past = math.fsum(cost_if_idle(prepared.instance, kind) for kind in prepared.vehicle_types)
        self.ticks = sum(self._unserved_ticks) + round(past * self._ticks_per_unit)
        self._slot_ticks: list[int] = []
        self._free: list[int] = []
        self._versions = self._reserved = 0
        self.replace([], start)

    @property
    def cost(self) -> float:
        return self.ticks / self._ticks_per_unit

    @property
    def cost_without_penalties(self) -> float:
        """Prizes count, but not the fines that put fewer routes and more customers first."""
        return self.ticks % self._ceiling_ticks / self._ticks_per_unit

    @property
    def route_count(self) -> int:
        return len(self.routes) - len(self._free)

    @property
    def mean_route_size(self) -> float:
        return self.prepared.instance.customers / max(self.route_count, 1)

    @property
    def free_routes(self) -> int:
        return self.route_count - self._reserved

    @property
    def used_slots(self) -> list[int]:
        return [slot for slot, route in enumerate(self.routes) if len(route.stops)]

    def present_leg_cost(self) -> float:
        """Like `leg_cost`, which is that of the start."""
        routes = [self.routes[slot] for slot in self.used_slots]
        return self.prepared.leg_cost(*self.prepared.typical_leg(routes))

    def cost_of(self, slot: int) -> float:
        """A route's own cost."""
        return (self._slot_ticks[slot] + self._spared(self.routes[slot])) / self._ticks_per_unit

    def reserve(self, slots: Ints, reserved: bool) -> None:
        self.state.routes["reserved"][slots] = reserved
        self._reserved += len(slots) if reserved else -len(slots)

    def gain(self, slots: Sequence[int], routes: Sequence[Route]) -> float:
        """The cost saved by other routes, in integers; up to a tick a leg is rounding noise."""
        saved = sum(self._slot_ticks[slot] for slot in slots) - sum(map(self._ticks, routes))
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
                self._free.append(slot)
        if (missing := len(new) - len(self._free)) > 0:
            self._free += reversed(range(len(self.routes), len(self.routes) + missing))
            self.routes += [_NO_ROUTE] * missing
            self._slot_ticks += [0] * missing
            self.state = self.state._replace(
                routes=np.append(self.state.routes, np.zeros(missing, PLANNED_ROUTE))
            )
        for route in new.values():
            self.idle_vehicles[route.vehicle_type] -= 1
            self._put(self._free.pop(), route)

    def note_attempt(self, slots: Ints) -> None:
        self.iteration += 1
        _note_attempt(self.state, slots, self.iteration)

    def _unserved_penalties_in_ticks(self) -> list[int]:
        """Each unit of weight counts for more than any cost, and one route more, can."""
        prizes = np.nan_to_num(self.prepared.network.nodes["unserved_penalty"], posinf=0)
        if not (prizes.any() or self.prepared.weights.any()):
            return []
        return [
            round(prize * self._ticks_per_unit) + 2 * int(weight) * self._ceiling_ticks
            for prize, weight in zip(prizes.tolist(), self.prepared.weights.tolist(), strict=True)
        ]

    def _spared(self, route: Route) -> int:
        return (
            sum(self._unserved_ticks[stop] for stop in route.stops.tolist())
            if self._unserved_ticks
            else 0
        )

    def _ticks(self, route: Route) -> int:
        """What a route adds to the cost: its own, less the fines that it spares."""
        ticks = route_ticks(self.prepared, route, self._ticks_per_unit) - self._spared(route)
        is_in_use = self.state.network.vehicle_types["last_start"][route.vehicle_type] < np.inf
        return ticks + (0 if is_in_use else self._route_penalty_ticks)

    def _put(self, slot: int, route: Route) -> None:
        ticks = self._ticks(route) if len(route.stops) else 0
        self.ticks += ticks - self._slot_ticks[slot]
        self.routes[slot], self._slot_ticks[slot] = route, ticks
        self._versions += 1
        self.state.routes[slot] = 0
        if len(route.stops):
            rows = (route.stops, route.rows)
            _schedule(self.state, slot, *rows, route.vehicle_type, self._versions, self.iteration)
            if self.prepared.trips_and_breaks:
                self.state.routes["load"][slot] = peak_load(self.prepared.trips_and_breaks, route)


@inline
def vehicle_of(state: State, slot: int) -> Any:
    return state.network.vehicle_types[state.routes[slot].vehicle_type]


@inline
def leg_on(state: State, slot: int, origin: int, destination: int) -> tuple[float, float]:
    """The distance and time for a route's vehicle, where 0 stands for its start or its end."""
    kind = vehicle_of(state, slot)
    return leg_of(state.network, kind, origin or kind.start, destination or kind.end)


@inline
def detour_on(state: State, slot: int, before: int, customer: int, after: int) -> float:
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
    state: State, slot: int, customers: Ints, rows: Ints, kind: int, version: int, iteration: int
) -> None:
    """`rows` has the reloads too. Further windows, breaks and release times are left out."""
    route = state.routes[slot]
    route.size, route.first, route.last = len(customers), customers[0], customers[-1]
    route.vehicle_type, route.version = kind, version
    _link(state, slot, customers, iteration)
    _walk(state, slot, rows)


@inline
def _link(state: State, slot: int, customers: Ints, iteration: int) -> None:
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
    """The legs and the times. A reload's record in `stops` is written too, and never read."""
    network, route, kind = state.network, state.routes[slot], vehicle_of(state, slot)
    head, previous, drive_out = times_from(kind), kind.start, 0.0
    for position in range(len(rows)):
        stop, node = state.stops[rows[position]], network.nodes[rows[position]]
        following = rows[position + 1] if position + 1 < len(rows) else kind.end
        stop.leg_in, drive_in = leg_of(network, kind, previous, rows[position])
        stop.leg_out, drive_out = leg_of(network, kind, rows[position], following)
        stop.contribution = (
            stop.leg_in + stop.leg_out - leg_of(network, kind, previous, following)[0]
        )
        stop.arrival, head = head.earliest_end + drive_in, merge(head, drive_in, times_at(node))
        stop.departure, previous = head.earliest_end, rows[position]
        route.distance += stop.leg_in
        route.waiting += larger(node.ready - stop.arrival, 0.0)
    route.distance += state.stops[previous].leg_out
    route.duration = head.earliest_end + drive_out - kind.opens
    latest, following = kind.closes, kind.end
    for position in range(len(rows) - 1, -1, -1):
        drive = leg_of(network, kind, rows[position], following)[1]
        latest = latest_start(times_at(network.nodes[rows[position]]), drive, latest)
        state.stops[rows[position]].latest_start, following = latest, rows[position]


@routine
def _medoid(state: State, first: int) -> int:
    """It takes the square of a route's length, so it is found only when asked for."""
    medoid, least, candidate = 0, np.inf, first
    while candidate:
        total, customer = 0.0, first
        while customer:
            total += travel(state.network, customer, candidate)
            customer = state.stops[customer].next
        if total < least:
            medoid, least = candidate, total
        candidate = state.stops[candidate].next
    return medoid


@inline
def to_centre(state: State, customer: int, slot: int) -> float:
    """The distance to a route's centroid; with a matrix, to its most central customer."""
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
            stop.tries, stop.tried_at, customer = stop.tries + 1, iteration, stop.next
