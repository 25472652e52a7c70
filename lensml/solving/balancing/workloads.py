"""How much of the work each vehicle has, and an instance in which that has a cap."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.day.rest import Rest
from lensml.vrptw.day.whole_day import whole_timetable
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.instance import Instance, is_unlimited
from lensml.vrptw.model.tallies import given_fleet, with_tally
from lensml.vrptw.model.vehicles import Routes, Vehicle
from lensml.vrptw.solutions.timetable import Stay, timetable


@dataclass
class Workloads:
    """Measures the work of vehicles.

    Attributes:
        measure: "stops", "duration" or "load".
        instance: The instance that is solved.
        rest: The rest of a day, if `instance` is that. The work done so far then counts too.
        orders: The instance of the whole day, which without a `rest` is `instance`.
    """

    measure: str
    instance: Instance
    rest: Rest | None = None
    orders: Instance = field(init=False)

    def __post_init__(self) -> None:
        self.orders = self.rest.day.orders if self.rest else self.instance
        if self.measure == "load" and not self._work_by_row.any():
            raise InputError(f"{self.orders.name} has no demands or pickups to balance")

    @property
    def fleet_size(self) -> int | None:
        """The number of vehicles, or None if it is unlimited."""
        orders = self.orders
        is_endless = is_unlimited(orders) or any(each.count is None for each in orders.fleet or ())
        return None if is_endless else orders.vehicles

    def of(self, routes: Routes) -> list[float]:
        """Return the work of each vehicle in use."""
        plan = whole_timetable(self.rest, routes) if self.rest else timetable(self.instance, routes)
        return [self._work_along(tour.stays) for tour in plan.tours]

    def least_cap(self, mean: float) -> float:
        """Return a lower bound on the cap of a plan that serves everyone."""
        if self.measure == "stops":
            return math.ceil(mean - 1e-9)
        must_be_carried = self.orders.required & (self.measure == "load")
        must_be_carried[[*self.orders.groups, *self.orders.closed]] = False
        return float(self._work_by_row.max(initial=mean, where=must_be_carried))

    def capped(self, cap: float) -> Instance:
        """Return the instance with a cap on each vehicle's work, and the same rows and vehicles.

        It raises `InfeasibleError` if the cap plainly cannot be kept.
        """
        instance = self.instance
        caps = [max(cap - self._work_done(vehicle), 0.0) for vehicle in instance.fleet_types]
        if self.measure == "duration":
            fleet = map(_with_duration, given_fleet(instance), instance.fleet_types, caps)
            return instance.replace(fleet=list(fleet))
        return with_tally(
            instance, self._work_by_row[self.rest.rows] if self.rest else self._work_by_row, caps
        )

    @cached_property
    def _work_by_row(self) -> Floats:
        return _amounts(self.orders, self.measure)

    def _work_along(self, stays: list[Stay]) -> float:
        if self.measure == "duration":
            return stays[-1].arrival - stays[0].start
        visits = [
            (before, stay) for before, stay in pairwise(stays) if stay.stop_type == "customer"
        ]
        if self.measure == "stops":
            return len(visits)
        # The amount of a deleted stop is known only from the change in the load.
        return math.fsum(
            abs((stay.load or [0])[0] - (before.load or [0])[0])
            if stay.row is None
            else self._work_by_row[stay.row]
            for before, stay in visits
        )

    def _work_done(self, vehicle: Vehicle) -> float:
        """Return the work that a vehicle has done before the rest of the day begins."""
        if not (self.rest and vehicle.under_way):
            return 0.0
        state = self.rest.day.progress[vehicle.first]
        return (
            vehicle.opens - state.began
            if self.measure == "duration"
            else self._work_along(state.stays)
        )


def _amounts(orders: Instance, measure: str) -> Floats:
    """Return the work that each row adds to a route.

    A load is what is delivered or picked up, in the first load dimension. A shipment counts once.
    """
    if measure != "load":
        return np.ones(len(orders.demands))
    return np.asarray(orders.depot_goods[:, 0] + orders.pickup_loads[:, 0])


def _with_duration(original: VehicleType, vehicle: Vehicle, cap: float) -> VehicleType:
    """Return the vehicle type with its duration, including overtime, limited to `cap`."""
    overtime = min(vehicle.max_overtime, max(cap - vehicle.max_duration, 0.0))
    return replace(
        original,
        max_duration=min(vehicle.max_duration, cap),
        max_overtime=overtime,
        overtime_cost=vehicle.overtime_cost if overtime else 0.0,
    )
