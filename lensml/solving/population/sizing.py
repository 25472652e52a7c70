"""How a long run divides its steps between annealing its members and breeding them."""

import math
from typing import NamedTuple

from lensml.vrptw.lns.plan import Plan

# A member's annealing takes at least this many steps for each of 400 customers on short routes.
_MIN_STEPS = 1500
_FOUNDING_SHARE = 0.5
# Time to spare goes into more members by this power, and the rest into longer annealing.
_GROWTH = 0.6
MIN_MEMBERS, _MAX_MEMBERS = 3, 32


class Sizing(NamedTuple):
    """The members are annealed for `founding_share` of the time that is left."""

    members: int
    founding_share: float


def sizing_for(plan: Plan, steps_per_customer: float, workers: int) -> Sizing | None:
    """None where a single annealing run makes better use of the steps."""
    least = _MIN_STEPS * math.sqrt(plan.prepared.instance.customers / 400)
    affordable = _FOUNDING_SHARE * steps_per_customer / least
    if affordable < MIN_MEMBERS or plan.route_count < 3:
        return None
    members = min(round(MIN_MEMBERS * (affordable / MIN_MEMBERS) ** _GROWTH), _MAX_MEMBERS)
    # One more than the workers, so that none of them waits.
    return Sizing(max(members, min(workers + 1, int(affordable))), _FOUNDING_SHARE)
