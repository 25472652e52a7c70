"""A solution of the rest of a day, with the past put in front."""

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
    """The distance and the cost that a solution of the rest does not have."""
    day, orders, states = rest.day, rest.day.orders, rest.day.progress.values()
    costs = [own.cost(orders, day.now or 0.0) for own in states]
    if orders.groups and orders.prizes is not None:  # of those that another has stood in for
        served = {stay.row for own in states for stay in own.stays if stay.stop_type == "customer"}
        prizes = orders.prizes[list(orders.groups.keys() & day.closed - orders.closed - served)]
        costs += prizes[prizes < inf].tolist()
    return fsum(own.stays[-1].distance for own in states), fsum(costs)


def whole_routes(rest: Rest, routes: Routes) -> Routes:
    """In the rows of the orders. They leave out the stops that are gone, and those not served."""
    day, ahead = rest.day, dict(by_vehicle(routes))
    found = {}
    for number in sorted({*ahead, *day.progress}):
        rows = rest.in_orders(ahead.get(number, []))
        if state := day.progress.get(number):
            stays = [*state.stays[:-1], _as_left(rest, state)]
            listed = (stay.row for stay in stays if stay.stop_type in ("customer", "reload"))
            rows[:0] = (row for row in listed if row is not None)
        if served := [place for place, row in enumerate(rows) if row >= day.orders.depots]:
            found[number] = rows[served[0] : served[-1] + 1]
    size = day.orders.vehicles if len(day.orders.vehicle_types) > 1 else max(found, default=0)
    return AssignedRoutes(found.values(), list(found), size)


def reasons(rest: Rest, of_the_rest: dict[int, str]) -> dict[int, str]:
    """Why orders are left out, by their own rows, and with where their goods are."""
    day, found = rest.day, {}
    for row, reason in of_the_rest.items():
        if trip := day.goods.get(was := rest.rows[row]):
            state = day.progress[trip.vehicle]
            where = f"on {state.vehicle.label(state.number)}"
            where = where if state.vehicle.name[:1].isalpha() else f"on vehicle {where[3:]}"
            if was not in state.on_board:
                depot, time = name_of(day.orders, trip.depot or 0), day.orders.time_text(trip.back)
                where = f"back at {depot} from {time}"
            reason = f"{reason}; its goods are {where}"
        if was in day.ride_ends:
            reason = f"{reason}; its max_ride ends at {day.orders.time_text(day.ride_ends[was])}"
        found[was] = reason
    return found


def whole_timetable(rest: Rest, routes: Routes, is_given: bool = False) -> Timetable:
    day, instance, ahead = rest.day, rest.instance, dict(by_vehicle(routes))
    tours = []
    for number in sorted({*ahead, *day.progress}):
        vehicle, own = (type_of(each.vehicle_types, number) for each in (instance, day.orders))
        assert vehicle and own
        stops = ahead.get(number)
        times = RouteTimes(instance, stops, vehicle) if stops else way_home(instance, vehicle)
        stays, cost = _stays_and_cost(rest, times)
        if state := day.progress.get(number):
            stays, cost = _joined(rest, state, stays), cost + state.cost(day.orders, day.now or 0.0)
        tours.append(Tour(number, own, stays, cost))
    served = instance.with_alternatives(row for stops in ahead.values() for row in stops)
    left_out = [row for row in rest.row_of.values() if row not in served]
    goods = {
        row: (day.progress[trip.vehicle].vehicle.label(trip.vehicle), trip.number)
        for row, trip in day.goods.items()
    }
    return Timetable(
        day.orders, tours, reasons(rest, why_unserved(instance, left_out, is_given)), goods, day.now
    )


def trip_to_a_depot(
    rest: Rest, vehicle: Vehicle, stops: list[int], least_breaks: int = 0
) -> RouteTimes | None:
    """A route's first trip, as a route of its own. None if it does not end at a depot.

    Beyond the least number, it has only the breaks that cannot wait until then.
    """
    reloads = [place for place, row in enumerate(stops) if row < rest.instance.depots]
    end = stops[reloads[0]] if reloads else vehicle.end
    if end is None:
        return None
    if vehicle.short_days:  # the whole route decides which breaks are due
        due = RouteTimes(rest.instance, stops, vehicle).vehicle.breaks
        due = due if len(due) >= least_breaks else vehicle.breaks
        vehicle = replace(vehicle, breaks=tuple(replace(each, after=None) for each in due))
    stops, bare = stops[: reloads[0] if reloads else None], replace(vehicle, end=end, breaks=())
    times = RouteTimes(rest.instance, stops, bare)
    back = times.timed_stops()[-1].arrival + sum(each.duration for each in vehicle.breaks)
    urgent = sum(max(due for _, due in each.windows) < back for each in vehicle.breaks)
    breaks = vehicle.breaks[: max(urgent, least_breaks)]
    return RouteTimes(rest.instance, stops, replace(bare, breaks=breaks)) if breaks else times


def further_stays(rest: Rest, state: Progress, times: RouteTimes) -> list[Stay]:
    """Those of a trip, as they go on from a vehicle's."""
    if len(times.rows) == 2 and times.rows[0] == times.rows[1]:
        return []
    return _after(state.stays[-1], _stays_and_cost(rest, times)[0][1:])


def _stays_and_cost(rest: Rest, times: RouteTimes | None) -> tuple[list[Stay], float]:
    if not times:
        return [], 0.0
    tour = tour_of(times, 0)
    return [stay._replace(row=rest.rows[stay.row or 0]) for stay in tour.stays], tour.cost


def _as_left(rest: Rest, state: Progress) -> Stay:
    """The last stay of a vehicle that goes on."""
    last = state.stays[-1]
    if not is_at_depot(rest.day.orders, last):
        return last
    return last._replace(stop_type="reload" if state.may_reload(rest.day.orders) else "via")


def _joined(rest: Rest, state: Progress, ahead: list[Stay]) -> list[Stay]:
    now, last = rest.day.now or 0.0, state.stays[-1]
    past = [_marked(stay, now) for stay in state.stays]
    if not ahead:
        if state.vehicle.end is None:
            return [*past, at_time(last, last.departure)._replace(stop_type="end")]
        return [*past[:-1], last._replace(stop_type="end", is_done=False)]
    further = _after(last, ahead[1:])
    if is_at_depot(rest.day.orders, last):
        leaves = max(ahead[0].departure, last.arrival)
        past[-1] = _as_left(rest, state)._replace(
            departure=leaves, load=ahead[0].load, is_done=False
        )
    elif (
        last.stop_type == "via"
        and further[0].row == last.row
        and further[0].stop_type == "customer"
    ):
        # It serves the stop that it was only sent to.
        return [*past[:-1], further[0]._replace(arrival=last.arrival), *further[1:]]
    return past + further


def _marked(stay: Stay, now: float) -> Stay:
    return stay._replace(is_done=stay.departure <= now)


def _after(last: Stay, stays: list[Stay]) -> list[Stay]:
    """Counting on from the last stay. Rounding may have let them begin a hair before its end."""
    return [
        no_sooner(stay, last.departure)._replace(
            distance=last.distance + stay.distance, driving=last.driving + stay.driving
        )
        for stay in stays
    ]
