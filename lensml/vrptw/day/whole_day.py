"""Puts the past in front of a solution of the rest of a day, to answer for the whole day.

Invariants:
    - Routes that are passed in have the rows of `Rest.instance`. The routes, stays and reasons
      that come back have the orders' rows. Only `trip_to_a_depot` answers in the rest's rows.
    - Every vehicle that has set out has a tour in the timetable, even if it has no more to do.
    - A vehicle's distance and driving time count on from its last fixed stay.

The method is our own.
"""

from dataclasses import replace
from math import fsum, inf

from lensml.vrptw.day.driving import no_sooner
from lensml.vrptw.day.planned import at_time, is_at_depot
from lensml.vrptw.day.progress import Progress
from lensml.vrptw.day.rest import Rest
from lensml.vrptw.model.servability import name_of
from lensml.vrptw.model.vehicles import AssignedRoutes, Routes, Vehicle, by_vehicle, type_of
from lensml.vrptw.solutions.route_times import RouteTimes, way_home
from lensml.vrptw.solutions.timetable import Stay, Timetable, Tour, tour_of, why_unserved


def past_totals(rest: Rest) -> tuple[float, float]:
    """Return the distance and the cost that the whole day has beyond a solution of the rest."""
    day, orders, states = rest.day, rest.day.orders, rest.day.progress.values()
    costs = [state.cost(orders, day.now or 0.0) for state in states]
    if orders.groups and orders.prizes is not None:
        # The other stops of a served group are not in the rest, so their prizes are lost here.
        served = {
            stay.row for state in states for stay in state.stays if stay.stop_type == "customer"
        }
        prizes = orders.prizes[list(orders.groups.keys() & day.closed - orders.closed - served)]
        costs += prizes[prizes < inf].tolist()
    return fsum(state.stays[-1].distance for state in states), fsum(costs)


def whole_routes(rest: Rest, routes: Routes) -> Routes:
    """Return the whole day's routes. They leave out deleted stops, vias and failed visits."""
    day, ahead = rest.day, dict(by_vehicle(routes))
    by_number = {}
    for number in sorted({*ahead, *day.progress}):
        rows = rest.in_orders(ahead.get(number, []))
        if state := day.progress.get(number):
            stays = [*state.stays[:-1], _last_stay_on_leaving(rest, state)]
            listed = (stay.row for stay in stays if stay.stop_type in ("customer", "reload"))
            rows[:0] = (row for row in listed if row is not None)
        if customer_positions := [
            position for position, row in enumerate(rows) if row >= day.orders.depots
        ]:
            by_number[number] = rows[customer_positions[0] : customer_positions[-1] + 1]
    fleet_size = (
        day.orders.vehicles if len(day.orders.vehicle_types) > 1 else max(by_number, default=0)
    )
    return AssignedRoutes(by_number.values(), list(by_number), fleet_size)


def unserved_reasons(rest: Rest, reasons_in_rest: dict[int, str]) -> dict[int, str]:
    """Return why orders are left out, by the orders' rows, given the reasons by the rest's rows.

    Each reason also says where the order's goods are, and when its `max_ride` ends.
    """
    day, reasons = rest.day, {}
    for row, reason in reasons_in_rest.items():
        if trip := day.goods.get(order_row := rest.rows[row]):
            state = day.progress[trip.vehicle]
            where = f"on {state.vehicle.label(state.number)}"
            where = where if state.vehicle.name[:1].isalpha() else f"on vehicle {where[3:]}"
            if order_row not in state.on_board:
                depot = name_of(day.orders, trip.depot or 0)
                time = day.orders.time_text(trip.returns_at)
                where = f"back at {depot} from {time}"
            reason = f"{reason}; its goods are {where}"
        if order_row in day.ride_ends:
            reason = (
                f"{reason}; its max_ride ends at {day.orders.time_text(day.ride_ends[order_row])}"
            )
        reasons[order_row] = reason
    return reasons


def whole_timetable(rest: Rest, routes: Routes, is_given: bool = False) -> Timetable:
    """Return the whole day's timetable. `is_given` says that the routes are a user's plan."""
    day, instance, ahead = rest.day, rest.instance, dict(by_vehicle(routes))
    tours = []
    for number in sorted({*ahead, *day.progress}):
        vehicle, whole_day_vehicle = (
            type_of(each.vehicle_types, number) for each in (instance, day.orders)
        )
        assert vehicle and whole_day_vehicle
        stops = ahead.get(number)
        times = RouteTimes(instance, stops, vehicle) if stops else way_home(instance, vehicle)
        stays, cost = _stays_and_cost(rest, times)
        if state := day.progress.get(number):
            stays = _past_and_ahead(rest, state, stays)
            cost = cost + state.cost(day.orders, day.now or 0.0)
        tours.append(Tour(number, whole_day_vehicle, stays, cost))
    served = instance.with_alternatives(row for stops in ahead.values() for row in stops)
    left_out = [row for row in rest.row_of.values() if row not in served]
    goods = {
        row: (day.progress[trip.vehicle].vehicle.label(trip.vehicle), trip.number)
        for row, trip in day.goods.items()
    }
    return Timetable(
        day.orders,
        tours,
        unserved_reasons(rest, why_unserved(instance, left_out, is_given)),
        goods,
        day.now,
    )


def trip_to_a_depot(
    rest: Rest, vehicle: Vehicle, stops: list[int], min_breaks: int = 0
) -> RouteTimes | None:
    """Return the times of a route's first trip, as a route that ends at the trip's depot.

    Return None if the trip has an open end. The trip takes the breaks that cannot wait until it is
    over, but no fewer than `min_breaks`.
    """
    reload_positions = [
        position for position, row in enumerate(stops) if row < rest.instance.depots
    ]
    end = stops[reload_positions[0]] if reload_positions else vehicle.end
    if end is None:
        return None
    if vehicle.short_days:  # the whole route decides which breaks are due
        due_breaks = RouteTimes(rest.instance, stops, vehicle).vehicle.breaks
        due_breaks = due_breaks if len(due_breaks) >= min_breaks else vehicle.breaks
        vehicle = replace(vehicle, breaks=tuple(replace(each, after=None) for each in due_breaks))
    stops = stops[: reload_positions[0] if reload_positions else None]
    without_breaks = replace(vehicle, end=end, breaks=())
    times = RouteTimes(rest.instance, stops, without_breaks)
    returns_at = times.timed_stops()[-1].arrival + sum(each.duration for each in vehicle.breaks)
    urgent = sum(max(due for _, due in each.windows) < returns_at for each in vehicle.breaks)
    breaks = vehicle.breaks[: max(urgent, min_breaks)]
    return (
        RouteTimes(rest.instance, stops, replace(without_breaks, breaks=breaks))
        if breaks
        else times
    )


def further_stays(rest: Rest, state: Progress, times: RouteTimes) -> list[Stay]:
    """Return the stays of a trip from `trip_to_a_depot`, to follow the vehicle's fixed stays."""
    if len(times.rows) == 2 and times.rows[0] == times.rows[1]:
        return []  # the vehicle is at that depot already
    return _continued_from(state.stays[-1], _stays_and_cost(rest, times)[0][1:])


def _stays_and_cost(rest: Rest, times: RouteTimes | None) -> tuple[list[Stay], float]:
    """Return the stays of a route of the rest, in the orders' rows, and the route's cost."""
    if not times:
        return [], 0.0
    tour = tour_of(times, 0)
    return [stay._replace(row=rest.rows[stay.row or 0]) for stay in tour.stays], tour.cost


def _last_stay_on_leaving(rest: Rest, state: Progress) -> Stay:
    """Return the last fixed stay of a vehicle that goes on. At a depot it is a reload or a via."""
    last = state.stays[-1]
    if not is_at_depot(rest.day.orders, last):
        return last
    return last._replace(stop_type="reload" if state.may_reload(rest.day.orders) else "via")


def _past_and_ahead(rest: Rest, state: Progress, ahead: list[Stay]) -> list[Stay]:
    """Return a vehicle's stays for the whole day.

    `ahead` has its stays in the rest, if any. The first of them is the start, which is the same
    stop as the last fixed stay.
    """
    now, last = rest.day.now or 0.0, state.stays[-1]
    past = [_marked_if_done(stay, now) for stay in state.stays]
    if not ahead:
        if state.vehicle.end is None:
            return [*past, at_time(last, last.departure)._replace(stop_type="end")]
        return [*past[:-1], last._replace(stop_type="end", is_done=False)]
    further = _continued_from(last, ahead[1:])
    if is_at_depot(rest.day.orders, last):
        leaves = max(ahead[0].departure, last.arrival)
        past[-1] = _last_stay_on_leaving(rest, state)._replace(
            departure=leaves, load=ahead[0].load, is_done=False
        )
    elif (
        last.stop_type == "via"
        and further[0].row == last.row
        and further[0].stop_type == "customer"
    ):
        # The new plan serves the stop that the vehicle was only to pass, so the stays are merged.
        return [*past[:-1], further[0]._replace(arrival=last.arrival), *further[1:]]
    return past + further


def _marked_if_done(stay: Stay, now: float) -> Stay:
    return stay._replace(is_done=stay.departure <= now)


def _continued_from(last: Stay, stays: list[Stay]) -> list[Stay]:
    """Return the stays with their distances and driving times counted on from the `last` stay.

    The allowance for rounding may have let them begin just before `last` ends, which is undone.
    """
    return [
        no_sooner(stay, last.departure)._replace(
            distance=last.distance + stay.distance, driving=last.driving + stay.driving
        )
        for stay in stays
    ]
