"""`lensml.solve`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event
from time import perf_counter
from typing import TYPE_CHECKING, Any, cast

from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.base.validated import is_own_name, parse
from lensml.domains.routing.domain import ROUTING
from lensml.domains.routing.methods import method_of
from lensml.pipeline.selector_lookup import find_selector
from lensml.runs.execution import Execution
from lensml.search.stopping import Limit
from lensml.solving.balance import parse_goal
from lensml.solving.default_limit import default_seconds
from lensml.solving.incumbent import Incumbent
from lensml.solving.result import Result
from lensml.solving.solver import EXTERNAL_CUSTOMERS, MIN_CUSTOMERS_FOR_WORKERS, RouteSearch
from lensml.solving.tuning import UNTUNED, read_tuning
from lensml.vrptw.formats.earlier_plans import plan_in_problem, read_earlier_plan
from lensml.vrptw.formats.instances import read_for_answers
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads, roads_of
from lensml.vrptw.roads.travel import on_roads

if TYPE_CHECKING:
    import pandas as pd

# The size of frozen candidates was chosen for this level.
_FROZEN_EXPLORATION = 3


def solve(
    instance: Instance | PathLike,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    selector: object = None,
    repair: str | Callable[[Instance, list[list[int]], int], Sequence[Sequence[int]]] = "native",
    initial: "Sequence[Sequence[int]] | PathLike | pd.DataFrame | None" = None,
    rounding: str | None = None,
    objective: str = "cost",
    partial: bool = False,
    report: Callable[[float, float], None] | None = None,
    interrupt: Event | None = None,
    settings: PathLike | None = None,
    on_best: Callable[[Incumbent], None] | None = None,
    now: Any = None,
    own_features: str | Callable[..., Any] | None = None,
    balance: str | None = None,
    roads: Roads | PathLike | None = None,
) -> Result:
    """Find cheap routes.

    Args:
        instance: An `Instance`, or a file that `read_instance` reads.
        time_limit: In seconds, without compiling. With neither limit, a second for every 50
            customers, from 1 to 120.
        iterations: The number of repairs. With this limit alone and one worker, a seed always gives
            the same routes.
        seed: A whole number of 0 or more.
        workers: The most cores to use. None is all.
        selector: What picks the routes to repair, as in `benchmark`. By default it is the packaged
            model when re-planning, and otherwise random.
        repair: "native", "vroom", or a function from a small instance, feasible routes and a seed
            to new routes.
        initial: A plan to go on from, which may be partial or out of date: routes, a schedule, or a
            file of either. By default, the `steps` of a VROOM problem's vehicles.
        rounding: In the place of the instance's own.
        objective: "cost", or "vehicles" for the fewest vehicles first.
        partial: Whether to leave out customers that cannot all be served.
        report: Hears the share done, from 0 to 1, and the best cost.
        interrupt: Setting it ends the search within about a second, with the best plan so far.
        settings: A file from `lensml tune`.
        on_best: Hears of each new best solution.
        now: A time like the instance's. What `initial` has done by then stays, and nothing is
            planned before it.
        own_features: The function that the `selector` was trained with, if it had one.
        balance: "stops", "duration" or "load": no vehicle has more than 10% above the mean, where
            that can be done. "stops:25" allows 25%.
        roads: As in `read_instance`. An `Instance` needs `geographic` and a `time_unit`.

    Returns:
        A solution that has passed the checker.

    Raises:
        InputError: If an argument or a file cannot be used.
        InfeasibleError: If no plan was found that serves all required customers.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> result = lensml.solve(instance, iterations=5)
        >>> result.distance, len(result.routes)
        (12.0, 1)
    """
    roads = roads_of(roads)
    if not isinstance(instance, Instance):
        answers = read_for_answers(instance, rounding, partial, now is not None, roads=roads)
        initial = cast(Any, plan_in_problem(answers, instance)) if initial is None else initial
        instance = answers.instance
    else:
        if rounding or partial:
            instance = instance.replace(
                rounding=rounding or instance.rounding, partial=partial or instance.partial
            )
        instance = on_roads(instance, roads) if roads else instance
    if objective not in ("cost", "vehicles"):
        raise InputError(f"unknown objective {objective!r}; use cost or vehicles")
    if time_limit is None and iterations is None:
        time_limit = default_seconds(instance.customers)
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    goal = None if balance is None else parse_goal(balance)
    limit = Limit(iterations, time_limit, interrupt or Event())
    chosen = find_selector("random" if selector in (None, "") else selector, ROUTING)
    execution = parse(Execution, {"workers": workers})
    # Counting the cores takes a slow import.
    cores = execution.cores if instance.customers >= MIN_CUSTOMERS_FOR_WORKERS else 1
    tuning = UNTUNED if settings is None else read_tuning(settings)
    # `solve` draws its own neighborhoods, whatever the model was trained on.
    trained = chosen.trained_with
    own: dict[str, Any] = {"own_features": own_features} if own_features else {}
    own |= {"neighborhoods": "mixed"} if is_own_name(trained.get("neighborhoods")) else {}
    picking = chosen
    if repair == "vroom" and instance.customers > EXTERNAL_CUSTOMERS:
        picking = ROUTING.suited_to("frozen", chosen)
        own |= {"neighborhoods": "frozen"}
        own |= {} if picking.model else {"vroom_exploration": _FROZEN_EXPLORATION}
    method = method_of([picking], repair, own)
    search = RouteSearch(method, picking, seed, cores, objective == "vehicles", tuning, on_best)
    if initial is None and now is not None:
        raise InputError("now needs the plan that is under way; give it as initial")
    if initial is None and not (instance.under_way or instance.closed):
        if not goal:
            return search.solve(instance, limit, None, report)
        from lensml.solving.balancing.searches import balanced

        return balanced(goal, search, instance, limit, report)
    from lensml.solving.balancing.searches import rebalanced
    from lensml.solving.day_solver import solve_day
    from lensml.solving.replanner import Replanning
    from lensml.vrptw.day.day import day_at
    from lensml.vrptw.formats.tables.now import parse_now

    repairing = ROUTING.preset("default") if selector in (None, "") else chosen
    mending = method if repairing is picking else method_of([repairing], repair, {})
    replanning, began = Replanning(search, mending, repairing), perf_counter()
    earlier = read_earlier_plan(
        instance, [] if initial is None else initial, with_times=now is not None
    )
    if now is None and not (instance.under_way or instance.closed):
        if goal:
            return rebalanced(goal, replanning, instance, limit, earlier, report)
        return replanning.solve(instance, limit, earlier, report)
    day = day_at(instance, earlier, None if now is None else parse_now(instance, now))
    result = solve_day(replanning, day, limit, perf_counter() - began, report, goal)
    return replace(result, changes=None) if initial is None else result
