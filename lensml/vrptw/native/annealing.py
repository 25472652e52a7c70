"""The main loop: steps of ruin and recreate, accepted by simulated annealing.

The load penalty adapts, so that the routes are feasible in about `feasible_share` of the steps.

Invariants:
- Every step ends with `keep_step` or `undo_step`.
- A step is undone if a route that it touched violates a hard constraint.
- Routes are saved only when none has overload, excess duration or a blocked arc.
- A step that serves more weight is accepted whatever it costs, and one that serves less is not.

The loop is that of Christiaens and Vanden Berghe (2020). The penalties are our addition.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.compiled import inline, routine, signed
from lensml.base.random_numbers import annealing_threshold, below, uniform
from lensml.vrptw.native.kernels import (
    any_infeasible,
    load_saved,
    raise_arc_penalties,
    recall_absent,
    reinsert,
    set_penalties,
)
from lensml.vrptw.native.ordering import sort_removed
from lensml.vrptw.native.ruin import ruin
from lensml.vrptw.native.steps import keep_step, penalty_of, save, step_change, undo_step
from lensml.vrptw.native.workspace import ANY_COST, MAX_LIMIT_FACTOR, Workspace

FIRST_LOAD_PENALTY = 3.0
# The penalties are adapted once in this many steps.
_PENALTY_PERIOD = 32
_PENALTY_STEP = 0.05
_MIN_LOAD_PENALTY, _MAX_LOAD_PENALTY = 0.6, 1e5
# Without the triangle inequality an insertion can lower the cost. So this share of the steps goes
# on inserting even when it is over budget.
_PATIENT_SHARE = 0.05


class Schedule(NamedTuple):
    """The parameters of one annealing run.

    - `steps`: the number of steps.
    - `start_temperature`, `end_temperature`: the temperature falls geometrically between these.
    - `keep_best`: whether to save the best feasible routes, or else the last feasible ones.
    - `load_penalty`: the first penalty for a unit of overload, as a multiple of the routes' cost
      per unit of load. At 0, capacities and longest durations are hard limits.
    - `completes`: whether to begin by inserting the customers that have no route, at any cost. The
      given routes may then be infeasible, so the result counts only if `step.has_saved` is set.
    """

    steps: int
    start_temperature: float
    end_temperature: float
    keep_best: bool = True
    load_penalty: float = 0.0
    completes: bool = False


@routine
def run_annealing(work: Workspace, schedule: Schedule) -> float:
    """Improve the saved routes, and return the load penalty as adapted during the run."""
    load_saved(work)
    step, used_routes = work.step[0], 0
    step.penalised_routes = 0
    for totals in work.totals:
        if schedule.completes and totals.infeasible:
            return schedule.load_penalty
        used_routes += totals.size > 0
        step.penalised_routes += penalty_of(work, totals)[1]
    temperature = schedule.start_temperature
    load_penalty = schedule.load_penalty
    used_routes = max(used_routes, 1)
    cooling = (schedule.end_temperature / temperature) ** (1 / schedule.steps)
    # `above_best` is the current routes' cost minus that of the saved routes.
    above_best, is_incomplete = 0.0, schedule.completes
    for step_index in range(schedule.steps):
        temperature *= cooling
        if step_index % _PENALTY_PERIOD == 0:
            above_best += (
                _raise_arc_penalties(work)
                if step.penalised_routes and work.network.blocked < np.inf
                else 0.0
            )
            if load_penalty:
                load_penalty *= 1 + _PENALTY_STEP * (
                    work.moves[0].feasible_share - (step.penalised_routes == 0)
                )
                load_penalty = min(max(load_penalty, _MIN_LOAD_PENALTY), _MAX_LOAD_PENALTY)
                set_penalties(work, load_penalty, used_routes)
        centre = signed(work.ruin.centres[below(work.rng, len(work.ruin.centres))])
        step.limit_factor = MAX_LIMIT_FACTOR if load_penalty else 1.0
        if is_incomplete:
            recall_absent(work)
        ruin(work, centre, work.customers / used_routes)
        allowance = annealing_threshold(
            work.rng, temperature * work.ruin.temperature_factors[centre]
        )
        allowance = ANY_COST if is_incomplete else allowance
        if not _recreate_within(work, allowance) or any_infeasible(work):
            undo_step(work)
            continue
        cost_change, _, newly_penalised = step_change(work)
        if newly_penalised > 0 and step.recalled and step.limit_factor == 1:
            undo_step(work)
            continue
        above_best = -1.0 if step.weight > 0 else above_best + cost_change
        if is_incomplete:  # the first feasible routes must be saved, whatever they cost
            above_best, is_incomplete = -np.inf, False
        step.penalised_routes += newly_penalised
        keep_step(work)
        if step.penalised_routes == 0 and (above_best < 0 or not schedule.keep_best):
            above_best, step.has_saved = 0.0, True
            save(work)
    return load_penalty


@inline
def _raise_arc_penalties(work: Workspace) -> float:
    """Raise the penalties of the blocked arcs in use, and return the rise in the routes' cost."""
    rise = 0.0
    for totals in work.totals:
        rise -= totals.cost
    raise_arc_penalties(work)
    for totals in work.totals:
        rise += totals.cost
    return rise


@inline
def _recreate_within(work: Workspace, allowance: float) -> bool:
    """Reinsert the removed customers, and return whether the step stays within the allowance."""
    sort_removed(work)
    removed_count, work.step[0].removed = work.step[0].removed, 0
    cost_change, penalty_change, _ = step_change(work)
    leeway = np.inf if not work.legs.metric and uniform(work.rng) < _PATIENT_SHARE else 0.0
    return reinsert(work, removed_count, allowance - cost_change - penalty_change, leeway)
