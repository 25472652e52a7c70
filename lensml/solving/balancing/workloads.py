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
    """`instance` is what is solved. If it is the `rest` of a day, the past counts too."""

    measure: str
    instance: Instance
    rest: Rest | None = None
    orders: Instance = field(init=False)

    def __post_init__(self) -> None:
        self.orders = self.rest.day.orders if self.rest else self.instance
        if self.measure == "load" and not self._sizes.any():
            raise InputError(f"{self.orders.name} has no demands or pickups to balance")

    @property
    def fleet_size(self) -> int | None:
        orders = self.orders
        is_endless = is_unlimited(orders) or any(each.count is None for each in orders.fleet or ())
        return None if is_endless else orders.vehicles

    def of(self, routes: Routes) -> list[float]:
        """For each vehicle in use."""
        plan = whole_timetable(self.rest, routes) if self.rest else timetable(self.instance, routes)
        return [self._along(tour.stays) for tour in plan.tours]

    def least_cap(self, mean: float) -> float:
        """Below it, no plan can serve everyone."""
        if self.measure == "stops":
            return math.ceil(mean - 1e-9)
        is_fixed = self.orders.required & (self.measure == "load")
        is_fixed[[*self.orders.groups, *self.orders.closed]] = False
        return float(self._sizes.max(initial=mean, where=is_fixed))

    def capped(self, cap: float) -> Instance:
        """With the same rows and vehicles. It raises if that is plainly infeasible."""
        instance = self.instance
        caps = [max(cap - self._done(vehicle), 0.0) for vehicle in instance.fleet_types]
        if self.measure == "duration":
            fleet = map(_with_duration, given_fleet(instance), instance.fleet_types, caps)
            return instance.replace(fleet=list(fleet))
        return with_tally(instance, self._sizes[self.rest.rows] if self.rest else self._sizes, caps)

    @cached_property
    def _sizes(self) -> Floats:
        return _amounts(self.orders, self.measure)

    def _along(self, stays: list[Stay]) -> float:
        if self.measure == "duration":
            return stays[-1].arrival - stays[0].start
        visits = [
            (before, stay) for before, stay in pairwise(stays) if stay.stop_type == "customer"
        ]
        if self.measure == "stops":
            return len(visits)
        return math.fsum(
            abs((stay.load or [0])[0] - (before.load or [0])[0])
            if stay.row is None
            else self._sizes[stay.row]
            for before, stay in visits
        )

    def _done(self, vehicle: Vehicle) -> float:
        if not (self.rest and vehicle.under_way):
            return 0.0
        state = self.rest.day.progress[vehicle.first]
        return (
            vehicle.opens - state.began if self.measure == "duration" else self._along(state.stays)
        )


def _amounts(orders: Instance, measure: str) -> Floats:
    """A load is the first kind, brought or picked up. A shipment's counts once."""
    if measure != "load":
        return np.ones(len(orders.demands))
    return np.asarray(orders.depot_goods[:, 0] + orders.pickup_loads[:, 0])


def _with_duration(given: VehicleType, vehicle: Vehicle, cap: float) -> VehicleType:
    overtime = min(vehicle.max_overtime, max(cap - vehicle.max_duration, 0.0))
    return replace(
        given,
        max_duration=min(vehicle.max_duration, cap),
        max_overtime=overtime,
        overtime_cost=vehicle.overtime_cost if overtime else 0.0,
    )
