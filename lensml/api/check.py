"""`lensml.check`."""

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import AssignedRoutes
from lensml.vrptw.solutions import checker
from lensml.vrptw.solutions.checker import Check

if TYPE_CHECKING:
    import pandas as pd


def check(
    instance: Instance,
    routes: "Iterable[Sequence[int]] | PathLike | pd.DataFrame",
    vehicles: Iterable[int] | None = None,
    *,
    now: Any = None,
) -> Check:
    """Work out a solution's cost, and find the constraints that it breaks.

    Args:
        instance: The instance that the solution is for.
        routes: The solution. It may be a list of routes, each a list of the instance's row numbers
            without the depots at its ends. A depot inside a route is a reload; if no vehicle may
            reload, a 0 begins another route. It may also be a schedule as a DataFrame, or the path
            of a solution file or a schedule. Any times that a schedule or a file states are checked
            too.
        vehicles: The number of the vehicle that drives each route, counting from 1. By default
            vehicle k drives the k-th route, and empty routes are counted. Routes from `solve` and
            `read_solution` carry their vehicles with them, and so do schedules and files.
        now: The present time, to check a day that is under way. It is a number in the instance's
            unit of time, a clock time such as "12:00", or a date with a time. What the plan has
            done by then counts as the past, and only the remainder is judged. By default the whole
            plan is judged.

    Returns:
        A `Check` with the cost and the violations. A broken constraint is listed there, and raises
        no error.

    Raises:
        InputError: If a schedule or a file cannot be read.

    Examples:
        >>> lensml.check(lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]]), [[1]]).violations
        ['customer 2 is not visited']
    """
    is_schedule_or_file = isinstance(routes, str | os.PathLike) or hasattr(routes, "columns")
    if is_schedule_or_file and vehicles is not None:
        raise InputError("a schedule or a file names its own vehicles; leave out vehicles")
    if not is_schedule_or_file and now is None:
        return checker.check(instance, routes, vehicles)  # type: ignore[arg-type]
    from lensml.vrptw.formats.judging import judgement

    if vehicles is not None:
        routes = AssignedRoutes(list(map(list, routes)), list(vehicles), instance.vehicles)  # type: ignore[arg-type]
    return judgement(instance, routes, now).outcome
