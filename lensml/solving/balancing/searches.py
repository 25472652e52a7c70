"""A balanced plan from nothing, or from an earlier one."""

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

    def warm_up(own: Instance) -> None:
        quiet.warm_up(Kernel.of(own), family_of(own), own.customers)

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
    """Each search goes on from the user's plan, so that few stops change vehicle."""
    instance, rest = (problem.instance, problem) if isinstance(problem, Rest) else (problem, None)
    annealing, workloads = replanning.annealing, Workloads(goal.measure, instance, rest)
    quiet = replace(replanning, annealing=replace(annealing, on_best=None))

    def search(own: Instance, part: Limit, _: object, hear: Reporter | None) -> Result:
        return quiet.solve(own, part, replace(earlier, sound={}), hear)

    balancing = Balancing(
        goal, workloads, search, quiet.warm_up, annealing.fewest_vehicles, annealing.on_best
    )
    return balancing.solve(limit, report)
