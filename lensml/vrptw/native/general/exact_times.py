"""A route's true duration where plain joins give only the `least`: from summaries, or a walk.

Each function gives infinity for a route that breaks a rule, and what its extras cost.
"""

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.lanes import larger
from lensml.vrptw.native.general.break_segments import summed_route, summed_with
from lensml.vrptw.native.general.pricing import Insertion
from lensml.vrptw.native.whole_route import walk
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.segments import DurationSegment, duration_of


@routine
def tested_route(work: Workspace, route: int, least: float) -> tuple[float, float]:
    if _has_summaries(work, route, least):
        whole = summed_route(work, route)
        if _tells_all(work, whole, least):
            return duration_of(whole), 0.0
    return _walked(work, route, write_trial_route(work, route, 0, Insertion(0.0, -1, -1, 0)))


@routine
def tested_with(
    work: Workspace, route: int, customer: int, place: Insertion, least: float
) -> tuple[float, float]:
    if _has_summaries(work, route, least) and not place.depot:
        whole = summed_with(work, route, customer, place)
        if _tells_all(work, whole, least):
            return duration_of(whole), 0.0
    return _walked(work, route, write_trial_route(work, route, customer, place))


@inline
def _has_summaries(work: Workspace, route: int, least: float) -> bool:
    """They take all breaks, so they are of no use on a route that may be a short day."""
    rests_after = work.network.vehicle_types[work.totals[route].vehicle_type].rests_after
    return bool(work.trips_and_breaks.has_break_segments & (least > rests_after))


@inline
def _tells_all(work: Workspace, whole: DurationSegment, least: float) -> bool:
    """Another way can be shorter only where this one has to wait."""
    duration = duration_of(whole)
    is_shortest = duration <= larger(least, whole.busy) * (1 + 1e-12)
    is_enough = (is_shortest | (not work.fleet.tracks_duration)) & (
        not work.trips_and_breaks.needs_a_walk
    )
    return bool(is_enough | (duration == np.inf))


@inline
def _walked(work: Workspace, route: int, size: int) -> tuple[float, float]:
    kind = signed(work.totals[route].vehicle_type)
    return walk(
        work.trips_and_breaks,
        work.network,
        work.trial_route,
        kind,
        size,
        work.fleet.tracks_duration,
    )


@routine
def write_trial_route(work: Workspace, route: int, customer: int, place: Insertion) -> int:
    """The route with the request in its place. Returns its size."""
    nodes, partner, size = work.trial_route.nodes, work.trips_and_breaks.stops[customer].partner, -1
    for position in range(work.totals[route].size + 2):
        is_first, is_last = position == place.gap, position == place.last_gap
        for node, is_due in (
            (signed(work.visits[route, position].node), True),
            (place.depot, is_first and place.depot > 0),
            (customer, is_first),
            (partner, is_last and partner > 0),
            (-place.depot, is_last and place.depot < 0),
        ):
            if is_due:
                size += 1
                nodes[size] = node
    return size - 1
