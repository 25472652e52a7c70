"""Fitting customers that have no route into the vehicles at hand."""

import numpy as np

from lensml.arrays import Ints
from lensml.compiled import kernel, routine
from lensml.vrptw.dice import below, uniform
from lensml.vrptw.native.recreate import place, sort_removed
from lensml.vrptw.native.routes import (
    any_late,
    idle_vehicle,
    keep_step,
    load_saved,
    reschedule,
    save,
    touch,
    undo_step,
)
from lensml.vrptw.native.ruin import ruin
from lensml.vrptw.native.workspace import Workspace


@kernel
def pack(work: Workspace, absences: Ints, steps: int) -> Ints:
    """Add the customers that the saved routes lack, and return those still left out.

    `absences` counts how long each customer has been left out. A step is kept when it leaves out
    fewer customers, or ones that were left out less, so the hard ones get placed first.
    """
    absent = np.zeros(len(work.route_of), np.int64)
    return absent[: _pack(work, absences, steps, absent)]


@routine
def _pack(work: Workspace, absences: Ints, steps: int, absent: Ints) -> int:
    load_saved(work)
    customers, count = len(work.route_of) - 1, 0
    for customer in range(1, customers + 1):
        if work.route_of[customer] < 0:
            absent[count] = customer
            count += 1
    for step in range(steps):
        if count == 0:
            break
        near_absent = uniform(work.dice) < 0.5
        centre = absent[below(work.dice, count)] if near_absent else 1 + below(work.dice, customers)
        ruin(work, centre, max(customers / len(work.totals), 4.0))
        burden = 0
        for index in range(count):
            absences[absent[index]] += 1
            burden += absences[absent[index]]
            work.removed[work.counts[0].removed] = absent[index]
            work.counts[0].removed += 1
        left_out, new_burden = _recreate(work, absences, count, burden, step > 0)
        if (left_out < count or new_burden < burden) and not any_late(work):
            keep_step(work)
            count = left_out
            for index in range(count):
                absent[index] = work.removed[index]
        else:
            undo_step(work)
            for index in range(count):
                work.route_of[absent[index]] = -1
    save(work)
    return count


@routine
def _recreate(
    work: Workspace, absences: Ints, count: int, burden: int, may_chain: bool
) -> tuple[int, int]:
    """Insert what fits and move the rest to the front of `removed`; stop when the step is lost."""
    sort_removed(work)
    removed, work.counts[0].removed = work.counts[0].removed, 0
    if not work.metric and may_chain and uniform(work.dice) < 0.3:
        _open_route(work, removed)
    left_out, new_burden, capacity = 0, 0, work.network.capacity
    for index in range(removed):
        customer = work.removed[index]
        if work.route_of[customer] < 0 and place(work, customer, np.inf, capacity) == np.inf:
            work.removed[left_out] = customer
            left_out += 1
            new_burden += absences[customer]
            if left_out >= count and new_burden >= burden:
                break
    return left_out, new_burden


@routine
def _open_route(work: Workspace, removed: int) -> None:
    """Chain a few removed customers on an idle vehicle.

    With a matrix, some customers are on time only together, and single insertions never get there.
    """
    route = idle_vehicle(work)
    if route < 0:
        return
    totals, wanted = work.totals[route], 2 + below(work.dice, 4)
    for customer in work.removed[: min(removed, wanted)]:
        if totals.load + work.network.nodes[customer].demand <= work.network.capacity:
            touch(work, route)
            totals.size += 1
            work.visits[route, totals.size].node = customer
            work.visits[route, totals.size + 1].node = 0
            work.route_of[customer] = route
            reschedule(work, route)
