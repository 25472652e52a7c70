"""How a routing search is run: its settings, and the user's own parts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from lensml.base.own_parts import OwnPart
from lensml.base.validated import is_own_name
from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.lns.repairs.external import ExternalRepair, with_function
from lensml.vrptw.lns.repairs.native import DescentRepair, FixedStepRepair
from lensml.vrptw.lns.routing_problem import RoutingProblem
from lensml.vrptw.lns.search_settings import OWN_KEYS, SearchSettings
from lensml.vrptw.lns.selection_problem import SelectionProblem
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.part import RouteRepair


@dataclass(frozen=True)
class Method:
    """The settings of a search. A user's own part overrides the setting of the same name."""

    settings: SearchSettings
    own_repair: OwnPart | None = None
    own_neighborhoods: OwnPart | None = None
    own_features: OwnPart | None = None

    @classmethod
    def of(cls, settings: SearchSettings, study: Path = Path(), **functions: Any) -> "Method":
        """Return a method with the user's parts: those that `settings` name, and `functions`.

        The named functions are imported, so `settings` must come from the user and never from a
        model's file.
        """
        named = {key: name for key in OWN_KEYS if is_own_name(name := getattr(settings, key))}
        parts = {
            key: OwnPart.of(function, study).checked()
            for key, function in (named | functions).items()
        }
        return cls(settings, *map(parts.get, ("repair", "neighborhoods", "own_features")))

    @property
    def own_parts(self) -> dict[str, OwnPart]:
        parts = (self.own_features, self.own_neighborhoods, self.own_repair)
        return {key: part for key, part in zip(OWN_KEYS, parts, strict=True) if part}

    @property
    def is_native(self) -> bool:
        return self.settings.repair == "native" and not self.own_repair

    @property
    def is_vroom(self) -> bool:
        return self.settings.repair == "vroom" and not self.own_repair

    def recorded(self) -> dict[str, Any]:
        """Return the settings as results store them, with the names of the user's own parts."""
        return self.settings.model_dump() | {key: part.name for key, part in self.own_parts.items()}

    def for_warm_up(self) -> "Method":
        """Import the repair, and return a cheap method with which to warm up the compiled code.

        That method has a native repair of a single step, which accepts any tiny instance.
        """
        if self.is_vroom:
            import_module("lensml.vrptw.lns.repairs.vroom")
        return Method(self.settings.model_copy(update={"repair": "native", "native_steps": 1}))

    def proposals(self, plan: Plan) -> Proposals:
        return Proposals(plan, self.settings, self.own_neighborhoods, self.own_features)

    def repair(self, plan: Plan) -> RouteRepair:
        if self.own_repair:
            solve = with_function(plan.prepared, self.own_repair)
            return ExternalRepair(plan.prepared, solve, deterministic=False)
        if self.is_native:
            return FixedStepRepair(plan, self.settings.native_steps)
        if self.settings.repair == "descent":
            return DescentRepair(plan)
        from lensml.vrptw.lns.repairs.vroom import VroomRepair

        return VroomRepair(plan.prepared, self.settings.vroom_exploration)

    def problem(
        self, prepared: PreparedInstance, routes: Iterable[Sequence[int]]
    ) -> RoutingProblem:
        plan = Plan(prepared, prepared.routes_of(routes))
        proposals = self.proposals(plan)
        return SelectionProblem(proposals, self.repair(plan))
