"""Vehicle types and their travel profiles. The defaults give the plain problem."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True, kw_only=True)
class Break:
    """A rest that starts within one of its `windows`, at a stop or on the road between two.

    With `max_load`, no more than that may be on board.
    """

    duration: Any
    windows: Sequence[tuple[Any, Any]] = ((-math.inf, math.inf),)
    max_load: float | Sequence[float] | None = None
    name: str = ""


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """`count` like vehicles; without a count there are as many as needed.

    `start` and `end` are depots' rows. With None the route starts or ends at a customer.
    `shift` holds the earliest departure and the latest return. A route's duration counts from its
    best departure time, with driving, waiting and service. `customers` are the rows that these
    vehicles may serve; None is all. An instance narrows those to what the `skills` allow.

    A vehicle that is used takes all its `breaks`, in their order. `reloads` are the depots where it
    may unload and load again, up to `max_reloads` times.
    """

    count: int | None = None
    capacity: float | Sequence[float] | None = None
    start: int | None = 0
    end: int | Literal["start"] | None = "start"
    shift: tuple[Any, Any] = (-math.inf, math.inf)
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    duration_cost: float = 0.0
    driving_cost: float = 0.0
    max_distance: float = math.inf
    max_duration: Any = math.inf
    max_driving: Any = math.inf
    customers: Collection[int] | None = None
    profile: str | None = None
    name: str = ""
    skills: Collection[str] = frozenset()
    breaks: Sequence[Break] = ()
    reloads: Collection[int] = frozenset()
    max_reloads: float = math.inf


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile:
    """How some vehicles travel. What it leaves out is the instance's own.

    Where `matrix` holds costs, `odometer` has the distances that `max_distance` limits.
    """

    matrix: ArrayLike | None = None
    durations: ArrayLike | None = None
    speed: float | None = None
    odometer: ArrayLike | None = None
