"""Stops of which only one is served. Any that is off its route stands for its group."""

from typing import Any

from lensml.base.compiled import inline
from lensml.base.references import choose_by
from lensml.vrptw.native.workspace import Workspace


@inline
def _itself(work: Workspace, customer: int) -> int:
    return customer


@inline
def _next_in_group(work: Workspace, customer: int) -> int:
    lateness_and_groups: Any = work.trips_and_breaks.lateness_and_groups
    return int(lateness_and_groups.stops[customer].alternative)


# It leads round the group. Outside one it is the customer itself, and such loops compile away.
alternative_to = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_itself, given=_next_in_group
)


@inline
def has_a_stand_in(work: Workspace, customer: int, or_sooner: bool) -> bool:
    """Whether another of its group is on a route or about to be; or has a lower number."""
    other = alternative_to(work, customer)
    while other != customer:
        if work.route_of[other] >= 0 or (or_sooner and other < customer):
            return True
        for index in range(work.step[0].removed):
            if work.pending.removed[index] == other:
                return True
        other = alternative_to(work, other)
    return False
