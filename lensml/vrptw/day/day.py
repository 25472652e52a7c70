"""Each vehicle's state at one moment, built once from the plan and the orders."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, isinf

import numpy as np

from lensml.base.errors import InputError
from lensml.base.files import naming
from lensml.vrptw.day.done_times import in_driven_order, require_none_after
from lensml.vrptw.day.driving import Driven, driven_until, passing
from lensml.vrptw.day.goods import Trip, goods_of, last_trips, trips_of
from lensml.vrptw.day.loads import Loads
from lensml.vrptw.day.planned import Planned, planned_route, slack_of
from lensml.vrptw.day.progress import Progress
from lensml.vrptw.day.rides import ride_ends
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import amount
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.vehicles import type_of
from lensml.vrptw.model.visiting import is_in_a_window, start_even_if_late, visit_duration
from lensml.vrptw.solutions.earlier_plan import EarlierPlan
from lensml.vrptw.solutions.timetable import Stay


@dataclass(frozen=True)
class Day:
    """`progress` has each vehicle that has set out, by its number. Without `now`, none has.

    `closed` has the orders that need no further visit. `goods` has the last trip of each other
    order whose goods have left their depot. They are at that trip's depot, unless `on_board`.
    """

    orders: Instance
    plan: EarlierPlan
    now: float | None = None
    planned: Mapping[int, Planned] = field(default_factory=dict)
    progress: Mapping[int, Progress] = field(default_factory=dict)
    closed: frozenset[int] = frozenset()
    goods: Mapping[int, Trip] = field(default_factory=dict)

    @cached_property
    def ride_ends(self) -> dict[int, float]:
        return ride_ends(self.orders, (own.stays for own in self.progress.values()))

    def with_trips_ended(self, trips: Mapping[int, list[Stay]]) -> "Day":
        """With these further stays fixed, each up to a depot, where the goods left are unloaded."""
        progress, goods, closed = dict(self.progress), dict(self.goods), set(self.closed)
        for number, stays in trips.items():
            own = progress[number]
            served = self.orders.with_alternatives(_served(stays, inf))
            stays, left = [*own.stays, *stays], sorted(own.on_board - served)
            unloaded = goods_of(self.orders)[self.orders.one_of_each_group(left)].sum(axis=0)
            load = np.maximum(stays[-1].load - unloaded, 0)
            progress[number] = replace(
                own, stays=stays, load=tuple(load.tolist()), on_board=frozenset(), ahead=[]
            )
            closed |= served
            goods |= dict.fromkeys(left, trips_of(self.orders, number, stays)[-1])
        return replace(self, progress=progress, goods=goods, closed=frozenset(closed))


def day_at(orders: Instance, plan: EarlierPlan, now: float | None) -> Day:
    if now is None:
        day = Day(orders, plan, closed=_closed(orders, set()))
        _require_whole_shipments(day)
        return day
    require_none_after(orders, now)
    with naming(plan.source):
        return _day_under_way(orders, plan, now)


def _day_under_way(orders: Instance, plan: EarlierPlan, now: float) -> Day:
    for label, departure in plan.gone_departures:
        if not departure >= now:
            raise InputError(
                f"vehicle {label} may have set out by now, but is not in the fleet. Keep it there, "
                "and end its shift if it can do no more"
            )
    planned, driven = {}, {}
    failed = {stay.row for own in plan.stays.values() for stay in own if stay.stop_type == "failed"}
    for number, stays in plan.stays.items():
        vehicle = type_of(orders.vehicle_types, number)
        assert vehicle
        with _about(vehicle.label(number)):
            if route := planned_route(orders, vehicle, in_driven_order(orders, stays)):
                planned[number] = route
                if own := driven_until(orders, route, now, failed):
                    _require_known_past(orders, own, stays)
                    driven[number] = own
    begun = {row for own in driven.values() for row in _served(own.stays, now)}
    _require_clear_names(orders, plan, begun)
    goods = last_trips(orders, driven, plan.goods, begun)
    aboard: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, trip in goods.items():
        aboard[trip.vehicle][trip.number].append(row)
    ends = ride_ends(orders, (own.stays for own in driven.values()))
    builder = _States(orders, now, _closed(orders, begun), ends)
    progress = {}
    for number, own in driven.items():
        progress[number] = builder.state(number, own, aboard[number])
    served = {row for own in progress.values() for row in _served(own.stays, inf)}
    goods = {row: trip for row, trip in goods.items() if row not in builder.closed}
    coming = served.intersection(orders.shipment_pickups) - begun
    for number, state in progress.items():  # a pickup that it is driving to is as good as done
        if (pickup := state.stays[-1].row or 0) in coming and state.stays[
            -1
        ].stop_type == "customer":
            goods[orders.partners[pickup]] = trips_of(orders, number, state.stays)[-1]
            progress[number] = replace(state, on_board=state.on_board | {orders.partners[pickup]})
    day = Day(orders, plan, now, planned, progress, _closed(orders, served), goods)
    _require_whole_shipments(day)
    return day


@contextmanager
def _about(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"vehicle {label} {error}") from None


def _served(stays: list[Stay], until: float) -> Iterator[int]:
    for stay in stays:
        if stay.stop_type == "customer" and stay.row is not None and stay.start <= until:
            yield stay.row


def _closed(orders: Instance, served: set[int]) -> frozenset[int]:
    """A pickup goes with a delivery that is cancelled."""
    statuses = orders.statuses or ()
    pickups = [p for p, d in orders.shipments or () if statuses and statuses[d] == "cancelled"]
    return orders.closed.union(orders.with_alternatives([*served, *orders.done]), pickups)


class _States:
    """Makes each vehicle's. `closed` has the orders that are done, begun or cancelled."""

    def __init__(
        self, orders: Instance, now: float, closed: frozenset[int], ride_ends: dict[int, float]
    ) -> None:
        self.orders, self.now, self.closed, self._ride_ends = orders, now, closed, ride_ends
        self._loads, self._goods, self._slack = Loads(orders), goods_of(orders), slack_of(orders)

    def state(self, number: int, driven: Driven, aboard: dict[int, list[int]]) -> Progress:
        orders, vehicle = self.orders, driven.plan.vehicle
        trips = trips_of(orders, number, driven.stays)
        own = set(aboard[len(trips)]) - self.closed
        stays, last = self._loads.along(driven, aboard), driven.stays[-1]
        if last.stop_type == "customer" and last.row is not None and last.start > self.now:
            if kept := self._as_planned(driven, stays, last.row, own):
                stays[-1], own = kept, own - orders.with_alternatives([last.row])
            else:
                driven.ahead.insert(0, driven.plan.stays[driven.places[-1]])
                stays[-1] = passing(stays[-1], self.now)._replace(load=stays[-2].load)
        goods = self._goods[orders.one_of_each_group(own)].sum(axis=0)
        load = np.maximum(stays[-1].load or (), goods)
        state = Progress(number, vehicle, stays, tuple(load.tolist()), frozenset(own), driven.ahead)
        if state.may_reload(orders):
            return replace(state, on_board=frozenset())
        if state.is_overloaded:
            logging.getLogger("lensml").warning(
                "Vehicle %s has %s on board, above its capacity. It takes on nothing more.",
                *(vehicle.label(number), amount(load)),
            )
        return state

    def _as_planned(
        self, driven: Driven, stays: list[Stay], row: int, own: set[int]
    ) -> Stay | None:
        """The stay at the stop that it is driving to, if today's orders still allow it."""
        orders, vehicle, stay = self.orders, driven.plan.vehicle, stays[-1]
        is_delivery = row in orders.partners and row not in orders.shipment_pickups
        needs_goods = orders.needs_loading[row] or is_delivery
        start = stay.start
        if not is_in_a_window(orders, row, start, self._slack):
            start = start_even_if_late(orders, row, stay.arrival)
        length = visit_duration(orders, vehicle, row, driven.stays[-2].row)
        is_allowed = (
            row not in self.closed
            and (row in own or not (needs_goods or row in orders._traits.lone_deliveries))
            and row not in orders._traits.lone_pickups
            and (vehicle.customers is None or row in vehicle.customers)
            and start <= min(stay.start, self._ride_ends.get(row, inf))
            and is_in_a_window(orders, row, start, self._slack)
            and start + length <= vehicle.closes + self._slack
            and (stay.load <= padded(np.maximum(vehicle.capacity, stays[-2].load or ()))).all()
        )
        if not is_allowed:
            return None
        leaves = stay.departure - (stay.start - start)
        leaves = leaves if leaves >= start + length - self._slack else start + length
        return stay._replace(start=start, departure=leaves)


def _require_known_past(orders: Instance, driven: Driven, stated: list[Stay]) -> None:
    """Stops that are gone count by the plan's own figures, so it must have those that matter."""
    vehicle, last = driven.plan.vehicle, driven.stays[-1]
    gone = [
        s for s in driven.stays if s.row is None and s.stop_type in ("customer", "via", "failed")
    ]
    advice = "keep it among the orders, with a status"
    if isinf(last.distance + last.driving):
        raise InputError("has come by a forbidden arc")
    if gone and min(vehicle.max_distance, vehicle.max_driving) < inf:
        is_unknown = driven.plan.guessed.intersection(range(driven.places[-1] + 1))
        name = gone[0].name[:40]
        if is_unknown or orders.odometer(vehicle.profile) is not None:
            raise InputError(
                f"has a limit, but the plan does not tell how far {name!r} is; {advice}"
            )
    unweighed = [stay for stay in gone if stay.load is None]
    if unweighed and orders.pickups is not None and min(vehicle.capacity) < inf:
        name = unweighed[0].name[:40]
        raise InputError(f"has a capacity, but the plan has no load for {name!r}; {advice}")
    if untimed := [
        s for s in stated if s.stop_type == "customer" and s.row is None and not s.is_timed
    ]:
        logging.getLogger("lensml").warning(
            "The plan has no times for %r, so it counts as never visited. If it is done, %s.",
            *(untimed[0].name[:40], advice),
        )


def _require_clear_names(orders: Instance, plan: EarlierPlan, begun: set[int]) -> None:
    for row in sorted(plan.repeated & begun):
        raise InputError(
            f"the plan has {orders.who(row)} more often than the orders, so lensml cannot tell "
            "which is done; give the orders ids, or keep them all with a status"
        )


def _require_whole_shipments(day: Day) -> None:
    orders, closed = day.orders, day.closed
    for row in set(orders._traits.lone_pickups) - closed:
        raise InputError(f"{orders.who(row)} is not done, so its shipment needs its delivery too")
    for row in set(orders._traits.lone_deliveries) - closed - day.goods.keys():
        raise InputError(
            f"the pickup for {orders.who(row)} is not among the orders, and the plan does not show "
            "that it is done"
        )
    for row in set(orders._traits.lone_deliveries) - closed:
        if orders.max_ride is not None and orders.max_ride[row] < inf:
            raise InputError(
                f"{orders.who(row)} has a max_ride, so keep its pickup among the orders, as done"
            )
    for pickup, delivery in orders.shipments or ():
        if delivery in closed and pickup not in closed:
            raise InputError(f"{orders.who(delivery)} is done before its shipment's pickup")
        if pickup in closed and delivery not in closed and delivery not in day.goods:
            raise InputError(
                f"{orders.who(pickup)} is done, but no vehicle under way has its shipment; give "
                "the plan that picked it up, and now"
            )
