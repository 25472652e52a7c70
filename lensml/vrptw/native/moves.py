"""The parameters that say how a step ruins and recreates.

Invariants:
- Every field is a float, and the record that compiled code reads has the same fields as `Moves`.

The strings, split strings and skipped gaps are from Christiaens and Vanden Berghe (2020). The
parameters of the other moves are our own.
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Records


class Moves(NamedTuple):
    """The parameters of a step. Collection and benchmarks use these defaults; `solve` has others.

    - `longest_string`: the most customers that one string removes.
    - `more_strings`: a step with several strings removes two, and up to this many more.
    - `one_string_share`: the share of steps that remove a single string.
    - `split_share`: the share of strings that spare some stops in their middle.
    - `split_growth`: the chance that a split string spares one more stop, drawn again and again.
    - `same_route_share`: the share of steps that may remove several strings from one route.
    - `tail_swap_share`: the share of steps that try to swap the tails of two routes.
    - `timely_share`: the share of steps that ruin only routes that pass at about the same time.
    - `reversal_share`: the chance of reversing the stops between two cuts on one route.
    - `by_chance`: the odds of inserting the removed customers in random order.
    - `by_demand`: the odds of inserting the largest demand first.
    - `by_far`: the odds of inserting the customer farthest from the depot first.
    - `by_near`: the odds of inserting the customer nearest to the depot first.
    - `by_window`: the odds of inserting the narrowest window first.
    - `by_time`: the odds of inserting by time: the earliest opening or the latest closing first.
    - `skip_rate`: the chance that an insertion skips the cheapest gap and goes on to the next.
    - `feasible_share`: the share of steps with feasible routes that the load penalty aims at.
    - `overtime_price`: the penalty for time past a longest duration, relative to the load penalty.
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
        """Return the values as an array of one record, which is quicker to pass around."""
        return np.array([self], _RECORD)


_RECORD = np.dtype([(name, "f8") for name in Moves._fields])
PLAIN_MOVES = Moves()
PACKING_MOVES = Moves(longest_string=6.0, more_strings=2.6)
