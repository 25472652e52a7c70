"""Finds the cap on a vehicle's work that balances a plan.

A first search has no cap, and shows the mean. Short trial searches then look for the cap that the
goal asks for, by bisection if no plan is found under it. The time that is left goes to the cap that
was settled on.
"""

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

# The shares of the limit for the search without a cap and for each trial. Once less than
# `_LAST_SHARE` is left, a search at a settled cap takes all of it.
_UNCAPPED_SHARE, _TRIAL_SHARE, _LAST_SHARE = 0.25, 0.06, 0.2
_MAX_TRIALS, _MAX_SEARCHES = 8, 14
# Caps that differ by less than this share are not told apart.
_CAP_RESOLUTION = 0.01

Search = Callable[[Instance, Limit, Routes | None, Reporter | None], Result]


class _Outcome(NamedTuple):
    """What one search found.

    Attributes:
        result: The solution, with its cost in the instance without a cap.
        highest: The work of the busiest vehicle.
        mean: The mean work of a vehicle.
        vehicles: The number of vehicles that the mean is taken over.
        unserved_weight: The total weight of the customers that a partial plan leaves out.
    """

    result: Result
    highest: float
    mean: float
    vehicles: int
    unserved_weight: float


@dataclass
class Balancing:
    """A series of searches for a balanced plan.

    Attributes:
        goal: The measure of work, and how far above the mean a vehicle may be.
        workloads: What measures each vehicle's work, and makes the capped instances.
        search: A function that solves an instance, from feasible routes if it is given any.
        warm_up: A function that compiles the code for an instance.
        fewest_vehicles: Whether fewer routes go first. The mean is then over the vehicles in use.
        on_best: A function to call with each new best plan.
    """

    goal: Goal
    workloads: Workloads
    search: Search
    warm_up: Callable[[Instance], None]
    fewest_vehicles: bool
    on_best: Callable[[Incumbent], None] | None

    def solve(self, limit: Limit, report: Reporter | None) -> Result:
        self.warm_up(self.workloads.instance)
        self.warm_up(self.workloads.capped(1e15))
        self._limit, self._report, self._began = limit, report, perf_counter()
        self._results: list[Result] = []
        self._history: dict[str, list[float]] = {"seconds": [], "distance": []}
        self._best = uncapped = last = self._searched(
            self.workloads.instance, _UNCAPPED_SHARE, None
        )
        self._announce()
        # `too_low` is the highest cap under which no plan was found that serves as much.
        too_low, cheapest = -math.inf, uncapped.result.cost
        for trial in range(_MAX_SEARCHES):
            if limit.interrupt.is_set() or (trial and self._progress() > 0.97):
                break
            cap, is_settled = self._next_cap(last, too_low, trial)
            outcome = None
            with suppress(InfeasibleError):
                outcome = self._capped(cap, self._share(is_settled))
            if not outcome or outcome.unserved_weight > uncapped.unserved_weight:
                too_low = max(too_low, cap)
                continue
            last, cheapest = outcome, min(cheapest, outcome.result.cost)
            if self._rank(outcome) < self._rank(self._best):
                self._best = outcome
                self._announce()
        return self._result(cheapest)

    def _allowed(self, outcome: _Outcome) -> float:
        return (1 + self.goal.percent / 100) * outcome.mean

    def _rank(self, outcome: _Outcome) -> tuple[float, ...]:
        """Return the unserved weight, the imbalance, the routes and the cost. Lower is better.

        The imbalance is 0 if the goal is met. Routes count only if the fewest are wanted.
        """
        is_over = outcome.highest > padded(self._allowed(outcome))
        excess = round(outcome.highest / outcome.mean, 9) if is_over else 0.0
        return (
            outcome.unserved_weight,
            excess,
            len(outcome.result.routes) * self.fewest_vehicles,
            outcome.result.cost,
        )

    def _next_cap(self, last: _Outcome, too_low: float, trial: int) -> tuple[float, bool]:
        """Return the cap for the next search, and whether it is settled, which ends the trials.

        The mean may change with the plan, so the wanted cap follows the `last` outcome.
        """
        best, is_integer = self._best, self.goal.measure == "stops"
        wanted = max(self._allowed(last), self.workloads.least_cap(last.mean))
        wanted = math.floor(padded(wanted)) if is_integer else wanted
        if not self._rank(best)[1]:  # the best plan meets the goal
            return (wanted if wanted > too_low else best.highest), True
        highest = min(best.highest, last.highest)
        step = max(_CAP_RESOLUTION * highest, 1.0 * is_integer)
        if trial >= _MAX_TRIALS or highest - too_low <= step or highest <= wanted:
            return best.highest, True
        cap = min(wanted, highest - step / 2) if wanted > too_low else (too_low + highest) / 2
        return math.floor(cap) if is_integer else cap, False

    def _share(self, is_settled: bool) -> float:
        """Return the share of the limit for the next search.

        If a cheaper plan may lower the mean, and so miss the goal, some time is kept for another
        search under a lower cap.
        """
        share_left, orders = 1 - self._progress(), self.workloads.orders
        if not is_settled:
            return _TRIAL_SHARE
        is_mean_fixed = self.goal.measure != "duration" and self.workloads.fleet_size
        is_mean_fixed = (
            is_mean_fixed
            and not self.fewest_vehicles
            and orders.prizes is None
            and not orders.groups
        )
        return share_left if is_mean_fixed or share_left < _LAST_SHARE else 0.6 * share_left

    def _capped(self, cap: float, share: float) -> _Outcome:
        """Search under a cap, from the best routes so far if they keep to it."""
        instance, routes = self.workloads.capped(cap), self._best.result.routes
        is_within = self._best.highest <= padded(cap) and check(instance, routes).feasible
        return self._searched(instance, share, routes if is_within else None)

    def _searched(self, instance: Instance, share: float, start: Routes | None) -> _Outcome:
        limit, report, done = self._limit, self._report, self._progress()
        seconds = limit.seconds and limit.seconds * min(share, 1 - done)
        iterations = limit.iterations and math.ceil(limit.iterations * min(share, 1 - done) - 1e-9)
        on_progress = report and (
            lambda progress, cost: report(min(done + progress * share, 1), cost)
        )
        result = self.search(
            instance, Limit(iterations, seconds, limit.interrupt), start, on_progress
        )
        self._results.append(result)
        return self._judged(result)

    def _judged(self, solved: Result) -> _Outcome:
        """Measure a solution in the instance without a cap."""
        instance = self.workloads.instance
        verdict, amounts = checked(instance, solved.routes), self.workloads.of(solved.routes)
        vehicles = (not self.fewest_vehicles and self.workloads.fleet_size) or max(len(amounts), 1)
        unserved_weight = weights_of(instance)[instance.one_of_each_group(verdict.unserved)].sum()
        unserved = why_unserved(instance, verdict.unserved)
        result = replace(solved, cost=verdict.cost, unserved=unserved, _instance=instance)
        return _Outcome(
            result,
            max(amounts, default=0),
            math.fsum(amounts) / vehicles,
            vehicles,
            unserved_weight,
        )

    def _progress(self) -> float:
        iterations = sum(each.iterations for each in self._results)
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
                name: sum(getattr(each, name) for each in self._results)
                for name in ("iterations", "steps", "failed_repairs")
            },
        )
