"""The rules that one route must keep. Each function yields what is wrong, in words."""

from collections.abc import Iterator
from itertools import pairwise
from math import fsum, isinf

import numpy as np

from lensml.vrptw.model.clock import span_text
from lensml.vrptw.model.servability import amount
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.solutions.route_times import RouteTimes
from lensml.vrptw.solutions.violation import Violation

Faults = Iterator[str]


def route_faults(route: RouteTimes) -> Faults:
    for rule in (_capacity, _allowed_customers, _stops, _reloads, _shipments, _goods_on_board):
        yield from rule(route)
    if isinf(sum(route.legs) + sum(route.drives)):
        yield from _forbidden_arcs(route)
    else:
        for rule in (_windows, _breaks, _rides, _limits):
            yield from rule(route)


def _capacity(route: RouteTimes) -> Faults:
    loads, capacity = route.loads, route.vehicle.capacity
    if (is_over := loads > padded(np.array(capacity))).any():
        place = int(is_over.any(axis=1).argmax())
        where = f" after {route.instance.who(route.rows[place])}" if place else ""
        text = f"load {amount(loads[place])} is above the capacity {amount(capacity)}{where}"
        yield Violation(text, route.rows[place])


def _allowed_customers(route: RouteTimes) -> Faults:
    instance, allowed = route.instance, route.vehicle.customers
    for stop in route.rows[1:-1] if allowed is not None else ():
        if stop >= instance.depots and stop not in (allowed or ()):
            why = ", which is locked to another" if stop in (instance.locks or ()) else ""
            yield Violation(f"its vehicle may not serve {instance.who(stop)}{why}", stop)


def _stops(route: RouteTimes) -> Faults:
    if (stops := len(route.rows) - 2 - len(route.reloads)) > route.vehicle.max_stops:
        yield f"{stops} stops are above the limit {route.vehicle.max_stops:g}"


def _reloads(route: RouteTimes) -> Faults:
    vehicle = route.vehicle
    for depot in {route.rows[place] for place in route.reloads} - vehicle.reloads:
        yield Violation(f"its vehicle may not reload at {route.instance.who(depot)}", depot)
    if len(route.reloads) > vehicle.max_reloads:
        yield f"{len(route.reloads)} reloads are above the limit {vehicle.max_reloads:g}"


def _shipments(route: RouteTimes) -> Faults:
    instance = route.instance
    for first, last in route.trips if instance.shipments else ():
        places = {route.rows[place]: place for place in range(first + 1, last)}
        for stop, place in places.items():
            if (other := instance.partners.get(stop)) is not None:
                own, its_other = instance.who(stop), instance.who(other)
                if other not in places:
                    text = f"{own} is not on one trip with {its_other}, its shipment's other stop"
                    yield Violation(text, stop)
                elif stop in instance.shipment_pickups and places[other] < place:
                    text = f"{its_other} comes before {own}, where its shipment is picked up"
                    yield Violation(text, other)


def _goods_on_board(route: RouteTimes) -> Faults:
    """Goods that have left a depot stay on that trip, and no others can join it."""
    instance, vehicle = route.instance, route.vehicle
    for first, last in route.trips if instance.under_way else ():
        has_left = vehicle.is_loaded and not first
        own = vehicle.under_way.on_board if vehicle.under_way and has_left else frozenset()
        for stop in set(route.rows[first + 1 : last]) - own:
            if instance.is_on_board[stop] or (has_left and instance.needs_loading[stop]):
                yield Violation(f"the goods for {instance.who(stop)} are not on board", stop)


def _forbidden_arcs(route: RouteTimes) -> Faults:
    for arc, leg, drive in zip(pairwise(route.rows), route.legs, route.drives, strict=True):
        if isinf(leg + drive):
            text = "the arc from {} to {} is forbidden".format(*map(route.instance.who, arc))
            yield Violation(text, arc[1])


def _windows(route: RouteTimes) -> Faults:
    """Of the customers, the depots and the shift."""
    instance, itinerary = route.instance, route.itinerary
    arrivals = itinerary.arrivals(route.earliest_departure)
    for place, arrival, closes in zip(itinerary.places, arrivals, itinerary.due, strict=True):
        if place < 0 or arrival <= deadlines(closes, route.opening):
            continue
        time, due = instance.time_text(arrival + route.opening), instance.time_text(closes)
        row = route.rows[place]
        if closes == instance.window_spans[row, 1]:
            ends = "its longest lateness ends" if instance.grace[row] else "its window closes"
            yield Violation(f"reaches {instance.who(row)} at {time}, after {ends} at {due}", row)
        else:
            yield f"ends at {time}, after its shift ends at {due}"


def _breaks(route: RouteTimes) -> Faults:
    for number in route.itinerary.missed:
        rest = route.vehicle.breaks[number]
        window = ", ".join(map(route.instance.time_text, rest.windows[0]))
        load = (
            ""
            if rest.max_load is None
            else f" and at most {amount(np.ravel(rest.max_load))} on board"
        )
        fault = f"there is no time for its break, with a start in [{window}]{load}"
        if rest.after is not None:
            span = span_text(rest.after, route.instance.time_unit)
            fault += f"; it is due since the route lasts longer than {span}"
        yield fault


def _rides(route: RouteTimes) -> Faults:
    if (
        not (route.lateness_and_rides and route.lateness_and_rides.rides)
        or route.priced
        or any(_windows(route))
    ):
        return
    instance, stops = (
        route.instance,
        {s.place: s for s in route.timed_stops() if s.stop_type != "break"},
    )
    spans = [
        (stops[r.delivery].start - stops[r.pickup].departure, r)
        for r in route.lateness_and_rides.rides
    ]
    span, ride = max(spans, key=lambda each: each[0] - each[1].limit)
    lengths = (span_text(round(each, 6), instance.time_unit) for each in (span, ride.limit))
    who = instance.who(route.rows[ride.delivery])
    text = "the shipment for {} is on board for {}, above its max_ride {}".format(who, *lengths)
    yield Violation(text, route.rows[ride.delivery])


def _limits(route: RouteTimes) -> Faults:
    vehicle = route.vehicle
    duration = 0.0 if isinf(vehicle.longest_duration) else route.duration(tolerance_share=1)
    for what, value, limit in (
        ("distance", route.limited_distance(), vehicle.max_distance),
        ("driving time", fsum(route.drives), vehicle.max_driving),
        ("duration", duration, vehicle.longest_duration),
    ):
        if value > padded(limit):
            yield f"{what} {value:.9g} is above the limit {limit:.12g}"
