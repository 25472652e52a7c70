"""How a long run divides its steps between annealing its members and breeding them."""

import math
from typing import NamedTuple

from lensml.vrptw.lns.plan import Plan

# The fewest steps per customer for annealing a member with 400 customers on short routes. The
# number grows with the square root of the customers.
_MIN_STEPS = 1500
_FOUNDING_SHARE = 0.5
# The members grow with the available steps to this power. The other steps make annealing longer.
_GROWTH = 0.5
MIN_MEMBERS, _MAX_MEMBERS = 3, 32


class Sizing(NamedTuple):
    """The number of members, and the share of the remaining limit for annealing them at first."""

    members: int
    founding_share: float


def sizing_for(plan: Plan, steps_per_customer: float, workers: int) -> Sizing | None:
    """Return the sizing, or None if a single annealing run makes better use of the steps."""
    min_steps = _MIN_STEPS * math.sqrt(plan.prepared.instance.customers / 400)
    affordable = _FOUNDING_SHARE * steps_per_customer / min_steps
    if affordable < MIN_MEMBERS or plan.route_count < 3:
        return None
    members = min(round(MIN_MEMBERS * (affordable / MIN_MEMBERS) ** _GROWTH), _MAX_MEMBERS)
    # If the steps allow it, the members outnumber the workers, so that no worker waits.
    return Sizing(max(members, min(workers + 1, int(affordable))), _FOUNDING_SHARE)
