"""What became of an earlier plan."""

from dataclasses import dataclass

from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes, by_vehicle
from lensml.vrptw.solutions.earlier_plan import EarlierPlan


@dataclass(frozen=True)
class Changes:
    """How a solution differs from the plan given as `initial`.

    Attributes:
        dropped: These are the names of the plan's stops that were ignored, because the instance
            does not have them or the plan had them already.
        gone_vehicles: These are the names of the plan's vehicles that are no longer in the fleet.
        inserted: The customers in these rows are served now, but were not in the plan.
        mended: The customers in these rows were taken off their routes, because they broke a
            constraint there. They may be served elsewhere now.
        changed_vehicle: The customers in these rows are served by another vehicle than in the plan.
        left_out: The customers in these rows were in the plan, but are not served now.

    Examples:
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
    old_vehicle = {stop: number for number, stops in earlier.routes.items() for stop in stops}
    new_vehicle = {
        stop: number
        for number, stops in by_vehicle(routes)
        for stop in stops
        if stop >= instance.depots
    }
    return Changes(
        dropped=earlier.dropped,
        gone_vehicles=earlier.gone_vehicles,
        inserted=sorted(new_vehicle.keys() - earlier.customers),
        mended=sorted(mended),
        changed_vehicle=sorted(
            row
            for row in new_vehicle.keys() & earlier.customers
            if new_vehicle[row] != old_vehicle.get(row)
        ),
        left_out=sorted(earlier.customers - new_vehicle.keys()),
    )
