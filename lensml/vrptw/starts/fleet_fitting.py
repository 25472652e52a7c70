"""Getting every required customer onto the vehicles that there are, or onto fewer."""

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
from lensml.vrptw.native.packing import HARD
from lensml.vrptw.native.runs import pack
from lensml.vrptw.native.workspace_building import new_workspace, saved_routes
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.part import NOBODY, Part, count_by_type, customers_on
from lensml.vrptw.prepared.route import Route

DISTRICT = 1200
_STEPS_PER_CUSTOMER = 1500
# A first attempt's steps.
_MIN_EFFORT, _EFFORT_PER_CUSTOMER = 20_000, 150
# Of the time limit, for work that may well fail and leaves a solution all the same.
_HOPEFUL_SHARE, _PARTIAL_SHARE = 0.5, 0.25
# Dissolving routes goes on for some times as long as its last success took, up to a larger share.
_HOPE, _MAX_SHARE = 3, 0.75

Start = Callable[[], tuple[list[Route], list[int]]]


class _Effort(NamedTuple):
    """What one attempt may spend. A hard one packs better, but makes routes longer."""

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
        """The prepared in which a partial instance's required customers have to be served."""
        prepared, nodes = self.prepared, self.prepared.network.nodes.copy()
        required = prepared.requests[prepared.instance.required[prepared.requests]]
        nodes["unserved_penalty"][prepared.with_alternatives(required, [])] = np.inf
        network = prepared.network._replace(nodes=nodes)
        return replace(prepared, network=network, weights=0 * prepared.weights)

    def spare_beside(self, routes: list[Route]) -> Ints:
        """Like vehicles may be overdrawn, since dissolving routes later wins that back."""
        counts = self.prepared.network.vehicle_types["count"]
        if len(counts) == 1:
            return np.array([self.prepared.instance.customers])
        return counts - count_by_type(routes, len(counts))

    def part(self, routes: list[Route], absent: Ints, spare: Ints, vehicles: int) -> Part:
        seed = int(self.rng.integers(2**30))
        absent = self.prepared.with_alternatives(self.prepared.with_partners(absent), routes)
        return Part(routes, absent, spare, vehicles, seed)

    def insert_greedily(
        self, customers: Ints, others: list[Route]
    ) -> tuple[list[Route], list[int]]:
        """New routes beside the others, and the required customers that found no place."""
        if not (required := int(self.prepared.instance.required[customers].sum())):
            return [], []
        spare = self.spare_beside(others)
        vehicles = max(min(required, int(spare.sum())), 1)
        return self._pack([], customers, spare, vehicles, _Effort(0, self.deadline))

    def insert_into(self, routes: list[Route], absent: Ints) -> tuple[list[Route], list[int]]:
        """Put required customers where they cost least, and move no other.

        Also returns those that found no place.
        """
        left_out: list[int] = []
        while len(absent):
            near, far = self._near_and_far(routes, absent[0])
            distances = self.prepared.distances(absent[0], absent)
            reach = np.inf
            if far:  # those at the district's edge are better off in one of their own
                reach = np.median(self.prepared.distances(absent[0], customers_on(near)))
            group = absent[np.argsort(distances, kind="stable")]
            group = group[: np.clip((distances <= reach).sum(), 1, DISTRICT)]
            counts = self.prepared.network.vehicle_types["count"]
            near, missing = self._insert(near, group, counts - count_by_type(routes, len(counts)))
            routes, absent = near + far, np.setdiff1d(absent, group)
            left_out += missing
        return routes, left_out

    def complete(
        self, routes: list[Route], absent: list[int], afresh: Start | None = None
    ) -> list[Route]:
        """Place the absent customers, then dissolve a light route while there are too many.

        `afresh` gives other routes and absent customers, for when an attempt places nobody.
        """
        instance = self.prepared.instance
        deadline = self.deadline.sooner(_PARTIAL_SHARE) if instance.partial else self.deadline
        first = self._first_effort(deadline)
        routes, absent = self._fit(routes, absent, instance.vehicles, first, afresh)
        if instance.partial:
            return sorted(routes, key=lambda route: -len(route.stops))[: instance.vehicles]
        if absent or len(routes) > instance.vehicles:
            raise self._why_not(len(routes), absent)
        return routes

    def fewest_routes(self, routes: list[Route]) -> list[Route]:
        """Dissolve routes until the loads rule out fewer, or an attempt fails."""
        network, required = self.prepared.network, self.prepared.instance.required
        served = customers_on(routes)
        needed = served[required[served]]
        demands = network.nodes["demand"]
        if (
            trips_and_breaks := self.prepared.trips_and_breaks
        ):  # only goods from a depot, on one trip, bound it
            demands = trips_and_breaks.stops["on_departure"] * (
                not len(trips_and_breaks.reload_depots)
            )
            demands = demands * (not self.prepared.instance.groups)
        fewest = max(math.ceil(demands[needed].sum() / network.capacity), 1)
        routes = [route for route in routes if required[route.stops].any()]
        while (count := len(routes)) > fewest:
            share = min(max(_HOPE * self.deadline.progress(), _HOPEFUL_SHARE), _MAX_SHARE)
            first = self._first_effort(self.deadline.sooner(share))._replace(is_hard=True)
            routes = self._fit(routes, [], count - 1, first)[0]
            if len(routes) == count:
                break
        return routes

    def _fit(
        self,
        routes: list[Route],
        absent: list[int],
        most_routes: int,
        first: _Effort,
        afresh: Start | None = None,
    ) -> tuple[list[Route], list[int]]:
        effort, patience = first, self._patience(first.deadline)
        while absent or len(routes) > most_routes:
            packed, left_out = self._attempt(routes, absent, effort)
            if not left_out:
                routes, absent, effort = packed, [], effort._replace(steps=first.steps)
                continue
            if has_gained := absent and self._weight(left_out) < self._weight(absent):
                routes, absent = packed, left_out
            if effort.steps >= patience or effort.deadline.progress() >= 1:
                break
            if absent and afresh and not has_gained:
                routes, absent = afresh()
            # An attempt that is stuck tends to stay so. New first routes deserve more attempts.
            effort = effort._replace(steps=int(effort.steps * (1.4 if afresh else 2)), is_hard=True)
        return routes, absent

    @property
    def _district_size(self) -> int:
        return min(max(self.prepared.instance.customers, 20), DISTRICT)

    def _first_effort(self, deadline: Deadline) -> _Effort:
        steps = max(_EFFORT_PER_CUSTOMER * self._district_size, _MIN_EFFORT)
        return _Effort(min(steps, self._patience(deadline)), deadline)

    def _patience(self, deadline: Deadline) -> int:
        """The steps from which a failed attempt is the last."""
        instance, usual = self.prepared.instance, _STEPS_PER_CUSTOMER * self._district_size
        if instance.customers > 20 and deadline.is_timed:
            return 100 * usual  # the time limit will end it
        return _MIN_EFFORT if instance.partial else usual  # a partial search goes on trying

    def _attempt(
        self, routes: list[Route], absent: list[int], effort: _Effort
    ) -> tuple[list[Route], list[int]]:
        """Place the absent customers, or else those of a light route."""
        kept, moving = (routes, absent) if absent else self._without_a_light_route(routes)
        near, far = self._near_and_far(kept, moving[0])
        spare = self.spare_beside(kept)
        vehicles = max(len(near) + min(len(absent), int(spare.sum())), 1)
        movers = np.union1d(moving, self._stepping_stones(routes)) if absent else np.array(moving)
        near, left_out = self._pack(near, movers, spare, vehicles, effort)
        return near + far, left_out

    def _without_a_light_route(self, routes: list[Route]) -> tuple[list[Route], list[int]]:
        demands = self.prepared.network.nodes["demand"]
        loads = np.array([demands[r.stops].sum() or len(r.stops) * 1e-9 for r in routes])
        lightest = int(np.argmin(loads * self.rng.uniform(1, 2, len(loads))))
        return routes[:lightest] + routes[lightest + 1 :], routes[lightest].stops.tolist()

    def _stepping_stones(self, routes: list[Route]) -> Ints:
        """With a matrix, the way to a required customer may lead over optional ones."""
        prepared = self.prepared
        if not len(prepared.network.matrix):
            return NOBODY
        unplaced = prepared.unplaced(routes)
        return np.asarray(unplaced[~prepared.instance.required[unplaced]][:DISTRICT])

    def _near_and_far(self, routes: list[Route], customer: int) -> tuple[list[Route], list[Route]]:
        """The routes of a district around a customer, and the rest."""
        if not routes:
            return [], []
        sizes = np.array([len(route.stops) for route in routes])
        distances = self.prepared.distances(customer, customers_on(routes))
        order = np.argsort(np.minimum.reduceat(distances, sizes.cumsum() - sizes), kind="stable")
        count = max(int(np.searchsorted(sizes[order].cumsum(), DISTRICT)), 2)
        nearest_first = [routes[index] for index in order]
        return nearest_first[:count], nearest_first[count:]

    def _insert(
        self, routes: list[Route], absent: Ints, spare: Ints
    ) -> tuple[list[Route], list[int]]:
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
        """Feasible routes, and the required customers that are not on them."""
        prepared, steps, most_steps = self.strict, 0, effort.steps
        part = self.part(routes, absent, spare, vehicles)
        moves = PACKING_MOVES if most_steps else PLAIN_MOVES
        (work, folding), customers = new_workspace(prepared, part, moves), part.customers
        absences = np.full(len(customers) + 1, HARD * effort.is_hard, np.int64)
        leg = prepared.leg_cost(*prepared.typical_leg(routes)) if most_steps else 0.0
        # Short calls, so that the clock and an interrupt are noticed.
        burst = max(5000 // len(absent) * DISTRICT // max(len(customers), DISTRICT), 2)
        best: tuple[float, list[Route], list[int]] | None = None
        if not routes:  # one greedy pass, since there is nothing to ruin yet
            left_out, blocked, _ = pack(work, absences, 0.0, 1 if most_steps else burst)
        while routes or (most_steps and (len(left_out) or blocked)):
            # The longer it takes, the less the cost counts.
            left_out, blocked, taken = pack(work, absences, leg * (1 + steps / 100_000), burst)
            missing = customers[left_out - 1].tolist()
            if not blocked and (not best or self._weight(missing) < best[0]):
                best = self._weight(missing), saved_routes(work, folding, customers), missing
            done = not (len(left_out) or blocked)
            if done or (steps := steps + taken) >= most_steps or effort.deadline.progress() >= 1:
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
        return self.prepared.weights[customers].sum() or len(customers)

    def _why_not(self, routes: int, absent: list[int]) -> InfeasibleError:
        instance = self.prepared.instance
        cause = f"the fewest routes found is {routes}, but there are {instance.vehicles} vehicles"
        if absent:
            cause = f"no route was found that serves {instance.who(absent[0])}"
        if self.deadline.progress() >= 1:
            return OutOfTimeError(
                f"{instance.name}: the time ran out before a plan was found, and more time may "
                f"help. So far {cause}"
            )
        return InfeasibleError(f"{instance.name}: no feasible solution found: {cause}")
