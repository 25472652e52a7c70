"""Acceptance criteria, which decide whether a repair becomes part of the current solution."""

import math
from typing import Literal, Protocol, get_args

import numpy as np

from lensml.base.errors import InputError
from lensml.search.problem import Repair

AcceptanceName = Literal["improving", "sideways", "annealing"]


class Acceptance(Protocol):
    def __call__(self, repair: Repair, progress: float, rng: np.random.Generator) -> bool: ...


def accept_improving(repair: Repair, progress: float, rng: np.random.Generator) -> bool:
    return repair.gain > 0


def accept_sideways(repair: Repair, progress: float, rng: np.random.Generator) -> bool:
    """Accept a gain, and also a change that leaves the cost the same."""
    return repair.gain > 0 or (repair.gain == 0 and _has_change(repair))


def accept_all(repair: Repair, progress: float, rng: np.random.Generator) -> bool:
    """Accept every repair. This suits repairs that anneal, and so have already decided."""
    return True


def _has_change(repair: Repair) -> bool:
    return not repair.failure and repair.change is not None


class Annealing:
    """Simulated annealing: a loss is accepted with the chance exp(-loss / temperature).

    The temperature is a multiple of the typical loss of recent repairs, so it suits costs of any
    unit and sign. The multiple falls geometrically over the search, from `start_temperature` to
    `end_temperature`.
    """

    start_temperature, end_temperature = 1.0, 0.03
    memory = 100
    """The typical loss is the geometric mean of about this many recent losses."""

    def __init__(self) -> None:
        self._mean_log_loss, self._loss_count = 0.0, 0

    def __call__(self, repair: Repair, progress: float, rng: np.random.Generator) -> bool:
        if (loss := -repair.gain) <= 0:
            return accept_sideways(repair, progress, rng)
        if math.isinf(loss) or not _has_change(repair):
            return False
        self._loss_count += 1
        self._mean_log_loss += (math.log(loss) - self._mean_log_loss) / min(
            self._loss_count, self.memory
        )
        multiple = (
            self.start_temperature * (self.end_temperature / self.start_temperature) ** progress
        )
        return bool(loss < multiple * math.exp(self._mean_log_loss) * rng.exponential())


def acceptance_named(name: str) -> Acceptance:
    """Return a new criterion. Annealing keeps state, so each search needs a separate one."""
    if name not in get_args(AcceptanceName):
        raise InputError(f"unknown acceptance {name!r}; use {', '.join(get_args(AcceptanceName))}")
    if name == "annealing":
        return Annealing()
    return accept_sideways if name == "sideways" else accept_improving
