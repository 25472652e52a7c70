"""Solving one instance from scratch or from feasible routes: the choice of search, and its run."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from time import perf_counter

from lensml.learning.named_selector import RANDOM, NamedSelector
from lensml.search.acceptance import accept_all, accept_improving
from lensml.search.loop import Reporter, search
from lensml.search.stopping import Limit
from lensml.search.trace import Trace
from lensml.solving.annealing.annealer import Annealer
from lensml.solving.annealing.phased_search import PhasedSearch
from lensml.solving.annealing.phases import MIN_CUSTOMERS_TO_RECOMBINE, Phases
from lensml.solving.first_plan import first_plan
from lensml.solving.incumbent import Incumbent
from lensml.solving.result import Result
from lensml.solving.single_tour import TourRepair, is_single_tour, may_be_single_tour
from lensml.solving.tuning import UNTUNED, Tuning
from lensml.solving.warm_up import (
    FOLDED_ROUTES,
    WHOLE_ROUTES,
    Kernel,
    load_recombination,
    tiny_tour,
    warm_up_selector,
)
from lensml.vrptw.generating.generator import family_of
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.routing_problem import RoutingProblem
from lensml.vrptw.lns.search_settings import SearchSettings
from lensml.vrptw.lns.selection_problem import SelectionProblem
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.nearest_customers import MIN_CUSTOMERS_FOR_A_TREE
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.solutions.checker import checked
from lensml.vrptw.solutions.timetable import why_unserved

# This much of the time limit is kept free for the final check.
_CHECK_SECONDS_PER_CUSTOMER = 1e-5
CUSTOMERS_PER_WORKER = 200
# One worker solves a smaller instance within a second.
MIN_CUSTOMERS_FOR_WORKERS = 50
# Given routes are probably good, and the full start temperature would undo them.
_WARM_START_TEMPERATURE_FACTOR = 0.25
# The customers in a neighborhood for VROOM or a user's repair, where no arcs are frozen.
EXTERNAL_CUSTOMERS = 110
_DEFAULT_METHOD = Method(SearchSettings())
_warmed_up: set[Hashable] = set()


@dataclass(frozen=True)
class RouteSearch:
    """The options of a search for routes. `solve` runs it on an instance.

    Attributes:
        method: The repair, with the settings for neighborhoods and features.
        selector: What picks one of an iteration's candidates.
        seed: The seed of all random choices.
        cores: The most workers to use.
        fewest_vehicles: Whether fewer routes go before a lower cost.
        tuning: The settings of the annealing.
        on_best: A function to call with each new best solution.
    """

    method: Method = _DEFAULT_METHOD
    selector: NamedSelector = RANDOM
    seed: int = 0
    cores: int = 1
    fewest_vehicles: bool = False
    tuning: Tuning = UNTUNED
    on_best: Callable[[Incumbent], None] | None = None

    def solve(
        self,
        instance: Instance,
        limit: Limit,
        start: Routes | None = None,
        report: Reporter | None = None,
    ) -> Result:
        family = family_of(instance)
        self.warm_up(Kernel.of(instance), family, instance.customers)
        if self.method.is_native and may_be_single_tour(instance):
            warm_up_tours()
        return self._run(instance, family, limit, start, report)

    def warm_up(self, kernel: Kernel, family: str, customers: float = math.inf) -> None:
        """Solve a tiny instance, so that imports and compiling do not count as solving."""
        method, is_native = self.method.for_warm_up(), self.method.is_native
        # Only long routes are folded, and no route has more customers than the instance.
        folds = is_native and customers > self.tuning.base.long_route
        recombines = is_native and customers >= MIN_CUSTOMERS_TO_RECOMBINE
        selector = warm_up_selector(self.method, self.selector)
        freezes = self._freezes_arcs
        key = (kernel, method, selector.name, selector.digest, folds, recombines, freezes)
        if key not in _warmed_up:
            for tuning, iterations in [WHOLE_ROUTES, FOLDED_ROUTES][: 1 + folds]:
                trial = RouteSearch(method, selector, 0, self.cores, self.fewest_vehicles, tuning)
                trial._run(kernel.tiny_instance(), family, Limit(iterations), None, None)
            if recombines:
                load_recombination()
            if freezes:
                trial = RouteSearch(
                    Method(self.method.settings), replace(selector, problem_classes=None)
                )
                trial._run(kernel.for_vroom.tiny_instance(), family, Limit(1), None, None)
            _warmed_up.add(key)
        if customers >= MIN_CUSTOMERS_FOR_A_TREE:
            import_module("scipy.spatial")

    def _run(
        self,
        instance: Instance,
        family: str,
        limit: Limit,
        start: Routes | None,
        report: Reporter | None,
    ) -> Result:
        began = perf_counter()
        plan = first_plan(instance, start, self.seed, limit.deadline(began), self.fewest_vehicles)
        proposals = self.method.proposals(plan)
        if not self.method.is_native:
            problem = self._external_problem(proposals)
            # Other solvers hold the interpreter lock, so a second worker would only wait.
            phased = self._phased_search(problem, family, limit, began, 1, report)
            phased.run(phased.limit)
            return _result(plan.prepared, phased.trace, began, 0)
        # A selector or a user's own features expect one plan, and neighborhoods of routes. So
        # only an unguided search may use the tour repair or a population.
        is_unguided = self.selector == RANDOM and not proposals.own_features
        temperature_factor = _WARM_START_TEMPERATURE_FACTOR if start else 1.0
        if is_single_tour(plan) and is_unguided:
            tour_repair = TourRepair(proposals, temperature_factor)
            problem = RoutingProblem(proposals, tour_repair.draw, tour_repair)
            phased = self._phased_search(problem, family, limit, began, 1, report)
            phased.run(phased.limit)
            return _result(plan.prepared, phased.trace, began, sum(tour_repair.steps))
        workers = max(
            min(self.cores, instance.customers // CUSTOMERS_PER_WORKER, plan.route_count // 8), 1
        )
        annealer = Annealer(proposals, workers)
        phased = self._phased_search(annealer, family, limit, began, workers, report)
        Phases(phased, annealer, self.tuning, temperature_factor, self.cores * is_unguided).run()
        return _result(plan.prepared, phased.trace, began, sum(annealer.cooling.steps))

    @property
    def _freezes_arcs(self) -> bool:
        """Whether neighborhoods have frozen arcs, which only those for VROOM may.

        A user's own repair may need coordinates, which frozen arcs would take away.
        """
        return self.method.is_vroom and self.method.settings.neighborhoods == "frozen"

    def _external_problem(self, proposals: Proposals) -> RoutingProblem:
        repair = self.method.repair(proposals.plan)
        if self._freezes_arcs:
            (problem := SelectionProblem(proposals, repair)).use_neighborhoods("frozen")
            return problem
        draw = partial(proposals.adjacent, customers=EXTERNAL_CUSTOMERS)
        return RoutingProblem(proposals, draw, repair)

    def _phased_search(
        self,
        problem: RoutingProblem,
        family: str,
        limit: Limit,
        began: float,
        workers: int,
        report: Reporter | None,
    ) -> PhasedSearch:
        """Return the search of a problem, with what is left of a limit that `began` earlier."""
        prepared, selector = problem.plan.prepared, self.selector.for_problem(problem)
        loop = partial(
            search,
            problem,
            selector.bind_with_features(problem, family),
            candidates=selector.candidates_to_draw(self.method.settings.candidates),
            accept=accept_all if self.method.is_native else accept_improving,
            workers=workers,
            remember=selector.reads_history,
        )
        if limit.seconds is not None:
            check_seconds = _CHECK_SECONDS_PER_CUSTOMER * prepared.instance.customers
            limit = replace(
                limit, seconds=max(limit.seconds - check_seconds - perf_counter() + began, 0)
            )

        def on_new_best(trace: Trace) -> None:
            if self.on_best:
                routes = partial(_checked_routes, prepared, trace.best)
                self.on_best(Incumbent(trace.shown, perf_counter() - began, routes))

        return PhasedSearch(problem, loop, limit, self.seed, report, on_new_best)


@cache
def warm_up_tours() -> None:
    RouteSearch()._run(tiny_tour(), "", Limit(1), None, None)


def _checked_routes(prepared: PreparedInstance, routes: list[Route]) -> Routes:
    checked(prepared.instance, lists := prepared.as_lists(routes))
    return lists


def _result(prepared: PreparedInstance, trace: Trace, began: float, steps: int) -> Result:
    instance = prepared.instance
    trace.require_working_repair(instance.name)
    outcome = checked(instance, best := prepared.as_lists(trace.best))
    seconds = [trace.began - began + each for each in trace.seconds]
    return Result(
        routes=best,
        distance=outcome.distance,
        iterations=len(trace.costs) - 1,
        steps=steps,
        _history={"seconds": seconds, "distance": trace.costs},
        failed_repairs=len(trace.failures),
        cost=outcome.cost,
        unserved=why_unserved(instance, outcome.unserved),
        _instance=instance,
        seconds=perf_counter() - began,
    )
