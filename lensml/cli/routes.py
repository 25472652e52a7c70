"""The command that solves an instance."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache, partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Exit, Option

from lensml.base.errors import InputError, LensmlError
from lensml.cli import options
from lensml.cli.improving import solve_file
from lensml.cli.instance_options import Source, reads_instance
from lensml.cli.options import INTERRUPTED, Json, Map, OwnFeatures, Schedule, Seed, Workers
from lensml.cli.printing import MAX_LINES, plain, print_json, print_some
from lensml.cli.programs import solve_program
from lensml.cli.solutions import (
    balance_text,
    change_lines,
    closed_lines,
    cost_text,
    json_if_infeasible,
    unserved_lines,
    vehicle_lines,
)
from lensml.cli.solve_outputs import STANDARD_OUTPUT, Interrupt, unused_path

if TYPE_CHECKING:
    from lensml.solving.result import Result
    from lensml.vrptw.model.instance import Instance


@reads_instance
def solve(
    source: Source,
    time_limit: Annotated[
        float | None,
        Option(
            min=0,
            help="The most seconds to search, without reading and compiling. Default, unless "
            "--iterations is given: 1 for every 50 customers, from 1 to 120, and 10 for "
            "problems other than routing.",
        ),
    ] = None,
    iterations: Annotated[
        int | None,
        Option(
            min=0,
            help="The most iterations to do. Each repairs one neighborhood. Default: no limit.",
        ),
    ] = None,
    objective: Annotated[
        Literal["cost", "vehicles"],
        Option(
            help="What to minimize: the cost, or first the number of vehicles and then the cost."
        ),
    ] = "cost",
    balance: Annotated[
        str | None,
        Option(
            help="Share the work evenly by stops, duration or load, so that no vehicle is more "
            "than 10% above the mean. Write stops:25 to allow 25%."
        ),
    ] = None,
    seed: Seed = 0,
    workers: Annotated[
        int | None,
        Option(
            min=1,
            help="The most cores to use for routing. Several are used from 50 customers on, if "
            "the run is long enough for a population of plans. Otherwise there is at most one "
            "for every 200 customers. Default: all.",
        ),
    ] = None,
    selector: Annotated[
        str | None,
        Option(
            help=f"What picks the neighborhood to repair. It is {options.SELECTORS} Default: "
            "random for a new routing plan, the packaged model when re-planning, and bandit "
            "for other problems."
        ),
    ] = None,
    settings: Annotated[
        Path | None, Option(help="Use the solver settings in this file, which lensml tune wrote.")
    ] = None,
    repair: Annotated[str, Option(help=options.REPAIRS)] = "native",
    own_features: OwnFeatures = None,
    initial: Annotated[
        Path | None,
        Option(
            help="An earlier plan to mend and go on from: a .sol file, a schedule, or an answer "
            "in VROOM's format."
        ),
    ] = None,
    now: Annotated[
        str | None,
        Option(
            help="The present time, such as 12:00, to re-plan a day that is under way. What the "
            "plan in --initial has done by then stays as it is."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            help="The file to write the solution to, or - for standard output. Default: "
            "NAME.lensml.sol, or NAME.lensml.json for a VROOM problem or your own problem. "
            "A number is added if that file exists."
        ),
    ] = None,
    schedule: Schedule = None,
    map_file: Map = None,
    tiles: options.Tiles = None,
    as_json: Json = False,
    problem_name: options.ProblemName = None,
    problem_settings: options.ProblemSettings = None,
    acceptance: options.Acceptance = None,
) -> None:
    """Solve a routing problem, an integer program or your own problem, and write the answer."""
    from lensml.domains.lookup import MIP, ROUTING, problem_named

    if out == STANDARD_OUTPUT and as_json:
        raise InputError("--out - and --json both want standard output; give one")
    search = options.given(
        problem_settings=options.keywords(problem_settings), acceptance=acceptance
    )
    if (problem_name := problem_named(problem_name, files=[source.instance])) != ROUTING:
        routing_options = source.given() | options.given(
            **{"balance": balance, "settings": settings, "own_features": own_features},
            **{"now": now, "schedule": schedule, "map": map_file, "tiles": tiles},
            initial=None if problem_name == MIP else initial,
            objective=None if objective == "cost" else objective,
            repair=None if repair == "native" else repair,
        )
        options.refuse_for_routing(routing_options, problem_name)
        limits = (iterations, time_limit, seed)
        if problem_name == MIP:
            solve_program(source.instance, selector, search, limits, initial, out, as_json)
        else:
            solve_file(source.instance, problem_name, selector, search, limits, out, as_json)
        return
    if search:
        raise InputError("--set and --acceptance are for a problem that you name with --problem")
    options.require_map_for_tiles(map_file, tiles)
    import lensml
    from lensml.base.files import require_writable, write_text
    from lensml.runs.progress import progress_display
    from lensml.solving.result import timetable_of
    from lensml.solving.result_json import NO_SOLUTION, solution_json
    from lensml.vrptw.formats.earlier_plans import plan_in_problem, read_earlier_plan
    from lensml.vrptw.formats.tables.now import parse_now
    from lensml.vrptw.formats.tables.schedule_writing import write_schedule
    from lensml.vrptw.formats.vroom.answers import Timing

    interrupt, began = Interrupt(), perf_counter()
    with _vroom_error_if_failing(source, out), json_if_infeasible(as_json, NO_SOLUTION, interrupt):
        answers = source.read(under_way=now is not None)
        instance = answers.instance
        out = out or unused_path(f"{source.instance.stem}.lensml", answers.suffix)
        files = [path for path in (out, schedule, map_file) if path and path != STANDARD_OUTPUT]
        for path in files:
            source.refuse_overwriting(path)
            require_writable(path)
        if map_file:
            from lensml.vrptw.formats.maps.writing import require_mappable, write_plan_map

            require_mappable(map_file, instance, tiles)
        if initial:
            start: Any = read_earlier_plan(instance, initial, with_times=now is not None)
        else:
            start = plan_in_problem(answers, source.instance)
        loading_seconds = perf_counter() - began
        with progress_display("Solving", from_first_update=True) as update:
            result = lensml.solve(
                instance,
                time_limit=time_limit,
                iterations=iterations,
                objective=objective,
                balance=balance,
                seed=seed,
                workers=workers,
                selector=selector,
                settings=settings,
                repair=repair,
                own_features=own_features,
                initial=start,
                now=None if now is None else parse_now(instance, now, source.day_first),
                report=lambda share, best: update(share, f"cost {best:.7g}"),
                interrupt=interrupt,
            )
    plan = cache(partial(timetable_of, result))
    try:
        text = answers.text(
            out, result.routes, result.cost, Timing(loading_seconds, result.seconds), plan
        )
        if out == STANDARD_OUTPUT:
            print(text, end="")
        else:
            write_text(out, text)
        if schedule:
            write_schedule(schedule, plan(), answers.dialect)
        if map_file:
            write_plan_map(map_file, plan(), answers.roads, tiles)
    finally:
        if as_json:
            print_json(solution_json(instance, result))
    if not as_json:
        with redirect_stdout(sys.stderr if out == STANDARD_OUTPUT else sys.stdout):
            _print_summary(instance, result, files)
    if interrupt.is_set():
        raise Exit(INTERRUPTED)


def _print_summary(instance: "Instance", result: "Result", files: list[Path]) -> None:
    print(
        f"{plain(instance.name)}: {cost_text(instance, result)}, {len(result.routes)} routes, "
        f"{result.iterations} iterations, {result.seconds:.1f} s"
    )
    print_some(vehicle_lines(instance, result, MAX_LINES))
    if result.balance:
        print(balance_text(instance, result.balance, result.cost))
    if result.changes:
        print_some(change_lines(instance, result.changes, result.routes))
    print_some(closed_lines(instance, result.routes))
    print_some(unserved_lines(instance, result.unserved))
    if files:
        print("Written to", " and ".join(plain(str(path)) for path in files))


@contextmanager
def _vroom_error_if_failing(source: Source, out: Path | None) -> Iterator[None]:
    """If solving a VROOM problem fails, write the error to `out` in VROOM's format.

    Programs that call VROOM look for its error in the place of the answer. A file that holds an
    earlier plan is not replaced.
    """
    try:
        yield
    except LensmlError as error:
        from lensml.base.files import write_json
        from lensml.vrptw.formats.vroom.errors import is_vroom_problem, may_replace, vroom_error

        if out and out.suffix.lower() != ".sol" and is_vroom_problem(source.instance):
            if out == STANDARD_OUTPUT:
                print_json(vroom_error(error))
            elif may_replace(out):
                write_json(out, vroom_error(error))
        raise


def compile(workers: Workers = None) -> None:
    """Compile the solver now, so that no later command has to wait for that."""
    from lensml.api.compiling import compile_everything

    began = perf_counter()
    compile_everything(workers)
    print(f"Ready after {perf_counter() - began:.0f} s.")
