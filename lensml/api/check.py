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
    """Check routes of customers, given by their rows, with the depots at the ends left out.

    A depot inside a route is a reload. Where no vehicle reloads, a 0 there begins another route.

    With unlike vehicles, route k is vehicle k's, counting from 1 and empty routes included, unless
    `vehicles` has each route's. Routes from `solve` and `read_solution` know their own.

    `routes` may also be a schedule, or a file of either; then its stated times are checked too.
    With `now`, what it has done by then is its past, and only what lies ahead is judged.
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
