"""Improving annealed plans by giving each some routes of another, and annealing the seam.

A child replaces the member that received the routes if it is cheaper. Members that have become
alike have nothing to exchange, so a region of one is annealed afresh instead.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lensml.search.problem import Repair
from lensml.solving.population.members import Population, Turn
from lensml.solving.population.route_exchange import Child, child_of, differences
from lensml.solving.settings import SolverSettings
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.lns.routing_problem import RoutingProblem
from lensml.vrptw.native.annealing import Schedule
from lensml.vrptw.native.runs import anneal
from lensml.vrptw.native.workspace_building import new_workspace, saved_routes
from lensml.vrptw.prepared.part import NOBODY, Part, count_by_type, customers_on
from lensml.vrptw.prepared.route import Route


class _Annealing(NamedTuple):
    """Temperatures are multiples of a whole run's last one."""

    start_temperature: float
    end_temperature: float
    steps_per_customer: int


_AT_SEAM = _Annealing(2.4, 0.6, 60)
_AFRESH = _Annealing(10.0, 0.6, 300)
_AFRESH_CUSTOMERS, _AFRESH_SHARE = 100, 0.0
_MIN_STEPS, _MAX_STEPS = 500, 30_000
_LOAD_PENALTY = 4.0
_MIN_DIFFERENCES = 5
# A child must differ from every better member in this share of the customers, falling to none.
_DISTANCE = 0.0
_SHRINK = 0.0


class Breeding(Population):
    """`steps` gets those of each repair. The population shrinks to `survivors` by the end."""

    def __init__(
        self,
        members: Sequence[RoutingProblem],
        settings: SolverSettings,
        leg: float,
        survivors: int,
        steps: list[int],
    ) -> None:
        super().__init__(members)
        self._prepared = prepared = self.best.prepared
        self._moves, self._temperature_factors = settings.moves, prepared.spacing**settings.locality
        self._temperature, self._steps = settings.end_temperature * leg, steps
        self._founders, self._survivors, self._progress = len(members), survivors, 0.0

    def advance(self, progress: float) -> None:
        self._progress = progress
        size = self._founders - (self._founders - self._survivors + 1) * progress * _SHRINK
        if len(self.members) - 1 >= max(size, self._survivors):
            self.drop(max(self.members, key=lambda member: member.plan.ticks))

    def propose(self, rng: np.random.Generator) -> Turn:
        member = self._waiting[0]
        others = [each.plan for each in self.members if each is not member]
        donor = others[rng.integers(len(others))]
        centres = np.flatnonzero(differences(member.plan, donor))
        if len(centres) >= _MIN_DIFFERENCES and rng.random() >= _AFRESH_SHARE:
            return Turn(member, (child_of(member.plan, donor, centres, rng), _AT_SEAM))
        slots = member.proposals.adjacent(rng, _AFRESH_CUSTOMERS).tolist()
        routes = [member.plan.routes[slot] for slot in slots]
        return Turn(member, (Child(slots, routes, NOBODY, customers_on(routes)), _AFRESH))

    def repair(self, neighborhood: Turn, seed: int, progress: float) -> Repair:
        member, (child, annealing) = neighborhood
        routes = self._annealed(member.plan, child, annealing, seed)
        gain = 0.0 if routes is None else member.plan.gain(child.slots, routes)
        return Repair(gain, (member, child.slots, routes))

    def apply(self, repair: Repair) -> None:
        plan = repair.change[0].plan
        before = [route for route in plan.routes if len(route.stops)]
        super().apply(repair)
        nearest = max(_DISTANCE * self._prepared.instance.customers * (1 - self._progress), 1)
        better = (m.plan for m in self.members if m.plan is not plan and m.plan.ticks <= plan.ticks)
        if any(differences(plan, other).sum() < nearest for other in better):
            plan.replace(plan.used_slots, before)

    def _annealed(
        self, plan: Plan, child: Child, annealing: _Annealing, seed: int
    ) -> list[Route] | None:
        """None if no feasible routes were found."""
        part = self._part_of(plan, child, seed)
        if not (part.vehicles and len(part.customers)):
            return None
        work, folding = new_workspace(self._prepared, part, self._moves)
        work.ruin.temperature_factors[1:] = self._temperature_factors[part.customers]
        if len(centres := 1 + np.flatnonzero(np.isin(part.customers, child.focus))):
            work = work._replace(ruin=work.ruin._replace(centres=centres))
        steps = min(_MIN_STEPS + annealing.steps_per_customer * len(centres), _MAX_STEPS)
        self._steps.append(steps)
        first, last = (self._temperature * each for each in annealing[:2])
        anneal(work, Schedule(steps, first, last, True, _LOAD_PENALTY, completes=True))
        return saved_routes(work, folding, part.customers) if work.step["has_saved"][0] else None

    def _part_of(self, plan: Plan, child: Child, seed: int) -> Part:
        kinds, old = len(plan.idle_vehicles), [plan.routes[slot] for slot in child.slots]
        spare = plan.idle_vehicles + count_by_type(old, kinds) - count_by_type(child.routes, kinds)
        wanted = len(old) if plan.route_penalty else max(len(old), len(child.routes)) + 1
        vehicles = min(wanted, len(child.routes) + int(spare.sum()))
        absent = self._prepared.with_alternatives(child.absent, child.routes)
        return Part(child.routes, absent, spare, vehicles, seed)
