"""How a step ruins and recreates."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Records


class Moves(NamedTuple):
    """The defaults are those of collection and benchmarks; `solve` has its own.

    A step removes one string, or two and up to `more_strings` more. A `timely_share` of the steps
    takes them from routes that pass at about the same time. The `by_` values are the odds of each
    order of insertion. An insertion passes over a `skip_rate` of the places, and the price of
    overload aims at a `feasible_share` of steps without any. `overtime_price` is that of time past
    a longest duration, as a multiple of the former.
    """

    longest_string: float = 8.0
    more_strings: float = 2.0
    one_string_share: float = 0.15
    split_share: float = 0.5
    split_growth: float = 0.9
    same_route_share: float = 0.0
    tail_swap_share: float = 0.3
    timely_share: float = 0.0
    reversal_share: float = 0.0
    by_chance: float = 4.0
    by_demand: float = 3.0
    by_far: float = 3.0
    by_near: float = 1.0
    by_window: float = 2.0
    by_time: float = 1.0
    skip_rate: float = 0.01
    feasible_share: float = 0.3
    overtime_price: float = 1.0

    def as_record(self) -> Records:
        """One array is quicker to pass around than many numbers."""
        return np.array([self], _RECORD)


_RECORD = np.dtype([(name, "f8") for name in Moves._fields])
PLAIN_MOVES = Moves()
PACKING_MOVES = Moves(longest_string=6.0, more_strings=2.6)
