"""A lower bound on what an insertion adds to the cost of lateness.

The bound spares most walks along a route. It assumes that a detour never saves time, and uses three
fields of each visit:

- leaves: the earliest departure from the stop.
- slack: by how much the arrival may be delayed before this or a later stop pays more for lateness.
- late_rate: the least cost of each unit of delay beyond the slack.

Invariants:
- The bound is never negative. It is 0 if lateness has no cost.
- A stop for which the last walk gave no start time has an infinite slack and a rate of 0, so
  delaying it adds nothing to the bound.
- Without `lateness_and_groups`, the visits lack these fields and no code that reads them is
  compiled.

Source: the slack is the forward time slack of Savelsbergh (1992). The bound on the cost is our own.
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
    """Set `leaves`, `slack` and `late_rate` along a route.

    `was_walked` says that the route has just been walked, so that `work.trial_route.starts` has its
    start times of service, with the breaks taken into account.
    """
    visits = work.visits[route]
    size = work.totals[route].size
    lateness_and_groups = _lateness_of(work)
    if not lateness_and_groups.has_lateness:
        return
    vehicle_type = work.totals[route].vehicle_type
    one_break = work.network.vehicle_types[vehicle_type].break_time * (
        work.trips_and_breaks.vehicle_types[vehicle_type].breaks == 1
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
        start, lateness = visit.leaves - node.service, lateness_and_groups.stops[visit.node]
        if start == -np.inf:
            visit.leaves, visit.slack, visit.late_rate = visit.departure, np.inf, 0.0
            continue
        stop_slack = larger(lateness.due - start, 0.0)
        rate = rate * (slack <= stop_slack) + lateness.late_cost * (stop_slack <= slack)
        # Waiting for a window absorbs a delay. Any other pause is the break, which does not.
        waits = start <= node.ready * (1 + 1e-12) or stop.end_window > stop.first_window + 1
        pause = start - before.leaves - before.drive - one_break * (not waits)
        slack = smaller(slack, stop_slack) + larger(pause, 0.0)
        visit.slack, visit.late_rate = slack, rate


@inline
def _lateness_of(work: Workspace) -> Any:
    return work.trips_and_breaks.lateness_and_groups


@inline
def _least_added(
    work: Workspace,
    vehicle: Any,
    customer: int,
    gap_fields: tuple[Any, ...],
    there: Any,
    onward: Any,
) -> Any:
    """Return the bound for inserting a customer in a gap, or in four gaps as lanes.

    `gap_fields` has `leaves` and `drive` of the stop before the gap, and then `slack` and
    `late_rate` of the stop after it. `there` and `onward` are the travel times to and from the
    customer.
    """
    leaves, drive, slack, rate = gap_fields
    node = work.network.nodes[unsigned(customer)]
    lateness = _lateness_of(work).stops[unsigned(customer)]
    arrival = leaves + there
    waiting = larger(node.ready - vehicle.break_time - arrival, 0.0)  # breaks may fill the wait
    delay = there + waiting + node.service + onward - drive
    customer_cost = lateness.late_cost * larger(arrival - lateness.due, 0.0)
    return customer_cost + rate * larger(delay - slack, 0.0)


@inline
def _least_at_one(
    work: Workspace, vehicle: Any, visits: Records, gap: int, customer: int, there: Any, onward: Any
) -> float:
    before, after = visits[unsigned(gap)], visits[unsigned(gap + 1)]
    gap_fields = (before.leaves, before.drive, after.slack, after.late_rate)
    return float(_least_added(work, vehicle, customer, gap_fields, there, onward))


@inline
def _plus_at_four(
    work: Workspace,
    vehicle: Any,
    visits: Records,
    first: int,
    customer: int,
    drives: tuple[Lanes, Lanes],
    cost: Lanes,
) -> Lanes:
    """Return `cost` plus the bounds for the four gaps from `first` on."""
    if not _lateness_of(work).has_lateness:
        return cost
    (a, b, c, d), e = four(visits, first), visits[unsigned(first + WIDTH)]
    gap_fields = (
        lanes(a.leaves, b.leaves, c.leaves, d.leaves),
        lanes(a.drive, b.drive, c.drive, d.drive),
        lanes(b.slack, c.slack, d.slack, e.slack),
        lanes(b.late_rate, c.late_rate, d.late_rate, e.late_rate),
    )
    return cost + _least_added(work, vehicle, customer, gap_fields, drives[0], drives[1])


@inline
def _span_within_windows(
    work: Workspace, route: int, customer: int, bound: float
) -> tuple[int, float]:
    """Return the first gap and the latest departure that the customer's window may allow."""
    node, size = work.network.nodes[unsigned(customer)], work.totals[unsigned(route)].size
    return first_gap(work, work.visits[unsigned(route)], size, node.ready + node.service), node.due


@inline
def _span_that_may_pay(
    work: Workspace, route: int, customer: int, bound: float
) -> tuple[int, float]:
    """Narrow that span to the gaps where lateness alone may cost no more than `bound`.

    In earlier gaps the customer delays the following stops too much. After later departures it is
    too late itself.
    """
    start, last_departure = _span_within_windows(work, route, customer, bound)
    visits, totals = work.visits[unsigned(route)], work.totals[unsigned(route)]
    node = work.network.nodes[unsigned(customer)]
    lateness = _lateness_of(work).stops[unsigned(customer)]
    budget = larger(bound, 0.0)
    leaves = node.ready + node.service - work.network.vehicle_types[totals.vehicle_type].break_time
    while start + WIDTH <= totals.size:
        before, after = visits[unsigned(start + WIDTH - 1)], visits[unsigned(start + WIDTH)]
        delay = leaves - before.leaves - before.drive
        if after.late_rate * larger(delay - after.slack, 0.0) <= budget:
            break
        start += WIDTH
    return start, smaller(
        last_departure, lateness.due + budget / lateness.late_cost
    ) if lateness.late_cost else last_departure


@inline
def _has_lateness(work: Workspace) -> bool:
    return bool(_lateness_of(work).has_lateness)


@inline
def _never(work: Workspace) -> bool:
    return False


@inline
def _nothing_at_one(
    work: Workspace, vehicle: Any, visits: Records, gap: int, customer: int, there: Any, onward: Any
) -> float:
    return 0.0


@inline
def _same_at_four(
    work: Workspace,
    vehicle: Any,
    visits: Records,
    first: int,
    customer: int,
    drives: tuple[Lanes, Lanes],
    cost: Lanes,
) -> Lanes:
    return cost


has_late_costs = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_never, given=_has_lateness
)
note_slack = choose_by("trips_and_breaks.lateness_and_groups", without=None, given=_note_slack)
# Returns the bound for one gap.
least_lateness = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_nothing_at_one, given=_least_at_one
)
# Returns the costs of four gaps with their bounds added.
with_lateness = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_same_at_four, given=_plus_at_four
)
# Returns where an insertion may cost less than `bound`: the first gap to scan, and the latest
# departure from the stop before a gap.
span_of_gaps = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_span_within_windows, given=_span_that_may_pay
)
