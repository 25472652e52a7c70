"""Ruin and recreate as the repair."""

import zlib
from dataclasses import replace

from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.native.annealing import FIRST_LOAD_PENALTY, Schedule
from lensml.vrptw.native.runs import ruin_and_recreate
from lensml.vrptw.prepared.part import Part
from lensml.vrptw.prepared.route import Route

# Temperatures, in typical legs.
_FIXED_START_TEMPERATURE, _FIXED_END_TEMPERATURE = 0.7, 0.03
_DESCENT_START_TEMPERATURE, _DESCENT_END_TEMPERATURE = 0.02, 0.01
DESCENT_STEPS = 700


class FixedStepRepair:
    """A short annealing run. It returns the best routes that it saw, so it never loses."""

    def __init__(self, plan: Plan, steps: int) -> None:
        leg = plan.leg_cost
        self._prepared = plan.prepared
        self._schedule = Schedule(
            steps,
            _FIXED_START_TEMPERATURE * leg,
            _FIXED_END_TEMPERATURE * leg,
            True,
            FIRST_LOAD_PENALTY,
        )

    def __call__(self, part: Part) -> list[Route]:
        return ruin_and_recreate(self._prepared, part, self._schedule)[0]


class DescentRepair:
    """A cheap stand-in for VROOM: it anneals at a very low temperature, and is deterministic."""

    deterministic = True

    def __init__(self, plan: Plan) -> None:
        leg = plan.leg_cost
        self._prepared = plan.prepared
        self._schedule = Schedule(
            DESCENT_STEPS, _DESCENT_START_TEMPERATURE * leg, _DESCENT_END_TEMPERATURE * leg
        )

    def __call__(self, part: Part) -> list[Route]:
        part = part.in_fixed_order()
        part = replace(part, seed=zlib.crc32(part.customers.tobytes()))
        return ruin_and_recreate(self._prepared, part, self._schedule)[0]
