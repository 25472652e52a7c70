"""What became of an earlier plan."""

from dataclasses import dataclass

from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes, by_vehicle
from lensml.vrptw.solutions.earlier_plan import EarlierPlan


@dataclass(frozen=True)
class Changes:
    """How a solution differs from the plan given as `initial`.

    Attributes:
        dropped: The names of the stops that are unknown, or came a second time.
        gone_vehicles: The names of the vehicles that there no longer are.
        inserted: The rows of the customers that are served, and were not.
        mended: The rows of those that broke a rule where they were.
        changed_vehicle: The rows of those that are on another vehicle.
        left_out: The rows of those that were served, and are not.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> lensml.solve(instance, initial=[[1]], iterations=1).changes.inserted
        [2]
    """

    dropped: list[str]
    gone_vehicles: list[str]
    inserted: list[int]
    mended: list[int]
    changed_vehicle: list[int]
    left_out: list[int]


def changes_to(
    instance: Instance, earlier: EarlierPlan, routes: Routes, mended: list[int]
) -> Changes:
    before = {stop: number for number, stops in earlier.routes.items() for stop in stops}
    now = {
        stop: number
        for number, stops in by_vehicle(routes)
        for stop in stops
        if stop >= instance.depots
    }
    return Changes(
        dropped=earlier.dropped,
        gone_vehicles=earlier.gone_vehicles,
        inserted=sorted(now.keys() - earlier.customers),
        mended=sorted(mended),
        changed_vehicle=sorted(
            s for s in now.keys() & earlier.customers if now[s] != before.get(s)
        ),
        left_out=sorted(earlier.customers - now.keys()),
    )
