"""The interface of a source of roads, and its errors. A point is a longitude and a latitude."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError, LensmlError


class RoadError(LensmlError):
    """A router or an extract has given no usable answer."""


class TooLarge(RoadError):
    """The request was too large, but may be answered in smaller parts."""


class Unconnected(RoadError):
    """The router refuses a request whose points lie in regions with no road between them."""


class FarFromRoads(InputError, RoadError):
    """A stop cannot be put on a road."""


class Legs(NamedTuple):
    """Matrices with a row for each origin and a column for each destination; inf if no road."""

    metres: Floats
    seconds: Floats


class Block(NamedTuple):
    """Part of a table. `moved` has the metres from each destination to its road; 0 if unknown."""

    legs: Legs
    moved: Floats


class Source(Protocol):
    """A router for one travel mode.

    Attributes:
        name: What messages call it. It holds no password or key.
        table_size: The most origins, and the most destinations, to try in one request for a table.
        route_size: The most points to try in one request for a route's geometry.
    """

    name: str
    table_size: int
    route_size: int

    def snaps(self, points: Floats) -> Floats:
        """Return the metres from each point to its road."""

    def table(self, origins: Floats, destinations: Floats) -> Block: ...

    def geometry(self, points: Floats) -> list[Floats]:
        """Return the points along the road for each leg of a route through `points`."""


def checked_legs(metres: Any, seconds: Any, shape: tuple[int, int]) -> Legs:
    """Convert a router's matrices to `Legs`. Raise ValueError if they are malformed.

    Routers give null where no road leads, and sometimes a little below 0 for a very short leg.
    """
    both = np.array([metres, seconds], dtype=float)
    if both.shape != (2, *shape) or (both < -100).any():
        raise ValueError("not a table")
    both[:, np.isnan(both).any(axis=0)] = np.inf
    return Legs(*np.maximum(both, 0))


@contextmanager
def reading_answer(name: str) -> Iterator[None]:
    """Turn an exception from reading a malformed answer into a RoadError that names the source."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise RoadError(f"{name} does not answer as an OSRM or Valhalla server does") from None
