"""Evaluating a route exactly, where merging its stops' segments gives only a lower bound.

The cached `break_segments` are tried first. If they do not settle the matter, the route is copied
to `work.trial_route` and walked by `native/whole_route.py`.

Invariants:
- A result is a pair: the duration, and the stop cost, which is the cost of lateness and of tasks.
- The duration is infinite if the test finds the route infeasible. The first load dimension is not
  tested against the capacity.
- Unless the fleet `tracks_duration`, a finite duration need not be the shortest.
- The route's visits and totals are not changed.

Source: our own.
"""

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.lanes import larger
from lensml.vrptw.native.general.break_segments import route_segment, route_segment_with
from lensml.vrptw.native.general.pricing import Insertion
from lensml.vrptw.native.whole_route import walk
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.segments import DurationSegment, duration_of


@routine
def exact_times(work: Workspace, route: int, lower_bound: float) -> tuple[float, float]:
    """Return a route's duration and stop cost, given a lower bound on the duration."""
    if _can_use_break_segments(work, route, lower_bound):
        whole = route_segment(work, route)
        if _is_final(work, whole, lower_bound):
            return duration_of(whole), 0.0
    return _walked(work, route, write_trial_route(work, route, 0, Insertion(0.0, -1, -1, 0)))


@routine
def exact_times_with(
    work: Workspace, route: int, customer: int, insertion: Insertion, lower_bound: float
) -> tuple[float, float]:
    """Return the duration and the stop cost that a route would have after an insertion."""
    if _can_use_break_segments(work, route, lower_bound) and not insertion.depot:
        whole = route_segment_with(work, route, customer, insertion)
        if _is_final(work, whole, lower_bound):
            return duration_of(whole), 0.0
    return _walked(work, route, write_trial_route(work, route, customer, insertion))


@inline
def _can_use_break_segments(work: Workspace, route: int, lower_bound: float) -> bool:
    """Whether the break segments can test this route.

    They always take all breaks, so they cannot test a route that may be short enough to skip some.
    """
    all_breaks_after = work.network.vehicle_types[work.totals[route].vehicle_type].all_breaks_after
    return bool(work.trips_and_breaks.has_break_segments & (lower_bound > all_breaks_after))


@inline
def _is_final(work: Workspace, whole: DurationSegment, lower_bound: float) -> bool:
    """Whether the break segments' result `whole` is final, so that no walk is needed.

    Other choices of windows and breaks can give a shorter route only if this one has to wait.
    """
    duration = duration_of(whole)
    is_shortest = duration <= larger(lower_bound, whole.busy) * (1 + 1e-12)
    is_enough = (is_shortest | (not work.fleet.tracks_duration)) & (
        not work.trips_and_breaks.needs_a_walk
    )
    return bool(is_enough | (duration == np.inf))


@inline
def _walked(work: Workspace, route: int, size: int) -> tuple[float, float]:
    """Walk the trial route with this route's vehicle. Return its duration and stop cost."""
    vehicle_type = signed(work.totals[route].vehicle_type)
    return walk(
        work.trips_and_breaks,
        work.network,
        work.trial_route,
        vehicle_type,
        size,
        work.fleet.tracks_duration,
    )


@routine
def write_trial_route(work: Workspace, route: int, customer: int, insertion: Insertion) -> int:
    """Write the route with an insertion to `work.trial_route.nodes`, and return its size.

    The size does not count the start and the end. With a gap of -1, the route is copied as it is.
    """
    nodes, partner, size = work.trial_route.nodes, work.trips_and_breaks.stops[customer].partner, -1
    for position in range(work.totals[route].size + 2):
        is_first, is_last = position == insertion.gap, position == insertion.last_gap
        for node, is_included in (
            (signed(work.visits[route, position].node), True),
            (insertion.depot, is_first and insertion.depot > 0),
            (customer, is_first),
            (partner, is_last and partner > 0),
            (-insertion.depot, is_last and insertion.depot < 0),
        ):
            if is_included:
                size += 1
                nodes[size] = node
    return size - 1
