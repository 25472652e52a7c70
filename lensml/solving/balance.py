"""What `balance` asks for, and what came of it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from lensml.base.errors import InputError

_MEASURES = ("stops", "duration", "load")
_USUAL_PERCENT = 10.0


class Goal(NamedTuple):
    measure: str
    percent: float


def parse_goal(text: str) -> Goal:
    measure, colon, number = str(text).lower().partition(":")
    try:
        percent = float(number.strip().removesuffix("%")) if colon else _USUAL_PERCENT
    except ValueError:
        percent = math.nan
    if measure not in _MEASURES or not 0 <= percent < math.inf:
        raise InputError(
            f"balance must be stops, duration or load, perhaps with a percentage as in stops:25; "
            f"not {str(text)[:40]!r}"
        )
    return Goal(measure, percent)


@dataclass(frozen=True)
class Balance:
    """How evenly a solution shares the work.

    Attributes:
        measure: "stops", "duration" or "load".
        percent: How far above the mean a vehicle was allowed to be.
        holds: Whether none is further above it. If not, this is the most even plan found.
        highest: The most that any vehicle has.
        mean: The mean over `vehicles`.
        vehicles: The whole fleet; or those in use, if it is unlimited or the fewest are wanted.
        cost_without: The cost of the cheapest plan found, balanced or not.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]], vehicles=2)
        >>> result = lensml.solve(instance, balance="stops", iterations=8)
        >>> result.balance.holds, result.cost, result.balance.cost_without
        (True, 16.0, 12.0)
    """

    measure: str
    percent: float
    holds: bool
    highest: float
    mean: float
    vehicles: int
    cost_without: float
