"""Holds the state of a vehicle that has set out, and works out what is left of its limits.

Invariants:
    - The limits of `Progress.from_now_on` are the day's less what has been used, and none is
      negative.
    - A vehicle may serve no more customers if it is past its shift or its limit on distance,
      driving or duration, or if its location is unknown.
    - The vehicle's fixed cost is part of `Progress.cost`, and is not charged again in the rest.

The method is our own.
"""

import logging
from dataclasses import dataclass, replace
from math import fsum, inf
from operator import sub

import numpy as np

from lensml.vrptw.day.driving import has_known_location
from lensml.vrptw.day.planned import is_at_depot, time_tolerance
from lensml.vrptw.model.fleet import Break
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import drive_times
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.under_way import UnderWay
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.solutions.timetable import Stay


@dataclass(frozen=True)
class Progress:
    """The state of one vehicle that has set out.

    Attributes:
        number: The vehicle's number.
        vehicle: The vehicle, with its limits for the whole day.
        stays: The fixed stays. The vehicle is at the last one, or is driving to it.
        load: The load with which it leaves the last fixed stay.
        on_board: The open orders whose goods are part of that load. It is empty where the vehicle
            may reload, since the goods are unloaded there.
        ahead: The planned stays that are not fixed.
    """

    number: int
    vehicle: Vehicle
    stays: list[Stay]
    load: tuple[float, ...]
    on_board: frozenset[int]
    ahead: list[Stay]

    @property
    def reloads(self) -> int:
        """The number of reloads before the last fixed stay."""
        return sum(stay.stop_type == "reload" for stay in self.stays[:-1])

    def may_reload(self, orders: Instance) -> bool:
        """Whether the vehicle is at a depot where it may reload. Elsewhere, it keeps its load."""
        last, vehicle = self.stays[-1], self.vehicle
        is_allowed = last.row in vehicle.reloads and self.reloads < vehicle.max_reloads
        return is_allowed and is_at_depot(orders, last)

    @property
    def is_finished(self) -> bool:
        """Whether the vehicle's day can end where it is, without a drive home."""
        return self.vehicle.end in (None, self.stays[-1].row)

    @property
    def is_overloaded(self) -> bool:
        """Whether the load is above the capacity, as after a failed delivery and then a pickup."""
        return any(
            load > padded(capacity)
            for load, capacity in zip(self.load, self.vehicle.capacity, strict=True)
        )

    @property
    def began(self) -> float:
        return self.stays[0].start

    def cost(self, orders: Instance, now: float) -> float:
        """Return the cost of the fixed stays.

        Time is paid until the vehicle is free to go on. If it is finished, time is paid only until
        its last stay ends.
        """
        vehicle, last = self.vehicle, self.stays[-1]
        until = last.departure if self.is_finished else max(last.departure, now)
        terms = [
            vehicle.fixed_cost + vehicle.distance_cost * last.distance,
            vehicle.driving_cost * last.driving,
            vehicle.cost_of_duration(until - self.began),
        ]
        if vehicle.task_cost:
            visits = (stay for stay in self.stays if stay.stop_type in ("customer", "failed"))
            terms += [vehicle.task_cost * (stay.departure - stay.start) for stay in visits]
        if (late_costs := orders.late_costs) is not None:
            terms += [
                float(late_costs[stay.row] * max(stay.start - orders.last_dues[stay.row], 0.0))
                for stay in self.stays
                if stay.stop_type == "customer" and stay.row is not None
            ]
        return fsum(terms)

    def from_now_on(self, orders: Instance, now: float) -> Vehicle:
        """Return the vehicle for the rest of the day, with what is left of its limits and breaks.

        Its start depot and its rows are still those of the orders. `Rest` replaces them.
        """
        vehicle, last = self.vehicle, self.stays[-1]
        free_at, reloads_here = max(last.departure, now), self.may_reload(orders)
        opens = self._start_despite_rounding(orders, free_at)
        spent = opens - self.began
        duration_costs = (
            vehicle.cost_of_duration(time - self.began) for time in (free_at, last.departure)
        )
        remaining = {
            "max_distance": vehicle.max_distance - self._limited_distance(orders),
            "max_driving": vehicle.max_driving - last.driving,
            "max_overtime": vehicle.max_overtime - max(spent - vehicle.max_duration, 0.0),
        }
        must_go_home = (
            min(remaining.values()) < 0
            or opens > vehicle.closes
            or not has_known_location(orders, last)
        )
        # The deliveries of the shipments on board.
        promised = self.on_board.intersection([*orders.partners, *orders._traits.lone_deliveries])
        promised -= orders.shipment_pickups
        load = self.load
        visits = sum(stay.stop_type in ("customer", "failed") for stay in self.stays)
        if orders._traits.tallies:
            # The last load dimension counts stops, and a pickup counts for its delivery too.
            tally = sum(stay.stop_type == "customer" for stay in self.stays) + len(promised)
            load = (*load[:-1], min(tally, vehicle.capacity[-1]))
        under_way = UnderWay(
            None if reloads_here else load, self.on_board, promised, self.is_finished
        )
        if self.is_overloaded and not reloads_here:
            # Raise the capacity so that the load is feasible, but let nothing be added to it.
            rows = range(orders.depots, len(orders.demands))
            pickup_rows = np.flatnonzero(orders.pickup_loads.any(axis=1)).tolist()
            vehicle = replace(
                vehicle,
                capacity=tuple(map(max, vehicle.capacity, load)),
                customers=frozenset(
                    rows if vehicle.customers is None else vehicle.customers
                ).difference(pickup_rows),
                max_reloads=0,
            )
        return replace(
            vehicle,
            under_way=under_way,
            opens=opens,
            # A finished vehicle that is used again has to be paid for the time in between.
            fixed_cost=sub(*duration_costs) * self.is_finished,
            max_duration=max(vehicle.max_duration - spent, 0.0),
            customers=frozenset() if must_go_home else vehicle.customers,
            breaks=breaks_from(
                vehicle, _counted_from_now(self._breaks_not_taken(orders), spent), opens
            ),
            max_stops=max(vehicle.max_stops - visits, len(promised)),
            max_reloads=max(vehicle.max_reloads - self.reloads - reloads_here, 0),
            **{name: max(value, 0.0) for name, value in remaining.items()},  # type: ignore[arg-type]
        )

    def warn_of_missed_breaks(self, orders: Instance, now: float) -> None:
        free_at = max(self.stays[-1].departure, now if not self.is_finished else -inf)
        for pause in _counted_from_now(self._breaks_not_taken(orders), free_at - self.began):
            if (due := _last_due(pause)) < free_at and pause.after is None:
                logging.getLogger("lensml").warning(
                    "Vehicle %s has missed its break, which had to begin by %s.",
                    *(self.vehicle.label(self.number), orders.time_text(due)),
                )

    def _limited_distance(self, orders: Instance) -> float:
        """Return the distance so far that counts towards `max_distance`."""
        if orders.odometer(self.vehicle.profile) is None:
            return self.stays[-1].distance
        rows = [stay.row for stay in self.stays if stay.row is not None]
        return fsum(orders.limited_distances(rows[:-1], rows[1:], self.vehicle.profile))

    def _breaks_not_taken(self, orders: Instance) -> tuple[Break, ...]:
        """Return the vehicle's breaks that come after those it has taken.

        A stay does not say which break it was. It counts as the first remaining break that could
        still begin then, or else as the next one.
        """
        owed, tolerance = self.vehicle.breaks, time_tolerance(orders)
        for stay in (each for each in self.stays if each.stop_type == "break"):
            due = min(stay.start, stay.due) - tolerance  # a delay may have made it late
            taken = next((index for index, pause in enumerate(owed) if _last_due(pause) >= due), 0)
            owed = owed[taken + 1 :]
        return owed

    def _start_despite_rounding(self, orders: Instance, free_at: float) -> float:
        """Return when the rest of the vehicle's day begins: at `free_at`, or slightly sooner.

        A schedule's times are rounded, which can make a tight plan late when it is read back. If
        leaving sooner by at most twice the tolerance keeps the stays ahead on time, the vehicle may
        do so.
        """
        vehicle, tolerance = self.vehicle, time_tolerance(orders)
        ahead = [stay for stay in self.ahead if stay.is_timed]
        planned_duration = ahead[-1].departure - self.began - 2 * tolerance if ahead else inf
        short_limits = [day.limit for day in vehicle.short_days if planned_duration <= day.limit]
        day_ends = min(vehicle.closes, self.began + min([vehicle.longest_duration, *short_limits]))
        dues = [_window_end(orders, stay, tolerance) for stay in ahead]
        if not ahead or (
            ahead[-1].departure < day_ends - 2 * tolerance
            and all(stay.start < due - 2 * tolerance for stay, due in zip(ahead, dues, strict=True))
        ):
            return free_at  # no stay ahead is tight
        # Go backwards along the route, to find the latest departure that is on time.
        latest, following = day_ends, None
        service_times = orders.least_stays_of(vehicle.service_type)
        for stay, due in reversed([(self.stays[-1], inf), *zip(ahead, dues, strict=True)]):
            if stay.stop_type == "break":
                latest -= stay.departure - stay.start
            elif stay.row is not None:
                if following is not None:
                    latest -= float(drive_times(orders, vehicle, stay.row, following))
                is_served = stay.stop_type in ("customer", "reload") and stay is not self.stays[-1]
                latest = min(latest - service_times[stay.row] * is_served, due)
                following = stay.row
        latest -= service_times[self.stays[-1].row or 0] * self.may_reload(orders)
        return float(latest) if free_at - 2 * tolerance <= latest < free_at else free_at


def breaks_from(vehicle: Vehicle, owed: tuple[Break, ...], opens: float) -> tuple[Break, ...]:
    """Return the breaks that are still owed by a vehicle whose shift now `opens` at this time.

    A break is dropped if its time has passed, or if it no longer fits before the shift ends. A
    break that is due only on a long day is kept even so, which forces the day to stay short.
    """
    return tuple(
        pause
        for pause in owed
        if pause.after is not None
        or any(
            due >= opens and max(ready, opens) + pause.duration <= vehicle.closes
            for ready, due in pause.windows
        )
    )


def _counted_from_now(breaks: tuple[Break, ...], spent: float) -> tuple[Break, ...]:
    """Return the breaks with the time `spent` taken off each one's `after`.

    If the day is longer than `after` already, the break is due in any case, and `after` is None.
    """
    return tuple(
        pause
        if pause.after is None
        else replace(
            pause, after=max(pause.after - spent, 0.0) if spent <= padded(pause.after) else None
        )
        for pause in breaks
    )


def _last_due(pause: Break) -> float:
    return float(max(due for _, due in pause.windows))


def _window_end(orders: Instance, stay: Stay, tolerance: float) -> float:
    """Return the end of the window in which a customer's service is planned, or infinity."""
    if stay.stop_type != "customer" or stay.row is None:
        return inf
    dues = (due for _, due in orders.windows_of(stay.row) if stay.start <= due + tolerance)
    return next(dues, inf)
