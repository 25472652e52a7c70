"""The argument `balance` of `solve`, and the report on how even the solution is."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from lensml.base.errors import InputError

_MEASURES = ("stops", "duration", "load")
_DEFAULT_PERCENT = 10.0


class Goal(NamedTuple):
    """No vehicle is to have more of the `measure` than `percent` above the mean."""

    measure: str
    percent: float


def parse_goal(text: str) -> Goal:
    """Return the goal for a text such as "stops" or "load:25"."""
    measure, colon, percent_text = str(text).lower().partition(":")
    try:
        percent = float(percent_text.strip().removesuffix("%")) if colon else _DEFAULT_PERCENT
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
        measure: The work is measured in "stops", "duration" or "load", as this says.
        percent: A vehicle's work was allowed to be this many percent above the mean.
        holds: This is true if every vehicle keeps to that limit. If it is false, the solution is
            the most even one that was found.
        highest: The busiest vehicle has this much work, in the unit of the measure.
        mean: This is the total work divided by `vehicles`.
        vehicles: The mean is taken over this many vehicles. That is the whole fleet, or only the
            vehicles in use if the fleet is unlimited or the objective is the fewest vehicles.
        cost_without: The cheapest plan that was found, balanced or not, has this cost. Subtract it
            from the result's `cost` to see what balancing costs.

    Examples:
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
