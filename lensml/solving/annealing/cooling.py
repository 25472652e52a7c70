"""The repair that anneals. One annealing run spans many repairs, each at a fixed temperature."""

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
# for more during the first `_BOOSTED_SHARE` of a run, and the routes that do not pay are shed as
# that wears off.
_PRIZE_BOOST, _BOOSTED_SHARE = 4.0, 0.55
# Below `_KNEE_TEMPERATURE_FACTOR` times the end temperature, routes only settle. So a run reaches
# that temperature late, at the progress `_KNEE`.
_KNEE, _KNEE_TEMPERATURE_FACTOR = 0.95, 2.2
# Steps on very long routes are slow, and a repair has to end in a small part of a second. So its
# steps times its customers are at most `_MAX_WORK`.
_MAX_WORK, _MIN_STEPS = 3_000_000, 500


class Cycle(NamedTuple):
    """The parameters of one annealing run.

    Attributes:
        start_temperature: The temperature at the start, in units of cost.
        end_temperature: The temperature at the end.
        steps_per_customer: The steps that a repair takes for each customer that it may move.
        prize_boost: How much of `_PRIZE_BOOST` applies at the start, where 0 is none.
    """

    start_temperature: float
    end_temperature: float
    steps_per_customer: float
    prize_boost: float = 0.0

    def temperature(self, progress: float) -> float:
        """Return the temperature. It falls geometrically to the knee, and again from there."""
        knee = min(_KNEE_TEMPERATURE_FACTOR * self.end_temperature, self.start_temperature)
        if progress < _KNEE:
            return self.start_temperature * (knee / self.start_temperature) ** (progress / _KNEE)
        return knee * (self.end_temperature / knee) ** ((progress - _KNEE) / (1 - _KNEE))

    def prize_factor(self, progress: float) -> float:
        return 1 + _PRIZE_BOOST * self.prize_boost * max(1 - progress / _BOOSTED_SHARE, 0) ** 2


class CoolingRepair:
    """Anneals a neighborhood at the temperature that `cycle` has at the search's progress.

    The routes that it returns may cost more than before. `steps` has the steps of each repair so
    far. Call `adopt` with the settings before the first repair.
    """

    def __init__(self, plan: Plan) -> None:
        self._prepared, self.cycle = plan.prepared, Cycle(1.0, 1.0, 1.0)
        # The adapted load penalty carries over from one repair to the next. It is kept by customer,
        # so that repairs on other threads never touch the same entries.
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
        # Only the last repairs of a run keep their best routes. The others keep their last routes.
        load_penalty = anneal(
            work, Schedule(steps, temperature, temperature, part.progress > 0.98, load_penalty)
        )
        self._log_load_penalties[loose] = math.log(load_penalty)
        return saved_routes(work, folding, part.customers)
