"""Groups: sets of alternative customers, of which only one is served.

Any member that is on no route can stand for its group, since an insertion tries all members.

Invariants:
- Repeating `alternative_to` visits every member of a group and returns to the first.
- For a customer in no group, `alternative_to` returns that customer.

Source: our own.
"""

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


# Returns the next member of a customer's group. Without `lateness_and_groups` that is always the
# customer itself, so loops over a group compile away.
alternative_to = choose_by(
    "trips_and_breaks.lateness_and_groups", without=_itself, given=_next_in_group
)


@inline
def group_is_covered(work: Workspace, customer: int, or_lower: bool) -> bool:
    """Whether another member of the customer's group is on a route or waits to be inserted.

    With `or_lower`, any member with a lower number counts too. So of a group that is not served,
    only the lowest member has no stand-in.
    """
    member = alternative_to(work, customer)
    while member != customer:
        if work.route_of[member] >= 0 or (or_lower and member < customer):
            return True
        for index in range(work.step[0].removed):
            if work.pending.removed[index] == member:
                return True
        member = alternative_to(work, member)
    return False
