"""Ruin and recreate as slices of annealing runs that span many repairs."""

import math
from typing import NamedTuple

import numpy as np

from lensml.solving.settings import SolverSettings
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.native.annealing import FIRST_LOAD_PENALTY, Schedule
from lensml.vrptw.native.runs import anneal
from lensml.vrptw.native.workspace_building import new_workspace, saved_routes
from lensml.vrptw.prepared.part import Part
from lensml.vrptw.prepared.route import Route

# A route that pays only once it is full is never built up customer by customer. So prizes count
# for more at first, and the routes that do not pay are shed as that wears off.
_PRIZE_BOOST, _BOOSTED_SHARE = 4.0, 0.55
# Below this multiple of the last temperature routes only settle, so a run gets there late.
_KNEE, _KNEE_TEMPERATURE_FACTOR = 0.95, 2.2
# Steps on very long routes are slow, and a repair has to end in a small part of a second.
_MAX_WORK, _MIN_STEPS = 3_000_000, 500


class Cycle(NamedTuple):
    """One annealing run: its temperatures, and the steps that a repair takes for each customer."""

    start_temperature: float
    end_temperature: float
    steps_per_customer: float
    prize_boost: float = 0.0

    def temperature(self, progress: float) -> float:
        knee = min(_KNEE_TEMPERATURE_FACTOR * self.end_temperature, self.start_temperature)
        if progress < _KNEE:
            return self.start_temperature * (knee / self.start_temperature) ** (progress / _KNEE)
        return knee * (self.end_temperature / knee) ** ((progress - _KNEE) / (1 - _KNEE))

    def prize_factor(self, progress: float) -> float:
        return 1 + _PRIZE_BOOST * self.prize_boost * max(1 - progress / _BOOSTED_SHARE, 0) ** 2


class CoolingRepair:
    """A slice of the current `cycle`; it may return longer routes. `adopt` comes first."""

    def __init__(self, plan: Plan) -> None:
        self._prepared, self.cycle = plan.prepared, Cycle(1.0, 1.0, 1.0)
        # Kept by customer, so that repairs on other threads never touch the same entries.
        self._log_load_penalties = np.full(len(plan.state.stops), math.log(FIRST_LOAD_PENALTY))
        self.steps: list[int] = []

    def adopt(self, settings: SolverSettings) -> None:
        self._moves = settings.moves
        self._temperature_factors = self._prepared.spacing**settings.locality

    def __call__(self, part: Part) -> list[Route]:
        if not len(part.customers):
            return []
        work, folding = new_workspace(self._prepared, part, self._moves)
        loose, cycle = part.customers[folding.first[: folding.loose]], self.cycle
        steps = int(max(cycle.steps_per_customer * len(loose), _MIN_STEPS))
        self.steps.append(steps := max(min(steps, _MAX_WORK // len(loose)), 1))
        work.ruin.temperature_factors[1:] = self._temperature_factors[loose]
        work.network.nodes["unserved_penalty"] *= cycle.prize_factor(part.progress)
        temperature = cycle.temperature(part.progress)
        load_penalty = math.exp(self._log_load_penalties[loose].mean())
        load_penalty = anneal(
            work, Schedule(steps, temperature, temperature, part.progress > 0.98, load_penalty)
        )
        self._log_load_penalties[loose] = math.log(load_penalty)
        return saved_routes(work, folding, part.customers)
