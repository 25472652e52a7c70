"""How a routing search is run: its settings, and a user's solver where that is the repair."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.lns.repairs.external import ExternalRepair, Solver, with_function
from lensml.vrptw.lns.repairs.native import DescentRepair, FixedStepRepair
from lensml.vrptw.lns.routing_problem import RoutingProblem
from lensml.vrptw.lns.search_settings import SearchSettings
from lensml.vrptw.lns.selection_problem import SelectionProblem
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.part import RouteRepair


@dataclass(frozen=True)
class Method:
    settings: SearchSettings
    solver: Solver | None = None

    @property
    def is_native(self) -> bool:
        return self.settings.repair == "native" and not self.solver

    def recorded(self) -> dict[str, Any]:
        """The settings, as results store them."""
        own = {"repair": getattr(self.solver, "__name__", "function")} if self.solver else {}
        return self.settings.model_dump() | own

    def warmed_up(self) -> "Method":
        """Load the repair. Returns a native one of a single step, which takes any tiny instance."""
        if self.settings.repair == "vroom" and not self.solver:
            import_module("lensml.vrptw.lns.repairs.vroom")
        return Method(self.settings.model_copy(update={"repair": "native", "native_steps": 1}))

    def repair(self, plan: Plan) -> RouteRepair:
        if self.solver:
            own = with_function(plan.prepared, self.solver)
            return ExternalRepair(plan.prepared, own, deterministic=False)
        if self.is_native:
            return FixedStepRepair(plan, self.settings.native_steps)
        if self.settings.repair == "descent":
            return DescentRepair(plan)
        from lensml.vrptw.lns.repairs.vroom import VroomRepair

        return VroomRepair(plan.prepared, self.settings.vroom_exploration)

    def problem(
        self, prepared: PreparedInstance, routes: Iterable[Sequence[int]]
    ) -> RoutingProblem:
        proposals = Proposals(plan := Plan(prepared, prepared.routes_of(routes)), self.settings)
        return SelectionProblem(proposals, self.repair(plan))
