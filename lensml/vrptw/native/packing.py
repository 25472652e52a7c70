"""Fitting customers that have no route into the vehicles at hand, and off blocked arcs."""

from typing import Any

import numpy as np

from lensml.base.arrays import Ints
from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import annealing_threshold, below, uniform
from lensml.base.references import choose_by
from lensml.vrptw.native.general.groups import has_a_stand_in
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
    penalty_of,
    save,
    step_change,
    take_out,
    touch,
    undo_step,
)
from lensml.vrptw.native.workspace import ANY_COST, Workspace

# In typical legs: the temperature, and what leaving a customer out costs at first and per step.
_TEMPERATURE, _HARD_TEMPERATURE = 0.3, 0.5
_FIRST_PENALTY = 3.0
_PENALTY_PER_STEP = 0.025
# From this many absences on, a customer counts as hard: steps pack better, but routes get longer.
HARD = 1480
# Routes that a step has not ruined are many and full, so few hard steps look for better there.
_RUINED_ROUTES_SHARE = 0.95
_ARC_PENALTY_PERIOD = 16


@inline
def _any_blocked(work: Workspace) -> bool:
    """Nothing else makes a route unfit here, since nothing else has a price."""
    found = False
    for route in range(len(work.totals) if work.network.blocked < np.inf else 0):
        found |= penalty_of(work, work.totals[route])[1]
    return found


@routine
def run_packing(
    work: Workspace, absences: Ints, leg: float, steps: int, absent: Ints
) -> tuple[int, bool, int]:
    """Add the required customers that the saved routes lack.

    Those still left out go in `absent`. Returns their number, whether a blocked arc is in use, and
    the steps taken. It anneals on cost plus a fine for each one left out. The fine grows with
    `absences`, the steps that it has been out, so the hard ones get placed while routes stay short.
    It returns as soon as fewer are out. With a `leg` of 0 it does not, and every step is kept.
    """
    load_saved(work)
    count, stuck = 0, 0
    for customer in range(1, work.customers + 1):
        is_absent = work.route_of[customer] < 0 and not has_a_stand_in(work, customer, True)
        if is_absent and work.network.nodes[customer].unserved_penalty == np.inf:
            absent[count] = customer
            count += 1
    at_first, taken = count, 0
    for step in range(steps):
        if (count == 0 or (leg and count < at_first)) and not _any_blocked(work):
            break
        taken += 1
        if step % _ARC_PENALTY_PERIOD == 0 and work.network.blocked < np.inf:
            stuck = raise_arc_penalties(work)
        if uniform(work.rng) >= 0.5 or not (count or stuck):
            centre = 1 + below(work.rng, work.customers)
        else:
            centre = absent[below(work.rng, count)] if count else stuck
        ruin(work, centre, max(work.customers / len(work.totals), 4.0))
        is_hard = leg > 0 and count > 0 and absences[absent[0]] >= HARD
        temperature = leg * (_HARD_TEMPERATURE if is_hard else _TEMPERATURE)
        budget = annealing_threshold(work.rng, temperature) if leg else np.inf
        prefers_ruined_routes = is_hard and uniform(work.rng) < _RUINED_ROUTES_SHARE
        budget += work.step[0].unserved_penalties - step_change(work)[0]  # prizes do not count here
        for customer in absent[:count]:
            absences[customer] += 1
            budget += _absence_penalty(absences, customer, leg)
            take_out(work, customer)
        work.step[0].recalled += count
        left_out = _recreate(
            work, absences, leg, budget, step > 0 and count > 0, prefers_ruined_routes
        )
        if left_out >= 0 and not any_infeasible(work):
            keep_step(work)
            count = left_out
            for index in range(count):
                absent[index] = work.pending.removed[index]
        else:
            undo_step(work)
    save(work)
    return count, _any_blocked(work), taken


@inline
def _absence_penalty(absences: Ints, customer: int, leg: float) -> float:
    return leg * (_FIRST_PENALTY + _PENALTY_PER_STEP * absences[customer])


@routine
def _recreate(
    work: Workspace,
    absences: Ints,
    leg: float,
    budget: float,
    may_chain: bool,
    prefers_ruined_routes: bool,
) -> int:
    """Insert what fits, move the rest to the front of `removed` and count them; -1 over budget."""
    sort_removed(work)
    removed, work.step[0].removed = work.step[0].removed, 0
    if may_chain and not work.legs.metric and uniform(work.rng) < 0.3:
        budget -= _open_route(work, removed)
    left_out, patient = 0, _any_blocked(work)
    work.step[0].prefers_ruined_routes = prefers_ruined_routes and not patient
    for customer in work.pending.removed[:removed]:
        if work.route_of[customer] >= 0:
            continue
        # An optional customer is of use here only as a way around a blocked arc.
        required = work.network.nodes[customer].unserved_penalty == np.inf
        most = ANY_COST if patient else min(budget, ANY_COST)
        cost = place(work, signed(customer), most if required else 0.0)
        if cost == np.inf and required:
            work.pending.removed[left_out], left_out = customer, left_out + 1
            cost = _absence_penalty(absences, customer, leg)
        budget -= cost if cost < np.inf else 0.0
        if budget < 0 and not patient:
            return -1
    return left_out if budget >= 0 else -1


@routine
def _open_route(work: Workspace, removed: int) -> float:
    """Chain a few removed customers on an idle vehicle.

    With a matrix, some customers are on time only together, and single insertions never get there.
    The route comes free of charge, unless it has a blocked arc.
    """
    route = open_idle_vehicle(work)
    if route < 0:
        return 0.0
    totals, wanted = work.totals[route], 2 + below(work.rng, 4)
    for customer in work.pending.removed[: min(removed, wanted)]:
        load = totals.load + work.network.nodes[customer].demand
        if load <= _room_to_chain(work, totals, signed(customer)):
            touch(work, route)
            totals.size += 1
            work.visits[route, totals.size].node = customer
            work.visits[route, totals.size + 1].node = 0
            work.route_of[customer] = route
            reschedule(work, route)
    return totals.cost if penalty_of(work, totals)[1] else 0.0


@inline
def _plain_room(work: Workspace, totals: Any, customer: int) -> float:
    return work.network.capacity


@inline
def _own_room(work: Workspace, totals: Any, customer: int) -> float:
    return totals.capacity


@inline
def _room_unless_paired(work: Workspace, totals: Any, customer: int) -> float:
    return -1.0 if work.trips_and_breaks.stops[customer].partner else totals.capacity


_fleet_room = choose_by("trips_and_breaks", without=_own_room, given=_room_unless_paired)
_room_to_chain = choose_by("fleet", without=_plain_room, given=_fleet_room)
