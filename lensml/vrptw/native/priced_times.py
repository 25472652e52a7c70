"""The cheapest times for a route on which lateness has a cost, or rides have a limit.

Once each break has its leg and the departure is set, the earliest times that keep all constraints
are also the cheapest. So only the breaks' legs and the departure are searched. `day` is the record
with the breaks that are due, as in `whole_route.py`.

Invariants:
- Breaks keep their order: none is on an earlier leg than the break before it.
- Times are compared by their excess over the longest duration first, and then by their cost.
- The result is never worse, in that order, than the known times that the caller passes in.
- At most `_MAX_PLACINGS` placings of the breaks are tried, so the cheapest may be missed.

The method is our own.
"""

from typing import Any

import numpy as np

from lensml.base.arrays import Records
from lensml.base.compiled import inline, routine
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.trial_route import TrialRoute, release_after, stay_at
from lensml.vrptw.prepared.network import Network, leg_and_blocked
from lensml.vrptw.prepared.segments import cost_of_duration
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks

# The checker tries more placings, in the same order, so it finds whatever is found here.
_MAX_PLACINGS = 400
# The `node` of the entry for the route's end.
_END = -1


@routine
def priced_times(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    day: Any,
    size: int,
    duration: float,
    late_cost: float,
) -> tuple[float, float]:
    """Return the duration and the cost of lateness of the cheapest times found.

    The duration is infinite if no times keep the constraints. If the given `duration` is finite, it
    and `late_cost` belong to times that are known already.
    """
    vehicle = network.vehicle_types[vehicle_type]
    max_duration = smaller(vehicle.max_duration, day.at_most)
    departure = (
        larger(vehicle.opens, release_after(trips_and_breaks, trial_route, 0, size))
        + vehicle.loading
    )
    # The excess, the cost, the duration and the cost of lateness.
    best = (np.inf, np.inf, np.inf, np.inf)
    if duration < np.inf:
        excess = larger(duration - max_duration, 0.0)
        best = (excess, late_cost + cost_of_duration(vehicle, duration), duration, late_cost)
    if not _list_stops(trips_and_breaks, network, trial_route, vehicle_type, size, departure):
        return duration, late_cost
    least_cost = _least_cost(trips_and_breaks, trial_route, vehicle, day.break_time, size)
    lower_bound = least_cost * (1 + 1e-12)
    break_index = 0
    placings = 0
    # Backtrack over the breaks' legs. The breaks before `break_index` have theirs.
    trial_route.legs[0] = -1
    while break_index >= 0 and placings < _MAX_PLACINGS and (best[0] > 0 or best[1] > lower_bound):
        if break_index == day.breaks:
            count = _list_entries(trips_and_breaks, trial_route, day, size)
            candidate = _cheapest_departure(
                trips_and_breaks, trial_route, vehicle, max_duration, count, departure
            )
            best = candidate if _is_better(candidate[0], candidate[1], best[0], best[1]) else best
            break_index, placings = break_index - 1, placings + 1
        elif _next_leg(trips_and_breaks, trial_route, day, break_index, size, departure):
            break_index += 1
            trial_route.legs[break_index] = trial_route.legs[break_index - 1] - 1
        else:
            break_index -= 1
    return best[2], best[3]


@inline
def _least_cost(
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    vehicle: Any,
    break_time: float,
    size: int,
) -> float:
    """Return a lower bound on the cost: as if no break delayed a stop, and nothing had to wait."""
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    late_cost = 0.0
    for entry in trial_route.stops[:size]:
        stop = lateness_and_groups.stops[entry.node]
        late_cost += stop.late_cost * larger(entry.start - stop.due, 0.0)
    return float(
        late_cost
        + cost_of_duration(vehicle, trial_route.stops[size].busy + vehicle.loading + break_time)
    )


@inline
def _is_better(excess: float, cost: float, other_excess: float, other_cost: float) -> bool:
    return excess < other_excess or (excess == other_excess and cost < other_cost)


@inline
def _list_stops(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    vehicle_type: int,
    size: int,
    clock: float,
) -> bool:
    """Fill `trial_route.stops` with the times without breaks, for a departure at `clock`.

    Return False if even those times violate a window or a longest ride.
    """
    vehicle, busy = network.vehicle_types[vehicle_type], 0.0
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    for position in range(1, size + 2):
        entry, node = trial_route.stops[position - 1], trial_route.nodes[position]
        stop = trips_and_breaks.stops[node]
        entry.drive = leg_and_blocked(network, vehicle, trial_route.nodes[position - 1], node)[1]
        entry.node, entry.early, entry.release, entry.pickup = node, 0.0, -np.inf, -1
        entry.first_window, entry.end_window = stop.first_window, stop.end_window
        entry.stay, entry.start, entry.due = 0.0, clock + entry.drive, vehicle.closes
        if position > size:
            entry.node = _END
        else:
            entry.stay = stay_at(trips_and_breaks, network, trial_route, vehicle_type, position)
            if stop.goods == IS_DEPOT:
                entry.release = release_after(trips_and_breaks, trial_route, position, size)
            entry.start = larger(
                entry.start, larger(trips_and_breaks.windows[stop.first_window, 0], entry.release)
            )
            entry.due = network.nodes[node].due
            for earlier in range(
                position - 1 if lateness_and_groups.stops[node].max_ride < np.inf else 0
            ):
                entry.pickup = (
                    earlier if trial_route.stops[earlier].node == -stop.partner else entry.pickup
                )
        entry.busy = busy + entry.drive
        if entry.start > entry.due or _rides_too_long(trips_and_breaks, trial_route.stops, entry):
            return False
        clock, busy = entry.start + entry.stay, entry.busy + entry.stay
    latest = np.inf
    for position in range(size, -1, -1):
        entry = trial_route.stops[position]
        entry.latest_start = smaller(entry.due, latest - entry.stay)
        latest = entry.latest_start - entry.drive
    return True


@inline
def _rides_too_long(trips_and_breaks: TripsAndBreaks, entries: Records, entry: Any) -> bool:
    """Whether an entry is the delivery of a ride that is too long even without any waiting."""
    if entry.pickup < 0:
        return False
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    pickup, limit = entries[entry.pickup], lateness_and_groups.stops[entry.node].max_ride
    return bool(entry.busy - pickup.busy - pickup.stay > limit * (1 + 5e-12))


@inline
def _next_leg(
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    day: Any,
    break_index: int,
    size: int,
    departure: float,
) -> bool:
    """Move a break on to the next leg where it may fit, and return whether there is one."""
    break_record = trips_and_breaks.breaks[day.first_break + break_index]
    earliest_end = trips_and_breaks.windows[break_record.first_window, 0] + break_record.duration
    for leg in range(trial_route.legs[break_index] + 1, size + 1):
        if (
            trial_route.stops[leg - 1].start + trial_route.stops[leg - 1].stay if leg else departure
        ) > break_record.last_due:
            return False
        is_barred = (
            trips_and_breaks.limits_break_loads and trial_route.barred[leg] >> break_index & 1 > 0
        )
        if earliest_end <= trial_route.stops[leg].latest_start and not is_barred:
            trial_route.legs[break_index] = leg
            return True
    return False


@inline
def _list_entries(
    trips_and_breaks: TripsAndBreaks, trial_route: TrialRoute, day: Any, size: int
) -> int:
    """Fill `trial_route.entries` with the stops and the placed breaks, and return their number."""
    count, break_index = 0, 0
    for leg in range(size + 1):
        stop = trial_route.stops[leg]
        while break_index < day.breaks and trial_route.legs[break_index] == leg:
            entry = trial_route.entries[count]
            break_record = trips_and_breaks.breaks[day.first_break + break_index]
            entry.first_window = break_record.first_window
            entry.end_window = break_record.end_window
            entry.node, entry.pickup, entry.release = 0, -1, -np.inf
            entry.drive, entry.stay = 0.0, break_record.duration
            entry.early = stop.drive
            count, break_index = count + 1, break_index + 1
        trial_route.entries[count] = stop
        # Each break before the pickup has moved the pickup's entry on by one.
        for earlier in range(break_index if stop.pickup >= 0 else 0):
            trial_route.entries[count].pickup += trial_route.legs[earlier] <= stop.pickup
        count += 1
    busy = 0.0
    for entry in trial_route.entries[:count]:
        entry.busy = busy + entry.drive
        busy = entry.busy + entry.stay
    return count


@routine
def _cheapest_departure(
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    vehicle: Any,
    max_duration: float,
    count: int,
    departure: float,
) -> tuple[float, float, float, float]:
    """Try departures from `departure` on, for one placing of the breaks.

    Return the best one's excess over `max_duration`, cost, duration and cost of lateness. The cost
    is piecewise linear in the departure, so only its breakpoints are tried: where the waiting is
    used up, where the excess or the overtime ends, and where a stop begins to pay more.
    """
    best, entries = (np.inf, np.inf, np.inf, np.inf), trial_route.entries
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    may_leave_later = vehicle.last_start == np.inf
    while _set_earliest(trips_and_breaks, trial_route, vehicle, count, departure):
        end = entries[count - 1]
        duration = end.start - (departure - vehicle.loading if may_leave_later else vehicle.opens)
        tolerance = 1e-12 * (abs(departure) + duration + 1)
        waiting = end.start - departure - end.busy
        late_cost = 0.0
        last_departure = np.inf
        next_departure = _sooner(
            departure + waiting, departure + duration - max_duration, departure + tolerance
        )
        next_departure = _sooner(
            next_departure, departure + duration - vehicle.usual_duration, departure + tolerance
        )
        for entry in entries[:count]:
            last_departure = smaller(last_departure, entry.due - entry.busy)
            if entry.node > 0 and lateness_and_groups.stops[entry.node].late_cost > 0:
                stop = lateness_and_groups.stops[entry.node]
                late_cost += stop.late_cost * larger(entry.start - stop.due, 0.0)
                next_departure = _sooner(
                    next_departure,
                    larger(stop.due, entry.start) - entry.busy,
                    departure + tolerance,
                )
        excess = larger(duration - max_duration - 2 * tolerance, 0.0)
        cost = late_cost + cost_of_duration(vehicle, duration)
        if _is_better(excess, cost, best[0], best[1]):
            best = (
                excess,
                cost,
                duration if excess else smaller(duration, max_duration),
                late_cost,
            )
        is_free_of_charge = excess == 0 and cost_of_duration(vehicle, duration) == 0
        if (
            not may_leave_later
            or waiting <= 2 * tolerance
            or is_free_of_charge
            or (best[0] == 0 and late_cost > best[1])
        ):
            break
        # Also try the very end of a window, and just past it, where the next window takes over.
        departure = _sooner(
            _sooner(next_departure, last_departure - tolerance, departure + tolerance),
            last_departure + 3 * tolerance,
            departure,
        )
    return best


@inline
def _sooner(current: float, candidate: float, after: float) -> float:
    """Return `candidate` if it lies strictly between `after` and `current`, or else `current`."""
    return candidate if after < candidate < current else current


@routine
def _set_earliest(
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    vehicle: Any,
    count: int,
    departure: float,
) -> bool:
    """Give the entries their earliest starts for a departure. Return whether those are feasible.

    If a ride is too long, its pickup is delayed by the difference and the pass is repeated.
    """
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    entries, rides, windows = trial_route.entries[:count], 1, 1
    for entry in entries:
        entry.not_before = entry.release
        windows += entry.end_window - entry.first_window - 1 if entry.node != _END else 0
        rides += entry.pickup >= 0
        if _rides_too_long(trips_and_breaks, entries, entry):
            return False
    for _ in range(rides * windows):
        clock, previous_end, has_waited = departure, -np.inf, False
        for entry in entries:
            clock = larger(clock + entry.drive, entry.not_before)
            previous_end = _start_in_a_window(trips_and_breaks, vehicle, entry, clock, previous_end)
            if previous_end == np.inf:
                return False
            clock = entry.start + entry.stay
            if entry.pickup >= 0:
                pickup = entries[entry.pickup]
                limit = lateness_and_groups.stops[entry.node].max_ride
                if (
                    entry.start - pickup.start - pickup.stay
                    > limit * (1 + 5e-12) + 5e-14 * entry.start
                ):
                    pickup.not_before, has_waited = entry.start - limit - pickup.stay, True
        if not has_waited:
            return True
    return False


@inline
def _start_in_a_window(
    trips_and_breaks: TripsAndBreaks, vehicle: Any, entry: Any, clock: float, previous_end: float
) -> float:
    """Start an entry in its first window that is still open. Return its end, or infinity if late.

    A break's `start` may be `early`, and then `clock` lags behind the break's real end. So a break
    that follows it also waits for `previous_end`, which is what the previous call returned.
    """
    if entry.node == _END:
        entry.start, entry.due = clock, vehicle.closes
        return clock if clock <= vehicle.closes else np.inf
    soonest = larger(clock, previous_end) if entry.node == 0 else clock
    for window in range(entry.first_window, entry.end_window):
        ready, due = trips_and_breaks.windows[window, 0], trips_and_breaks.windows[window, 1]
        if soonest <= due:
            entry.start, entry.due = larger(clock, ready - entry.early), due
            return float(larger(soonest, ready) + entry.stay)
    return np.inf
