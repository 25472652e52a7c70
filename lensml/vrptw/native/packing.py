"""Fitting customers that have no route into the vehicles at hand, and off blocked arcs."""

import numpy as np

from lensml.base.arrays import Ints
from lensml.base.compiled import inline, lean_kernel, routine, signed
from lensml.base.random_numbers import annealing_threshold, below, uniform
from lensml.vrptw.native.crossing import open_idle_vehicle
from lensml.vrptw.native.general.ruin import raise_tolls
from lensml.vrptw.native.recreate import place, sort_removed
from lensml.vrptw.native.routes import (
    any_late,
    capacity_of,
    keep_step,
    load_saved,
    reschedule,
    save,
    step_change,
    take_out,
    touch,
    undo_step,
    uses_blocked_arc,
)
from lensml.vrptw.native.ruin import ruin
from lensml.vrptw.native.workspace import Fleet, Workspace

# In typical legs: the temperature, and what leaving a customer out costs at first and per step.
_TEMPERATURE = 0.3
_FIRST_FINE = 3.0
_FINE_PER_STEP = 0.02
_TOLL_PERIOD = 16


def pack(work: Workspace, absences: Ints, leg: float, steps: int) -> tuple[Ints, bool]:
    """Add the required customers that the saved routes lack.

    Returns those still left out, and whether a blocked arc is still in use. It anneals on cost plus
    a fine for each customer left out. The fine grows with `absences`, the steps that a customer has
    been out, so the hard ones get placed while routes stay short. With a `leg` of 0, every step is
    kept.
    """
    absent = np.zeros(len(work.route_of), np.int64)
    count, blocked = _pack(work, work.fleet, absences, leg, steps, absent)
    return absent[:count], blocked


@inline
def _any_blocked(work: Workspace) -> bool:
    found = False
    for totals in work.totals:
        found |= uses_blocked_arc(work.fleet, totals)
    return found


@lean_kernel
def _pack(
    work: Workspace, fleet: Fleet | None, absences: Ints, leg: float, steps: int, absent: Ints
) -> tuple[int, bool]:
    load_saved(work, fleet)
    count, stuck = 0, 0
    for customer in range(1, work.customers + 1):
        if work.route_of[customer] < 0 and work.network.nodes[customer].fine == np.inf:
            absent[count] = customer
            count += 1
    for step in range(steps):
        if count == 0 and not _any_blocked(work):
            break
        if fleet is not None:
            stuck = raise_tolls(work, fleet) if step % _TOLL_PERIOD == 0 else stuck
        if uniform(work.rng) >= 0.5 or not (count or stuck):
            centre = 1 + below(work.rng, work.customers)
        else:
            centre = absent[below(work.rng, count)] if count else stuck
        ruin(work, fleet, centre, max(work.customers / len(work.totals), 4.0))
        budget = annealing_threshold(work.rng, _TEMPERATURE * leg) if leg else np.inf
        budget += work.counts[0].fines - step_change(work)[0]  # prizes do not count here
        for customer in absent[:count]:
            absences[customer] += 1
            budget += _fine(absences, customer, leg)
            take_out(work, customer)
        left_out = _recreate(work, fleet, absences, leg, budget, step > 0 and count > 0)
        if left_out >= 0 and not any_late(work):
            keep_step(work)
            count = left_out
            for index in range(count):
                absent[index] = work.removed[index]
        else:
            undo_step(work, fleet)
            for customer in absent[:count]:
                work.route_of[customer] = -1
    save(work, fleet)
    return count, _any_blocked(work)


@inline
def _fine(absences: Ints, customer: int, leg: float) -> float:
    return leg * (_FIRST_FINE + _FINE_PER_STEP * absences[customer])


@routine
def _recreate(
    work: Workspace, fleet: Fleet | None, absences: Ints, leg: float, budget: float, may_chain: bool
) -> int:
    """Insert what fits, move the rest to the front of `removed` and count them; -1 over budget."""
    sort_removed(work)
    removed, work.counts[0].removed = work.counts[0].removed, 0
    if may_chain and not work.metric and uniform(work.rng) < 0.3:
        budget -= _open_route(work, fleet, removed)
    left_out, patient = 0, _any_blocked(work)
    for customer in work.removed[:removed]:
        if work.route_of[customer] >= 0:
            continue
        # An optional customer is of use here only as a way around a blocked arc.
        required = work.network.nodes[customer].fine == np.inf
        cost = place(work, fleet, signed(customer), np.inf if required else 0.0, 1.0)
        if cost == np.inf and required:
            work.removed[left_out], left_out = customer, left_out + 1
            cost = _fine(absences, customer, leg)
        budget -= cost if cost < np.inf else 0.0
        if budget < 0 and not patient:
            return -1
    return left_out if budget >= 0 else -1


@routine
def _open_route(work: Workspace, fleet: Fleet | None, removed: int) -> float:
    """Chain a few removed customers on an idle vehicle.

    With a matrix, some customers are on time only together, and single insertions never get there.
    The route comes free of charge, unless it has a blocked arc.
    """
    route = open_idle_vehicle(work, fleet)
    if route < 0:
        return 0.0
    totals, wanted = work.totals[route], 2 + below(work.rng, 4)
    for customer in work.removed[: min(removed, wanted)]:
        if totals.load + work.network.nodes[customer].demand <= capacity_of(work, fleet, totals):
            touch(work, route)
            totals.size += 1
            work.visits[route, totals.size].node = customer
            work.visits[route, totals.size + 1].node = 0
            work.route_of[customer] = route
            reschedule(work, fleet, route)
    return totals.cost if uses_blocked_arc(fleet, totals) else 0.0
