"""Commands on one instance."""

import math
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import Annotated, Any, Literal

from typer import Argument, Exit, Option

from lensml.base.errors import InfeasibleError
from lensml.cli import options
from lensml.cli.instance_options import Source, reads_instance
from lensml.cli.options import INFEASIBLE, INTERRUPTED, Json, RepairName, Seed, Workers
from lensml.cli.printing import plain, print_json, print_some
from lensml.cli.solutions import (
    change_lines,
    cost_text,
    solution_json,
    unserved_json,
    unserved_lines,
)

SolutionFile = Annotated[Path, Argument(help="A .sol file, or an answer in VROOM's format.")]
Schedule = Annotated[Path | None, Option(help="Also write a CSV file with a row for each stop.")]
_NO_SOLUTION: dict[str, Any] = {"routes": [], "vehicles": [], "iterations": 0, "seconds": None}


@reads_instance
def solve(
    source: Source,
    time_limit: Annotated[
        float | None, Option(min=0, help="Seconds. Default: 1 for every 50 customers, up to 120.")
    ] = None,
    iterations: Annotated[int | None, Option(min=0, help="Stop after this many repairs.")] = None,
    objective: Annotated[
        Literal["cost", "vehicles"], Option(help="vehicles: the fewest vehicles first, then cost.")
    ] = "cost",
    seed: Seed = 0,
    workers: Workers = None,
    selector: Annotated[
        str | None,
        Option(help=f"One of {options.SELECTORS}. random uses no model."),
    ] = None,
    settings: Annotated[Path | None, Option(help="A file from lensml tune.")] = None,
    repair: Annotated[RepairName, Option(help="What rebuilds the chosen routes.")] = "native",
    initial: Annotated[
        Path | None,
        Option(help="A plan to mend and go on from: a .sol file, a schedule or VROOM's answer."),
    ] = None,
    out: Annotated[
        Path | None, Option(help="The solution file. Default: NAME.lensml.sol or .json, here.")
    ] = None,
    schedule: Schedule = None,
    as_json: Json = False,
) -> None:
    """Find cheap routes, and write them to a file."""
    import lensml
    from lensml.base.files import require_writable
    from lensml.runs.progress import progress_display
    from lensml.vrptw.formats.earlier_plans import plan_in_problem, read_earlier_plan
    from lensml.vrptw.solutions.schedule import write_schedule

    interrupt = _Interrupt()
    with _json_if_infeasible(as_json, _NO_SOLUTION, interrupt):
        problem = (answers := source.read()).instance
        out = out or _unused(f"{source.instance.stem}.lensml", answers.suffix)
        for path in filter(None, (out, schedule)):
            source.refuse_overwriting(path)
            require_writable(path)
        if initial:
            start: Any = read_earlier_plan(problem, initial)
        else:
            start = plan_in_problem(answers, source.instance)
        with progress_display("Solving") as update:
            result = lensml.solve(
                problem,
                time_limit=time_limit,
                iterations=iterations,
                objective=objective,
                seed=seed,
                workers=workers,
                selector=selector,
                settings=settings,
                repair=repair,
                initial=start,
                report=lambda share, best: update(share, f"cost {best:.7g}"),
                interrupt=interrupt,
            )
    try:
        answers.write(out, result.routes, result.cost)
        if schedule:
            write_schedule(schedule, problem, result.routes)
    finally:
        if as_json:
            print_json(solution_json(problem, result))
    if not as_json:
        print(
            f"{plain(problem.name)}: {cost_text(problem, result)}, {len(result.routes)} routes, "
            f"{result.iterations} iterations, {result.seconds:.1f} s"
        )
        if result.changes:
            print_some(change_lines(problem, result.changes, result.routes))
        print_some(unserved_lines(problem, result.unserved))
        print("Written to", " and ".join(plain(str(path)) for path in (out, schedule) if path))
    if interrupt.is_set():
        raise Exit(INTERRUPTED)


@contextmanager
def _json_if_infeasible(as_json: bool, more: dict[str, Any], interrupt: Event) -> Iterator[None]:
    try:
        yield
    except InfeasibleError as error:
        if interrupt.is_set():
            raise Exit(INTERRUPTED) from None
        if as_json:
            nothing: dict[str, Any] = {"distance": None, "cost": None, "unserved": []}
            print_json({"feasible": False, **nothing, **more, "reason": str(error)})
        raise InfeasibleError(f"{error}. With --partial, customers may be left out.") from None


def _unused(stem: str, suffix: str) -> Path:
    """An earlier solution may be the better one, so the default never replaces it."""
    path, number = Path(stem + suffix), 1
    while path.exists():
        path = Path(f"{stem}-{(number := number + 1)}{suffix}")
    return path


class _Interrupt(Event):
    """Set by Ctrl-C or SIGTERM, from the moment that the solver first asks.

    Before that, during compilation for one, there is nothing to save and they end the program.
    """

    listening = False

    def is_set(self) -> bool:
        if not self.listening:
            self.listening = True
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: self.set())
        return super().is_set()


@reads_instance
def check(
    source: Source, solution: SolutionFile, schedule: Schedule = None, as_json: Json = False
) -> None:
    """Check a solution and give its cost."""
    import lensml
    from lensml.vrptw.formats.given_solutions import rounding_that_holds, states
    from lensml.vrptw.solutions.schedule import why_unserved, write_schedule

    with _json_if_infeasible(as_json, {"violations": []}, Event()):
        problem = (answers := source.read()).instance
    routes, stated = answers.read(solution)
    outcome, other = lensml.check(problem, routes), None
    if not (outcome.feasible and states(stated, outcome.cost)):
        other = rounding_that_holds(problem, routes, stated)
    unserved = why_unserved(problem, outcome.unserved)
    if schedule:
        source.refuse_overwriting(schedule)
        write_schedule(schedule, problem, routes)
    if as_json:
        totals = {key: getattr(outcome, key) for key in ("distance", "cost")}
        print_json(
            {"feasible": outcome.feasible, "violations": outcome.violations}
            | {key: value if math.isfinite(value) else None for key, value in totals.items()}
            | {"unserved": unserved_json(problem, unserved), "rounding": problem.rounding}
            | ({"holds_with_rounding": other} if other else {})
        )
    else:
        print(f"{'Feasible' if outcome.feasible else 'Infeasible'}: {cost_text(problem, outcome)}")
        print_some(outcome.violations + unserved_lines(problem, unserved))
        if other:
            what = "It holds" if stated is None else f"It and its stated cost {stated:.10g} hold"
            print(f"{what} with --rounding {other}.")
    if not outcome.feasible:
        raise Exit(INFEASIBLE)


@reads_instance
def plot(
    source: Source,
    solution: Annotated[Path | None, Argument(help="A .sol file, or VROOM's answer.")] = None,
    route: Annotated[
        int | None, Option(help="Draw this route's schedule, counting from 1.")
    ] = None,
    out: Annotated[Path | None, Option(help="A png, svg, pdf or jpg. Default: NAME.png.")] = None,
) -> None:
    """Draw a solution's routes, or one route's schedule."""
    from lensml.base.figures import save_figure
    from lensml.vrptw.solutions.plotting import solution_figure

    answers, stem = source.read(), source.instance.stem
    routes = answers.read(solution)[0] if solution else None
    out = out or Path(f"{stem}-route-{route}.png" if route else f"{stem}.png")
    save_figure(out, solution_figure(answers.instance, routes, route))
    print(f"Written to {plain(str(out))}")
