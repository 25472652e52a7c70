"""What every source of roads can tell. A point is a longitude and a latitude."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError, LensmlError


class RoadError(LensmlError):
    """A router or an extract has given no usable answer."""


class TooLarge(RoadError):
    """The same question may be answered in smaller parts."""


class Unconnected(RoadError):
    """The router takes no question whose points lie in regions with no road between them."""


class FarFromRoads(InputError, RoadError):
    """A stop cannot be put on a road."""


class Legs(NamedTuple):
    """With the origin as the row, and infinite where no road leads."""

    metres: Floats
    seconds: Floats


class Block(NamedTuple):
    """Part of a table. `moved` has the metres from each destination to its road, or 0."""

    legs: Legs
    moved: Floats


class Source(Protocol):
    """`name` is fit to print. The sizes are the most points to try in one question."""

    name: str
    table_size: int
    route_size: int

    def snaps(self, points: Floats) -> Floats:
        """The metres from each point to its road."""

    def table(self, origins: Floats, destinations: Floats) -> Block: ...

    def geometry(self, points: Floats) -> list[Floats]:
        """The points along each leg from one to the next."""


def checked_legs(metres: Any, seconds: Any, shape: tuple[int, int]) -> Legs:
    """Routers give null for no road, and for a very short leg sometimes a little below 0."""
    both = np.array([metres, seconds], dtype=float)
    if both.shape != (2, *shape) or (both < -100).any():
        raise ValueError("not a table")
    both[:, np.isnan(both).any(axis=0)] = np.inf
    return Legs(*np.maximum(both, 0))


@contextmanager
def reading_answer(name: str) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise RoadError(f"{name} does not answer as an OSRM or Valhalla server does") from None
