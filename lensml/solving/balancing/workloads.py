"""How much of the work each vehicle has, and an instance in which that has a cap."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.day.rest import Rest
from lensml.vrptw.day.whole_day import whole_timetable
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.instance import Instance, is_unlimited
from lensml.vrptw.model.under_way import TypeUnderWay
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
        count = None if is_unlimited(instance) else instance.vehicles
        given = instance.fleet or [VehicleType(count=count, capacity=instance.capacity)]
        limit: Callable[[VehicleType, Vehicle, float], VehicleType] = _with_tally
        changes: dict[str, Any] = {}
        if self.measure == "duration":
            limit = _with_duration
        else:
            changes = self._tally()
        fleet = [
            limit(own, vehicle, max(cap - self._done(vehicle), 0.0))
            for own, vehicle in zip(given, instance.fleet_types, strict=True)
        ]
        return instance.replace(fleet=fleet, **changes)

    @cached_property
    def _sizes(self) -> Floats:
        return _amounts(self.orders, self.measure)

    def _along(self, stays: list[Stay]) -> float:
        if self.measure == "duration":
            return stays[-1].arrival - stays[0].start
        visits = [(before, stay) for before, stay in pairwise(stays) if stay.kind == "customer"]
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

    def _tally(self) -> dict[str, Any]:
        """One more kind of load. A shipment's pickup counts for both of its stops."""
        instance, sizes = self.instance, self._sizes
        sizes = sizes[self.rest.rows] if self.rest else sizes.copy()
        sizes[: instance.depots] = 0
        for pickup, delivery in instance.shipments or ():
            sizes[pickup], sizes[delivery] = sizes[pickup] + sizes[delivery], 0
        return {
            "demands": np.column_stack([instance.loads, sizes]),
            "pickups": np.column_stack([instance.pickup_loads, 0 * sizes]),
            "_traits": replace(instance._traits, tallies=instance._traits.tallies + 1),
        }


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


def _with_tally(given: VehicleType, vehicle: Vehicle, cap: float) -> VehicleType:
    breaks = tuple(
        each
        if each.max_load is None
        else replace(each, max_load=(*np.ravel(each.max_load), math.inf))
        for each in vehicle.breaks
    )
    if isinstance(given, TypeUnderWay) and (load := given.under_way.load) is not None:
        given = replace(given, under_way=replace(given.under_way, load=(*load, 0.0)))
    return replace(given, capacity=(*vehicle.capacity, cap), breaks=breaks)
