"""Solving from an earlier plan: mend it, repair where that pays, then anneal if there is time."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from time import perf_counter

import numpy as np

from lensml.learning.named_selector import NamedSelector
from lensml.search.loop import Reporter, search
from lensml.search.stopping import Limit
from lensml.solving.incumbent import Incumbent
from lensml.solving.replanning.around_change import AroundChange
from lensml.solving.replanning.changes import changes_to
from lensml.solving.replanning.mending import mended
from lensml.solving.replanning.numbering import numbered, renumbered
from lensml.solving.replanning.steady_problem import SteadyProblem
from lensml.solving.result import Result
from lensml.solving.solver import RouteSearch
from lensml.solving.warm_up import Kernel, warm_up_selector
from lensml.vrptw.generating.generator import family_of
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.priorities import weights_of
from lensml.vrptw.model.vehicles import Routes
from lensml.vrptw.solutions.checker import Check, check, checked
from lensml.vrptw.solutions.earlier_plan import EarlierPlan, by_number
from lensml.vrptw.solutions.timetable import why_unserved
from lensml.vrptw.starts.fleet_fitting import FleetFitting

# What a stop that changes vehicle has to save, as a share of the cost per customer. Whoever passes
# a plan that needs no mending wants it improved, so the penalty is lower then.
_MOVE_PENALTY_IF_MENDED, _MOVE_PENALTY_IF_SOUND = 0.02, 0.001
# The repairs end after both this many iterations per customer and this share of the limit.
_REPAIRS_PER_CUSTOMER, _REPAIR_SHARE = 0.1, 0.25
# One iteration's candidates hold about this many customers. In a larger plan, candidates that are
# drawn anywhere would miss the change, so more are drawn around it.
_CUSTOMERS_IN_VIEW = 1000
# This much of the time limit is kept free for numbering and checking the routes.
_CLOSING_SECONDS_PER_CUSTOMER = 2e-5
# A warm-up draws this many candidates, which is enough to meet every operator.
_WARM_UP_CANDIDATES = 30
_compiled: set[Hashable] = set()


@dataclass(frozen=True)
class Replanning:
    """The options of a search from an earlier plan. `solve` runs it.

    Attributes:
        annealing: The search that takes over after the repairs.
        method: The repair, and the settings for its neighborhoods and features.
        selector: What picks the neighborhoods to repair.
        around_change: The share of candidates that are drawn around a change in the plan. By
            default it grows with the number of customers.
    """

    annealing: RouteSearch
    method: Method
    selector: NamedSelector
    around_change: float | None = None

    def solve(
        self, instance: Instance, limit: Limit, earlier: EarlierPlan, report: Reporter | None = None
    ) -> Result:
        if not earlier.customers:
            fresh = self.annealing.solve(instance, limit, None, report)
            return replace(fresh, changes=changes_to(instance, earlier, fresh.routes, []))
        if not (unchanged := _unchanged_result(instance, earlier)):
            self._compile(instance)
        began = perf_counter()
        repaired = unchanged or self._repaired(
            instance, family_of(instance), limit, earlier, report
        )
        spent = perf_counter() - began
        annealing = replace(self.annealing, on_best=self._relay(instance, earlier, repaired, began))
        seconds = limit.seconds and limit.seconds - spent - _closing_seconds(instance)
        limit_left = Limit(
            limit.iterations and limit.iterations - repaired.iterations,
            seconds and max(seconds, 0),
            limit.interrupt,
        )
        # The annealing needs about as long to prepare as the repairs did.
        if not unchanged and limit_left.progress(0, repaired._history["seconds"][0]) >= 1:
            return replace(repaired, seconds=spent)
        done = min(limit.progress(repaired.iterations, spent), 1) if report and not unchanged else 0
        on_progress = report and (lambda share, cost: report(done + (1 - done) * share, cost))
        annealed = annealing.solve(instance, limit_left, repaired.routes, on_progress)
        return self._better_of(instance, earlier, replace(repaired, seconds=spent), annealed)

    def _relay(
        self, instance: Instance, earlier: EarlierPlan, repaired: Result, began: float
    ) -> Callable[[Incumbent], None] | None:
        """Pass the repaired plan to `on_best`, and return the callback for the annealing.

        That callback passes on better plans, with their routes on the earlier plan's vehicles.
        """
        if not (on_best := self.annealing.on_best):
            return None

        def relay(best: Incumbent) -> None:
            def routes() -> Routes:
                return renumbered(instance, best.routes, earlier.routes)

            if next(calls):  # the first call is for the annealing's start, the repaired plan
                on_best(Incumbent(best.cost, perf_counter() - began, routes))

        calls = count()
        on_best(Incumbent(repaired.cost, perf_counter() - began, lambda: repaired.routes))
        return relay

    def warm_up(self, instance: Instance) -> None:
        self._compile(instance)
        self.annealing.warm_up(Kernel.of(instance), family_of(instance), instance.customers)

    def _compile(self, instance: Instance) -> None:
        """Mend a tiny plan, so that imports and compilation are not charged to the time limit."""
        kernel, method = Kernel.of(instance), self.method.for_warm_up()
        key = (
            kernel,
            method,
            self.selector.name,
            self.selector.digest,
            self.annealing.fewest_vehicles,
        )
        if key in _compiled:
            return
        tiny = kernel.tiny_instance(customers=2)
        iterations = _WARM_UP_CANDIDATES / self.selector.candidates_to_draw(
            self.method.settings.candidates
        )
        quick = replace(
            self,
            annealing=replace(self.annealing, seed=0),
            method=method,
            selector=warm_up_selector(self.method, self.selector),
        )
        limit = Limit(math.ceil(iterations / _REPAIR_SHARE))
        quick._repaired(tiny, family_of(instance), limit, by_number(tiny, [[1]]), None)
        _compiled.add(key)

    def _repaired(
        self,
        instance: Instance,
        family: str,
        limit: Limit,
        earlier: EarlierPlan,
        report: Reporter | None,
    ) -> Result:
        """Mend the earlier plan, and improve it by repairs that move few stops."""
        began, seed = perf_counter(), self.annealing.seed
        start = mended(instance, earlier, seed, deadline := limit.deadline(began))
        prepared, routes, route_penalty = start.prepared, start.routes, 0.0
        if self.annealing.fewest_vehicles:
            fitting = FleetFitting(prepared, np.random.default_rng(seed), deadline)
            routes, route_penalty = fitting.fewest_routes(routes), prepared.ceiling
        plan = Plan(prepared, routes, route_penalty)
        settings = self.method.settings.model_copy(update={"neighborhoods": "mixed"})
        method = replace(self.method, settings=settings)
        proposals, share = method.proposals(plan), self.around_change
        share = 1 - _CUSTOMERS_IN_VIEW / instance.customers if share is None else share
        move_penalty = _MOVE_PENALTY_IF_MENDED * plan.cost_without_penalties / instance.customers
        draw = AroundChange(proposals, start.touched, share)
        problem = SteadyProblem(proposals, draw, self.method.repair(plan), earlier, move_penalty)
        selector = self.selector.for_problem(problem)
        select = selector.bind_with_features(problem, family)
        preparation = perf_counter() - began
        seconds_left = limit.seconds and max(
            limit.seconds - preparation - _closing_seconds(instance), 0
        )
        min_iterations = _REPAIRS_PER_CUSTOMER * instance.customers
        trace = search(
            problem,
            select,
            _RepairLimit(limit.iterations, seconds_left, limit.interrupt, min_iterations),
            seed=seed,
            candidates=selector.candidates_to_draw(settings.candidates),
            report=report,
            remember=selector.reads_history,
        )
        trace.require_working_repair(instance.name)
        best = renumbered(instance, prepared.as_lists(trace.best), earlier.routes)
        return replace(
            _result(
                instance, earlier, best, checked(instance, best, earlier.sound), start.taken_off
            ),
            iterations=len(trace.costs) - 1,
            steps=trace.repairs * settings.native_steps * self.method.is_native,
            failed_repairs=len(trace.failures),
            _history={"seconds": [preparation + s for s in trace.seconds], "distance": trace.costs},
        )

    def _better_of(
        self, instance: Instance, earlier: EarlierPlan, repaired: Result, annealed: Result
    ) -> Result:
        """Return the repaired or the annealed plan, whichever is better with its move penalties.

        The result has the iterations, steps, seconds and history of both searches.
        """
        began = perf_counter()
        changes = repaired.changes
        assert changes
        routes = renumbered(instance, annealed.routes, earlier.routes)
        reassigned = replace(
            annealed, routes=routes, changes=changes_to(instance, earlier, routes, changes.mended)
        )
        # An optional customer that was inserted need not be new: the plan may have declined it.
        has_new = instance.required[changes.inserted].any()
        is_sound = not (has_new or changes.dropped or changes.mended or earlier.orphans)
        move_penalty = (
            (_MOVE_PENALTY_IF_SOUND if is_sound else _MOVE_PENALTY_IF_MENDED)
            * repaired.cost
            / instance.customers
        )
        kept = min(repaired, reassigned, key=partial(self._rank, instance, move_penalty))
        before, after = repaired._history, annealed._history
        skipped = int(bool(before["seconds"]))  # the annealing's start is the repairs' end
        costs = (
            after["distance"] if kept is reassigned else [repaired.cost] * len(after["distance"])
        )
        return replace(
            kept,
            iterations=repaired.iterations + annealed.iterations,
            steps=repaired.steps + annealed.steps,
            failed_repairs=repaired.failed_repairs + annealed.failed_repairs,
            seconds=repaired.seconds + annealed.seconds + perf_counter() - began,
            _history={
                "seconds": before["seconds"]
                + [repaired.seconds + seconds for seconds in after["seconds"][skipped:]],
                "distance": before["distance"] + costs[skipped:],
            },
        )

    def _rank(self, instance: Instance, move_penalty: float, result: Result) -> tuple[float, ...]:
        """Return the unserved weight, the vehicles and the cost with move penalties, in that order.

        Serving more customers is worth any disruption. So are fewer vehicles, if those are wanted.
        """
        assert result.changes
        on_the_road = {each.first for each in instance.vehicle_types if each.under_way}
        return (
            weights_of(instance)[instance.one_of_each_group(result.unserved)].sum(),
            len(on_the_road.union(result.vehicles)) * self.annealing.fewest_vehicles,
            result.cost + move_penalty * len(result.changes.changed_vehicle),
        )


@dataclass(frozen=True)
class _RepairLimit(Limit):
    """A limit that ends early, once `min_iterations` and `_REPAIR_SHARE` of it are both over."""

    min_iterations: float = 0

    def progress(self, iterations: int, seconds: float) -> float:
        share = super().progress(iterations, seconds)
        return 1 if iterations >= self.min_iterations and share >= _REPAIR_SHARE else share


def _closing_seconds(instance: Instance) -> float:
    return _CLOSING_SECONDS_PER_CUSTOMER * instance.customers


def _unchanged_result(instance: Instance, earlier: EarlierPlan) -> Result | None:
    """Return the earlier plan as a result if it is complete and feasible, and otherwise None."""
    if (
        len(instance.with_alternatives(earlier.customers)) < instance.customers
        or earlier.dropped
        or earlier.orphans
    ):
        return None
    routes = numbered(instance, earlier.routes)
    outcome = check(instance, routes, sound=earlier.sound)
    return _result(instance, earlier, routes, outcome, []) if outcome.feasible else None


def _result(
    instance: Instance, earlier: EarlierPlan, routes: Routes, outcome: Check, taken_off: list[int]
) -> Result:
    """Return routes as a result, with no iterations, steps or seconds counted yet."""
    return Result(
        routes=routes,
        distance=outcome.distance,
        iterations=0,
        seconds=0.0,
        steps=0,
        _history={"seconds": [], "distance": []},
        cost=outcome.cost,
        unserved=why_unserved(instance, outcome.unserved),
        _instance=instance,
        changes=changes_to(instance, earlier, routes, taken_off),
    )
