"""A solution as a table with a row for each stop."""

import re
from collections.abc import Callable, Iterable, Sequence
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np

from lensml.vrptw.model.clock import as_times
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.solutions.timetable import Stay, Timetable, stay_at, timetable

if TYPE_CHECKING:
    import pandas as pd

MOMENTS = ("arrival", "start", "departure", "ready", "due")
# The headings of the columns that lensml writes into a schedule.
_RESERVED_HEADING = re.compile(
    "|".join(MOMENTS) + r"|vehicle|name|id|kind|row|reason|status|goods|distance|driving|late"
    r"|load(_\d+)?|x|y|lat|lon"
)


def schedule(instance: Instance, routes: Iterable[Sequence[int]]) -> "pd.DataFrame":
    """Work out the times and loads along some routes, as a table.

    Each vehicle leaves at the earliest time that gives its route the shortest duration. Where
    lateness has a cost, it leaves at the cheapest time.

    Args:
        instance: The problem that the routes belong to.
        routes: One list of rows for each route, without the depots at its ends. A depot inside a
            route is a reload. Route k is driven by vehicle k, counting from 1, but routes from
            `solve` and `read_solution` know their vehicles. The routes need not be feasible.

    Returns:
        A DataFrame with a line for each visit to a customer or depot and for each break, in driving
            order. It has the columns of a schedule file. `vehicle`, `name` and `row` identify the
            stop, and `kind` is "start", "customer", "break", "reload" or "end". `arrival`, `start`
            and `departure` are its times, and `ready` and `due` its window. `load` is the load on
            leaving, and `distance` and `driving` are the route's totals so far. Times are numbers,
            or timedeltas or dates if the instance was given those.

    Raises:
        InputError: If a route has a customer or a vehicle that the instance does not have.

    Examples:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> lensml.schedule(instance, [[1, 2]])["arrival"].tolist()
        [0.0, 3.0, 7.0, 12.0]
    """
    return schedule_frame(timetable(instance, routes, is_given=True))


def schedule_frame(plan: Timetable) -> "pd.DataFrame":
    """Return the plan as a DataFrame, with times in the form in which the instance was given.

    An unserved order is listed only if its goods have left their depot.
    """
    import pandas as pd

    instance = plan.instance
    table = pd.DataFrame(schedule_columns(plan, [r for r in plan.unserved if r in plan.goods]))
    for name in MOMENTS:
        table[name] = as_times(
            table[name].to_numpy(float), instance.time_unit, instance.time_origin
        )
    return table


def schedule_columns(plan: Timetable, unserved: Sequence[int]) -> dict[str, list[Any]]:
    """Return the schedule's columns by heading, with the `unserved` rows at the end.

    Times are numbers, and NaN where there is none.
    """
    instance, spans, dues = plan.instance, plan.instance.window_spans, plan.instance.last_dues
    stays = [stay for tour in plan.tours for stay in tour.listed]
    planned = len(stays)
    stays += [stay_at(instance, r)._replace(ready=spans[r, 0], due=dues[r]) for r in unserved]
    blank = [""] * len(unserved)

    def of_orders(value: Callable[[int], str]) -> list[str]:
        return [value(s.row) if s.row is not None and s.stop_type != "break" else "" for s in stays]

    columns: dict[str, list[Any]] = {
        "vehicle": [tour.label for tour in plan.tours for _ in tour.listed] + blank,
        **{name: [getattr(stay, name) for stay in stays] for name in ("name", *MOMENTS[:3])},
        **{
            name: [stay.load[dimension] if stay.load else nan for stay in stays]
            for dimension, name in enumerate(load_columns(instance))
        },
        "distance": [stay.distance for stay in stays],
        "kind": [stay.stop_type for stay in stays[:planned]] + ["unserved"] * len(unserved),
        "row": [nan if stay.row is None else stay.row for stay in stays],
        **shown_windows(instance, stays),
    }
    if instance.ids:
        columns["id"] = [stay.id or "" for stay in stays]
    if unserved:
        columns["reason"] = [""] * planned + [plan.unserved[row] for row in unserved]
    columns["driving"] = [stay.driving for stay in stays]
    if instance.grace.any():
        columns["late"] = [lateness(instance, stay) for stay in stays]
    for axis, name in enumerate(point_columns(instance)):
        columns[name] = [stay.point[axis] if stay.point else nan for stay in stays]
    if plan.now is not None:
        columns["status"] = ["done" * stay.is_done for stay in stays]
        columns["goods"] = [
            "{}, trip {}".format(*plan.goods[s.row])
            if s.stop_type == "customer" and s.row is not None and s.row in plan.goods
            else ""
            for s in stays
        ]
    for heading, notes in instance._traits.notes.items():
        columns[note_heading(heading)] = of_orders(notes.__getitem__)
    return columns


def lateness(instance: Instance, stay: Stay) -> float:
    """Return how late service starts, or NaN unless the stay is a timed visit to a customer."""
    if stay.stop_type != "customer" or stay.row is None or not stay.is_timed:
        return nan
    return round(max(stay.start - float(instance.last_dues[stay.row]), 0.0), 7)


def load_columns(instance: Instance) -> list[str]:
    return ["load", *(f"load_{number}" for number in range(2, instance.loads.shape[1] + 1))]


def point_columns(instance: Instance) -> tuple[str, ...]:
    if instance.coordinates is None:
        return ()
    return ("lon", "lat") if instance.geographic else ("x", "y")


def note_heading(heading: str) -> str:
    """Return the heading for a user's own column, prefixed if it could be taken for lensml's."""
    is_reserved = _RESERVED_HEADING.fullmatch(re.sub(r"[\W_]+", "_", heading.lower()).strip("_"))
    return f"note {heading}" if is_reserved else heading


def shown_windows(instance: Instance, stays: list[Stay]) -> dict[str, list[float]]:
    """Return the columns `ready` and `due`, with NaN where a bound restricts nothing.

    A window that opens no later than both time 0 and the first depot has no `ready`. The exception
    is a window in plain numbers that also closes, which is shown in full.
    """
    ready, due = np.array([(stay.ready, stay.due) for stay in stays]).reshape(-1, 2).T
    has_no_window = ~np.isin([stay.stop_type for stay in stays], ("customer", "break", "failed"))
    is_open_from_start = (ready <= min(opening_of(instance), 0)) & (
        (due == np.inf) | (instance.time_origin is not None)
    )
    return {
        "ready": np.where(
            has_no_window | is_open_from_start | (ready == -np.inf), nan, ready
        ).tolist(),
        "due": np.where(has_no_window | (due == np.inf), nan, due).tolist(),
    }
