"""Dividing the user's instances into training and test."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")


def with_roles(
    instances: Sequence[Item], test_share: float, seed: int
) -> Iterator[tuple[str, Item]]:
    """Yield each instance with its role, "test" or "training", drawn at random.

    If there are two instances or more, each role gets at least one.
    """
    test_count = min(max(round(test_share * len(instances)), 1), len(instances) - 1)
    for position, index in enumerate(np.random.default_rng(seed).permutation(len(instances))):
        yield "test" if position < test_count else "training", instances[index]
