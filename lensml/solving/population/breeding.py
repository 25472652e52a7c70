"""Improving annealed plans by giving each some routes of another, and annealing the seam.

A child replaces the member that received the routes if it is cheaper. Now and then, and where
two members have nothing to exchange, a region of the member is annealed afresh instead.
`route_exchange` makes the children, and explains the seam.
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
from lensml.vrptw.prepared.part import NO_ROWS, Part, count_by_type, customers_on
from lensml.vrptw.prepared.route import Route


class _Annealing(NamedTuple):
    """How a child is annealed.

    The temperatures are multiples of the settings' end temperature. The steps are for each customer
    in the child's focus.
    """

    start_temperature: float
    end_temperature: float
    steps_per_customer: int


_AT_SEAM = _Annealing(3.0, 0.9, 130)
_AFRESH = _Annealing(14.0, 0.9, 180)
# The customers in a region that is annealed afresh, and the share of the turns that do so even
# though an exchange is possible.
_AFRESH_CUSTOMERS, _AFRESH_SHARE = 100, 0.08
_MIN_STEPS, _MAX_STEPS = 500, 30_000
_LOAD_PENALTY = 6.0
# Two members exchange routes only if at least this many customers have other neighbors in them.
_MIN_DIFFERENCES = 5


class Breeding(Population):
    """A population whose repairs make children.

    `leg_cost` is the cost of a typical leg, which scales the temperatures. The population never
    shrinks below `survivors` members. Each repair appends its number of steps to `steps`.
    """

    def __init__(
        self,
        members: Sequence[RoutingProblem],
        settings: SolverSettings,
        leg_cost: float,
        survivors: int,
        steps: list[int],
    ) -> None:
        super().__init__(members)
        self._prepared = prepared = self.best.prepared
        self._moves, self._temperature_factors = settings.moves, prepared.spacing**settings.locality
        self._end_temperature, self._steps = settings.end_temperature * leg_cost, steps
        self._initial_size, self._survivors = len(members), survivors

    def advance(self, progress: float) -> None:
        """Drop the worst member if it is time to. Only the survivors are left by the end."""
        size = self._initial_size - (self._initial_size - self._survivors + 1) * progress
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
        return Turn(member, (Child(slots, routes, NO_ROWS, customers_on(routes)), _AFRESH))

    def repair(self, neighborhood: Turn, seed: int, progress: float) -> Repair:
        member, (child, annealing) = neighborhood
        routes = self._annealed(member.plan, child, annealing, seed)
        gain = 0.0 if routes is None else member.plan.gain(child.slots, routes)
        return Repair(gain, (member, child.slots, routes))

    def apply(self, repair: Repair) -> None:
        """Put a child in its recipient's place, unless it is a copy of another member."""
        plan = repair.change[0].plan
        before = [route for route in plan.routes if len(route.stops)]
        super().apply(repair)
        rivals = (m.plan for m in self.members if m.plan is not plan and m.plan.ticks <= plan.ticks)
        if not all(differences(plan, other).any() for other in rivals):
            plan.replace(plan.used_slots, before)

    def _annealed(
        self, plan: Plan, child: Child, annealing: _Annealing, seed: int
    ) -> list[Route] | None:
        """Return the child's routes after annealing, or None if no feasible ones were found."""
        part = self._part_of(plan, child, seed)
        if not (part.vehicles and len(part.customers)):
            return None
        work, folding = new_workspace(self._prepared, part, self._moves)
        work.ruin.temperature_factors[1:] = self._temperature_factors[part.customers]
        if len(centres := 1 + np.flatnonzero(np.isin(part.customers, child.focus))):
            work = work._replace(ruin=work.ruin._replace(centres=centres))
        steps = min(_MIN_STEPS + annealing.steps_per_customer * len(centres), _MAX_STEPS)
        self._steps.append(steps)
        start_temperature, end_temperature = (
            self._end_temperature * each for each in annealing[:2]
        )
        anneal(
            work,
            Schedule(
                steps, start_temperature, end_temperature, True, _LOAD_PENALTY, completes=True
            ),
        )
        return saved_routes(work, folding, part.customers) if work.step["has_saved"][0] else None

    def _part_of(self, plan: Plan, child: Child, seed: int) -> Part:
        """Return the child as the input of a repair, with the vehicles that it may use."""
        type_count, replaced = len(plan.idle_vehicles), [plan.routes[slot] for slot in child.slots]
        spare = (
            plan.idle_vehicles
            + count_by_type(replaced, type_count)
            - count_by_type(child.routes, type_count)
        )
        wanted = len(replaced) if plan.route_penalty else max(len(replaced), len(child.routes)) + 1
        vehicles = min(wanted, len(child.routes) + int(spare.sum()))
        absent = self._prepared.with_alternatives(child.absent, child.routes)
        return Part(child.routes, absent, spare, vehicles, seed)
