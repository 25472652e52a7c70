"""What an insertion adds to the cost of lateness, at least. It spares most walks along a route.

Each stop keeps when it is left at the earliest, and its forward time slack (Savelsbergh, 1992): by
how much its arrival may be delayed before any stop from there on pays more. Beyond that, each unit
of delay costs its `late_rate` or more. The bound assumes that a detour never saves time.
"""

from typing import Any

import numpy as np

from lensml.base.arrays import Records
from lensml.base.compiled import inline, routine, unsigned
from lensml.base.lanes import WIDTH, Lanes, lanes, larger, smaller
from lensml.base.references import choose_by
from lensml.vrptw.native.four_gaps import first_gap, four
from lensml.vrptw.native.workspace import Workspace


@routine
def _note_slack(work: Workspace, route: int, was_walked: bool) -> None:
    """If the route `was_walked` just now, the draft has its starts with the breaks."""
    visits, size, lateness_and_groups = (
        work.visits[route],
        work.totals[route].size,
        _lateness_of(work),
    )
    if not lateness_and_groups.has_lateness:
        return
    kind = work.totals[route].vehicle_type
    one_break = work.network.vehicle_types[kind].resting * (
        work.trips_and_breaks.vehicle_types[kind].breaks == 1
    )
    visits[0].leaves = visits[0].departure
    for position in range(1, size + 1):
        visit = visits[unsigned(position)]
        leaves = (
            work.trial_route.starts[unsigned(position)] + work.network.nodes[visit.node].service
        )
        visit.leaves = leaves if was_walked and leaves > -np.inf else -np.inf
    slack, rate = np.inf, 0.0
    visits[size + 1].slack, visits[size + 1].late_rate = slack, rate
    for position in range(size, 0, -1):
        visit, before = visits[unsigned(position)], visits[unsigned(position - 1)]
        node, stop = work.network.nodes[visit.node], work.trips_and_breaks.stops[visit.node]
        start, terms = visit.leaves - node.service, lateness_and_groups.stops[visit.node]
        if start == -np.inf:
            visit.leaves, visit.slack, visit.late_rate = visit.departure, np.inf, 0.0
            continue
        own = larger(terms.due - start, 0.0)
        rate = rate * (slack <= own) + terms.late_cost * (own <= slack)
        # A pause that is no wait for a window is the break, which takes up no delay.
        waits = start <= node.ready * (1 + 1e-12) or stop.last_window > stop.first_window + 1
        pause = start - before.leaves - before.drive - one_break * (not waits)
        slack = smaller(slack, own) + larger(pause, 0.0)
        visit.slack, visit.late_rate = slack, rate


@inline
def _lateness_of(work: Workspace) -> Any:
    return work.trips_and_breaks.lateness_and_groups


@inline
def _least_added(
    work: Workspace, kind: Any, customer: int, gap: tuple[Any, ...], there: Any, onward: Any
) -> Any:
    """`gap` has two fields of the stop before it, and two of the stop after it."""
    leaves, drive, slack, rate = gap
    node, terms = (
        work.network.nodes[unsigned(customer)],
        _lateness_of(work).stops[unsigned(customer)],
    )
    arrival = leaves + there
    waiting = larger(node.ready - kind.resting - arrival, 0.0)  # breaks may move into it
    delay = there + waiting + node.service + onward - drive
    own = terms.late_cost * larger(arrival - terms.due, 0.0)
    return own + rate * larger(delay - slack, 0.0)


@inline
def _least_at_one(
    work: Workspace, kind: Any, visits: Records, gap: int, customer: int, there: Any, onward: Any
) -> float:
    before, after = visits[unsigned(gap)], visits[unsigned(gap + 1)]
    known = (before.leaves, before.drive, after.slack, after.late_rate)
    return float(_least_added(work, kind, customer, known, there, onward))


@inline
def _plus_at_four(
    work: Workspace,
    kind: Any,
    visits: Records,
    first: int,
    customer: int,
    drives: tuple[Lanes, Lanes],
    cost: Lanes,
) -> Lanes:
    if not _lateness_of(work).has_lateness:
        return cost
    (a, b, c, d), e = four(visits, first), visits[unsigned(first + WIDTH)]
    known = (
        lanes(a.leaves, b.leaves, c.leaves, d.leaves),
        lanes(a.drive, b.drive, c.drive, d.drive),
        lanes(b.slack, c.slack, d.slack, e.slack),
        lanes(b.late_rate, c.late_rate, d.late_rate, e.late_rate),
    )
    return cost + _least_added(work, kind, customer, known, drives[0], drives[1])


@inline
def _span_within_windows(
    work: Workspace, route: int, customer: int, bound: float
) -> tuple[int, float]:
    node, size = work.network.nodes[unsigned(customer)], work.totals[unsigned(route)].size
    return first_gap(work, work.visits[unsigned(route)], size, node.ready + node.service), node.due


@inline
def _span_that_may_pay(
    work: Workspace, route: int, customer: int, bound: float
) -> tuple[int, float]:
    start, last = _span_within_windows(work, route, customer, bound)
    visits, totals = work.visits[unsigned(route)], work.totals[unsigned(route)]
    node, terms = (
        work.network.nodes[unsigned(customer)],
        _lateness_of(work).stops[unsigned(customer)],
    )
    most = larger(bound, 0.0)
    leaves = node.ready + node.service - work.network.vehicle_types[totals.vehicle_type].resting
    while start + WIDTH <= totals.size:
        before, after = visits[unsigned(start + WIDTH - 1)], visits[unsigned(start + WIDTH)]
        delay = leaves - before.leaves - before.drive
        if after.late_rate * larger(delay - after.slack, 0.0) <= most:
            break
        start += WIDTH
    return start, smaller(last, terms.due + most / terms.late_cost) if terms.late_cost else last


@inline
def _has_lateness(work: Workspace) -> bool:
    return bool(_lateness_of(work).has_lateness)


@inline
def _never(work: Workspace) -> bool:
    return False


@inline
def _nothing_at_one(
    work: Workspace, kind: Any, visits: Records, gap: int, customer: int, there: Any, onward: Any
) -> float:
    return 0.0


@inline
def _same_at_four(
    work: Workspace,
    kind: Any,
    visits: Records,
    first: int,
    customer: int,
    drives: tuple[Lanes, Lanes],
    cost: Lanes,
) -> Lanes:
    return cost


prices_lateness = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_never, given=_has_lateness
)
note_slack = choose_by("trips_and_breaks.lateness_and_groups", without=None, given=_note_slack)
# The bound for a gap, and the costs of four gaps with their bounds added.
least_lateness = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_nothing_at_one, given=_least_at_one
)
with_lateness = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_same_at_four, given=_plus_at_four
)
# Where a customer may cost less than `bound`: from which gap, and up to which departure.
span_of_gaps = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_span_within_windows, given=_span_that_may_pay
)
