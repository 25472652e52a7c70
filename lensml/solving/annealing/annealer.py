"""A plan with the neighborhoods and the repair that `solve` anneals it with."""

from lensml.solving.annealing.cooling import CoolingRepair
from lensml.solving.annealing.neighborhood_choice import NeighborhoodChoice
from lensml.solving.settings import SolverSettings
from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.lns.routing_problem import RoutingProblem
from lensml.vrptw.prepared.route import Route


class Annealer(RoutingProblem):
    """The problem that `solve` anneals. Up to `workers` repairs run side by side on its routes.

    Call `adopt` with the settings before searching.
    """

    def __init__(self, proposals: Proposals, workers: int) -> None:
        self.choice = NeighborhoodChoice(proposals, workers)
        self.cooling = CoolingRepair(proposals.plan)
        super().__init__(proposals, self.choice, self.cooling)

    def adopt(self, settings: SolverSettings) -> None:
        self.settings = settings
        self.cooling.adopt(settings)
        self.choice.adopt(settings)

    def copy_with(self, routes: list[Route]) -> "Annealer":
        """Return an annealer of other routes, for one worker and with the same settings and cycle.

        The two share their list of steps, so the copy's steps count towards this annealer's total.
        """
        plan = Plan(self.plan.prepared, routes, self.plan.route_penalty, like=self.plan)
        copy = Annealer(Proposals(plan, self.proposals.settings), workers=1)
        copy.adopt(self.settings)
        copy.cooling.cycle, copy.cooling.steps = self.cooling.cycle, self.cooling.steps
        return copy
