"""Values that depend on two routes, kept until either route changes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lensml.base.arrays import Records
from lensml.base.compiled import inline
from lensml.vrptw.lns.plan import Plan, State


def new_pair_cache(plan: Plan, fields: Sequence[Any]) -> Records:
    """Return a hash table in which a collision evicts. Its size is linear in the routes."""
    size = 1 << max(16, (128 * len(plan.routes)).bit_length())
    versions = [("first_version", "i8"), ("second_version", "i8")]
    return np.zeros(size, np.dtype([*versions, *fields]))


@inline
def claim_pair(state: State, cache: Records, first: int, second: int) -> tuple[int, bool]:
    """Return the index of a pair of slots in the cache, and whether the caller must fill it."""
    index = (first * 257 + second) & (len(cache) - 1)
    entry, versions = cache[index], (state.routes[first].version, state.routes[second].version)
    stale = (entry.first_version, entry.second_version) != versions
    entry.first_version, entry.second_version = versions
    return index, stale
