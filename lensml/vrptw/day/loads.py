"""What a vehicle has had on board, stay by stay."""

from collections.abc import Mapping, Sequence

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.day.driving import Driven
from lensml.vrptw.day.goods import goods_of, rounding_of, stated_changes
from lensml.vrptw.day.planned import is_at_depot
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.timetable import Stay


class Loads:
    """A trip leaves with what the plan says, or with its orders' goods if those are more.

    An order that is in the instance changes the load by its own amounts. Any other does so by the
    plan's.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._goods = instance, goods_of(instance)
        self._changes = instance.pickup_loads - self._goods
        self._rounding = rounding_of(np.maximum(self._goods, instance.pickup_loads).max(axis=0))
        self._from_depot = instance.depot_goods.copy()
        self._from_depot[list(instance._traits.lone_deliveries)] = 0

    def along(self, driven: Driven, aboard: Mapping[int, Sequence[int]]) -> list[Stay]:
        """The stays with their loads. `aboard` has the open orders by their last trip's number."""
        instance, stays, trip = self._instance, driven.stays, 1
        changes = stated_changes(driven.plan.stays)
        loads = np.zeros((len(stays), instance.loads.shape[1]))
        load = loads[0] = self._on_leaving(driven, 0, aboard.get(1, ()))
        for index, stay in enumerate(stays[1:], 1):
            change = changes[driven.places[index]]
            if is_at_depot(instance, stay):
                trip += 1
                if index < len(stays) - 1 and stay.stop_type == "reload":
                    load = self._on_leaving(driven, index, aboard.get(trip, ()))
                elif index < len(stays) - 1 and change:
                    load = load + change
            elif stay.stop_type == "customer" and stay.row is not None:
                load = load + self._changes[stay.row]
            elif stay.stop_type == "customer" and change:
                is_unsure = driven.places[index] == driven.cut_short
                load = load + (np.maximum(change, 0) if is_unsure else change)
            loads[index] = load
        loads[loads < 1e-9 * loads.max(axis=0)] = 0
        if instance._traits.tallies:
            loads[:, -1] = 0
        return [
            stay._replace(load=tuple(own)) for stay, own in zip(stays, loads.tolist(), strict=True)
        ]

    def _on_leaving(self, driven: Driven, index: int, aboard: Sequence[int]) -> Floats:
        rows = set(aboard)
        for stay in driven.stays[index + 1 :]:
            if is_at_depot(self._instance, stay):
                break
            if stay.stop_type in ("customer", "failed") and stay.row is not None:
                rows.add(stay.row)
        ours = np.asarray(self._from_depot[self._instance.one_of_each_group(rows)].sum(axis=0))
        if (stated := driven.stays[index].load) is None:
            stated = self._before_an_open_start(driven) if not index else None
        return ours if stated is None else np.where(stated > ours + self._rounding, stated, ours)

    def _before_an_open_start(self, driven: Driven) -> tuple[float, ...] | None:
        """A schedule has no row for that, only the load on leaving the first stop."""
        first = next(stay for stay in driven.plan.stays[1:] if stay.stop_type != "break")
        if driven.plan.vehicle.start is not None or first.load is None:
            return None
        is_known = first.stop_type == "customer" and first.row is not None
        return tuple(first.load - self._changes[first.row or 0] * is_known)
