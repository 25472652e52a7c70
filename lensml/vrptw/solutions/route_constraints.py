"""The constraints on a single route. Each function yields a sentence for each violation."""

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
    for check in (_capacity, _allowed_customers, _stops, _reloads, _shipments, _goods_on_board):
        yield from check(route)
    if isinf(sum(route.legs) + sum(route.drives)):
        yield from _forbidden_arcs(route)
    else:
        for check in (_windows, _breaks, _rides, _limits):
            yield from check(route)


def _capacity(route: RouteTimes) -> Faults:
    loads, capacity = route.loads, route.vehicle.capacity
    if (is_over := loads > padded(np.array(capacity))).any():
        position = int(is_over.any(axis=1).argmax())
        where = f" after {route.instance.who(route.rows[position])}" if position else ""
        text = f"load {amount(loads[position])} is above the capacity {amount(capacity)}{where}"
        yield Violation(text, route.rows[position])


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
    for depot in {route.rows[position] for position in route.reloads} - vehicle.reloads:
        yield Violation(f"its vehicle may not reload at {route.instance.who(depot)}", depot)
    if len(route.reloads) > vehicle.max_reloads:
        yield f"{len(route.reloads)} reloads are above the limit {vehicle.max_reloads:g}"


def _shipments(route: RouteTimes) -> Faults:
    instance = route.instance
    for first, last in route.trips if instance.shipments else ():
        positions = {route.rows[position]: position for position in range(first + 1, last)}
        for stop, position in positions.items():
            if (other := instance.partners.get(stop)) is not None:
                who, partner = instance.who(stop), instance.who(other)
                if other not in positions:
                    text = f"{who} is not on one trip with {partner}, its shipment's other stop"
                    yield Violation(text, stop)
                elif stop in instance.shipment_pickups and positions[other] < position:
                    text = f"{partner} comes before {who}, where its shipment is picked up"
                    yield Violation(text, other)


def _goods_on_board(route: RouteTimes) -> Faults:
    """Goods that have left a depot must be delivered on that trip, and no others can join them."""
    instance, vehicle = route.instance, route.vehicle
    for first, last in route.trips if instance.under_way else ():
        has_left = vehicle.is_loaded and not first
        on_board = vehicle.under_way.on_board if vehicle.under_way and has_left else frozenset()
        for stop in set(route.rows[first + 1 : last]) - on_board:
            if instance.is_on_board[stop] or (has_left and instance.needs_loading[stop]):
                yield Violation(f"the goods for {instance.who(stop)} are not on board", stop)


def _forbidden_arcs(route: RouteTimes) -> Faults:
    for arc, leg, drive in zip(pairwise(route.rows), route.legs, route.drives, strict=True):
        if isinf(leg + drive):
            text = "the arc from {} to {} is forbidden".format(*map(route.instance.who, arc))
            yield Violation(text, arc[1])


def _windows(route: RouteTimes) -> Faults:
    """Check the customers' windows, the depots' hours and the end of the shift."""
    instance, itinerary = route.instance, route.itinerary
    arrivals = itinerary.arrivals(route.earliest_departure)
    for position, arrival, closes in zip(itinerary.positions, arrivals, itinerary.due, strict=True):
        if position < 0 or arrival <= deadlines(closes, route.opening):
            continue
        time, due = instance.time_text(arrival + route.opening), instance.time_text(closes)
        row = route.rows[position]
        if closes == instance.window_spans[row, 1]:
            ends = "its longest lateness ends" if instance.grace[row] else "its window closes"
            yield Violation(f"reaches {instance.who(row)} at {time}, after {ends} at {due}", row)
        else:
            yield f"ends at {time}, after its shift ends at {due}"


def _breaks(route: RouteTimes) -> Faults:
    for break_index in route.itinerary.missed:
        break_ = route.vehicle.breaks[break_index]
        window = ", ".join(map(route.instance.time_text, break_.windows[0]))
        load = (
            ""
            if break_.max_load is None
            else f" and at most {amount(np.ravel(break_.max_load))} on board"
        )
        fault = f"there is no time for its break, with a start in [{window}]{load}"
        if break_.after is not None:
            span = span_text(break_.after, route.instance.time_unit)
            fault += f"; it is due since the route lasts longer than {span}"
        yield fault


def _rides(route: RouteTimes) -> Faults:
    """If no times keep all limits on rides, report the ride that exceeds its limit the most.

    A route that misses a window has no feasible times anyway, so its rides are not reported.
    """
    if (
        not (route.lateness_and_rides and route.lateness_and_rides.rides)
        or route.priced
        or any(_windows(route))
    ):
        return
    instance = route.instance
    stops = {s.position: s for s in route.timed_stops() if s.stop_type != "break"}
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
