"""Estimates of VROOM's time from a neighborhood's size, so that no pick depends on a clock."""

import numpy as np

from lensml.base.arrays import Floats, Ints

# The seconds at each exploration level for the paper's 11 routes, measured on a busy machine.
_USUAL_CUSTOMERS, _USUAL_SECONDS = 110, {1: 0.023, 2: 0.038, 3: 0.057, 5: 0.11, 10: 0.28}
# The time grows with this power of the number of customers.
_GROWTH = 2.5
# The time for choosing, converting and checking.
_OVERHEAD_SECONDS = 0.004
_FOLDED_OVERHEAD, _FOLDED_UNIT = 0.0015, 1.25e-5


def vroom_seconds(exploration: int, customers: Ints | int = _USUAL_CUSTOMERS) -> Floats:
    usual = np.interp(exploration, [*_USUAL_SECONDS], [*_USUAL_SECONDS.values()])
    return np.asarray(_OVERHEAD_SECONDS + usual * (customers / _USUAL_CUSTOMERS) ** _GROWTH)


def folded_seconds(exploration: int, stops: Ints | int, routes: Ints | int) -> Floats:
    """Return the seconds for a folded problem, which also depend on the number of routes."""
    level = (
        np.interp(exploration, [*_USUAL_SECONDS], [*_USUAL_SECONDS.values()]) / _USUAL_SECONDS[3]
    )
    return np.asarray(_FOLDED_OVERHEAD + level * _FOLDED_UNIT * stops**1.3 * routes**0.5)
