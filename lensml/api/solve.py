"""`lensml.solve`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event
from time import perf_counter
from typing import TYPE_CHECKING, Any

from lensml.api.arguments import method_of
from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.base.validated import is_own_name, parse
from lensml.pipeline.selector_lookup import find_selector
from lensml.runs.execution import Execution
from lensml.search.loop import Reporter
from lensml.search.stopping import Limit
from lensml.solving.incumbent import Incumbent
from lensml.solving.result import Result
from lensml.solving.solver import CUSTOMERS_PER_WORKER, RouteSearch
from lensml.solving.tuning import UNTUNED, read_tuning
from lensml.vrptw.formats.earlier_plans import plan_in_problem, read_earlier_plan
from lensml.vrptw.formats.instances import read_for_answers
from lensml.vrptw.lns.repairs.external import Solver
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.earlier_plan import EarlierPlan

if TYPE_CHECKING:
    import pandas as pd


def solve(
    instance: Instance | PathLike,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    selector: object = None,
    repair: str | Solver = "native",
    initial: "Sequence[Sequence[int]] | PathLike | pd.DataFrame | EarlierPlan | None" = None,
    rounding: str | None = None,
    objective: str = "cost",
    partial: bool = False,
    report: Reporter | None = None,
    interrupt: Event | None = None,
    settings: PathLike | None = None,
    on_best: Callable[[Incumbent], None] | None = None,
    now: Any = None,
    own_features: str | Callable[..., Any] | None = None,
) -> Result:
    """Find cheap routes for an instance or file.

    Without a limit, the time is a second for every 50 customers, from 1 to 120. `repair` is native,
    vroom, or a function from an instance, feasible routes and a seed to routes. `report` hears the
    share done and the best distance, and `on_best` each new best solution. Setting `interrupt` ends
    the search within about a second. The objective `vehicles` puts the fewest vehicles first. With
    `partial`, customers that cannot all be served are left out. `settings` is a file from `lensml
    tune`. `own_features` is the function that a `selector` was trained with, if it had one.

    `initial` is a plan to go on from, which may be partial or out of date: routes, a schedule, or a
    file of either. By default it is the `steps` of a VROOM problem's vehicles. With `now`, a time
    like the instance's, what that plan has done by then stays, and nothing is planned before it.
    """
    if not isinstance(instance, Instance):
        answers = read_for_answers(instance, rounding, partial, now is not None)
        initial = plan_in_problem(answers, instance) if initial is None else initial
        instance = answers.instance
    elif rounding or partial:
        instance = instance.replace(
            rounding=rounding or instance.rounding, partial=partial or instance.partial
        )
    if objective not in ("cost", "vehicles"):
        raise InputError(f"unknown objective {objective!r}; use cost or vehicles")
    if time_limit is None and iterations is None:
        time_limit = min(max(instance.customers / 50, 1), 120)
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    limit = Limit(iterations, time_limit, interrupt or Event())
    chosen = find_selector("random" if selector in (None, "") else selector)
    execution = parse(Execution, {"workers": workers})
    # Counting the cores takes a slow import.
    cores = execution.cores if instance.customers > CUSTOMERS_PER_WORKER else 1
    tuning = UNTUNED if settings is None else read_tuning(settings)
    # `solve` draws its own neighborhoods, whatever the model was trained on.
    trained = chosen.model.metadata.get("search", {}) if chosen.model else {}
    own: dict[str, Any] = {"own_features": own_features} if own_features else {}
    own |= {"neighborhoods": "mixed"} if is_own_name(trained.get("neighborhoods")) else {}
    method = method_of([chosen], repair, own)
    search = RouteSearch(method, chosen, seed, cores, objective == "vehicles", tuning, on_best)
    if initial is None and now is not None:
        raise InputError("now needs the plan that is under way; give it as initial")
    if initial is None and not (instance.under_way or instance.closed):
        return search.solve(instance, limit, None, report)
    from lensml.solving.day_solver import solve_day
    from lensml.solving.replanner import Replanning
    from lensml.vrptw.day.day import day_at
    from lensml.vrptw.formats.tables.now import parse_now

    repairing = find_selector("default") if selector in (None, "") else chosen
    mending = method if repairing is chosen else method_of([repairing], repair, {})
    replanning, began = Replanning(search, mending, repairing), perf_counter()
    earlier = read_earlier_plan(
        instance, [] if initial is None else initial, with_times=now is not None
    )
    if now is None and not (instance.under_way or instance.closed):
        return replanning.solve(instance, limit, earlier, report)
    day = day_at(instance, earlier, None if now is None else parse_now(instance, now))
    result = solve_day(replanning, day, limit, perf_counter() - began, report)
    return replace(result, changes=None) if initial is None else result
