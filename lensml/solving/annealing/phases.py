"""How `solve` spends its limit: a descent, quick annealing runs, long ones, and recombination."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lensml.search.acceptance import accept_all, accept_improving
from lensml.search.stopping import Limit
from lensml.solving.annealing.annealer import Annealer
from lensml.solving.annealing.cooling import Cycle
from lensml.solving.annealing.phased_search import PhasedSearch
from lensml.solving.annealing.scaling import cycle_for, descent_for, fitted_to
from lensml.solving.population.breeding import Breeding
from lensml.solving.population.members import Population
from lensml.solving.population.sizing import MIN_MEMBERS, Sizing, sizing_for
from lensml.solving.tuning import Tuning, traits_of

if TYPE_CHECKING:
    from lensml.solving.annealing.recombination import RoutePool

# These turn a limit into steps. The first is a guess, until the descent has measured the pace.
_STEPS_PER_SECOND, _STEPS_PER_ITERATION = 250_000, 4000
# The steps per customer of the descent, of the first quick run, and of the shortest quick run that
# is worth its time. Quick runs give good routes early.
_DESCENT_STEPS, _QUICK_STEPS, _SHORTEST_QUICK = 40, 500, 100
# Each quick run is this many times as long as the last, and takes at most this share of the limit.
_QUICK_GROWTH, _QUICK_SHARE = 10, 0.05
# A small instance freezes into one of a few shapes early on, so it gains more from another run than
# from a longer one. The steps per customer that suffice for a run grow with the number of
# customers to the power `_CYCLE_GROWTH`. A run needs at least `_MIN_ITERATIONS` iterations.
_CYCLE_GROWTH, _MAX_CYCLES, _MIN_ITERATIONS = 1.5, 20, 40
# The progress through an annealing run from which its routes go into the pool for recombination.
_POOL_FROM = 0.3
# The same for the annealing of a population's members.
_POPULATION_POOL_FROM = 0.6
# Annealing alone solves smaller instances, and they need not wait for the code to load.
MIN_CUSTOMERS_TO_RECOMBINE = 30
# Recombination needs at least these steps per customer, and at most this many customers in all and
# on the mean route.
_POOL_STEPS, _POOL_CUSTOMERS, _POOL_ROUTE = 1500, 2000, 25
# The share of the limit for the descent that polishes what recombination found.
_POLISH_SHARE = 0.01
# An interrupted run cools for this share of the time that it has run, up to this many seconds.
_HASTY_SHARE, _HASTY_SECONDS = 0.1, 1.0


@dataclass
class Phases:
    """Runs the phases of one search in turn.

    Attributes:
        phased: The search, with its limit and its record of the best routes.
        annealer: The problem that `phased` searches.
        tuning: The settings, before they are fitted to the instance.
        temperature_factor: The factor on each run's start temperature. A start that is good
            already needs a lower one.
        population_workers: The workers for a population. With 0, no population is used.
    """

    phased: PhasedSearch
    annealer: Annealer
    tuning: Tuning
    temperature_factor: float
    population_workers: int = 0

    def __post_init__(self) -> None:
        self.cooling, self.choice = self.annealer.cooling, self.annealer.choice
        self._plan = self.phased.problem.plan
        # How far the present annealing run has come. It is 1 if there is nothing left to cool.
        self._cooling_progress = 1.0
        self._customers = self._plan.prepared.instance.customers
        self._leg_cost = self._plan.leg_cost
        self._adopt_settings(_STEPS_PER_SECOND * self.choice.workers)

    def run(self) -> None:
        self._descend(min(self._settings.descent_share, _DESCENT_STEPS / self._steps_per_customer))
        if self.cooling.steps:
            self._leg_cost = self._plan.present_leg_cost()
            self._adopt_settings(sum(self.cooling.steps) / self.phased.seconds)
        longest_quick = _QUICK_SHARE * self._steps_per_customer
        steps = min(_QUICK_STEPS, longest_quick)
        while _SHORTEST_QUICK <= steps <= longest_quick and self.phased.progress < 1:
            self._anneal(self.phased.progress + steps / self._steps_per_customer)
            steps *= _QUICK_GROWTH
        if sizing := self._population_sizing():
            self._evolve(sizing)
        else:
            self._anneal_at_length()
        if self.phased.limit.interrupt.is_set() and self._cooling_progress < 1:
            self._cool_in_haste()

    def _adopt_settings(self, steps_per_second: float) -> None:
        """Estimate the steps per customer that the whole limit allows, and fit the settings."""
        limit = self.phased.limit
        budgets = ((limit.seconds, steps_per_second), (limit.iterations, _STEPS_PER_ITERATION))
        steps = min(amount * rate for amount, rate in budgets if amount is not None)
        self._steps_per_customer = max(steps / self._customers, 1e-9)
        tuned = self.tuning.settings_for(traits_of(self._plan, self._steps_per_customer))
        self._settings = fitted_to(self._plan, tuned)
        self.annealer.adopt(self._settings)

    def _descend(self, until: float) -> None:
        """Search at a very low temperature, `until` a share of the whole limit."""
        self.cooling.cycle = descent_for(self._leg_cost)
        self.phased.run(self.phased.limit_until(until))

    def _anneal(
        self, until: float, temperature_factor: float = 1.0, pool: "RoutePool | None" = None
    ) -> None:
        """Make one annealing run from the current routes, `until` a share of the whole limit."""

        def watch(progress: float) -> None:
            self._cooling_progress = progress
            if pool and progress >= _POOL_FROM:
                pool.collect(self._plan)

        if (share := until - self.phased.progress) > 0:
            steps = share * self._steps_per_customer
            self.cooling.cycle = cycle_for(
                self._settings, self._leg_cost, steps, self.temperature_factor * temperature_factor
            )
            self.phased.run(self.phased.limit_until(until), watch)

    def _anneal_at_length(self) -> None:
        """Make one long run, or several if there is time, each from the best routes so far."""
        phased, settings, pool = self.phased, self._settings, self._pool()
        steps_per_cycle = settings.cycle_steps * (self._customers / 1000) ** _CYCLE_GROWTH
        max_cycles = min((phased.limit.iterations or math.inf) / _MIN_ITERATIONS, _MAX_CYCLES)
        cycles = max(int(min(self._steps_per_customer / steps_per_cycle, max_cycles)), 1)
        begins, ends = phased.progress, 1 - settings.pool_share * bool(pool)
        for cycle in range(1, cycles + 1):
            until = begins + (ends - begins) * cycle / cycles
            self._anneal(until, settings.reheat if cycle > 1 else 1.0, pool)
            if phased.progress >= 1:
                return
            phased.go_on_from(phased.trace.best)
        self._finish(pool)

    def _population_sizing(self) -> Sizing | None:
        """Return the sizing of a population for the rest of the limit, or None if none pays."""
        workers, share_left = self.population_workers, 1 - self.phased.progress
        iterations = self.phased.limit.iterations or math.inf
        if not workers or share_left * iterations < _MIN_ITERATIONS * MIN_MEMBERS:
            return None
        # A population may keep more workers busy than one plan did, which gives more steps.
        steps = self._steps_per_customer
        if self.phased.limit.iterations is None:
            steps *= workers / self.choice.workers
        if not (sizing := sizing_for(self._plan, share_left * steps, workers)):
            return None
        self._steps_per_customer = steps
        return sizing._replace(members=int(min(sizing.members, iterations / _MIN_ITERATIONS)))

    def _evolve(self, sizing: Sizing) -> None:
        """Anneal several plans side by side, and then let them exchange routes."""
        phased, pool, workers = self.phased, self._pool(), self.population_workers
        begins, ends = phased.progress, 1 - self._settings.pool_share * bool(pool)
        founding_ends = begins + (ends - begins) * sizing.founding_share
        steps = (founding_ends - begins) * self._steps_per_customer / sizing.members
        self.cooling.cycle = cycle_for(
            self._settings, self._leg_cost, steps, self.temperature_factor
        )
        members = [self.annealer.copy_with(phased.trace.best) for _ in range(sizing.members)]

        def collect(population: Population) -> None:
            if pool:
                pool.collect(population.latest)

        def watch_founding(progress: float) -> None:
            self._cooling_progress = progress
            if progress >= _POPULATION_POOL_FROM:
                collect(founders)

        def watch_breeding(progress: float) -> None:
            self._cooling_progress = 1.0
            breeding.advance(progress)
            collect(breeding)

        founders = Population(members)
        phased.run(
            phased.limit_until(founding_ends), watch_founding, founders.search(accept_all, workers)
        )
        if phased.progress >= 1:
            phased.go_on_from(founders.solution())
            return
        survivors = max(2, workers + 1)
        breeding = Breeding(members, self._settings, self._leg_cost, survivors, self.cooling.steps)
        search = breeding.search(accept_improving, workers)
        phased.run(phased.limit_until(ends), watch_breeding, search)
        if phased.progress < 1:
            phased.go_on_from(phased.trace.best)
            self._finish(pool)

    def _finish(self, pool: "RoutePool | None") -> None:
        """Recombine the pool's routes if there is a pool, and descend until the limit."""
        if pool:
            pool.recombine(self.phased.rng, self.phased.deadline(1 - _POLISH_SHARE))
            self.phased.note_best()
        self._descend(1.0)

    def _pool(self) -> "RoutePool | None":
        """Return a pool for recombination if that pays: with time to find many short routes."""
        plan, iterations = self._plan, self.phased.limit.iterations or math.inf
        has_time = self._steps_per_customer >= _POOL_STEPS and iterations >= _MIN_ITERATIONS
        is_small = (
            MIN_CUSTOMERS_TO_RECOMBINE <= self._customers <= _POOL_CUSTOMERS
            and plan.mean_route_size <= _POOL_ROUTE
        )
        # A route penalty is so large that a linear program would lose the costs beside it.
        minimises_routes = plan.route_penalty
        pays = has_time and is_small and plan.route_count > 2 and not minimises_routes
        if not (pays and self._settings.pool_share):
            return None
        from lensml.solving.annealing.recombination import RoutePool

        return RoutePool(self.choice.proposals)

    def _cool_in_haste(self) -> None:
        """Finish an interrupted run quickly, since routes are poor until they have cooled."""
        cycle = self.cooling.cycle
        start_temperature = max(cycle.temperature(self._cooling_progress), cycle.end_temperature)
        self.cooling.cycle = Cycle(
            start_temperature, cycle.end_temperature / 2, cycle.steps_per_customer / 4
        )
        seconds = min(_HASTY_SHARE * self.phased.seconds, _HASTY_SECONDS)
        self.phased.run(Limit(None, min(seconds, self.phased.deadline(1.0).seconds_left)))
