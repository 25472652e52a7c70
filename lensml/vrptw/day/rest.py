"""Describes the rest of a day as an ordinary instance, which the solver and the checker can take.

Each vehicle that has set out starts where its last fixed stay is, with its load and with what is
left of its limits. Goods that come back to a depot get a release time.

Invariants:
    - The rows are the orders' depots under their old numbers, then one further depot for each
      vehicle that is not at a depot, and then the open orders.
    - Each vehicle that has set out is a vehicle type of its own, with a count of 1.
    - Vehicles keep their numbers, unless the rest is made for `only` some of them.
    - The instance has no statuses and no `done_at`.

The method is our own.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.day.day import Day
from lensml.vrptw.day.progress import Progress, breaks_from
from lensml.vrptw.day.rides import put_ride_deadlines
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.model.restriction import among, blank_out, row_arguments, type_arguments
from lensml.vrptw.model.servability import name_of
from lensml.vrptw.model.under_way import TypeUnderWay
from lensml.vrptw.model.vehicles import Vehicle, singled_out, type_of
from lensml.vrptw.solutions.earlier_plan import EarlierPlan


class Rest:
    """The rest of a day, and the mapping between its rows and the orders' rows.

    With `only`, it has just the vehicles with those numbers and the orders on board them. Its
    instance is then partial.

    Attributes:
        day: The day whose rest this is.
        instance: The rest as an instance.
        rows: For each row of `instance`, its row in the orders. A further depot has the row of the
            stop where its vehicle is, or 0 if that stop is deleted.
        row_of: For each order in `instance`, its row there, by its row in the orders.
        numbers: With `only`, the day's number of each vehicle of `instance`. Otherwise None.
    """

    def __init__(self, day: Day, only: Collection[int] | None = None) -> None:
        self.day, orders = day, day.orders
        self.numbers = None if only is None else sorted(only)
        states = [day.progress[number] for number in self.numbers or sorted(day.progress)]
        away = [state for state in states if state.stays[-1].row not in range(orders.depots)]
        self._start_rows = {state.number: row for row, state in enumerate(away, orders.depots)}
        if only is None:
            rows = range(orders.depots, len(orders.demands))
            customers = [row for row in rows if row not in day.closed]
        else:
            customers = sorted(row for state in states for row in state.on_board)
            customers = [r for r in customers if r not in orders.shipment_pickups]
        depots = [*range(orders.depots), *(state.stays[-1].row or 0 for state in away)]
        self.rows = depots + customers
        self.row_of = {order_row: row for row, order_row in enumerate(customers, len(depots))}
        arguments = row_arguments(orders, np.array(self.rows), self.row_of)
        arguments |= {"depots": len(depots), "under_way": True, "statuses": None, "done_at": None}
        arguments |= {"names": [name_of(orders, row) for row in self.rows]}
        arguments |= {"partial": orders.partial or only is not None}
        self._place_starts(arguments, away)
        self._release_goods(arguments)
        put_ride_deadlines(arguments, orders, day.ride_ends, self.row_of)
        self.instance = Instance(**arguments | self._fleet_arguments())

    def _place_starts(self, arguments: dict[str, Any], away: list[Progress]) -> None:
        """Make a depot of the last fixed stay of each vehicle that is `away` from the depots."""
        orders = self.day.orders
        blank_out(arguments, starts := range(orders.depots, orders.depots + len(away)))
        arguments["time_windows"][starts] = opening_of(orders), np.inf
        if orders.has_setups:
            arguments["locations"] = orders.places[self.rows]
        for row, last in enumerate((state.stays[-1] for state in away), orders.depots):
            arguments["names"][row] = last.name
            if last.row is None and last.point and orders.coordinates is not None:
                arguments["coordinates"][row] = last.point
            # The next stop at the same location is spared its setup only after a served stop.
            # In other cases, the start gets a location that no other row has.
            if orders.has_setups and (last.row is None or last.stop_type != "customer"):
                arguments["locations"][row] = -row

    def _release_goods(self, arguments: dict[str, Any]) -> None:
        """Release goods on board at once, and goods that come back when their vehicle is back."""
        day, orders = self.day, self.day.orders
        releases = arguments.get("release_times", np.full(len(self.rows), -np.inf))
        ticks_per_unit = UNIT_SECONDS[orders.time_unit] if orders.time_unit else 100
        for order_row, trip in day.goods.items():
            if (row := self.row_of.get(order_row)) is not None:
                is_back = order_row not in day.progress[trip.vehicle].on_board
                # Rounded up, so that a schedule never shows a departure before it.
                releases[row] = (
                    math.ceil(trip.returns_at * ticks_per_unit - 1e-6) / ticks_per_unit
                    if is_back
                    else -np.inf
                )
        arguments["release_times"] = releases

    def _fleet_arguments(self) -> dict[str, Any]:
        """Return the arguments of `Instance` that describe the vehicles."""
        day, orders = self.day, self.day.orders
        if day.now is None and not (orders.fleet or orders.locks):
            return {"vehicles": orders.vehicles}
        types = list(singled_out(orders.vehicle_types, day.progress))
        if self.numbers:
            types = [
                original for original in types if original.count and original.first in self.numbers
            ]
        renumbered = cache(lambda customers: among(customers, self.row_of))
        fleet: list[VehicleType] = []
        for original in types:
            vehicle = self._from_now_on(original)
            arguments = type_arguments(vehicle, renumbered(self._allowed_customers(vehicle)))
            arguments["name"] = (
                original.label(original.first)
                if original.name and original.count == 1
                else original.name
            )
            if under_way := vehicle.under_way:
                on_board, promised = map(self._rows_of, (under_way.on_board, under_way.promised))
                under_way = replace(under_way, on_board=on_board, promised=promised)
                fleet.append(TypeUnderWay(**arguments, under_way=under_way))
            else:
                fleet.append(VehicleType(**arguments))
        return {"fleet": fleet, "capacity": None}

    def _from_now_on(self, vehicle: Vehicle) -> Vehicle:
        """Return a vehicle type as it is from now on, whether or not it has set out."""
        day = self.day
        if day.now is None:
            return vehicle
        if not (vehicle.count and (state := day.progress.get(vehicle.first))):
            opens = max(vehicle.opens, day.now)
            customers = vehicle.customers if opens <= vehicle.closes else frozenset()
            breaks = breaks_from(vehicle, vehicle.breaks, opens)
            return replace(vehicle, opens=opens, customers=customers, breaks=breaks)
        remaining = state.from_now_on(day.orders, day.now)
        start = self._start_rows.get(state.number, state.stays[-1].row)
        # A shift cannot end before it begins, and the way home is not held to it anyway.
        return replace(
            remaining, start=start, count=1, closes=max(remaining.closes, remaining.opens)
        )

    @cached_property
    def _returned(self) -> dict[int | None, frozenset[int]]:
        """By depot, the open orders whose goods have come back there."""
        by_depot: dict[int | None, set[int]] = {}
        for row, trip in self.day.goods.items():
            if row in self.row_of and row not in self.day.progress[trip.vehicle].on_board:
                by_depot.setdefault(trip.depot, set()).add(row)
        return {depot: frozenset(rows) for depot, rows in by_depot.items()}

    def _allowed_customers(self, vehicle: Vehicle) -> frozenset[int] | None:
        """Return the orders that the vehicle may serve, or None for all.

        Goods that came back lie at one depot, but an instance cannot tie an order to a depot. So
        they are barred to every vehicle that can load at another depot.
        """
        loading_depots: set[int | None] = set(vehicle.reloads if vehicle.max_reloads else ())
        loading_depots |= set() if vehicle.is_loaded else {vehicle.start}
        barred = [rows for depot, rows in self._returned.items() if loading_depots - {depot}]
        if not barred:
            return vehicle.customers
        allowed = self.row_of.keys() if vehicle.customers is None else vehicle.customers
        return frozenset(allowed).difference(*barred)

    def number_of(self, number: int) -> int:
        """Return the day's number of one of the instance's vehicles."""
        return self.numbers[number - 1] if self.numbers else number

    def vehicles_under_way(self) -> Iterator[tuple[int, Vehicle]]:
        """Yield the instance's number and the record of each vehicle that has set out."""
        return ((each.first, each) for each in self.instance.vehicle_types if each.under_way)

    def require_ways_home(self) -> None:
        for number, vehicle in self.vehicles_under_way():
            if vehicle.end is not None and self.instance.matrices:
                arc = (vehicle.start or 0, vehicle.end, vehicle.profile)
                if np.isinf(self.instance.distances(*arc) + self.instance.travel_times(*arc)):
                    who = f"{self.day.plan.source}: vehicle {vehicle.label(number)}"
                    raise InputError(f"{who} has no direct way home")

    def earlier_plan(self) -> EarlierPlan:
        """Return what the day's plan has ahead, in the instance's rows and vehicle numbers."""
        day, routes = self.day, {}
        for ordinal, number in enumerate(
            self.numbers or sorted({*day.plan.routes, *day.progress}), 1
        ):
            number_in_rest = ordinal if self.numbers else number
            vehicle = type_of(self.instance.vehicle_types, number_in_rest)
            assert vehicle
            if state := day.progress.get(number):
                rows = [
                    stay.row for stay in state.ahead if stay.stop_type in ("customer", "reload")
                ]
            else:
                rows = list(day.plan.routes[number])
            if stops := self._renumbered(rows, vehicle):
                routes[number_in_rest] = stops
        orphans = [
            [self.row_of[row] for row in rows if row in self.row_of] for rows in day.plan.orphans
        ]
        orphans = [rows for rows in orphans if rows and not self.numbers]
        stops = [row for rows in (*routes.values(), *orphans) for row in rows]
        return EarlierPlan(
            routes=routes,
            orphans=orphans,
            dropped=self.dropped(),
            gaps=[self.row_of[row] for row in day.plan.gaps if row in self.row_of],
            customers={row for row in stops if row >= self.instance.depots},
            is_named=day.plan.is_named,
            source=day.plan.source,
        )

    def dropped(self) -> list[str]:
        """Return the names of the plan's stops that are neither among the orders nor served."""
        day, names = self.day, list(self.day.plan.dropped)
        served = [
            s for state in day.progress.values() for s in state.stays if s.stop_type == "customer"
        ]
        done = Counter(stay.name for stay in served if stay.row is None)
        return list((Counter(names) - done).elements())

    def _renumbered(self, rows: Iterable[int | None], vehicle: Vehicle) -> list[int]:
        """Return a route in the instance's rows, without closed orders and needless reloads."""
        kept, at_depot = [], not vehicle.is_loaded
        for row in rows:
            if row in self.row_of:
                kept.append(self.row_of[row or 0])
                at_depot = False
            elif row in range(self.day.orders.depots) and not at_depot:
                kept.append(row or 0)
                at_depot = True
        return kept[:-1] if at_depot else kept

    def in_orders(self, rows: Sequence[int]) -> list[int]:
        """Return the orders' rows for these rows of the instance."""
        return [self.rows[row] for row in rows]

    def _rows_of(self, order_rows: Iterable[int]) -> frozenset[int]:
        return frozenset(self.row_of[row] for row in order_rows if row in self.row_of)
