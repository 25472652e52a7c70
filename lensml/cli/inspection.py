"""Commands that look at a solution."""

import math
from pathlib import Path
from threading import Event
from typing import Annotated

from typer import Argument, Exit, Option

from lensml.cli.instance_options import Source, reads_instance
from lensml.cli.options import INFEASIBLE, Json, Schedule
from lensml.cli.printing import plain, print_json, print_some
from lensml.cli.solutions import cost_text, json_if_infeasible, unserved_json, unserved_lines

_SOLUTION = "A .sol file, a schedule, or an answer in VROOM's format."


@reads_instance
def check(
    source: Source,
    solution: Annotated[Path, Argument(help=_SOLUTION)],
    schedule: Schedule = None,
    as_json: Json = False,
) -> None:
    """Check a solution and give its cost."""
    import lensml
    from lensml.vrptw.formats.given_solutions import rounding_that_holds, states
    from lensml.vrptw.formats.tables.schedule_writing import write_schedule
    from lensml.vrptw.solutions.schedule import why_unserved

    with json_if_infeasible(as_json, {"violations": []}, Event()):
        problem = (answers := source.read()).instance
    routes, stated = answers.read(solution)
    outcome, other = lensml.check(problem, routes), None
    if not (outcome.feasible and states(stated, outcome.cost)):
        other = rounding_that_holds(problem, routes, stated)
    unserved = why_unserved(problem, outcome.unserved)
    if schedule:
        source.refuse_overwriting(schedule)
        write_schedule(schedule, problem, routes, answers.dialect)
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
    solution: Annotated[Path | None, Argument(help=_SOLUTION)] = None,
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
