"""The rest of a day as an ordinary instance."""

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
from lensml.vrptw.day.rides import end_windows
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
    """Its `instance` has the depots, a further one wherever a vehicle is, and the open orders.

    `rows` has each row's in the day's orders. With `only`, it has just those vehicles and the
    orders on board them, and is partial. Then `numbers` has the day's number of each vehicle.
    """

    def __init__(self, day: Day, only: Collection[int] | None = None) -> None:
        self.day, orders = day, day.orders
        self.numbers = None if only is None else sorted(only)
        states = [day.progress[number] for number in self.numbers or sorted(day.progress)]
        away = [own for own in states if own.stays[-1].row not in range(orders.depots)]
        self._starts = {own.number: row for row, own in enumerate(away, orders.depots)}
        if only is None:
            rows = range(orders.depots, len(orders.demands))
            customers = [row for row in rows if row not in day.closed]
        else:
            customers = sorted(row for own in states for row in own.on_board)
            customers = [r for r in customers if r not in orders.shipment_pickups]
        depots = [*range(orders.depots), *(own.stays[-1].row or 0 for own in away)]
        self.rows = depots + customers
        self.row_of = {was: row for row, was in enumerate(customers, len(depots))}
        arguments = row_arguments(orders, np.array(self.rows), self.row_of)
        arguments |= {"depots": len(depots), "under_way": True, "statuses": None, "done_at": None}
        arguments |= {"names": [name_of(orders, row) for row in self.rows]}
        arguments |= {"partial": orders.partial or only is not None}
        self._place_starts(arguments, away)
        self._release_goods(arguments)
        end_windows(arguments, orders, day.ride_ends, self.row_of)
        self.instance = Instance(**arguments | self._vehicles())

    def _place_starts(self, arguments: dict[str, Any], away: list[Progress]) -> None:
        orders = self.day.orders
        blank_out(arguments, starts := range(orders.depots, orders.depots + len(away)))
        arguments["time_windows"][starts] = opening_of(orders), np.inf
        if orders.has_setups:
            arguments["locations"] = orders.places[self.rows]
        for row, last in enumerate((own.stays[-1] for own in away), orders.depots):
            arguments["names"][row] = last.name
            if last.row is None and last.point and orders.coordinates is not None:
                arguments["coordinates"][row] = last.point
            # Only a stop that was served there spares the next one's setup.
            if orders.has_setups and (last.row is None or last.stop_type != "customer"):
                arguments["locations"][row] = -row

    def _release_goods(self, arguments: dict[str, Any]) -> None:
        """Goods on board wait for nothing, and those that come back wait for their vehicle."""
        day, orders = self.day, self.day.orders
        releases = arguments.get("release_times", np.full(len(self.rows), -np.inf))
        per_unit = UNIT_SECONDS[orders.time_unit] if orders.time_unit else 100
        for was, trip in day.goods.items():
            if (row := self.row_of.get(was)) is not None:
                is_back = was not in day.progress[trip.vehicle].on_board
                # Rounded up, so that a schedule never shows a departure before it.
                releases[row] = (
                    math.ceil(trip.back * per_unit - 1e-6) / per_unit if is_back else -np.inf
                )
        arguments["release_times"] = releases

    def _vehicles(self) -> dict[str, Any]:
        day, orders = self.day, self.day.orders
        if day.now is None and not (orders.fleet or orders.locks):
            return {"vehicles": orders.vehicles}
        types = list(singled_out(orders.vehicle_types, day.progress))
        if self.numbers:
            types = [each for each in types if each.count and each.first in self.numbers]
        renumbered = cache(lambda customers: among(customers, self.row_of))
        fleet: list[VehicleType] = []
        for each in types:
            vehicle = self._from_now_on(each)
            given = type_arguments(vehicle, renumbered(self._who_it_can_load(vehicle)))
            given["name"] = each.label(each.first) if each.name and each.count == 1 else each.name
            if state := vehicle.under_way:
                on_board, promised = map(self._rows_of, (state.on_board, state.promised))
                state = replace(state, on_board=on_board, promised=promised)
                fleet.append(TypeUnderWay(**given, under_way=state))
            else:
                fleet.append(VehicleType(**given))
        return {"fleet": fleet, "capacity": None}

    def _from_now_on(self, vehicle: Vehicle) -> Vehicle:
        day = self.day
        if day.now is None:
            return vehicle
        if not (vehicle.count and (state := day.progress.get(vehicle.first))):
            opens = max(vehicle.opens, day.now)
            customers = vehicle.customers if opens <= vehicle.closes else frozenset()
            breaks = breaks_from(vehicle, vehicle.breaks, opens)
            return replace(vehicle, opens=opens, customers=customers, breaks=breaks)
        later = state.from_now_on(day.orders, day.now)
        start = self._starts.get(state.number, state.stays[-1].row)
        # A shift cannot end before it begins, and the way home is not held to it anyway.
        return replace(later, start=start, count=1, closes=max(later.closes, later.opens))

    @cached_property
    def _returned(self) -> dict[int | None, frozenset[int]]:
        """By depot, the open orders whose goods have come back there."""
        found: dict[int | None, set[int]] = {}
        for row, trip in self.day.goods.items():
            if row in self.row_of and row not in self.day.progress[trip.vehicle].on_board:
                found.setdefault(trip.depot, set()).add(row)
        return {depot: frozenset(rows) for depot, rows in found.items()}

    def _who_it_can_load(self, vehicle: Vehicle) -> frozenset[int] | None:
        """Goods that came back are at one depot, so only a vehicle that loads nowhere else may."""
        depots: set[int | None] = set(vehicle.reloads if vehicle.max_reloads else ())
        depots |= set() if vehicle.is_loaded else {vehicle.start}
        barred = [rows for depot, rows in self._returned.items() if depots - {depot}]
        if not barred:
            return vehicle.customers
        own = self.row_of.keys() if vehicle.customers is None else vehicle.customers
        return frozenset(own).difference(*barred)

    def number_of(self, number: int) -> int:
        """The day's number of one of the instance's vehicles."""
        return self.numbers[number - 1] if self.numbers else number

    def vehicles_under_way(self) -> Iterator[tuple[int, Vehicle]]:
        return ((each.first, each) for each in self.instance.vehicle_types if each.under_way)

    def require_ways_home(self) -> None:
        for number, own in self.vehicles_under_way():
            if own.end is not None and self.instance.matrices:
                arc = (own.start or 0, own.end, own.profile)
                if np.isinf(self.instance.distances(*arc) + self.instance.travel_times(*arc)):
                    who = f"{self.day.plan.source}: vehicle {own.label(number)}"
                    raise InputError(f"{who} has no direct way home")

    def earlier_plan(self) -> EarlierPlan:
        """What the day's plan has ahead, in the instance's rows."""
        day, routes = self.day, {}
        for place, number in enumerate(
            self.numbers or sorted({*day.plan.routes, *day.progress}), 1
        ):
            own = place if self.numbers else number
            vehicle = type_of(self.instance.vehicle_types, own)
            assert vehicle
            if state := day.progress.get(number):
                rows = [
                    stay.row for stay in state.ahead if stay.stop_type in ("customer", "reload")
                ]
            else:
                rows = list(day.plan.routes[number])
            if stops := self._renumbered(rows, vehicle):
                routes[own] = stops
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
        """The names of the plan's stops that are neither among the orders nor served."""
        day, names = self.day, list(self.day.plan.dropped)
        served = [
            s for own in day.progress.values() for s in own.stays if s.stop_type == "customer"
        ]
        done = Counter(stay.name for stay in served if stay.row is None)
        return list((Counter(names) - done).elements())

    def _renumbered(self, rows: Iterable[int | None], vehicle: Vehicle) -> list[int]:
        """Without what is closed, and without reloads that are then before an empty trip."""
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
        return [self.rows[row] for row in rows]

    def _rows_of(self, orders: Iterable[int]) -> frozenset[int]:
        return frozenset(self.row_of[row] for row in orders if row in self.row_of)
