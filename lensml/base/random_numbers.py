"""Random numbers for compiled code (SplitMix64). The state is an array of one uint64."""

import math

import numpy as np
from numpy.typing import NDArray

from lensml.base.compiled import inline

Rng = NDArray[np.uint64]


def new_rng(seed: int | np.random.Generator) -> Rng:
    if isinstance(seed, np.random.Generator):
        return seed.bit_generator.random_raw(1)
    return np.array([seed * 0xD1342543DE82EF95 % 2**64], np.uint64)


@inline
def uniform(rng: Rng) -> float:
    """Draw a number in [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inline
def below(rng: Rng, count: int) -> int:
    """Draw a whole number in [0, count)."""
    return int(uniform(rng) * count)


@inline
def annealing_threshold(rng: Rng, temperature: float) -> float:
    """Draw the amount by which a step may raise the cost and still be accepted."""
    return -temperature * math.log(1 - uniform(rng))


@inline
def gumbel(rng: Rng) -> float:
    """Draw from the standard Gumbel distribution."""
    return -math.log(-math.log(uniform(rng) + 1e-300))
