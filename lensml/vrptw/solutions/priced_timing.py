"""The cheapest times for a route on which lateness has a cost, or rides have a limit.

Once the breaks have their legs and the departure is fixed, the earliest feasible times are also the
cheapest. So only the placing of the breaks and the departure are searched. Times count from the
instance's `opening`, and windows are on the instance's clock.

`native/priced_times.py` is the same algorithm, written again for the compiled search. Change the
two together. A flaw in the algorithm would be in both, so their agreement does not prove it right.
`tests/vrptw/solutions/test_priced_timing.py` compares this module with a linear program, on routes
with at most one break, and one window for each stop.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, islice
from math import fsum, inf
from typing import NamedTuple

from lensml.vrptw.model.fields import Window
from lensml.vrptw.model.fleet import Break
from lensml.vrptw.model.tolerance import deadlines, padded
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.solutions.break_placings import (
    LateCosts,
    Placing,
    all_placings,
    least_late,
    placing_of,
)
from lensml.vrptw.solutions.itinerary import Itinerary, Leg

# The search tries fewer placings, in the same order, so a route that it accepts passes here too.
_MAX_PLACINGS = 3000


class Ride(NamedTuple):
    """A shipment's longest ride, with the positions of its two stops in the route."""

    pickup: int
    delivery: int
    limit: float


class LatenessAndRides(NamedTuple):
    """What the timing of a route depends on, besides its legs.

    Attributes:
        late: The due time and the cost per unit of lateness, by position.
        rides: The route's shipments whose ride has a limit.
        vehicle: The vehicle type, for its breaks and for the cost and limit of duration.
        loading: The loading time before the departure.
        begins: For a vehicle under way, the fixed time from which its duration counts. Otherwise
            None, and the duration counts from the start of loading.
    """

    late: LateCosts
    rides: Sequence[Ride]
    vehicle: Vehicle
    loading: float
    begins: float | None


class Timing(NamedTuple):
    """The chosen times of a route.

    Attributes:
        departure: The time at which the vehicle leaves its start.
        itinerary: The stops and breaks. A stop's `ready` is its chosen start of service, which may
            be later than its window requires.
        openings: The time at which each stop's chosen window really opens, by position.
    """

    departure: float
    itinerary: Itinerary
    openings: Mapping[int, float]


class _Entry(NamedTuple):
    """A stop, or a break, which is listed before its leg's drive as in `Itinerary`.

    For a break, `early` is that drive. The break may be scheduled that much before its window
    opens, because the vehicle really drives first and takes the break on the road.
    """

    position: int
    drive: float
    windows: Sequence[Window]
    stay: float
    early: float = 0.0


class _Times(NamedTuple):
    """The start of each entry, and the window in which it starts."""

    starts: list[float]
    windows: list[Window]


class _RankedTimes(NamedTuple):
    """The times for one placing and one departure.

    `rank` is compared lexicographically. It holds the excess over the vehicle's longest duration,
    the cost of lateness and duration, and the duration.
    """

    rank: tuple[float, float, float]
    departure: float
    entries: list[_Entry]
    times: _Times


def cheapest(
    legs: Sequence[Leg],
    lateness_and_rides: LatenessAndRides,
    earliest: float,
    opening: float,
    shortest: Callable[[], Itinerary],
) -> Timing | None:
    """Return the best times, or None if no times are found that keep the windows and the rides.

    The best times exceed the vehicle's longest duration by the least, then cost least, and then
    last the shortest. `earliest` is the earliest departure. `shortest` returns the itinerary that
    would have the least duration if lateness were free.
    """
    breaks, best = lateness_and_rides.vehicle.breaks, None
    least_late_label = least_late(legs, breaks, lateness_and_rides.late, earliest, opening)
    if not least_late_label:
        return None
    stops = [_Entry(leg.position, leg.drive, leg.windows, leg.stay) for leg in legs]
    # The duration without any waiting, and its cost, are lower bounds for all times.
    busy = lateness_and_rides.loading + fsum(leg.drive + leg.stay for leg in legs)
    busy += fsum(break_.duration for break_ in breaks)
    busy_cost = lateness_and_rides.vehicle.cost_of_duration(busy)

    def placings() -> Iterator[Placing]:
        yield least_late_label.placing
        # `best` changes between the yields. `best.rank[0]` is its excess duration.
        if breaks and best and best.rank[0]:
            yield placing_of(shortest())
        # To beat the best times so far, no stop's lateness may cost more than this budget.
        budget = inf if not best or best.rank[0] else max(best.rank[1] - busy_cost, 0)
        last_starts = {
            position: padded(due + budget / rate)
            for position, (due, rate) in lateness_and_rides.late.items()
        }
        others = all_placings(legs, breaks, last_starts, earliest, opening)
        yield from (
            each for each in islice(others, _MAX_PLACINGS) if each != least_late_label.placing
        )

    for placing in placings():
        entries = _entries(stops, breaks, placing)
        best = _best_departure(entries, lateness_and_rides, earliest, opening, busy_cost, best)
        # Stop once the lower bound is reached.
        if best and not _is_better((0, least_late_label.late + busy_cost, busy), best.rank):
            break
    return best and _timing(best, legs, opening)


def _timing(best: _RankedTimes, legs: Sequence[Leg], opening: float) -> Timing:
    _, departure, entries, (starts, windows) = best
    drives = {leg.position: leg.drive for leg in legs}
    ready, openings, leg_drive = [], dict[int, float](), 0.0
    for entry, start, (opens, _) in reversed(list(zip(entries, starts, windows, strict=True))):
        leg_drive = drives.get(entry.position, leg_drive)
        ready.append(start if entry.position > 0 else opens - opening - leg_drive)
        openings |= {entry.position: opens - opening} if entry.position > 0 else {}
    positions, entry_drives, _, stays, _ = zip(*entries, strict=True)
    itinerary = Itinerary(positions, entry_drives, ready[::-1], [due for _, due in windows], stays)
    return Timing(departure, itinerary, openings)


def _is_better(rank: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """Whether `rank` is lexicographically lower, ignoring tiny differences except from 0."""
    for one, two in zip(rank, other, strict=True):
        if abs(one - two) > 1e-9 * max(abs(one), abs(two), 1e-3) or (one == 0) != (two == 0):
            return one < two
    return False


def _entries(stops: list[_Entry], breaks: Sequence[Break], placing: Placing) -> list[_Entry]:
    """Return the stops with the breaks inserted where `placing` puts them."""
    entries = stops.copy()
    for break_index, (break_, leg_index) in enumerate(zip(breaks, placing, strict=True)):
        break_entry = _Entry(
            -1 - break_index, 0.0, break_.windows, break_.duration, stops[leg_index].drive
        )
        entries.insert(leg_index + break_index, break_entry)
    return entries


def _best_departure(
    entries: list[_Entry],
    lateness_and_rides: LatenessAndRides,
    departure: float,
    opening: float,
    busy_cost: float,
    best: _RankedTimes | None,
) -> _RankedTimes | None:
    """Return the better of `best` and the best times for these entries from `departure` on.

    The cost is piecewise linear in the departure, so only its breakpoints are tried, in rising
    order. `busy_cost` is a lower bound on the cost of the duration.
    """
    vehicle = lateness_and_rides.vehicle
    stays = [0.0, *(entry.stay for entry in entries)]
    # The time from the departure to each entry, without any waiting.
    busy = list(accumulate(entry.drive + stay for entry, stay in zip(entries, stays, strict=False)))
    index_of = {entry.position: index for index, entry in enumerate(entries)}
    rides = [(index_of[r.pickup], index_of[r.delivery], r.limit) for r in lateness_and_rides.rides]
    if any(
        busy[delivery] - busy[pickup] - entries[pickup].stay > padded(limit)
        for pickup, delivery, limit in rides
    ):
        return best
    late = [
        (index_of[position], due, rate) for position, (due, rate) in lateness_and_rides.late.items()
    ]
    while times := _earliest(entries, rides, departure, opening):
        starts = times.starts
        duration = starts[-1] - (
            departure - lateness_and_rides.loading
            if lateness_and_rides.begins is None
            else lateness_and_rides.begins
        )
        cost = fsum(rate * max(starts[index] - due, 0.0) for index, due, rate in late)
        excess = max(duration - padded(vehicle.longest_duration), 0.0)
        rank = (excess, cost + vehicle.cost_of_duration(duration), duration)
        if not best or _is_better(rank, best.rank):
            best = _RankedTimes(rank, departure, entries, times)
        if _is_better(best.rank[:2], (0, cost + busy_cost)):  # leaving later only adds lateness
            break
        epsilon = 1e-12 * (abs(departure) + duration + 1)
        waiting = starts[-1] - departure - busy[-1]
        if lateness_and_rides.begins is not None or waiting <= epsilon:
            break  # leaving later cannot shorten the route
        # The slope changes where the waiting is used up, where the duration falls to a limit, and
        # where a stop's lateness begins to grow.
        breakpoints = [departure + waiting]
        breakpoints += [
            departure + duration - longest
            for longest in (vehicle.max_duration, vehicle.longest_duration)
        ]
        breakpoints += [max(due, starts[index]) - busy[index] for index, due, _ in late]
        # Also try the very end of the tightest window, and just past it, where the next applies.
        window_ends = [
            (due, offset) for (_, due), offset in zip(times.windows, busy, strict=True) if due < inf
        ]
        breakpoints += [min((due - opening - offset for due, offset in window_ends), default=inf)]
        last_on_time = min(
            (deadlines(due, opening) - offset for due, offset in window_ends), default=inf
        )
        breakpoints += [last_on_time - epsilon, last_on_time + 2 * epsilon]
        departure = min(point for point in breakpoints if point > departure + epsilon / 2)
    return best


def _earliest(
    entries: list[_Entry], rides: list[tuple[int, int, float]], departure: float, opening: float
) -> _Times | None:
    """Return the earliest times that keep the windows and the rides, or None if there are none.

    Each ride has the indices of its pickup and delivery in `entries`, and its limit. Where a ride
    is too long, its pickup is delayed by the excess, and the times are worked out again.
    """
    not_before = [-inf] * len(entries)
    for _ in range((len(rides) + 1) * (sum(len(e.windows) - 1 for e in entries) + 1)):
        # A break may be scheduled `early`, so after it `clock` lags behind the real time. `free` is
        # the real time, which decides whether a further break on the same leg meets its window.
        times, clock, free = _Times([], []), departure, departure
        for entry, soonest in zip(entries, not_before, strict=True):
            clock = max(clock + entry.drive, soonest)
            free = max(clock, free) if entry.position < 0 else clock
            window = next((w for w in entry.windows if free <= deadlines(w[1], opening)), None)
            if window is None:
                return None
            free = max(free, window[0] - opening) + entry.stay
            times.starts.append(start := max(clock, window[0] - opening - entry.early))
            times.windows.append(window)
            clock = start + entry.stay
        has_delayed = False
        for pickup, delivery, limit in rides:
            delivery_start, stay = times.starts[delivery], entries[pickup].stay
            ride = delivery_start - times.starts[pickup] - stay
            if ride > padded(limit) + 1e-13 * abs(delivery_start):
                not_before[pickup], has_delayed = delivery_start - limit - stay, True
        if not has_delayed:
            return times
    return None
