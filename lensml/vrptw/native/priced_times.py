"""The cheapest times for a route on which lateness has a price, or rides have a limit.

Once the breaks have their legs and the departure is set, the earliest times that keep all rules
are also the cheapest. So only those two are searched.
"""

from typing import Any

import numpy as np

from lensml.base.arrays import Records
from lensml.base.compiled import inline, routine
from lensml.base.lanes import larger, smaller
from lensml.vrptw.native.trial_route import TrialRoute, release_after, stay_at
from lensml.vrptw.prepared.network import Network, open_leg
from lensml.vrptw.prepared.segments import cost_of_duration
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks

# Fewer than the checker tries, and in the same order.
_MAX_PLACINGS = 400
_END = -1


@routine
def priced_times(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    number: int,
    own: Any,
    size: int,
    duration: float,
    late: float,
) -> tuple[float, float]:
    """The duration and the cost of lateness. Both are infinite if no times keep the rules.

    A finite `duration`, and `late`, are those of times that are known already.
    """
    kind = network.vehicle_types[number]
    longest = smaller(kind.max_duration, own.at_most)
    departure = (
        larger(kind.opens, release_after(trips_and_breaks, trial_route, 0, size)) + kind.loading
    )
    best = (np.inf, np.inf, np.inf, np.inf)
    if duration < np.inf:
        excess = larger(duration - longest, 0.0)
        best = (excess, late + cost_of_duration(kind, duration), duration, late)
    if not _list_stops(trips_and_breaks, network, trial_route, number, size, departure):
        return duration, late
    least, rest, placings = (
        _least_cost(trips_and_breaks, trial_route, kind, own.resting, size) * (1 + 1e-12),
        0,
        0,
    )
    trial_route.legs[0] = -1
    while rest >= 0 and placings < _MAX_PLACINGS and (best[0] > 0 or best[1] > least):
        if rest == own.breaks:
            count = _list_entries(trips_and_breaks, trial_route, own, size)
            found = _cheapest_departure(
                trips_and_breaks, trial_route, kind, longest, count, departure
            )
            best = found if _is_better(found[0], found[1], best[0], best[1]) else best
            rest, placings = rest - 1, placings + 1
        elif _next_leg(trips_and_breaks, trial_route, own, rest, size, departure):
            rest += 1
            trial_route.legs[rest] = trial_route.legs[rest - 1] - 1
        else:
            rest -= 1
    return best[2], best[3]


@inline
def _least_cost(
    trips_and_breaks: TripsAndBreaks, trial_route: TrialRoute, kind: Any, resting: float, size: int
) -> float:
    """If no break made a stop later, and the vehicle never waited."""
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    late = 0.0
    for own in trial_route.stops[:size]:
        stop = lateness_and_groups.stops[own.node]
        late += stop.late_cost * larger(own.start - stop.due, 0.0)
    return float(
        late + cost_of_duration(kind, trial_route.stops[size].busy + kind.loading + resting)
    )


@inline
def _is_better(excess: float, cost: float, other_excess: float, other_cost: float) -> bool:
    return excess < other_excess or (excess == other_excess and cost < other_cost)


@inline
def _list_stops(
    trips_and_breaks: TripsAndBreaks,
    network: Network,
    trial_route: TrialRoute,
    number: int,
    size: int,
    clock: float,
) -> bool:
    """Each with its times if there were no breaks. Whether they may keep the rules."""
    kind, busy = network.vehicle_types[number], 0.0
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    for position in range(1, size + 2):
        own, node = trial_route.stops[position - 1], trial_route.nodes[position]
        stop = trips_and_breaks.stops[node]
        own.drive = open_leg(network, kind, trial_route.nodes[position - 1], node)[1]
        own.node, own.early, own.release, own.pickup = node, 0.0, -np.inf, -1
        own.first_window, own.last_window = stop.first_window, stop.last_window
        own.stay, own.start, own.due = 0.0, clock + own.drive, kind.closes
        if position > size:
            own.node = _END
        else:
            own.stay = stay_at(trips_and_breaks, network, trial_route, number, position)
            if stop.goods == IS_DEPOT:
                own.release = release_after(trips_and_breaks, trial_route, position, size)
            own.start = larger(
                own.start, larger(trips_and_breaks.windows[stop.first_window, 0], own.release)
            )
            own.due = network.nodes[node].due
            for before in range(
                position - 1 if lateness_and_groups.stops[node].max_ride < np.inf else 0
            ):
                own.pickup = (
                    before if trial_route.stops[before].node == -stop.partner else own.pickup
                )
        own.busy = busy + own.drive
        if own.start > own.due or _rides_too_long(trips_and_breaks, trial_route.stops, own):
            return False
        clock, busy = own.start + own.stay, own.busy + own.stay
    latest = np.inf
    for position in range(size, -1, -1):
        own = trial_route.stops[position]
        own.latest_start = smaller(own.due, latest - own.stay)
        latest = own.latest_start - own.drive
    return True


@inline
def _rides_too_long(trips_and_breaks: TripsAndBreaks, entries: Records, entry: Any) -> bool:
    """Whether it is the delivery of a ride that is too long even without any waiting."""
    if entry.pickup < 0:
        return False
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    pickup, limit = entries[entry.pickup], lateness_and_groups.stops[entry.node].max_ride
    return bool(entry.busy - pickup.busy - pickup.stay > limit * (1 + 5e-12))


@inline
def _next_leg(
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    own: Any,
    rest: int,
    size: int,
    leaves: float,
) -> bool:
    """Move a break on to the next leg where it is not plainly late."""
    record = trips_and_breaks.breaks[own.first_break + rest]
    ends = trips_and_breaks.windows[record.first_window, 0] + record.duration
    for leg in range(trial_route.legs[rest] + 1, size + 1):
        if (
            trial_route.stops[leg - 1].start + trial_route.stops[leg - 1].stay if leg else leaves
        ) > record.last_due:
            return False
        is_barred = trips_and_breaks.limits_break_loads and trial_route.barred[leg] >> rest & 1 > 0
        if ends <= trial_route.stops[leg].latest_start and not is_barred:
            trial_route.legs[rest] = leg
            return True
    return False


@inline
def _list_entries(
    trips_and_breaks: TripsAndBreaks, trial_route: TrialRoute, own: Any, size: int
) -> int:
    count, rest = 0, 0
    for leg in range(size + 1):
        stop = trial_route.stops[leg]
        while rest < own.breaks and trial_route.legs[rest] == leg:
            entry, record = (
                trial_route.entries[count],
                trips_and_breaks.breaks[own.first_break + rest],
            )
            entry.first_window, entry.last_window = record.first_window, record.last_window
            entry.node, entry.pickup, entry.release = 0, -1, -np.inf
            entry.drive, entry.stay = 0.0, record.duration
            entry.early = stop.drive
            count, rest = count + 1, rest + 1
        trial_route.entries[count] = stop
        for earlier in range(rest if stop.pickup >= 0 else 0):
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
    kind: Any,
    longest: float,
    count: int,
    departure: float,
) -> tuple[float, float, float, float]:
    """The excess over the `longest` duration, the cost, the duration and the cost of lateness."""
    best, entries = (np.inf, np.inf, np.inf, np.inf), trial_route.entries
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    is_free = kind.last_start == np.inf
    while _set_earliest(trips_and_breaks, trial_route, kind, count, departure):
        end = entries[count - 1]
        duration = end.start - (departure - kind.loading if is_free else kind.opens)
        hair = 1e-12 * (abs(departure) + duration + 1)
        waiting, late, last = end.start - departure - end.busy, 0.0, np.inf
        turn = _sooner(departure + waiting, departure + duration - longest, departure + hair)
        turn = _sooner(turn, departure + duration - kind.usual_duration, departure + hair)
        for entry in entries[:count]:
            last = smaller(last, entry.due - entry.busy)
            if entry.node > 0 and lateness_and_groups.stops[entry.node].late_cost > 0:
                stop = lateness_and_groups.stops[entry.node]
                late += stop.late_cost * larger(entry.start - stop.due, 0.0)
                turn = _sooner(turn, larger(stop.due, entry.start) - entry.busy, departure + hair)
        excess = larger(duration - longest - 2 * hair, 0.0)
        cost = late + cost_of_duration(kind, duration)
        if _is_better(excess, cost, best[0], best[1]):
            best = (
                excess,
                cost,
                duration if excess else smaller(duration, longest),
                late,
            )
        is_free_of_charge = excess == 0 and cost_of_duration(kind, duration) == 0
        if (
            not is_free
            or waiting <= 2 * hair
            or is_free_of_charge
            or (best[0] == 0 and late > best[1])
        ):
            break
        # At a window's very end, and just past it, where the next one takes over.
        departure = _sooner(
            _sooner(turn, last - hair, departure + hair), last + 3 * hair, departure
        )
    return best


@inline
def _sooner(turn: float, other: float, after: float) -> float:
    return other if after < other < turn else turn


@routine
def _set_earliest(
    trips_and_breaks: TripsAndBreaks,
    trial_route: TrialRoute,
    kind: Any,
    count: int,
    departure: float,
) -> bool:
    """A pickup waits for as long as its ride would be too long."""
    lateness_and_groups: Any = trips_and_breaks.lateness_and_groups
    entries, rides, windows = trial_route.entries[:count], 1, 1
    for entry in entries:
        entry.not_before = entry.release
        windows += entry.last_window - entry.first_window - 1 if entry.node != _END else 0
        rides += entry.pickup >= 0
        if _rides_too_long(trips_and_breaks, entries, entry):
            return False
    for _ in range(rides * windows):
        clock, rested, has_waited = departure, -np.inf, False
        for entry in entries:
            clock = larger(clock + entry.drive, entry.not_before)
            rested = _start_in_a_window(trips_and_breaks, kind, entry, clock, rested)
            if rested == np.inf:
                return False
            clock = entry.start + entry.stay
            if entry.pickup >= 0:
                first, limit = entries[entry.pickup], lateness_and_groups.stops[entry.node].max_ride
                if (
                    entry.start - first.start - first.stay
                    > limit * (1 + 5e-12) + 5e-14 * entry.start
                ):
                    first.not_before, has_waited = entry.start - limit - first.stay, True
        if not has_waited:
            return True
    return False


@inline
def _start_in_a_window(
    trips_and_breaks: TripsAndBreaks, kind: Any, entry: Any, clock: float, free: float
) -> float:
    """When the vehicle is truly free again, or infinity if it is late.

    After a break that began `early`, the `clock` is behind that time, which was `free`.
    """
    if entry.node == _END:
        entry.start, entry.due = clock, kind.closes
        return clock if clock <= kind.closes else np.inf
    soonest = larger(clock, free) if entry.node == 0 else clock
    for window in range(entry.first_window, entry.last_window):
        ready, due = trips_and_breaks.windows[window, 0], trips_and_breaks.windows[window, 1]
        if soonest <= due:
            entry.start, entry.due = larger(clock, ready - entry.early), due
            return float(larger(soonest, ready) + entry.stay)
    return np.inf
