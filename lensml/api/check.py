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
    """Work out a solution's cost, and the rules that it breaks.

    Args:
        instance: The problem.
        routes: Lists of rows, without the depots at the ends. A depot inside a route is a reload;
            where no vehicle reloads, a 0 begins another route. Or a schedule, or a file of either,
            whose stated times are checked too.
        vehicles: Each route's vehicle, counting from 1. By default route k is vehicle k's, with
            empty routes counted. Routes from `solve` and `read_solution` know their own.
        now: A time like the instance's. What the plan has done by then is its past, and only what
            lies ahead is judged.

    Returns:
        The outcome. A broken rule is no error.

    Raises:
        InputError: If a schedule or a file cannot be read.

    Example:
        >>> lensml.check(lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]]), [[1]]).violations
        ['customer 2 is not visited']
    """
    is_plan = isinstance(routes, str | os.PathLike) or hasattr(routes, "columns")
    if is_plan and vehicles is not None:
        raise InputError("a schedule or a file names its own vehicles; leave out vehicles")
    if not is_plan and now is None:
        return checker.check(instance, routes, vehicles)  # type: ignore[arg-type]
    from lensml.vrptw.formats.judging import judgement

    if vehicles is not None:
        routes = AssignedRoutes(list(map(list, routes)), list(vehicles), instance.vehicles)  # type: ignore[arg-type]
    return judgement(instance, routes, now).outcome
