"""Finding the cheapest gap for one stop on one route, four gaps at a time.

The four gaps are evaluated together as lanes (see `base/lanes.py`). `row` is the customer's row in
`work.legs`, and `first` is the first of the four gaps.

Invariants:
- A scan may read past a route's end, since the rows of `work.visits` are padded. Gaps beyond the
  end get an infinite cost.
- Loads are not tested, and the costs include no penalty for overload.
- With `trips_and_breaks`, a gap's cost is only a lower bound. `cheapest_gap` then stores it in
  `trial_route.detours[0]`, for `tested_scan` to test.

Source: a gap is evaluated by merging segments (Vidal et al., 2013). The scan in lanes is our own.
"""

from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Records
from lensml.base.compiled import inline, routine, unsigned
from lensml.base.lanes import WIDTH, Lanes, lane, lanes, smaller, where
from lensml.base.references import choose_by
from lensml.vrptw.native.four_gaps import cheapest_lane, four, four_entries, least_of
from lensml.vrptw.native.general.lateness import span_of_gaps, with_lateness
from lensml.vrptw.native.general.pricing import (
    Insertion,
    Leg,
    cost_of,
    duration_charge,
    is_within_limits,
    minus,
    plus,
)
from lensml.vrptw.native.steps import leg_row
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.segments import (
    DurationSegment,
    least_duration,
    merge,
    reaches,
    stop_segment,
)


@inline
def cheapest_gap(
    work: Workspace, route: int, customer: int, row: int, floor: float, bound: float
) -> Insertion:
    """Return the cheapest insertion that costs more than `floor`.

    Its cost is infinite if no gap fits. Gaps that cost more than `bound` may be passed over.
    """
    vehicle = work.network.vehicle_types[work.totals[unsigned(route)].vehicle_type]
    is_simple = (work.network.blocked == np.inf) & (vehicle.time_row == vehicle.distance_row)
    is_simple &= (vehicle.max_distance == np.inf) & (vehicle.max_driving == np.inf)
    is_simple &= not work.fleet.tracks_duration
    # Each branch gets its own copy of the loop, with the tests of `is_simple` compiled away.
    if is_simple:
        return _scan(work, route, customer, row, floor, bound, is_simple)
    return _scan(work, route, customer, row, floor, bound, is_simple)


@inline
def _scan(
    work: Workspace,
    route: int,
    customer: int,
    row: int,
    floor: float,
    bound: float,
    is_simple: bool,
) -> Insertion:
    """Scan a route for `cheapest_gap`.

    `is_simple` says that no arc is blocked, that times are proportional to distances, and that
    neither distance, driving time nor duration needs a test.
    """
    visits, totals = work.visits[unsigned(route)], work.totals[unsigned(route)]
    node = work.network.nodes[unsigned(customer)]
    vehicle, stop = work.network.vehicle_types[totals.vehicle_type], stop_segment(node)
    start, last_departure = span_of_gaps(work, route, customer, bound)
    best_costs = lanes(np.inf, np.inf, np.inf, np.inf)
    gaps = lanes(0.0, 1.0, 2.0, 3.0) + float(start)
    best_gaps = gaps
    gap_count = (totals.size + 1) * work.network.allowed[totals.vehicle_type, unsigned(customer)]
    for first in range(start, gap_count, WIDTH):
        if work.timed and visits[unsigned(first)].departure > last_departure:
            break
        there, onward, added = _detours(work, vehicle, visits, first, customer, row, is_simple)
        drives = there.drive, onward.drive
        cost = with_lateness(
            work, vehicle, visits, first, customer, drives, cost_of(vehicle, added)
        )
        if not is_simple:
            cost = where(is_within_limits(vehicle, totals, added), cost, np.inf)
        if not is_simple and work.fleet.tracks_duration:
            head = merge(_heads(visits, first), there.drive, stop)
            duration = least_duration(vehicle, merge(head, onward.drive, _tails(visits, first + 1)))
            cost = cost + duration_charge(work, vehicle, totals, duration)
        elif work.timed:
            cost = where(_is_timely(visits, first, there, stop, onward), cost, np.inf)
        cost = where(cost <= floor, np.inf, where(gaps <= float(totals.size), cost, np.inf))
        _store_for_tests(work, first, cost)
        best_gaps = where(cost < best_costs, gaps, best_gaps)
        best_costs = where(cost < best_costs, cost, best_costs)
        gaps = gaps + float(WIDTH)
    least, gap = cheapest_lane(best_costs, best_gaps)
    return Insertion(least, gap, gap, 0)


@inline
def _store_costs(costs: Floats, first: int, four_costs: Lanes) -> None:
    for index in range(WIDTH):
        costs[unsigned(first + index)] = lane(four_costs, index)


@inline
def _store_in_trial_route(work: Workspace, first: int, four_costs: Lanes) -> None:
    _store_costs(work.trial_route.detours[0], first, four_costs)


_store_for_tests = choose_by("trips_and_breaks", without=None, given=_store_in_trial_route)


@routine
def note_detours(work: Workspace, route: int, customer: int, costs: Floats) -> float:
    """Fill `costs` with a stop's cost in each gap, and return the least of them.

    A cost covers the legs and the bound on lateness, and is infinite if the stop cannot be on time
    there. This is only a first test, since it ignores loads, breaks and the choice among windows.
    """
    visits, size, row = work.visits[route], work.totals[route].size, leg_row(work, customer)
    vehicle = work.network.vehicle_types[work.totals[route].vehicle_type]
    stop = stop_segment(work.network.nodes[customer])
    least, gaps = lanes(np.inf, np.inf, np.inf, np.inf), lanes(0.0, 1.0, 2.0, 3.0)
    for first in range(0, size + 1, WIDTH):
        cost = lanes(np.inf, np.inf, np.inf, np.inf)
        last = visits[unsigned(min(first + WIDTH, size + 1))]
        if (
            visits[unsigned(first)].departure <= stop.latest_start
            and last.latest_start >= stop.earliest_end
        ):
            there, onward, added = _detours(work, vehicle, visits, first, customer, row, False)
            is_timely = _is_timely(visits, first, there, stop, onward) & (gaps <= float(size))
            drives = there.drive, onward.drive
            cost = with_lateness(
                work, vehicle, visits, first, customer, drives, cost_of(vehicle, added)
            )
            cost = where(is_timely, cost, np.inf)
        _store_costs(costs, first, cost)
        least, gaps = smaller(least, cost), gaps + float(WIDTH)
    return least_of(least)


@inline
def _detours(
    work: Workspace,
    vehicle: Any,
    visits: Records,
    first: int,
    customer: int,
    row: int,
    is_simple: bool,
) -> tuple[Leg, Leg, Leg]:
    """Return the legs to the customer, the legs onward, and what they add, for four gaps."""
    there = _legs(work, vehicle, work.legs.inbound, row, visits, first, customer, is_simple)
    onward = _legs(work, vehicle, work.legs.outbound, row, visits, first + 1, customer, is_simple)
    return there, onward, minus(plus(there, onward), _present_legs(work, visits, first, is_simple))


@inline
def _is_timely(
    visits: Records, first: int, there: Leg, stop: DurationSegment, onward: Leg
) -> Lanes:
    """Whether the stop and the rest of the route can be on time, for each of four gaps."""
    head, tail = _heads(visits, first), _tails(visits, first + 1)
    return reaches(head, there.drive, stop) & reaches(
        merge(head, there.drive, stop), onward.drive, tail
    )


@inline
def _legs(
    work: Workspace,
    vehicle: Any,
    matrix: np.ndarray,
    row: int,
    visits: Records,
    first: int,
    customer: int,
    is_simple: bool,
) -> Leg:
    """Return the legs between a customer and four consecutive stops, as `leg_between` would."""
    distance = time = four_entries(matrix[unsigned(vehicle.distance_row + row)], visits, first)
    if not is_simple and vehicle.time_row != vehicle.distance_row:
        time = four_entries(matrix[unsigned(vehicle.time_row + row)], visits, first)
    arc_penalty, blocked = _zeros(), work.network.blocked
    if not is_simple and blocked < np.inf:
        arc_penalties = (
            four_entries(work.fleet.arc_penalties, visits, first)
            + work.fleet.arc_penalties[unsigned(customer)]
        )
        arc_penalty = where(distance < blocked, 0.0, arc_penalties)
        mark = where(distance < blocked, 0.0, blocked)
        distance, time = distance - mark, time - mark
    return Leg(distance, time * vehicle.pace, arc_penalty)


@inline
def _zeros() -> Lanes:
    return lanes(0.0, 0.0, 0.0, 0.0)


@inline
def _present_legs(work: Workspace, visits: Records, first: int, is_simple: bool) -> Leg:
    """Return the present legs of four gaps, which an insertion would replace."""
    a, b, c, d = four(visits, first)
    has_blocked_arcs = not is_simple and work.network.blocked < np.inf
    arc_penalty = (
        lanes(a.arc_penalty, b.arc_penalty, c.arc_penalty, d.arc_penalty)
        if has_blocked_arcs
        else _zeros()
    )
    return Leg(
        lanes(a.leg, b.leg, c.leg, d.leg), lanes(a.drive, b.drive, c.drive, d.drive), arc_penalty
    )


@inline
def _heads(visits: Records, first: int) -> DurationSegment:
    a, b, c, d = four(visits, first)
    return DurationSegment(
        lanes(a.head_busy, b.head_busy, c.head_busy, d.head_busy),
        lanes(a.departure, b.departure, c.departure, d.departure),
        lanes(a.head_latest, b.head_latest, c.head_latest, d.head_latest),
    )


@inline
def _tails(visits: Records, first: int) -> DurationSegment:
    a, b, c, d = four(visits, first)
    return DurationSegment(
        lanes(a.tail_busy, b.tail_busy, c.tail_busy, d.tail_busy),
        lanes(a.tail_end, b.tail_end, c.tail_end, d.tail_end),
        lanes(a.latest_start, b.latest_start, c.latest_start, d.latest_start),
    )
