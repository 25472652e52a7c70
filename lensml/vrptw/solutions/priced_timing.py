"""The cheapest times for a route on which lateness has a price, or rides have a limit.

Once the breaks have their places and the departure is set, the earliest times that keep all rules
are also the cheapest. So only those two are searched.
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

# The search tries fewer, in the same order, so what it accepts passes here.
_MAX_PLACINGS = 3000


class Ride(NamedTuple):
    """By places in the route."""

    pickup: int
    delivery: int
    limit: float


class LatenessAndRides(NamedTuple):
    """`late` has the due time and the rate by place. A duration counts from `begins`, if given."""

    late: LateCosts
    rides: Sequence[Ride]
    vehicle: Vehicle
    loading: float
    begins: float | None


class Timing(NamedTuple):
    """The itinerary has each stop's start as its `ready`. `openings` has its window's, by place."""

    departure: float
    itinerary: Itinerary
    openings: Mapping[int, float]


class _Entry(NamedTuple):
    """A stop, or a break before its leg's drive. That may begin `early` by the drive."""

    place: int
    drive: float
    windows: Sequence[Window]
    stay: float
    early: float = 0.0


class _Times(NamedTuple):
    """Each entry's start and window."""

    starts: list[float]
    windows: list[Window]


class _Found(NamedTuple):
    """Times with their excess over the longest duration, their cost and their duration."""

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
    """Of those that pass the longest duration by the least. Among equals, the shortest.

    `shortest` gives the itinerary of the least duration if lateness were free.
    """
    breaks, best = lateness_and_rides.vehicle.breaks, None
    if not (first := least_late(legs, breaks, lateness_and_rides.late, earliest, opening)):
        return None
    stops = [_Entry(leg.place, leg.drive, leg.windows, leg.stay) for leg in legs]
    busy = lateness_and_rides.loading + fsum(leg.drive + leg.stay for leg in legs)
    busy += fsum(rest.duration for rest in breaks)
    busy_cost = lateness_and_rides.vehicle.cost_of_duration(busy)

    def placings() -> Iterator[Placing]:
        yield first.placing
        if breaks and best and best.rank[0]:
            yield placing_of(shortest())
        # No stop can be later than the cost of the best times so far pays for.
        budget = inf if not best or best.rank[0] else max(best.rank[1] - busy_cost, 0)
        last_starts = {
            place: padded(due + budget / rate)
            for place, (due, rate) in lateness_and_rides.late.items()
        }
        others = all_placings(legs, breaks, last_starts, earliest, opening)
        yield from (each for each in islice(others, _MAX_PLACINGS) if each != first.placing)

    for placing in placings():
        entries = _entries(stops, breaks, placing)
        best = _best_departure(entries, lateness_and_rides, earliest, opening, busy_cost, best)
        if best and not _is_better((0, first.late + busy_cost, busy), best.rank):
            break
    return best and _timing(best, legs, opening)


def _timing(best: _Found, legs: Sequence[Leg], opening: float) -> Timing:
    _, departure, entries, (starts, windows) = best
    drives = {leg.place: leg.drive for leg in legs}
    ready, openings, following = [], dict[int, float](), 0.0
    for entry, start, (opens, _) in reversed(list(zip(entries, starts, windows, strict=True))):
        following = drives.get(entry.place, following)
        ready.append(start if entry.place > 0 else opens - opening - following)
        openings |= {entry.place: opens - opening} if entry.place > 0 else {}
    places, leads, _, stays, _ = zip(*entries, strict=True)
    itinerary = Itinerary(places, leads, ready[::-1], [due for _, due in windows], stays)
    return Timing(departure, itinerary, openings)


def _is_better(rank: tuple[float, ...], other: tuple[float, ...]) -> bool:
    for one, two in zip(rank, other, strict=True):
        if abs(one - two) > 1e-9 * max(abs(one), abs(two), 1e-3) or (one == 0) != (two == 0):
            return one < two
    return False


def _entries(stops: list[_Entry], breaks: Sequence[Break], placing: Placing) -> list[_Entry]:
    entries = stops.copy()
    for number, (rest, index) in enumerate(zip(breaks, placing, strict=True)):
        own = _Entry(-1 - number, 0.0, rest.windows, rest.duration, stops[index].drive)
        entries.insert(index + number, own)
    return entries


def _best_departure(
    entries: list[_Entry],
    lateness_and_rides: LatenessAndRides,
    departure: float,
    opening: float,
    busy_cost: float,
    best: _Found | None,
) -> _Found | None:
    """It tries each departure at which the cost may turn. No duration costs under `busy_cost`."""
    vehicle, stays = lateness_and_rides.vehicle, [0.0, *(entry.stay for entry in entries)]
    busy = list(accumulate(entry.drive + stay for entry, stay in zip(entries, stays, strict=False)))
    index_of = {entry.place: index for index, entry in enumerate(entries)}
    rides = [(index_of[r.pickup], index_of[r.delivery], r.limit) for r in lateness_and_rides.rides]
    if any(
        busy[last] - busy[first] - entries[first].stay > padded(most) for first, last, most in rides
    ):
        return best
    late = [(index_of[place], due, rate) for place, (due, rate) in lateness_and_rides.late.items()]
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
            best = _Found(rank, departure, entries, times)
        if _is_better(best.rank[:2], (0, cost + busy_cost)):  # leaving later only adds lateness
            break
        hair = 1e-12 * (abs(departure) + duration + 1)
        if (
            lateness_and_rides.begins is not None
            or (waiting := starts[-1] - departure - busy[-1]) <= hair
        ):
            break
        turns = [departure + waiting]
        turns += [
            departure + duration - most for most in (vehicle.max_duration, vehicle.longest_duration)
        ]
        turns += [max(due, starts[index]) - busy[index] for index, due, _ in late]
        # At a window's very end, and just past it, where the next one takes over.
        ends = [(due, own) for (_, due), own in zip(times.windows, busy, strict=True) if due < inf]
        turns += [min((due - opening - own for due, own in ends), default=inf)]
        last = min((deadlines(due, opening) - own for due, own in ends), default=inf)
        turns += [last - hair, last + 2 * hair]
        departure = min(turn for turn in turns if turn > departure + hair / 2)
    return best


def _earliest(
    entries: list[_Entry], rides: list[tuple[int, int, float]], departure: float, opening: float
) -> _Times | None:
    """A pickup waits for as long as its ride would be too long."""
    not_before = [-inf] * len(entries)
    for _ in range((len(rides) + 1) * (sum(len(e.windows) - 1 for e in entries) + 1)):
        # After a break that began early, the clock is behind the time at which it truly ends.
        times, clock, free = _Times([], []), departure, departure
        for entry, soonest in zip(entries, not_before, strict=True):
            clock = max(clock + entry.drive, soonest)
            free = max(clock, free) if entry.place < 0 else clock
            window = next((w for w in entry.windows if free <= deadlines(w[1], opening)), None)
            if window is None:
                return None
            free = max(free, window[0] - opening) + entry.stay
            times.starts.append(start := max(clock, window[0] - opening - entry.early))
            times.windows.append(window)
            clock = start + entry.stay
        has_waited = False
        for first, last, limit in rides:
            ends, stay = times.starts[last], entries[first].stay
            if ends - times.starts[first] - stay > padded(limit) + 1e-13 * abs(ends):
                not_before[first], has_waited = ends - limit - stay, True
        if not has_waited:
            return times
    return None
