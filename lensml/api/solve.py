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

# The size of candidates with frozen arcs was chosen for this exploration level of VROOM.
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
    """Find routes of low cost for a routing instance, or re-plan an earlier solution.

    Args:
        instance: An `Instance`, or the path of a file that `read_instance` can read.
        time_limit: The most seconds to search. Reading the instance and compiling do not count. If
            neither this nor `iterations` is given, the limit is one second for every 50 customers,
            but at least 1 and at most 120 seconds.
        iterations: The most iterations to do. An iteration picks one neighborhood and repairs it.
            With this limit alone and one worker, the same seed always gives the same routes. By
            default only `time_limit` ends the search.
        seed: The seed of all random choices, a whole number of 0 or more.
        workers: The most cores to use. The default is all of them. From 50 customers on, several
            workers are used if the run is long enough for a population of plans and the picks are
            random. Other runs get at most one worker for every 200 customers and 8 routes. Repairs
            other than "native" get one worker.
        selector: What picks the neighborhood to repair: a name as `--selector` takes it (such as
            "rule", "ML3" or a model's file), a `Predictor`, a function that scores a DataFrame of
            features, or an object whose `predict` method does so. By default the packaged model
            picks when re-planning, and otherwise the picks are random.
        repair: The solver that rebuilds a neighborhood: "native" for lensml's ruin and recreate,
            "vroom", or a function of your own. That function is called with a small `Instance`,
            feasible routes for it and a seed, and returns new routes.
        initial: An earlier plan to mend and go on from, which may be incomplete or out of date. It
            is a list of routes, a schedule as a DataFrame, or a file of either. By default the
            search starts from scratch, or from the vehicles' `steps` if the file of a VROOM problem
            has them.
        rounding: How distances between coordinates are rounded, such as "exact", "dimacs" or
            "round". By default the instance keeps its rounding.
        objective: "cost" minimizes the cost. "vehicles" first minimizes the number of vehicles in
            use, and then the cost.
        partial: Whether customers may be left out if not all can be served. Otherwise that is an
            `InfeasibleError`, unless the instance itself is partial.
        report: A function that is called during the search with two numbers: the share of the
            search that is done, from 0 to 1, and the best cost so far.
        interrupt: An event that another thread can set. The search then ends within about a second,
            and returns the best plan so far.
        settings: The path of a `settings.json` that `lensml tune` wrote. By default the solver uses
            its built-in settings.
        on_best: A function that is called with an `Incumbent` for each new best solution.
        now: The present time, to re-plan a day that is under way. It is a number in the instance's
            unit of time, a clock time such as "12:00", or a date with a time. What `initial` has
            done by then stays as it is, and nothing new is planned before then. By default the
            whole day is planned.
        own_features: The function that computes features of your own, or its name such as
            "mine:features". It is needed only if the `selector` was trained with one.
        balance: What to share evenly among the vehicles: "stops", "duration" or "load". No vehicle
            then has more than 10% above the mean, if such a plan is found. Add another percentage
            after a colon, as in "stops:25". By default the work is not balanced.
        roads: The source of road distances and times between latitudes and longitudes: a `Roads`
            object, an OpenStreetMap extract, a router's address, or a file of saved matrices. An
            `Instance` must be `geographic` and have a `time_unit`. An instance that has matrices
            keeps them. By default no roads are used.

    Returns:
        A `Result` with the best routes found. They have passed the checker.

    Raises:
        InputError: If an argument or a file cannot be used.
        InfeasibleError: If no plan was found that serves all required customers.

    Examples:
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
    balance_goal = None if balance is None else parse_goal(balance)
    limit = Limit(iterations, time_limit, interrupt or Event())
    named_selector = find_selector("random" if selector in (None, "") else selector, ROUTING)
    execution = parse(Execution, {"workers": workers})
    # Counting the cores takes a slow import.
    cores = execution.cores if instance.customers >= MIN_CUSTOMERS_FOR_WORKERS else 1
    tuning = UNTUNED if settings is None else read_tuning(settings)
    # `solve` draws the neighborhoods itself, so it needs no user's function for that, even if the
    # model was trained with one.
    trained_with = named_selector.trained_with
    overrides: dict[str, Any] = {"own_features": own_features} if own_features else {}
    overrides |= (
        {"neighborhoods": "mixed"} if is_own_name(trained_with.get("neighborhoods")) else {}
    )
    search_selector = named_selector
    if repair == "vroom" and instance.customers > EXTERNAL_CUSTOMERS:
        search_selector = ROUTING.suited_to("frozen", named_selector)
        overrides |= {"neighborhoods": "frozen"}
        overrides |= {} if search_selector.model else {"vroom_exploration": _FROZEN_EXPLORATION}
    method = method_of([search_selector], repair, overrides)
    search = RouteSearch(
        method, search_selector, seed, cores, objective == "vehicles", tuning, on_best
    )
    if initial is None and now is not None:
        raise InputError("now needs the plan that is under way; give it as initial")
    if initial is None and not (instance.under_way or instance.closed):
        if not balance_goal:
            return search.solve(instance, limit, None, report)
        from lensml.solving.balancing.searches import balanced

        return balanced(balance_goal, search, instance, limit, report)
    from lensml.solving.balancing.searches import rebalanced
    from lensml.solving.day_solver import solve_day
    from lensml.solving.replanner import Replanning
    from lensml.vrptw.day.day import day_at
    from lensml.vrptw.formats.tables.now import parse_now

    replanning_selector = ROUTING.preset("default") if selector in (None, "") else named_selector
    replanning_method = (
        method
        if replanning_selector is search_selector
        else method_of([replanning_selector], repair, {})
    )
    replanning = Replanning(search, replanning_method, replanning_selector)
    began = perf_counter()
    earlier_plan = read_earlier_plan(
        instance, [] if initial is None else initial, with_times=now is not None
    )
    if now is None and not (instance.under_way or instance.closed):
        if balance_goal:
            return rebalanced(balance_goal, replanning, instance, limit, earlier_plan, report)
        return replanning.solve(instance, limit, earlier_plan, report)
    day = day_at(instance, earlier_plan, None if now is None else parse_now(instance, now))
    result = solve_day(replanning, day, limit, perf_counter() - began, report, balance_goal)
    return replace(result, changes=None) if initial is None else result
