"""Builds a `Day`: the state of all vehicles, orders and goods at one moment.

This is where the routes that `driving` has followed one by one meet today's orders, and where a
past that cannot be worked out is refused with an `InputError`.

Invariants:
    - Every order that a fixed stay serves is closed, and so are the other stops of its group.
    - The stop that a vehicle is driving to is served only if today's orders still allow that.
      Otherwise its stay becomes a via.
    - In a day from `day_at`, a delivery is closed only if its pickup is. If only the pickup is
      closed, `Day.goods` has the trip of the shipment.

The method is our own.
"""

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
from lensml.vrptw.day.done_times import in_driven_order, require_no_future_done_at
from lensml.vrptw.day.driving import Driven, as_via, driven_until
from lensml.vrptw.day.goods import Trip, goods_of, last_trips, trips_of
from lensml.vrptw.day.loads import Loads
from lensml.vrptw.day.planned import Planned, planned_route, time_tolerance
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
    """A day at one moment.

    Attributes:
        orders: Today's instance.
        plan: The plan that the vehicles are following.
        now: The moment. If it is None, no vehicle has set out, and only the statuses count.
        planned: The planned route of each vehicle that has one, by the vehicle's number.
        progress: The state of each vehicle that has set out, by its number.
        closed: The orders that need no further visit.
        goods: By row, the last trip with the goods of each open order whose goods have left their
            depot. They are at that trip's depot, unless the vehicle's state has them `on_board`.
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
        """By delivery, the deadline of each shipment with a `max_ride` that has been picked up."""
        return ride_ends(self.orders, (state.stays for state in self.progress.values()))

    def with_trips_ended(self, trips: Mapping[int, list[Stay]]) -> "Day":
        """Return the day with some vehicles' present trips fixed up to a depot.

        `trips` has the further stays by vehicle number. The goods that those stays do not deliver
        are unloaded at the depot.
        """
        progress, goods, closed = dict(self.progress), dict(self.goods), set(self.closed)
        for number, stays in trips.items():
            state = progress[number]
            served = self.orders.with_alternatives(_served(stays, inf))
            stays, undelivered = [*state.stays, *stays], sorted(state.on_board - served)
            unloaded = goods_of(self.orders)[self.orders.one_of_each_group(undelivered)].sum(axis=0)
            load = np.maximum(stays[-1].load - unloaded, 0)
            progress[number] = replace(
                state, stays=stays, load=tuple(load.tolist()), on_board=frozenset(), ahead=[]
            )
            closed |= served
            goods |= dict.fromkeys(undelivered, trips_of(self.orders, number, stays)[-1])
        return replace(self, progress=progress, goods=goods, closed=frozenset(closed))


def day_at(orders: Instance, plan: EarlierPlan, now: float | None) -> Day:
    """Return the day as it stands at `now`, or before it begins if `now` is None."""
    if now is None:
        day = Day(orders, plan, closed=_closed(orders, set()))
        _require_whole_shipments(day)
        return day
    require_no_future_done_at(orders, now)
    with naming(plan.source):
        return _day_under_way(orders, plan, now)


def _day_under_way(orders: Instance, plan: EarlierPlan, now: float) -> Day:
    for label, departure in plan.gone_departures:
        if not departure >= now:  # also if the departure is NaN
            raise InputError(
                f"vehicle {label} may have set out by now, but is not in the fleet. Keep it there, "
                "and end its shift if it can do no more"
            )
    planned, driven = {}, {}
    failed = {
        stay.row for stays in plan.stays.values() for stay in stays if stay.stop_type == "failed"
    }
    for number, stays in plan.stays.items():
        vehicle = type_of(orders.vehicle_types, number)
        assert vehicle
        with _naming_vehicle(vehicle.label(number)):
            if route := planned_route(orders, vehicle, in_driven_order(orders, stays, failed)):
                planned[number] = route
                if past := driven_until(orders, route, now, failed):
                    _require_known_past(orders, past, stays)
                    driven[number] = past
    begun = {row for past in driven.values() for row in _served(past.stays, now)}
    _require_unambiguous_names(orders, plan, begun)
    goods = last_trips(orders, driven, plan.goods, begun)
    # The rows in `goods`, by vehicle and then by trip number.
    aboard: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, trip in goods.items():
        aboard[trip.vehicle][trip.number].append(row)
    ends = ride_ends(orders, (past.stays for past in driven.values()))
    builder = _StateBuilder(orders, now, _closed(orders, begun), ends)
    progress = {}
    for number, past in driven.items():
        progress[number] = builder.state(number, past, aboard[number])
    # Unlike `begun`, this includes the stops that vehicles are driving to.
    served = {row for state in progress.values() for row in _served(state.stays, inf)}
    goods = {row: trip for row, trip in goods.items() if row not in builder.closed}
    # A pickup that a vehicle is driving to is fixed, so its shipment counts as on board.
    coming_pickups = served.intersection(orders.shipment_pickups) - begun
    for number, state in progress.items():
        pickup = state.stays[-1].row or 0
        if pickup in coming_pickups and state.stays[-1].stop_type == "customer":
            goods[orders.partners[pickup]] = trips_of(orders, number, state.stays)[-1]
            progress[number] = replace(state, on_board=state.on_board | {orders.partners[pickup]})
    day = Day(orders, plan, now, planned, progress, _closed(orders, served), goods)
    _require_whole_shipments(day)
    return day


@contextmanager
def _naming_vehicle(label: str) -> Iterator[None]:
    """Make the vehicle the subject of any `InputError`, whose message must begin with a verb."""
    try:
        yield
    except InputError as error:
        raise InputError(f"vehicle {label} {error}") from None


def _served(stays: list[Stay], until: float) -> Iterator[int]:
    """Yield the rows of the orders whose service starts by `until`."""
    for stay in stays:
        if stay.stop_type == "customer" and stay.row is not None and stay.start <= until:
            yield stay.row


def _closed(orders: Instance, served: set[int]) -> frozenset[int]:
    """Return the orders that need no visit, given that these are `served`.

    They include the rest of a served order's group, and the pickup of a cancelled delivery.
    """
    statuses = orders.statuses or ()
    pickups = [p for p, d in orders.shipments or () if statuses and statuses[d] == "cancelled"]
    return orders.closed.union(orders.with_alternatives([*served, *orders.done]), pickups)


class _StateBuilder:
    """Makes each vehicle's state. `closed` has the orders that are done, begun or cancelled."""

    def __init__(
        self, orders: Instance, now: float, closed: frozenset[int], ride_ends: dict[int, float]
    ) -> None:
        self.orders, self.now, self.closed, self._ride_ends = orders, now, closed, ride_ends
        self._loads = Loads(orders)
        self._goods = goods_of(orders)
        self._tolerance = time_tolerance(orders)

    def state(self, number: int, driven: Driven, aboard: dict[int, list[int]]) -> Progress:
        """Return a vehicle's state. `aboard` has the unserved orders of its trips, by number."""
        orders, vehicle = self.orders, driven.planned.vehicle
        trips = trips_of(orders, number, driven.stays)
        on_board = set(aboard[len(trips)]) - self.closed
        stays, last = self._loads.along(driven, aboard), driven.stays[-1]
        if last.stop_type == "customer" and last.row is not None and last.start > self.now:
            # The vehicle is driving to this customer, or is waiting there.
            if visit := self._visit_if_allowed(driven, stays, last.row, on_board):
                stays[-1], on_board = visit, on_board - orders.with_alternatives([last.row])
            else:
                driven.ahead.insert(0, driven.planned.stays[driven.positions[-1]])
                stays[-1] = as_via(stays[-1], self.now)._replace(load=stays[-2].load)
        goods = self._goods[orders.one_of_each_group(on_board)].sum(axis=0)
        load = np.maximum(stays[-1].load or (), goods)
        state = Progress(
            number, vehicle, stays, tuple(load.tolist()), frozenset(on_board), driven.ahead
        )
        if state.may_reload(orders):
            return replace(state, on_board=frozenset())
        if state.is_overloaded:
            logging.getLogger("lensml").warning(
                "Vehicle %s has %s on board, above its capacity. It takes on nothing more.",
                *(vehicle.label(number), amount(load)),
            )
        return state

    def _visit_if_allowed(
        self, driven: Driven, stays: list[Stay], row: int, on_board: set[int]
    ) -> Stay | None:
        """Return the stay at the customer that the vehicle is driving to, with today's times.

        Return None if today's orders no longer allow the visit, or only at a later time.
        """
        orders, vehicle, stay = self.orders, driven.planned.vehicle, stays[-1]
        is_delivery = row in orders.partners and row not in orders.shipment_pickups
        needs_goods = orders.needs_loading[row] or is_delivery
        start = stay.start
        if not is_in_a_window(orders, row, start, self._tolerance):
            start = start_even_if_late(orders, row, stay.arrival)
        duration = visit_duration(orders, vehicle, row, driven.stays[-2].row)
        is_allowed = (
            row not in self.closed
            and (row in on_board or not (needs_goods or row in orders._traits.lone_deliveries))
            and row not in orders._traits.lone_pickups
            and (vehicle.customers is None or row in vehicle.customers)
            and start <= min(stay.start, self._ride_ends.get(row, inf))
            and is_in_a_window(orders, row, start, self._tolerance)
            and start + duration <= vehicle.closes + self._tolerance
            and (stay.load <= padded(np.maximum(vehicle.capacity, stays[-2].load or ()))).all()
        )
        if not is_allowed:
            return None
        departure = stay.departure - (stay.start - start)
        departure = (
            departure if departure >= start + duration - self._tolerance else start + duration
        )
        return stay._replace(start=start, departure=departure)


def _require_known_past(orders: Instance, driven: Driven, stated: list[Stay]) -> None:
    """Refuse a past whose distance, driving time or load is unknown and counts towards a limit.

    A deleted stop counts by the plan's figures, so the plan must have those that matter.
    """
    vehicle, last = driven.planned.vehicle, driven.stays[-1]
    deleted = [
        s for s in driven.stays if s.row is None and s.stop_type in ("customer", "via", "failed")
    ]
    advice = "keep it among the orders, with a status"
    if isinf(last.distance + last.driving):
        raise InputError("has come by a forbidden arc")
    if deleted and min(vehicle.max_distance, vehicle.max_driving) < inf:
        is_unknown = driven.planned.guessed.intersection(range(driven.positions[-1] + 1))
        name = deleted[0].name[:40]
        if is_unknown or orders.odometer(vehicle.profile) is not None:
            raise InputError(
                f"has a limit, but the plan does not tell how far {name!r} is; {advice}"
            )
    without_load = [stay for stay in deleted if stay.load is None]
    if without_load and orders.pickups is not None and min(vehicle.capacity) < inf:
        name = without_load[0].name[:40]
        raise InputError(f"has a capacity, but the plan has no load for {name!r}; {advice}")
    if untimed := [
        s for s in stated if s.stop_type == "customer" and s.row is None and not s.is_timed
    ]:
        logging.getLogger("lensml").warning(
            "The plan has no times for %r, so it counts as never visited. If it is done, %s.",
            *(untimed[0].name[:40], advice),
        )


def _require_unambiguous_names(orders: Instance, plan: EarlierPlan, begun: set[int]) -> None:
    """Refuse a begun order whose name the plan has more often than the orders do."""
    for row in sorted(plan.repeated & begun):
        raise InputError(
            f"the plan has {orders.who(row)} more often than the orders, so lensml cannot tell "
            "which is done; give the orders ids, or keep them all with a status"
        )


def _require_whole_shipments(day: Day) -> None:
    """Refuse a shipment whose two stops, or whose goods, are in a state that cannot be planned."""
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
