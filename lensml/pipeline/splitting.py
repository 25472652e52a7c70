"""Dividing the user's instances into training and test."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")


def with_roles(
    instances: Sequence[Item], test_share: float, seed: int
) -> Iterator[tuple[str, Item]]:
    """Of two instances or more, each role gets one at least."""
    tests = min(max(round(test_share * len(instances)), 1), len(instances) - 1)
    for place, index in enumerate(np.random.default_rng(seed).permutation(len(instances))):
        yield "test" if place < tests else "training", instances[index]
