"""A candidate's routes, with the way in which they were drawn."""

from typing import NamedTuple

from lensml.base.arrays import Ints
from lensml.vrptw.prepared.part import NO_ROWS

# Compiled code gives a way as its index here, so 0 must mean adjacency and 1 pair score.
BY_ADJACENCY, BY_PAIR_SCORE, BY_RANK = WAYS = "adjacency", "pair score", "rank"


class Drawn(NamedTuple):
    """Route slots, the way they were drawn, and the customers that must keep their next stop."""

    slots: Ints
    way: str
    frozen: Ints = NO_ROWS
