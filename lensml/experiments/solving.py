"""Solving one instance as well as the time allows."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Event
from time import perf_counter
from typing import TYPE_CHECKING

from lensml.errors import InputError
from lensml.experiments.choosers import Chooser, find_chooser, trained_settings
from lensml.experiments.execution import Execution
from lensml.experiments.parsing import parse
from lensml.experiments.routing import feasible_start
from lensml.files import PathLike
from lensml.search.acceptance import accept_all, hill_climbing
from lensml.search.loop import Reporter, search
from lensml.search.stopping import Limit
from lensml.vrptw.checking import Routes, checked_distance
from lensml.vrptw.construction import construct
from lensml.vrptw.formats.instances import read_instance
from lensml.vrptw.formats.solutions import read_solution
from lensml.vrptw.generator import family_of
from lensml.vrptw.instance import Instance
from lensml.vrptw.plan import survey
from lensml.vrptw.problem import RoutingProblem, as_lists
from lensml.vrptw.repairs.external import Solver
from lensml.vrptw.repairs.native import CoolingRepair
from lensml.vrptw.settings import SearchSettings

if TYPE_CHECKING:
    import pandas as pd

# Rough rates. They size the annealing schedule and keep time free for the final check.
_STEPS_PER_SECOND, _STEPS_PER_ITERATION = 250_000, 4000
_CHECK_SECONDS_PER_CUSTOMER = 6e-6
_WARM_START_HEAT = 0.25
_EXTERNAL_CUSTOMERS = 110


@dataclass(frozen=True)
class Result:
    """A checked solution. `steps` counts the native repair's ruin-and-recreate steps."""

    routes: Routes
    distance: float
    iterations: int
    seconds: float
    steps: int
    _history: dict[str, list[float]] = field(repr=False, compare=False)

    @property
    def feasible(self) -> bool:
        """Always true: `solve` raises InfeasibleError rather than return anything else."""
        return True

    @property
    def history(self) -> "pd.DataFrame":
        """The seconds and the best distance at the start and after each iteration."""
        import pandas as pd

        return pd.DataFrame(self._history).rename_axis("iteration")


def solve(
    instance: Instance | PathLike,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    selector: PathLike | None = None,
    repair: str | Solver = "native",
    initial: Sequence[Sequence[int]] | PathLike | None = None,
    rounding: str | None = None,
    report: Reporter | None = None,
    interrupt: Event | None = None,
) -> Result:
    """Find short routes for an instance or file.

    Without a limit, the time is a second for every 50 customers, from 1 to 120. `repair` is native,
    vroom, or a function from an instance, feasible routes and a seed to routes. `report` hears the
    share done and the best distance; setting `interrupt` ends the search with the best so far.
    """
    if not isinstance(instance, Instance):
        instance = read_instance(instance, rounding)
    elif rounding:
        instance = instance.replace(rounding=rounding)
    if time_limit is None and iterations is None:
        time_limit = min(max(instance.customers / 50, 1), 120)
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    limit = Limit(iterations, time_limit, interrupt or Event())
    chooser = find_chooser(selector or "random")
    solver = repair if callable(repair) else None
    chosen = {"repair": "native" if solver else repair}
    settings = parse(SearchSettings, trained_settings([chooser]) | chosen)
    start = None if initial is None else _start(instance, initial)
    job = partial(_solve, chooser=chooser, settings=settings, solver=solver, seed=seed)
    _load_compiled_code(job, instance)
    return job(instance, start, limit, parse(Execution, {"workers": workers}).cores, report)


def _start(instance: Instance, initial: Sequence[Sequence[int]] | PathLike) -> Routes:
    if isinstance(initial, str | os.PathLike):
        return feasible_start(instance, read_solution(initial), initial)
    return feasible_start(instance, [list(route) for route in initial if len(route)], "initial")


def _load_compiled_code(job: Callable[..., Result], instance: Instance) -> None:
    """Solve a toy first, so that imports and compilation are not charged to the time limit."""
    toy = Instance(coordinates=[[0, 0], [1, 0], [0, 1]], demands=[0, 1, 1], capacity=1)
    job(toy, None, Limit(1), 1, None, family=family_of(instance), solver=None)


def _solve(
    instance: Instance,
    start: Routes | None,
    limit: Limit,
    workers: int,
    report: Reporter | None,
    *,
    chooser: Chooser,
    settings: SearchSettings,
    solver: Solver | None,
    seed: int,
    family: str = "",
) -> Result:
    began = perf_counter()
    geography = survey(instance)
    clock = replace(limit, iterations=1)
    routes = start or construct(geography, seed, lambda: clock.progress(0, perf_counter() - began))
    problem = RoutingProblem(geography, routes, settings, solver)
    cooling = None
    if settings.repair == "native" and not solver:
        workers = max(min(workers, instance.customers // 200, len(routes) // 8), 1)
        cooling = _anneal_throughout(problem, limit, workers, _WARM_START_HEAT if start else 1.0)
    else:
        workers = 1  # VROOM and Python functions hold the interpreter lock
        problem.draw = partial(problem.proposals.adjacent, customers=_EXTERNAL_CUSTOMERS)
    select = chooser.take_over(problem, family or family_of(instance))
    preparation = perf_counter() - began
    if limit.seconds is not None:
        left = limit.seconds - preparation - _CHECK_SECONDS_PER_CUSTOMER * instance.customers
        limit = replace(limit, seconds=max(left, 0))
    trace = search(
        problem,
        select,
        limit,
        seed=seed,
        candidates=chooser.looks_at(settings.candidates),
        accept=accept_all if cooling else hill_climbing,
        workers=workers,
        report=report,
    )
    best = as_lists(trace.best)
    distance = checked_distance(instance, best)
    history = {"seconds": [preparation + each for each in trace.seconds], "distance": trace.costs}
    steps = sum(cooling.steps) if cooling else 0
    return Result(best, distance, len(trace.costs) - 1, perf_counter() - began, steps, history)


def _anneal_throughout(
    problem: RoutingProblem, limit: Limit, workers: int, heat: float
) -> CoolingRepair:
    """Have the problem draw neighborhoods sized by customers, and cool them all on one schedule."""
    customers = problem.plan.geography.instance.customers
    size = min(max(18 * customers // problem.plan.route_count, 180), 300)
    if workers > 1:
        size = min(size, customers // (workers + 1))  # or the free routes would never change
    budgets = (
        (limit.seconds, _STEPS_PER_SECOND * workers),
        (limit.iterations, _STEPS_PER_ITERATION),
    )
    expected_steps = min(amount * rate for amount, rate in budgets if amount is not None)
    problem.draw = partial(problem.proposals.adjacent, customers=size)
    problem.rebuild = cooling = CoolingRepair(problem.plan, expected_steps, heat)
    return cooling
