"""Finding the cap that balances a plan: one search without any, some trials, and the best one."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from time import perf_counter
from typing import NamedTuple

from lensml.base.errors import InfeasibleError
from lensml.search.loop import Reporter
from lensml.search.stopping import Limit
from lensml.solving.balance import Balance, Goal
from lensml.solving.balancing.workloads import Workloads
from lensml.solving.incumbent import Incumbent
from lensml.solving.result import Result
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.priorities import weights_of
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.vehicles import Routes
from lensml.vrptw.solutions.checker import check, checked
from lensml.vrptw.solutions.timetable import why_unserved

# Shares of the limit.
_WITHOUT_A_CAP, _TRIAL, _LAST = 0.25, 0.06, 0.2
_MAX_TRIALS, _MAX_SEARCHES = 8, 14
# Caps this near each other are not told apart.
_NEAR = 0.01

Search = Callable[[Instance, Limit, Routes | None, Reporter | None], Result]


class _Plan(NamedTuple):
    result: Result
    highest: float
    mean: float
    vehicles: int
    missing: float


@dataclass
class Balancing:
    """`search` solves an instance, perhaps from feasible routes. `warm_up` compiles for one."""

    goal: Goal
    workloads: Workloads
    search: Search
    warm_up: Callable[[Instance], None]
    over_routes: bool
    on_best: Callable[[Incumbent], None] | None

    def solve(self, limit: Limit, report: Reporter | None) -> Result:
        self.warm_up(self.workloads.instance)
        self.warm_up(self.workloads.capped(1e15))
        self._limit, self._report, self._began = limit, report, perf_counter()
        self._effort: list[Result] = []
        self._history: dict[str, list[float]] = {"seconds": [], "distance": []}
        self._best = free = last = self._searched(self.workloads.instance, _WITHOUT_A_CAP, None)
        self._announce()
        too_low, cheapest = -math.inf, free.result.cost
        for trial in range(_MAX_SEARCHES):
            if limit.interrupt.is_set() or (trial and self._progress() > 0.97):
                break
            cap, is_settled = self._next_cap(last, too_low, trial)
            found = None
            with suppress(InfeasibleError):
                found = self._capped(cap, self._share(is_settled))
            if not found or found.missing > free.missing:
                too_low = max(too_low, cap)
                continue
            last, cheapest = found, min(cheapest, found.result.cost)
            if self._rank(found) < self._rank(self._best):
                self._best = found
                self._announce()
        return self._result(cheapest)

    def _allowed(self, plan: _Plan) -> float:
        return (1 + self.goal.percent / 100) * plan.mean

    def _rank(self, plan: _Plan) -> tuple[float, ...]:
        is_over = plan.highest > padded(self._allowed(plan))
        excess = round(plan.highest / plan.mean, 9) if is_over else 0.0
        return plan.missing, excess, len(plan.result.routes) * self.over_routes, plan.result.cost

    def _next_cap(self, last: _Plan, too_low: float, trial: int) -> tuple[float, bool]:
        """And whether the trials are over. The mean may change with the plan."""
        best, is_whole = self._best, self.goal.measure == "stops"
        wanted = max(self._allowed(last), self.workloads.least_cap(last.mean))
        wanted = math.floor(padded(wanted)) if is_whole else wanted
        if not self._rank(best)[1]:
            return (wanted if wanted > too_low else best.highest), True
        highest = min(best.highest, last.highest)
        step = max(_NEAR * highest, 1.0 * is_whole)
        if trial >= _MAX_TRIALS or highest - too_low <= step or highest <= wanted:
            return best.highest, True
        cap = min(wanted, highest - step / 2) if wanted > too_low else (too_low + highest) / 2
        return math.floor(cap) if is_whole else cap, False

    def _share(self, is_settled: bool) -> float:
        """Where a cheaper plan may lower the mean, some is kept back to make up for that."""
        left, orders = 1 - self._progress(), self.workloads.orders
        if not is_settled:
            return _TRIAL
        is_fixed = self.goal.measure != "duration" and self.workloads.fleet_size
        is_fixed = is_fixed and not self.over_routes and orders.prizes is None and not orders.groups
        return left if is_fixed or left < _LAST else 0.6 * left

    def _capped(self, cap: float, share: float) -> _Plan:
        instance, routes = self.workloads.capped(cap), self._best.result.routes
        is_within = self._best.highest <= padded(cap) and check(instance, routes).feasible
        return self._searched(instance, share, routes if is_within else None)

    def _searched(self, instance: Instance, share: float, start: Routes | None) -> _Plan:
        whole, report, done = self._limit, self._report, self._progress()
        seconds = whole.seconds and whole.seconds * min(share, 1 - done)
        iterations = whole.iterations and math.ceil(whole.iterations * min(share, 1 - done) - 1e-9)
        hear = report and (lambda part, cost: report(min(done + part * share, 1), cost))
        found = self.search(instance, Limit(iterations, seconds, whole.interrupt), start, hear)
        self._effort.append(found)
        return self._judged(found)

    def _judged(self, found: Result) -> _Plan:
        """In the user's own instance."""
        instance = self.workloads.instance
        outcome, amounts = checked(instance, found.routes), self.workloads.of(found.routes)
        vehicles = (not self.over_routes and self.workloads.fleet_size) or max(len(amounts), 1)
        missing = weights_of(instance)[instance.one_of_each_group(outcome.unserved)].sum()
        unserved = why_unserved(instance, outcome.unserved)
        result = replace(found, cost=outcome.cost, unserved=unserved, _instance=instance)
        return _Plan(
            result, max(amounts, default=0), math.fsum(amounts) / vehicles, vehicles, missing
        )

    def _progress(self) -> float:
        iterations = sum(each.iterations for each in self._effort)
        return self._limit.progress(iterations, perf_counter() - self._began)

    def _announce(self) -> None:
        best, seconds = self._best.result, perf_counter() - self._began
        self._history["seconds"].append(seconds)
        self._history["distance"].append(best.cost)
        if self.on_best:
            self.on_best(Incumbent(best.cost, seconds, lambda: best.routes))

    def _result(self, cheapest: float) -> Result:
        best = self._best
        holds = not self._rank(best)[1]
        return replace(
            best.result,
            balance=Balance(*self.goal, holds, best.highest, best.mean, best.vehicles, cheapest),
            seconds=perf_counter() - self._began,
            _history=self._history,
            **{
                name: sum(getattr(each, name) for each in self._effort)
                for name in ("iterations", "steps", "failed_repairs")
            },
        )
