"""Commands that look at a solution."""

import math
from pathlib import Path
from threading import Event
from typing import Annotated

from typer import Argument, Exit, Option

from lensml.base.errors import InputError
from lensml.cli.instance_options import Source, reads_instance
from lensml.cli.options import (
    INFEASIBLE,
    Json,
    Map,
    Schedule,
    Tiles,
    given,
    refuse_for_routing,
    require_map_for_tiles,
)
from lensml.cli.printing import plain, print_json, print_some
from lensml.cli.programs import check_program
from lensml.cli.solutions import cost_text, json_if_infeasible, unserved_lines
from lensml.mip.file_names import format_of

_SOLUTION = "The solution: a .sol file, a schedule, or an answer in VROOM's format."
_Now = Annotated[
    str | None,
    Option(
        help="The present time, such as 12:00, for a day that is under way. What the "
        "solution has done by then counts as the past."
    ),
]


@reads_instance
def check(
    source: Source,
    solution: Annotated[Path, Argument(help=_SOLUTION)],
    now: _Now = None,
    schedule: Schedule = None,
    map_file: Map = None,
    tiles: Tiles = None,
    as_json: Json = False,
) -> None:
    """Give a solution's cost, and list the constraints that it breaks."""
    if format_of(source.instance):
        routing_options = given(now=now, schedule=schedule, map=map_file, tiles=tiles)
        refuse_for_routing(source.given() | routing_options, "mip")
        check_program(source.instance, solution, as_json)
        return
    require_map_for_tiles(map_file, tiles)
    from lensml.solving.result_json import unserved_json
    from lensml.vrptw.formats.judging import judgement
    from lensml.vrptw.formats.tables.schedule_writing import write_schedule
    from lensml.vrptw.solutions.timetable import why_unserved

    with json_if_infeasible(as_json, {"violations": []}, Event()):
        answers = source.read(under_way=now is not None)
        instance = answers.instance
    answers.require_matching_format(solution)
    outcome, plan, stale_times, stated_cost, other_rounding = judgement(
        instance, solution, now, source.day_first
    )
    if now is None:
        reasons = why_unserved(instance, outcome.unserved, is_given=True)
    else:
        reasons = plan().unserved
    unserved = {row: reasons[row] for row in outcome.unserved}
    if schedule:
        source.refuse_overwriting(schedule)
        write_schedule(schedule, plan(), answers.dialect)
    if map_file:
        from lensml.vrptw.formats.maps.writing import write_plan_map

        source.refuse_overwriting(map_file)
        write_plan_map(map_file, plan(), answers.roads, tiles)
    if as_json:
        totals = {key: getattr(outcome, key) for key in ("distance", "cost")}
        print_json(
            {"feasible": outcome.feasible, "violations": outcome.violations}
            | {key: value if math.isfinite(value) else None for key, value in totals.items()}
            | {"unserved": unserved_json(instance, unserved), "rounding": instance.rounding}
            | ({"holds_with_rounding": other_rounding} if other_rounding else {})
            | ({"stale_times": stale_times} if stale_times else {})
        )
    else:
        print(f"{'Feasible' if outcome.feasible else 'Infeasible'}: {cost_text(instance, outcome)}")
        print_some(outcome.violations + unserved_lines(instance, unserved))
        if stale_times:
            print("The rows of some routes were moved, so their times are worked out anew:")
            print_some(stale_times)
        if other_rounding:
            claim = (
                "It holds"
                if stated_cost is None
                else f"It and its stated cost {stated_cost:.10g} hold"
            )
            print(f"{claim} with --rounding {other_rounding}.")
    if not outcome.feasible:
        raise Exit(INFEASIBLE)


@reads_instance
def plot(
    source: Source,
    solution: Annotated[Path | None, Argument(help=_SOLUTION)] = None,
    route: Annotated[
        int | None, Option(help="Draw only this route, with its schedule. Routes count from 1.")
    ] = None,
    now: _Now = None,
    out: Annotated[
        Path | None,
        Option(
            help="The image to write: a .png, .svg, .pdf or .jpg file. Default: NAME.png, after "
            "the instance's file."
        ),
    ] = None,
) -> None:
    """Draw a solution's routes, or one route's schedule."""
    from lensml.base.figures import save_figure
    from lensml.vrptw.formats.judging import judgement
    from lensml.vrptw.roads.travel import lines_of
    from lensml.vrptw.solutions.plotting import solution_figure
    from lensml.vrptw.solutions.timetable import Timetable, timetable

    answers, stem = source.read(under_way=now is not None), source.instance.stem
    if not solution and now is not None:
        raise InputError("--now needs the plan that is under way")
    if not solution:
        plan = Timetable(answers.instance, [], {})
    elif now is None:
        plan = timetable(answers.instance, answers.read(solution)[0])
    else:
        answers.require_matching_format(solution)
        plan = judgement(answers.instance, solution, now, source.day_first).timetable()
    out = out or Path(f"{stem}-route-{route}.png" if route else f"{stem}.png")
    tours = [tour for tour in plan.tours if answers.roads and route in (None, tour.number)]
    lines = {tour.number: lines_of(plan.instance, tour, answers.roads) for tour in tours}
    save_figure(out, solution_figure(plan, route, lines))
    print(f"Written to {plain(str(out))}")
