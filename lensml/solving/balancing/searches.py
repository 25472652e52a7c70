"""Balanced solving, from scratch or from an earlier plan."""

from dataclasses import replace

from lensml.search.loop import Reporter
from lensml.search.stopping import Limit
from lensml.solving.balance import Goal
from lensml.solving.balancing.caps import Balancing
from lensml.solving.balancing.workloads import Workloads
from lensml.solving.replanner import Replanning
from lensml.solving.result import Result
from lensml.solving.solver import RouteSearch
from lensml.solving.warm_up import Kernel
from lensml.vrptw.day.rest import Rest
from lensml.vrptw.generating.generator import family_of
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.earlier_plan import EarlierPlan


def balanced(
    goal: Goal, search: RouteSearch, instance: Instance, limit: Limit, report: Reporter | None
) -> Result:
    quiet, workloads = replace(search, on_best=None), Workloads(goal.measure, instance)

    def warm_up(variant: Instance) -> None:
        quiet.warm_up(Kernel.of(variant), family_of(variant), variant.customers)

    balancing = Balancing(
        goal, workloads, quiet.solve, warm_up, search.fewest_vehicles, search.on_best
    )
    return balancing.solve(limit, report)


def rebalanced(
    goal: Goal,
    replanning: Replanning,
    problem: Instance | Rest,
    limit: Limit,
    earlier: EarlierPlan,
    report: Reporter | None,
) -> Result:
    """Return a balanced plan that goes on from an earlier one.

    Every search starts from the user's plan and not from the best so far, so that few stops change
    vehicle.
    """
    instance, rest = (problem.instance, problem) if isinstance(problem, Rest) else (problem, None)
    annealing, workloads = replanning.annealing, Workloads(goal.measure, instance, rest)
    quiet = replace(replanning, annealing=replace(annealing, on_best=None))

    def search(
        variant: Instance, search_limit: Limit, _: object, on_progress: Reporter | None
    ) -> Result:
        # A route that was feasible may be above the cap, so none counts as sound.
        return quiet.solve(variant, search_limit, replace(earlier, sound={}), on_progress)

    balancing = Balancing(
        goal, workloads, search, quiet.warm_up, annealing.fewest_vehicles, annealing.on_best
    )
    return balancing.solve(limit, report)
