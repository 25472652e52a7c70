"""Several plans of one instance as one problem for the search loop.

A repair changes one member, and each member has at most one repair under way. So workers never
share a plan, however few routes it has.
"""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.search.acceptance import Acceptance
from lensml.search.loop import search
from lensml.search.problem import Problem, Repair
from lensml.search.selectors import select_random
from lensml.search.trace import Trace
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.lns.routing_problem import RoutingProblem
from lensml.vrptw.prepared.route import Route


class Turn(NamedTuple):
    """A member, and the neighborhood that is to be repaired in it."""

    member: RoutingProblem
    neighborhood: Any


class Population(Problem):
    """Lets the members take turns, each with the neighborhoods and the repair that it brings.

    The population's cost and solution are those of its best member.
    """

    def __init__(self, members: Sequence[RoutingProblem]) -> None:
        self.members, self._waiting = list(members), deque(members)

    @property
    def best(self) -> Plan:
        return min((member.plan for member in self.members), key=lambda plan: plan.ticks)

    @property
    def latest(self) -> Plan:
        """The plan of the member whose repair ended last."""
        return (self._waiting or self.members)[-1].plan

    def search(self, accept: Acceptance, workers: int) -> Callable[..., Trace]:
        """Return the search loop, with all arguments bound but limit, seed, trace and reporter."""
        return partial(
            search,
            self,
            select_random,
            candidates=1,
            accept=accept,
            workers=workers,
            remember=False,
        )

    def cost(self) -> float:
        return self.best.cost

    def reported_cost(self) -> float:
        return self.best.cost_without_penalties

    def solution(self) -> list[Route]:
        return self.best.routes.copy()

    def propose(self, rng: np.random.Generator) -> Turn:
        return Turn(member := self._waiting[0], member.propose(rng))

    def describe(self, neighborhoods: Sequence[Turn]) -> Floats:
        """There is only ever one candidate, so it needs no features."""
        return np.zeros((len(neighborhoods), 0))

    def repair(self, neighborhood: Turn, seed: int, progress: float) -> Repair:
        member, member_neighborhood = neighborhood
        repair = member.repair(member_neighborhood, seed, progress)
        return Repair(repair.gain, (member, *repair.change))

    def apply(self, repair: Repair) -> None:
        member, slots, routes = repair.change
        member.plan.replace(slots, routes)

    def reserve(self, neighborhood: Turn) -> None:
        self._waiting.remove(neighborhood.member)

    def release(self, neighborhood: Turn, repair: Repair) -> None:
        self._waiting.append(neighborhood.member)

    def has_room(self) -> bool:
        return bool(self._waiting)

    def drop(self, member: RoutingProblem) -> None:
        """Remove a member, unless one of its repairs is under way."""
        if member in self._waiting:
            self._waiting.remove(member)
            self.members.remove(member)
