"""A candidate's routes, with the way in which they were drawn."""

from typing import NamedTuple

from lensml.base.arrays import Ints
from lensml.vrptw.prepared.part import NOBODY

BY_ADJACENCY, BY_PAIR_SCORE, BY_RANK = WAYS = "adjacency", "pair score", "rank"


class Drawn(NamedTuple):
    """Route slots, and the customers on them who keep their next stop."""

    slots: Ints
    way: str
    frozen: Ints = NOBODY
