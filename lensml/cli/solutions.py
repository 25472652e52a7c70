"""A solution in words and as JSON."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from typing import TYPE_CHECKING, Any

from typer import Exit

from lensml.base.errors import InfeasibleError
from lensml.cli.options import INTERRUPTED
from lensml.cli.printing import print_json

if TYPE_CHECKING:
    from lensml.solving.balance import Balance
    from lensml.solving.replanning.changes import Changes
    from lensml.solving.result import Result
    from lensml.vrptw.model.instance import Instance
    from lensml.vrptw.solutions.checker import Check
    from lensml.vrptw.solutions.timetable import Tour

_MAX_NAMES = 5


def cost_text(instance: "Instance", outcome: "Result | Check") -> str:
    cost = "" if outcome.cost == outcome.distance else f"cost {outcome.cost:.10g}, "
    return f"{cost}distance {outcome.distance:.10g} (rounding {instance.rounding})"


def balance_text(instance: "Instance", balance: "Balance", cost: float) -> str:
    from lensml.vrptw.model.clock import span_text

    highest, mean = (
        span_text(round(each, 2), instance.time_unit)
        if balance.measure == "duration"
        else f"{each:.6g}"
        for each in (balance.highest, balance.mean)
    )
    percent_above = 100 * (balance.highest / (balance.mean or 1) - 1)
    extra_cost = cost - balance.cost_without
    verdict = "Balanced" if balance.holds else f"No plan was found within {balance.percent:g}%"
    comparison = (
        f"{extra_cost:.6g} ({100 * extra_cost / (abs(balance.cost_without) or 1):.1f}%) more than"
    )
    comparison = comparison if extra_cost > 1e-9 * abs(cost) else "no more than"
    measure = "number of stops" if balance.measure == "stops" else balance.measure
    return (
        f"{verdict}: the highest {measure} is {highest}, {max(percent_above, 0):.1f}% above the "
        f"mean of {mean} over {_counted(balance.vehicles, 'vehicle')}.\n"
        f"This costs {comparison} the cheapest plan found."
    )


def unserved_lines(instance: "Instance", unserved: dict[int, str]) -> list[str]:
    """Return a line for each customer that is left out, with the required customers first."""
    required = instance.required
    rows = sorted(unserved, key=lambda row: not required[row])
    return [f"{instance.who(row)} is left out: {unserved[row]}" for row in rows]


def closed_lines(instance: "Instance", routes: list[list[int]]) -> list[str]:
    """Return lines naming the orders that are on no route because they are done or cancelled."""
    from lensml.vrptw.model.servability import name_of

    rows, lines = sorted(instance.closed.difference(*routes)), []
    for status in ("done", "cancelled"):
        names = [
            name_of(instance, row)
            for row in rows
            if instance.statuses and instance.statuses[row] == status
        ]
        if names:
            lines.append(f"Not planned, as {status}: {_first_few(names)}")
    return lines


def change_lines(instance: "Instance", changes: "Changes", routes: list[list[int]]) -> list[str]:
    """Return lines that say how a re-planned solution differs from the earlier plan."""
    from lensml.vrptw.model.servability import name_of

    def names(rows: list[int]) -> list[str]:
        return [name_of(instance, row) for row in rows]

    by_message = {
        "Dropped {} (unknown or repeated)": ("stop", changes.dropped),
        "Dropped {} (not in the fleet)": ("vehicle", changes.gone_vehicles),
        "Inserted {}": ("stop", names(changes.inserted)),
        "Mended {} (late, over a limit or not allowed)": ("stop", names(changes.mended)),
        "No longer serving {}": ("stop", names(changes.left_out)),
    }
    lines = [
        f"{text.format(_counted(len(affected), noun))}: {_first_few(affected)}"
        for text, (noun, affected) in by_message.items()
        if affected
    ]
    served = sum(row >= instance.depots for route in routes for row in route)
    kept = served - len(changes.inserted)
    moved = names(changes.changed_vehicle)
    summary = f"{len(moved)} of {_counted(kept, 'stop')} changed vehicle"
    return [*lines, f"{summary}: {_first_few(moved)}" if moved else summary]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _first_few(names: list[str]) -> str:
    return ", ".join(names[:_MAX_NAMES] + ["..."] * (len(names) > _MAX_NAMES))


@contextmanager
def json_if_infeasible(
    as_json: bool, extra_keys: dict[str, Any], interrupt: Event
) -> Iterator[None]:
    """Handle an `InfeasibleError` in the block: print it as JSON if asked, and add a hint.

    After Ctrl-C the lack of a plan says nothing about the instance, so the command just exits.
    """
    try:
        yield
    except InfeasibleError as error:
        if interrupt.is_set():
            raise Exit(INTERRUPTED) from None
        if as_json:
            from lensml.solving.result_json import infeasible_json

            print_json(infeasible_json(error, extra_keys))
        raise InfeasibleError(f"{error}. With --partial, customers may be left out.") from None


def vehicle_lines(instance: "Instance", result: "Result", max_lines: int) -> list[str]:
    """Return a line for each vehicle in use.

    Lines after the first `max_lines` are empty, since `print_some` only counts them.
    """
    from lensml.solving.result import timetable_of
    from lensml.vrptw.solutions.route_times import RouteTimes
    from lensml.vrptw.solutions.timetable import driven, tour_of

    if result._rest:  # the day is under way, so the tours include its past
        tours = timetable_of(result).tours
        count = len(tours)
    else:
        used = driven(instance, result.routes)
        count = len(used)
        tours = [
            tour_of(RouteTimes(instance, stops, vehicle), number)
            for number, vehicle, stops in used[:max_lines]
        ]
    lines = [_vehicle_line(instance, tour) for tour in tours[:max_lines]]
    return lines + [""] * (count - len(lines))


def _vehicle_line(instance: "Instance", tour: "Tour") -> str:
    from lensml.vrptw.model.problem_data import has_deadlines

    first, *_, last = tour.stays
    reloads = tour.number_of("reload")
    parts = [_counted(tour.number_of("customer"), "stop")]
    if reloads:
        parts.append(_counted(reloads, "reload"))
    if instance.time_origin is not None or has_deadlines(instance):
        parts.append(" to ".join(_short_time(instance, t) for t in (first.start, last.arrival)))
    parts.append(f"distance {last.distance:.1f}")
    if any(peak := tour.peak_load):
        load, limit = ("/".join(f"{n:.6g}" for n in each) for each in (peak, tour.vehicle.capacity))
        parts.append(f"load {load} of {limit}".removesuffix(" of inf"))
    label = tour.label if tour.vehicle.name[:1].isalpha() else f"vehicle {tour.label}"
    return f"{label}: {', '.join(parts)}"


def _short_time(instance: "Instance", time: float) -> str:
    return (
        f"{time:.1f}".removesuffix(".0")
        if instance.time_origin is None
        else instance.time_text(time)
    )
