"""Fitting every required customer onto the fleet, or onto fewer vehicles.

The work is done in attempts. Each attempt runs `native/packing.py` on the routes of one district,
to insert the absent customers or those of a route that is being dissolved.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Ints
from lensml.base.errors import InfeasibleError, OutOfTimeError
from lensml.search.stopping import Deadline
from lensml.vrptw.native.moves import PACKING_MOVES, PLAIN_MOVES
from lensml.vrptw.native.packing import HARD_ABSENCES
from lensml.vrptw.native.runs import pack
from lensml.vrptw.native.workspace_building import new_workspace, saved_routes
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.part import NO_ROWS, Part, count_by_type, customers_on
from lensml.vrptw.prepared.route import Route

# The number of customers that one attempt works on, roughly.
DISTRICT = 1200
# Without a time limit, attempts grow until they have this many steps per customer of a district.
_LAST_STEPS_PER_CUSTOMER = 1500
# A first attempt has this many steps per customer of a district, and at least `_MIN_STEPS`.
_FIRST_STEPS_PER_CUSTOMER = 150
_MIN_STEPS = 20_000
# The shares of the time limit for dissolving routes and for completing a partial instance. Both may
# well fail, and leave a solution even then.
_DISSOLVING_SHARE, _PARTIAL_SHARE = 0.5, 0.25
# Dissolving may go on until this multiple of the time of its last success, up to a larger share.
_EXTENSION_FACTOR, _MAX_DISSOLVING_SHARE = 3, 0.75

# Builds new routes, and returns them with the required customers that are not on them.
Start = Callable[[], tuple[list[Route], list[int]]]


class _Effort(NamedTuple):
    """What one attempt may spend.

    - steps: the largest number of steps. With 0, the customers are only inserted greedily.
    - deadline: when the attempt has to end.
    - is_hard: whether all customers count as hard to place from the start. That packs better, but
      makes the routes longer.
    """

    steps: int
    deadline: Deadline
    is_hard: bool = False


@dataclass(frozen=True)
class FleetFitting:
    prepared: PreparedInstance
    rng: np.random.Generator
    deadline: Deadline

    @cached_property
    def strict(self) -> PreparedInstance:
        """A copy of `prepared` that must serve its required customers, even if it is partial."""
        prepared, nodes = self.prepared, self.prepared.network.nodes.copy()
        required = prepared.requests[prepared.instance.required[prepared.requests]]
        nodes["unserved_penalty"][prepared.with_alternatives(required, [])] = np.inf
        network = prepared.network._replace(nodes=nodes)
        return replace(prepared, network=network, weights=0 * prepared.weights)

    def spare_beside(self, routes: list[Route]) -> Ints:
        """Return how many vehicles of each type these routes leave free.

        A fleet of one type counts as unlimited, since surplus routes can be dissolved later.
        """
        counts = self.prepared.network.vehicle_types["count"]
        if len(counts) == 1:
            return np.array([self.prepared.instance.customers])
        return counts - count_by_type(routes, len(counts))

    def part(self, routes: list[Route], absent: Ints, spare: Ints, vehicles: int) -> Part:
        """Return a `Part` with a new seed. `absent` gains its partners and alternatives."""
        seed = int(self.rng.integers(2**30))
        absent = self.prepared.with_alternatives(self.prepared.with_partners(absent), routes)
        return Part(routes, absent, spare, vehicles, seed)

    def insert_greedily(
        self, customers: Ints, other_routes: list[Route]
    ) -> tuple[list[Route], list[int]]:
        """Return new routes for the customers, and the required ones that did not fit."""
        if not (required_count := int(self.prepared.instance.required[customers].sum())):
            return [], []
        spare = self.spare_beside(other_routes)
        vehicles = max(min(required_count, int(spare.sum())), 1)
        return self._pack([], customers, spare, vehicles, _Effort(0, self.deadline))

    def insert_into(self, routes: list[Route], absent: Ints) -> tuple[list[Route], list[int]]:
        """Insert required customers where they cost least, without moving any other customer.

        Return the routes, and the customers that did not fit.
        """
        left_out: list[int] = []
        while len(absent):
            near, far = self._near_and_far(routes, absent[0])
            distances = self.prepared.distances(absent[0], absent)
            radius = np.inf
            if far:  # customers at the district's edge are left for a district around them
                radius = np.median(self.prepared.distances(absent[0], customers_on(near)))
            batch = absent[np.argsort(distances, kind="stable")]
            batch = batch[: np.clip((distances <= radius).sum(), 1, DISTRICT)]
            counts = self.prepared.network.vehicle_types["count"]
            near, missing = self._insert(near, batch, counts - count_by_type(routes, len(counts)))
            routes, absent = near + far, np.setdiff1d(absent, batch)
            left_out += missing
        return routes, left_out

    def complete(
        self, routes: list[Route], absent: list[int], restart: Start | None = None
    ) -> list[Route]:
        """Insert the absent customers, and then dissolve light routes while there are too many.

        If an attempt gains nothing, `restart` is called for other routes and absent customers. If
        the fleet does not suffice, a partial instance keeps the routes with the most stops, and any
        other instance raises an `InfeasibleError`.
        """
        instance = self.prepared.instance
        deadline = self.deadline.sooner(_PARTIAL_SHARE) if instance.partial else self.deadline
        first_effort = self._first_effort(deadline)
        routes, absent = self._fit(routes, absent, instance.vehicles, first_effort, restart)
        if instance.partial:
            return sorted(routes, key=lambda route: -len(route.stops))[: instance.vehicles]
        if absent or len(routes) > instance.vehicles:
            raise self._why_not(len(routes), absent)
        return routes

    def fewest_routes(self, routes: list[Route]) -> list[Route]:
        """Dissolve routes until the total load rules out fewer, or until an attempt fails."""
        network, required = self.prepared.network, self.prepared.instance.required
        served = customers_on(routes)
        needed = served[required[served]]
        demands = network.nodes["demand"]
        if trips_and_breaks := self.prepared.trips_and_breaks:
            # Only goods from a depot give a bound, and only without reloads and groups.
            is_one_trip = not len(trips_and_breaks.reload_depots)
            demands = trips_and_breaks.stops["on_departure"] * is_one_trip
            demands = demands * (not self.prepared.instance.groups)
        fewest = max(math.ceil(demands[needed].sum() / network.capacity), 1)
        routes = [route for route in routes if required[route.stops].any()]
        while (route_count := len(routes)) > fewest:
            share = min(
                max(_EXTENSION_FACTOR * self.deadline.progress(), _DISSOLVING_SHARE),
                _MAX_DISSOLVING_SHARE,
            )
            first_effort = self._first_effort(self.deadline.sooner(share))._replace(is_hard=True)
            routes = self._fit(routes, [], route_count - 1, first_effort)[0]
            if len(routes) == route_count:
                break
        return routes

    def _fit(
        self,
        routes: list[Route],
        absent: list[int],
        max_routes: int,
        first_effort: _Effort,
        restart: Start | None = None,
    ) -> tuple[list[Route], list[int]]:
        """Make attempts until nobody is absent and at most `max_routes` routes remain.

        Each failure makes the next attempt longer, until the steps or the time run out. Return the
        routes and the customers that are still absent.
        """
        effort, patience = first_effort, self._patience(first_effort.deadline)
        while absent or len(routes) > max_routes:
            packed, left_out = self._attempt(routes, absent, effort)
            if not left_out:
                routes, absent, effort = packed, [], effort._replace(steps=first_effort.steps)
                continue
            if has_gained := absent and self._weight(left_out) < self._weight(absent):
                routes, absent = packed, left_out
            if effort.steps >= patience or effort.deadline.progress() >= 1:
                break
            if absent and restart and not has_gained:
                routes, absent = restart()
            # A stuck attempt tends to stay stuck. So where restarts are possible, the attempts
            # grow more slowly and there are more of them.
            effort = effort._replace(
                steps=int(effort.steps * (1.4 if restart else 2)), is_hard=True
            )
        return routes, absent

    @property
    def _district_size(self) -> int:
        return min(max(self.prepared.instance.customers, 20), DISTRICT)

    def _first_effort(self, deadline: Deadline) -> _Effort:
        steps = max(_FIRST_STEPS_PER_CUSTOMER * self._district_size, _MIN_STEPS)
        return _Effort(min(steps, self._patience(deadline)), deadline)

    def _patience(self, deadline: Deadline) -> int:
        """Return the number of steps from which a failed attempt is the last."""
        instance = self.prepared.instance
        usual_steps = _LAST_STEPS_PER_CUSTOMER * self._district_size
        if instance.customers > 20 and deadline.is_timed:
            return 100 * usual_steps  # the time limit ends the attempts first
        # On a partial instance, the search that follows goes on trying to insert customers.
        return _MIN_STEPS if instance.partial else usual_steps

    def _attempt(
        self, routes: list[Route], absent: list[int], effort: _Effort
    ) -> tuple[list[Route], list[int]]:
        """Try to insert the absent customers or, if there are none, those of a light route.

        Return all routes, and the required customers that are left out.
        """
        kept, moving = (routes, absent) if absent else self._without_a_light_route(routes)
        near, far = self._near_and_far(kept, moving[0])
        spare = self.spare_beside(kept)
        vehicles = max(len(near) + min(len(absent), int(spare.sum())), 1)
        to_insert = (
            np.union1d(moving, self._stepping_stones(routes)) if absent else np.array(moving)
        )
        near, left_out = self._pack(near, to_insert, spare, vehicles, effort)
        return near + far, left_out

    def _without_a_light_route(self, routes: list[Route]) -> tuple[list[Route], list[int]]:
        """Draw a route with a low load. Return the other routes, and its customers."""
        demands = self.prepared.network.nodes["demand"]
        loads = np.array(
            [demands[route.stops].sum() or len(route.stops) * 1e-9 for route in routes]
        )
        lightest = int(np.argmin(loads * self.rng.uniform(1, 2, len(loads))))
        return routes[:lightest] + routes[lightest + 1 :], routes[lightest].stops.tolist()

    def _stepping_stones(self, routes: list[Route]) -> Ints:
        """Return unserved optional customers that may help to reach a required one.

        A matrix need not keep the triangle inequality, so a detour may be the only way.
        """
        prepared = self.prepared
        if not len(prepared.network.matrix):
            return NO_ROWS
        unplaced = prepared.unplaced(routes)
        return np.asarray(unplaced[~prepared.instance.required[unplaced]][:DISTRICT])

    def _near_and_far(self, routes: list[Route], customer: int) -> tuple[list[Route], list[Route]]:
        """Return the routes of a district around a customer, and the other routes."""
        if not routes:
            return [], []
        sizes = np.array([len(route.stops) for route in routes])
        distances = self.prepared.distances(customer, customers_on(routes))
        order = np.argsort(np.minimum.reduceat(distances, sizes.cumsum() - sizes), kind="stable")
        near_count = max(int(np.searchsorted(sizes[order].cumsum(), DISTRICT)), 2)
        nearest_first = [routes[index] for index in order]
        return nearest_first[:near_count], nearest_first[near_count:]

    def _insert(
        self, routes: list[Route], absent: Ints, spare: Ints
    ) -> tuple[list[Route], list[int]]:
        """Insert the absent customers in one step that removes nobody.

        Return the routes and the customers left out. If the result would use a blocked arc, nobody
        is inserted.
        """
        vehicles = len(routes) + min(len(absent), int(spare.sum()))
        part = self.part(routes, absent, spare, vehicles)
        (work, folding), customers = new_workspace(self.strict, part), part.customers
        work.ruin.neighbors[:] = 0  # so that the ruin before the insertion finds nothing to remove
        left_out, blocked, _ = pack(work, np.zeros(len(customers) + 1, np.int64), 0.0, 1)
        if blocked:
            return routes, absent.tolist()
        return saved_routes(work, folding, customers), customers[left_out - 1].tolist()

    def _pack(
        self, routes: list[Route], absent: Ints, spare: Ints, vehicles: int, effort: _Effort
    ) -> tuple[list[Route], list[int]]:
        """Run one attempt. Return feasible routes, and the required customers not on them.

        Routes that still use a blocked arc in the end are dropped.
        """
        prepared, steps, max_steps = self.strict, 0, effort.steps
        part = self.part(routes, absent, spare, vehicles)
        moves = PACKING_MOVES if max_steps else PLAIN_MOVES
        (work, folding), customers = new_workspace(prepared, part, moves), part.customers
        absences = np.full(len(customers) + 1, HARD_ABSENCES * effort.is_hard, np.int64)
        leg_cost = prepared.leg_cost(*prepared.typical_leg(routes)) if max_steps else 0.0
        # Each call takes only a burst of steps, so that the deadline and an interrupt are noticed.
        burst = max(5000 // len(absent) * DISTRICT // max(len(customers), DISTRICT), 2)
        best: tuple[float, list[Route], list[int]] | None = None
        if not routes:  # one greedy pass, since there is nothing to ruin yet
            left_out, blocked, _ = pack(work, absences, 0.0, 1 if max_steps else burst)
        while routes or (max_steps and (len(left_out) or blocked)):
            # The scale of the temperature and the penalties grows, so the cost counts ever less.
            left_out, blocked, steps_taken = pack(
                work, absences, leg_cost * (1 + steps / 100_000), burst
            )
            missing = customers[left_out - 1].tolist()
            if not blocked and (not best or self._weight(missing) < best[0]):
                best = self._weight(missing), saved_routes(work, folding, customers), missing
            done = not (len(left_out) or blocked)
            if (
                done
                or (steps := steps + steps_taken) >= max_steps
                or effort.deadline.progress() >= 1
            ):
                break
        if best:
            return best[1:]
        packed, missing = saved_routes(work, folding, customers), customers[left_out - 1].tolist()
        if not blocked:
            return packed, missing
        is_usable = work.totals["blocked"][work.totals["size"] > 0] == 0
        stranded = customers_on(compress(packed, ~is_usable))
        missing += stranded[prepared.network.nodes["unserved_penalty"][stranded] == np.inf].tolist()
        return list(compress(packed, is_usable)), missing

    def _weight(self, customers: list[int]) -> float:
        """Return the customers' total weight, or their number if they have no weights."""
        return self.prepared.weights[customers].sum() or len(customers)

    def _why_not(self, route_count: int, absent: list[int]) -> InfeasibleError:
        """Return the error that explains why no solution was found."""
        instance = self.prepared.instance
        cause = (
            f"the fewest routes found is {route_count}, but there are {instance.vehicles} vehicles"
        )
        if absent:
            cause = f"no route was found that serves {instance.who(absent[0])}"
        if self.deadline.progress() >= 1:
            return OutOfTimeError(
                f"{instance.name}: the time ran out before a plan was found, and more time may "
                f"help. So far {cause}"
            )
        return InfeasibleError(f"{instance.name}: no feasible solution found: {cause}")
