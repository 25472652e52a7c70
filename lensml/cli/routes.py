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
            help="Seconds. Default: 1 for every 50 customers, up to 120; 10 for other problems.",
        ),
    ] = None,
    iterations: Annotated[int | None, Option(min=0, help="Stop after this many repairs.")] = None,
    objective: Annotated[
        Literal["cost", "vehicles"], Option(help="vehicles: the fewest vehicles first, then cost.")
    ] = "cost",
    balance: Annotated[
        str | None,
        Option(help="stops, duration or load: no vehicle 10% above the mean. stops:25 allows 25%."),
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    selector: Annotated[
        str | None,
        Option(help=f"One of {options.SELECTORS}. random uses no model."),
    ] = None,
    settings: Annotated[Path | None, Option(help="A file from lensml tune.")] = None,
    repair: Annotated[str, Option(help=f"One of {options.REPAIRS}")] = "native",
    own_features: OwnFeatures = None,
    initial: Annotated[
        Path | None,
        Option(help="A plan to mend and go on from: a .sol file, a schedule or VROOM's answer."),
    ] = None,
    now: Annotated[
        str | None, Option(help="A time such as 12:00. What --initial has done by then stays.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            help="The solution file, or - for standard output. Default: NAME.lensml.sol or .json."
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
        for_routing = source.given() | options.given(
            **{"balance": balance, "settings": settings, "own_features": own_features},
            **{"now": now, "schedule": schedule, "map": map_file, "tiles": tiles},
            initial=None if problem_name == MIP else initial,
            objective=None if objective == "cost" else objective,
            repair=None if repair == "native" else repair,
        )
        options.refuse_for_routing(for_routing, problem_name)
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
        problem = (answers := source.read(under_way=now is not None)).instance
        out = out or unused_path(f"{source.instance.stem}.lensml", answers.suffix)
        files = [path for path in (out, schedule, map_file) if path and path != STANDARD_OUTPUT]
        for path in files:
            source.refuse_overwriting(path)
            require_writable(path)
        if map_file:
            from lensml.vrptw.formats.maps.writing import require_mappable, write_plan_map

            require_mappable(map_file, problem, tiles)
        if initial:
            start: Any = read_earlier_plan(problem, initial, with_times=now is not None)
        else:
            start = plan_in_problem(answers, source.instance)
        loading = perf_counter() - began
        with progress_display("Solving", from_first_update=True) as update:
            result = lensml.solve(
                problem,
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
                now=None if now is None else parse_now(problem, now, source.day_first),
                report=lambda share, best: update(share, f"cost {best:.7g}"),
                interrupt=interrupt,
            )
    plan = cache(partial(timetable_of, result))
    try:
        text = answers.text(out, result.routes, result.cost, Timing(loading, result.seconds), plan)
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
            print_json(solution_json(problem, result))
    if not as_json:
        with redirect_stdout(sys.stderr if out == STANDARD_OUTPUT else sys.stdout):
            _print_summary(problem, result, files)
    if interrupt.is_set():
        raise Exit(INTERRUPTED)


def _print_summary(problem: "Instance", result: "Result", files: list[Path]) -> None:
    print(
        f"{plain(problem.name)}: {cost_text(problem, result)}, {len(result.routes)} routes, "
        f"{result.iterations} iterations, {result.seconds:.1f} s"
    )
    print_some(vehicle_lines(problem, result, MAX_LINES))
    if result.balance:
        print(balance_text(problem, result.balance, result.cost))
    if result.changes:
        print_some(change_lines(problem, result.changes, result.routes))
    print_some(closed_lines(problem, result.routes))
    print_some(unserved_lines(problem, result.unserved))
    if files:
        print("Written to", " and ".join(plain(str(path)) for path in files))


@contextmanager
def _vroom_error_if_failing(source: Source, out: Path | None) -> Iterator[None]:
    """Programs that call VROOM read its error where the answer would be. A plan there stays."""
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
    """Compile everything now, so that no later command waits for it."""
    from lensml.api.compiling import compile_everything

    began = perf_counter()
    compile_everything(workers)
    print(f"Ready after {perf_counter() - began:.0f} s.")
