"""One vehicle's state, and what is left of its shift, limits and breaks."""

import logging
from dataclasses import dataclass, replace
from math import fsum, inf
from operator import sub

import numpy as np

from lensml.vrptw.day.driving import knows_place
from lensml.vrptw.day.planned import is_at_depot, slack_of
from lensml.vrptw.model.fleet import Break
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import drive_times
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.under_way import UnderWay
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.solutions.timetable import Stay


@dataclass(frozen=True)
class Progress:
    """The `stays` can no longer change. The vehicle is at the last one, or driving to it.

    It leaves there with `load`, which includes the goods of the open orders `on_board`. `ahead`
    has what the plan had it do next.
    """

    number: int
    vehicle: Vehicle
    stays: list[Stay]
    load: tuple[float, ...]
    on_board: frozenset[int]
    ahead: list[Stay]

    @property
    def reloads(self) -> int:
        return sum(stay.stop_type == "reload" for stay in self.stays[:-1])

    def may_reload(self, orders: Instance) -> bool:
        """Whether it is at a depot where it may. At another, all stays on board."""
        last, vehicle = self.stays[-1], self.vehicle
        is_allowed = last.row in vehicle.reloads and self.reloads < vehicle.max_reloads
        return is_allowed and is_at_depot(orders, last)

    @property
    def is_finished(self) -> bool:
        return self.vehicle.end in (None, self.stays[-1].row)

    @property
    def is_overloaded(self) -> bool:
        """As after a visit that failed and a pickup that did not."""
        return any(
            own > padded(most) for own, most in zip(self.load, self.vehicle.capacity, strict=True)
        )

    @property
    def began(self) -> float:
        return self.stays[0].start

    def cost(self, orders: Instance, now: float) -> float:
        """Up to when it is free, or until it was finished."""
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
        if (rates := orders.late_costs) is not None:
            terms += [
                float(rates[stay.row] * max(stay.start - orders.last_dues[stay.row], 0.0))
                for stay in self.stays
                if stay.stop_type == "customer" and stay.row is not None
            ]
        return fsum(terms)

    def from_now_on(self, orders: Instance, now: float) -> Vehicle:
        """The vehicle with what is left of its limits. Its start is still the day's."""
        vehicle, last = self.vehicle, self.stays[-1]
        free, reloads = max(last.departure, now), self.may_reload(orders)
        opens = self._given_rounding(orders, free)
        spent = opens - self.began
        waiting = (vehicle.cost_of_duration(time - self.began) for time in (free, last.departure))
        left = {
            "max_distance": vehicle.max_distance - self._limited_distance(orders),
            "max_driving": vehicle.max_driving - last.driving,
            "max_overtime": vehicle.max_overtime - max(spent - vehicle.max_duration, 0.0),
        }
        is_out = min(left.values()) < 0 or opens > vehicle.closes or not knows_place(orders, last)
        promised = self.on_board.intersection([*orders.partners, *orders._traits.lone_deliveries])
        promised -= orders.shipment_pickups
        load, visits = (
            self.load,
            sum(stay.stop_type in ("customer", "failed") for stay in self.stays),
        )
        if orders._traits.tallies:  # a shipment's pickup has counted for both of its stops
            done = sum(stay.stop_type == "customer" for stay in self.stays) + len(promised)
            load = (*load[:-1], min(done, vehicle.capacity[-1]))
        state = UnderWay(None if reloads else load, self.on_board, promised, self.is_finished)
        if self.is_overloaded and not reloads:
            rows = range(orders.depots, len(orders.demands))
            takes_on = np.flatnonzero(orders.pickup_loads.any(axis=1)).tolist()
            vehicle = replace(
                vehicle,
                capacity=tuple(map(max, vehicle.capacity, load)),
                customers=frozenset(
                    rows if vehicle.customers is None else vehicle.customers
                ).difference(takes_on),
                max_reloads=0,
            )
        return replace(
            vehicle,
            under_way=state,
            opens=opens,
            fixed_cost=sub(*waiting) * self.is_finished,
            max_duration=max(vehicle.max_duration - spent, 0.0),
            customers=frozenset() if is_out else vehicle.customers,
            breaks=breaks_from(
                vehicle, _after_time_spent(self._breaks_not_taken(orders), spent), opens
            ),
            max_stops=max(vehicle.max_stops - visits, len(promised)),
            max_reloads=max(vehicle.max_reloads - self.reloads - reloads, 0),
            **{name: max(value, 0.0) for name, value in left.items()},  # type: ignore[arg-type]
        )

    def warn_of_missed_breaks(self, orders: Instance, now: float) -> None:
        free = max(self.stays[-1].departure, now if not self.is_finished else -inf)
        for rest in _after_time_spent(self._breaks_not_taken(orders), free - self.began):
            if (due := _last_due(rest)) < free and rest.after is None:
                logging.getLogger("lensml").warning(
                    "Vehicle %s has missed its break, which had to begin by %s.",
                    *(self.vehicle.label(self.number), orders.time_text(due)),
                )

    def _limited_distance(self, orders: Instance) -> float:
        if orders.odometer(self.vehicle.profile) is None:
            return self.stays[-1].distance
        rows = [stay.row for stay in self.stays if stay.row is not None]
        return fsum(orders.limited_distances(rows[:-1], rows[1:], self.vehicle.profile))

    def _breaks_not_taken(self, orders: Instance) -> tuple[Break, ...]:
        """A break taken is the first that was not over by then, or else the next one."""
        owed, slack = self.vehicle.breaks, slack_of(orders)
        for stay in (each for each in self.stays if each.stop_type == "break"):
            due = min(stay.start, stay.due) - slack  # a delay may have made it late
            place = next((p for p, rest in enumerate(owed) if _last_due(rest) >= due), 0)
            owed = owed[place + 1 :]
        return owed

    def _given_rounding(self, orders: Instance, free: float) -> float:
        """A hair sooner, where only a schedule's rounding would make the planned stops late."""
        vehicle, slack = self.vehicle, slack_of(orders)
        ahead = [stay for stay in self.ahead if stay.is_timed]
        until = ahead[-1].departure - self.began - 2 * slack if ahead else inf
        short = [day.limit for day in vehicle.short_days if until <= day.limit]
        ends = min(vehicle.closes, self.began + min([vehicle.longest_duration, *short]))
        dues = [_due(orders, stay, slack) for stay in ahead]
        if not ahead or (
            ahead[-1].departure < ends - 2 * slack
            and all(stay.start < due - 2 * slack for stay, due in zip(ahead, dues, strict=True))
        ):
            return free
        latest, following, stays = ends, None, orders.least_stays_of(vehicle.service_type)
        for stay, due in reversed([(self.stays[-1], inf), *zip(ahead, dues, strict=True)]):
            if stay.stop_type == "break":
                latest -= stay.departure - stay.start
            elif stay.row is not None:
                if following is not None:
                    latest -= float(drive_times(orders, vehicle, stay.row, following))
                is_served = stay.stop_type in ("customer", "reload") and stay is not self.stays[-1]
                latest = min(latest - stays[stay.row] * is_served, due)
                following = stay.row
        latest -= stays[self.stays[-1].row or 0] * self.may_reload(orders)
        return float(latest) if free - 2 * slack <= latest < free else free


def breaks_from(vehicle: Vehicle, owed: tuple[Break, ...], opens: float) -> tuple[Break, ...]:
    """A break is not owed once its time has gone by, or if the shift now ends before it.

    One that is due only on a long day stays even so, which keeps the day short.
    """
    return tuple(
        rest
        for rest in owed
        if rest.after is not None
        or any(
            due >= opens and max(ready, opens) + rest.duration <= vehicle.closes
            for ready, due in rest.windows
        )
    )


def _after_time_spent(breaks: tuple[Break, ...], spent: float) -> tuple[Break, ...]:
    """With each `after` counted from now. It is None where the day is that long already."""
    return tuple(
        rest
        if rest.after is None
        else replace(
            rest, after=max(rest.after - spent, 0.0) if spent <= padded(rest.after) else None
        )
        for rest in breaks
    )


def _last_due(rest: Break) -> float:
    return float(max(due for _, due in rest.windows))


def _due(orders: Instance, stay: Stay, slack: float) -> float:
    if stay.stop_type != "customer" or stay.row is None:
        return inf
    dues = (due for _, due in orders.windows_of(stay.row) if stay.start <= due + slack)
    return next(dues, inf)
