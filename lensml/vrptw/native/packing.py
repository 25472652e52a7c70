"""Fitting customers that have no route into the vehicles at hand, and routes off blocked arcs.

Steps anneal on the cost plus a penalty for each required customer that is left out. The penalty
grows with the steps that the customer has been absent. So the hard customers get in, easier ones
take their turn outside, and the routes stay short.

Invariants:
- Capacities and longest durations are hard limits, since `limit_factor` stays at its initial 1.
- Between steps, `absent` lists the required customers that have no route, one for each group.
- The last routes are saved, even if they lack customers or use blocked arcs.

Counting absences is from the fleet minimization of Christiaens and Vanden Berghe (2020). Turning
the counts into penalties for annealing is our own.
"""

from typing import Any

import numpy as np

from lensml.base.arrays import Ints
from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import annealing_threshold, below, uniform
from lensml.base.references import choose_by
from lensml.vrptw.native.general.groups import group_is_covered
from lensml.vrptw.native.kernels import (
    any_infeasible,
    load_saved,
    open_idle_vehicle,
    place,
    raise_arc_penalties,
    reschedule,
)
from lensml.vrptw.native.ordering import sort_removed
from lensml.vrptw.native.ruin import ruin
from lensml.vrptw.native.steps import (
    keep_step,
    mark_removed,
    penalty_of,
    save,
    step_change,
    touch,
    undo_step,
)
from lensml.vrptw.native.workspace import ANY_COST, Workspace

# In typical legs: the temperatures, and the penalty for an absent customer at first and per step.
_TEMPERATURE, _HARD_TEMPERATURE = 0.3, 0.5
_FIRST_PENALTY = 3.0
_PENALTY_PER_STEP = 0.025
# From this many absences on, a customer counts as hard: steps pack better, but routes get longer.
HARD_ABSENCES = 1480
# The share of hard steps that prefer the ruined routes. The other routes are many and full, so
# looking there for a cheaper gap seldom pays.
_RUINED_ROUTES_SHARE = 0.95
_ARC_PENALTY_PERIOD = 16


@inline
def _any_blocked(work: Workspace) -> bool:
    """Whether a route uses a blocked arc. While packing, nothing else makes a route penalised."""
    is_blocked = False
    for route in range(len(work.totals) if work.network.blocked < np.inf else 0):
        is_blocked |= penalty_of(work, work.totals[route])[1]
    return is_blocked


@routine
def run_packing(
    work: Workspace, absences: Ints, typical_leg: float, steps: int, absent: Ints
) -> tuple[int, bool, int]:
    """Add the required customers that the saved routes lack.

    Return the number still left out, whether a blocked arc is in use, and the steps taken. The
    customers left out are written to `absent`. `absences` counts the steps that each customer has
    been out, and is updated in place.

    The run ends early once fewer customers are out than at first, and no blocked arc is in use.
    With a `typical_leg` of 0, it goes on until none is out, and keeps every feasible step.
    """
    load_saved(work)
    absent_count, at_blocked_arc = 0, 0
    for customer in range(1, work.customers + 1):
        is_absent = work.route_of[customer] < 0 and not group_is_covered(work, customer, True)
        if is_absent and work.network.nodes[customer].unserved_penalty == np.inf:
            absent[absent_count] = customer
            absent_count += 1
    first_count, steps_taken = absent_count, 0
    for step in range(steps):
        if (absent_count == 0 or (typical_leg and absent_count < first_count)) and not _any_blocked(
            work
        ):
            break
        steps_taken += 1
        if step % _ARC_PENALTY_PERIOD == 0 and work.network.blocked < np.inf:
            at_blocked_arc = raise_arc_penalties(work)
        if uniform(work.rng) >= 0.5 or not (absent_count or at_blocked_arc):
            centre = 1 + below(work.rng, work.customers)
        else:
            centre = absent[below(work.rng, absent_count)] if absent_count else at_blocked_arc
        ruin(work, centre, max(work.customers / len(work.totals), 4.0))
        is_hard = typical_leg > 0 and absent_count > 0 and absences[absent[0]] >= HARD_ABSENCES
        temperature = typical_leg * (_HARD_TEMPERATURE if is_hard else _TEMPERATURE)
        budget = annealing_threshold(work.rng, temperature) if typical_leg else np.inf
        prefers_ruined_routes = is_hard and uniform(work.rng) < _RUINED_ROUTES_SHARE
        # Add what the ruin has saved on the routes. Prizes do not count here.
        budget += work.step[0].unserved_penalties - step_change(work)[0]
        for customer in absent[:absent_count]:
            absences[customer] += 1
            budget += _absence_penalty(absences, customer, typical_leg)
            mark_removed(work, customer)
        work.step[0].recalled += absent_count
        left_out = _recreate(
            work,
            absences,
            typical_leg,
            budget,
            step > 0 and absent_count > 0,
            prefers_ruined_routes,
        )
        if left_out >= 0 and not any_infeasible(work):
            keep_step(work)
            absent_count = left_out
            for index in range(absent_count):
                absent[index] = work.pending.removed[index]
        else:
            undo_step(work)
    save(work)
    return absent_count, _any_blocked(work), steps_taken


@inline
def _absence_penalty(absences: Ints, customer: int, typical_leg: float) -> float:
    return typical_leg * (_FIRST_PENALTY + _PENALTY_PER_STEP * absences[customer])


@routine
def _recreate(
    work: Workspace,
    absences: Ints,
    typical_leg: float,
    budget: float,
    may_chain: bool,
    prefers_ruined_routes: bool,
) -> int:
    """Insert the removed customers that fit. Return the number left out, or -1 if over budget.

    The required customers that are left out move to the front of `pending.removed`. While a blocked
    arc is in use, a later insertion may remove its penalty, so the budget is tested only at the
    end.
    """
    sort_removed(work)
    removed_count, work.step[0].removed = work.step[0].removed, 0
    if may_chain and not work.legs.metric and uniform(work.rng) < 0.3:
        budget -= _open_route(work, removed_count)
    left_out, is_patient = 0, _any_blocked(work)
    work.step[0].prefers_ruined_routes = prefers_ruined_routes and not is_patient
    for customer in work.pending.removed[:removed_count]:
        if work.route_of[customer] >= 0:
            continue
        # An optional customer is of use here only as a way around a blocked arc.
        required = work.network.nodes[customer].unserved_penalty == np.inf
        max_cost = ANY_COST if is_patient else min(budget, ANY_COST)
        cost = place(work, signed(customer), max_cost if required else 0.0)
        if cost == np.inf and required:
            work.pending.removed[left_out], left_out = customer, left_out + 1
            cost = _absence_penalty(absences, customer, typical_leg)
        budget -= cost if cost < np.inf else 0.0
        if budget < 0 and not is_patient:
            return -1
    return left_out if budget >= 0 else -1


@routine
def _open_route(work: Workspace, removed_count: int) -> float:
    """Chain a few removed customers on an idle vehicle, and return the cost to charge for that.

    With a matrix, some customers are on time only together, and single insertions never get there.
    The route is free of charge, unless it is penalised, as for a blocked arc.
    """
    route = open_idle_vehicle(work)
    if route < 0:
        return 0.0
    totals, chain_length = work.totals[route], 2 + below(work.rng, 4)
    for customer in work.pending.removed[: min(removed_count, chain_length)]:
        load = totals.load + work.network.nodes[customer].demand
        if load <= _capacity_to_chain(work, totals, signed(customer)):
            touch(work, route)
            totals.size += 1
            work.visits[route, totals.size].node = customer
            work.visits[route, totals.size + 1].node = 0
            work.route_of[customer] = route
            reschedule(work, route)
    return totals.cost if penalty_of(work, totals)[1] else 0.0


@inline
def _plain_capacity(work: Workspace, totals: Any, customer: int) -> float:
    return work.network.capacity


@inline
def _vehicle_capacity(work: Workspace, totals: Any, customer: int) -> float:
    return totals.capacity


@inline
def _capacity_unless_paired(work: Workspace, totals: Any, customer: int) -> float:
    return -1.0 if work.trips_and_breaks.stops[customer].partner else totals.capacity


# The load up to which a customer may join a chain. It is -1 for a stop of a shipment, which may
# not.
_fleet_capacity = choose_by(
    "trips_and_breaks", without=_vehicle_capacity, given=_capacity_unless_paired
)
_capacity_to_chain = choose_by("fleet", without=_plain_capacity, given=_fleet_capacity)
