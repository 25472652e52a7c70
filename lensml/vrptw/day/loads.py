"""Works out what a vehicle has had on board at each of its fixed stays.

The stated loads may be missing or out of date, and the orders lack the deleted stops. So the two
sources are combined.

Invariants:
    - After loading at a depot, a vehicle has at least the goods of the orders on that trip.
    - A stop among the orders changes the load by its amounts today, and a deleted stop by the
      stated change. A failed visit changes nothing.
    - No load is negative, and a tally in the last load dimension is 0.

The method is our own.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.day.driving import Driven
from lensml.vrptw.day.goods import goods_of, load_tolerance, stated_load_changes
from lensml.vrptw.day.planned import is_at_depot
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.timetable import Stay


class Loads:
    """The orders' amounts, worked out once for all vehicles."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._goods = instance, goods_of(instance)
        self._changes = instance.pickup_loads - self._goods
        self._tolerance = load_tolerance(np.maximum(self._goods, instance.pickup_loads).max(axis=0))
        self._from_depot = instance.depot_goods.copy()
        self._from_depot[list(instance._traits.lone_deliveries)] = 0

    def along(self, driven: Driven, aboard: Mapping[int, Sequence[int]]) -> list[Stay]:
        """Return the fixed stays, each with the load on leaving it.

        `aboard` has, by trip number, the unserved orders whose goods left on that trip last.
        """
        instance, stays, trip = self._instance, driven.stays, 1
        stated_changes = stated_load_changes(driven.planned.stays)
        loads = np.zeros((len(stays), instance.loads.shape[1]))
        load = loads[0] = self._after_loading(driven, 0, aboard.get(1, ()))
        for index, stay in enumerate(stays[1:], 1):
            stated_change = stated_changes[driven.positions[index]]
            if is_at_depot(instance, stay):
                trip += 1
                if index < len(stays) - 1 and stay.stop_type == "reload":
                    load = self._after_loading(driven, index, aboard.get(trip, ()))
                elif index < len(stays) - 1 and stated_change:
                    load = load + stated_change
            elif stay.stop_type == "customer" and stay.row is not None:
                load = load + self._changes[stay.row]
            elif stay.stop_type == "customer" and stated_change:
                # After a visit that was cut short, assume the higher load.
                is_cut_short = driven.positions[index] == driven.cut_short
                load = load + (np.maximum(stated_change, 0) if is_cut_short else stated_change)
            loads[index] = load
        # Remove negative loads, and what floating point leaves of an empty vehicle's load.
        loads[loads < 1e-9 * loads.max(axis=0)] = 0
        if instance._traits.tallies:
            loads[:, -1] = 0
        return [
            stay._replace(load=tuple(amounts))
            for stay, amounts in zip(stays, loads.tolist(), strict=True)
        ]

    def _after_loading(self, driven: Driven, index: int, aboard: Sequence[int]) -> Floats:
        """Return the load with which the trip from the fixed stay at `index` leaves.

        That is the stated load, or the goods of the trip's orders if those are more.
        """
        rows = set(aboard)
        for stay in driven.stays[index + 1 :]:
            if is_at_depot(self._instance, stay):
                break
            if stay.stop_type in ("customer", "failed") and stay.row is not None:
                rows.add(stay.row)
        needed = np.asarray(self._from_depot[self._instance.one_of_each_group(rows)].sum(axis=0))
        if (stated := driven.stays[index].load) is None:
            stated = self._before_an_open_start(driven) if not index else None
        return (
            needed
            if stated is None
            else np.where(stated > needed + self._tolerance, stated, needed)
        )

    def _before_an_open_start(self, driven: Driven) -> tuple[float, ...] | None:
        """Return the stated load before the first stop of a route without a start depot, if any.

        A schedule has no row for an open start, so this is worked back from the first stop.
        """
        first = next(stay for stay in driven.planned.stays[1:] if stay.stop_type != "break")
        if driven.planned.vehicle.start is not None or first.load is None:
            return None
        is_known = first.stop_type == "customer" and first.row is not None
        return tuple(first.load - self._changes[first.row or 0] * is_known)
