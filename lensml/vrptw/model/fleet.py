"""Vehicle types and their travel profiles. The defaults give the plain problem."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True, kw_only=True)
class Break:
    """A rest that a vehicle in use takes, at a stop or on the road between two.

    Attributes:
        duration: Its length, in the instance's time.
        windows: Pairs of times. It starts within one of them.
        max_load: The most that may be on board, for each kind of load.
        name: For schedules.
        after: The break is due only on a route that lasts longer than this without it. By default,
            it is due on every route.

    Example:
        >>> tea = lensml.Break(duration=5, windows=[(2, 4)], name="tea")
        >>> van = lensml.VehicleType(breaks=[tea])
        >>> instance = lensml.Instance(coordinates=[[0, 0], [9, 0]], fleet=[van])
        >>> lensml.schedule(instance, [[1]])["name"].tolist()
        ['0', 'tea', '1', '0']
    """

    duration: Any
    windows: Sequence[tuple[Any, Any]] = ((-math.inf, math.inf),)
    max_load: float | Sequence[float] | None = None
    name: str = ""
    after: Any = None


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """Some like vehicles. Times are like the instance's, and `Instance` checks all values.

    Attributes:
        count: How many there are. None is as many as needed.
        capacity: One number for each kind of load. None is no limit.
        start: A depot's row. With None, a route starts at its first customer.
        end: A depot's row, or "start" for the same. With None, a route ends at its last customer.
        shift: The earliest start and the latest return.
        fixed_cost: For each vehicle in use.
        distance_cost: For each unit of distance.
        duration_cost: For each unit of a route's duration. That counts from the best time to start,
            with loading, driving, waiting and service.
        driving_cost: For each unit of driving time.
        max_distance: Of a route.
        max_duration: Of a route. Overtime counts from here.
        max_driving: A route's longest driving time.
        customers: The rows that these vehicles may serve. None is all that their `skills` allow.
        profile: The name of one of the instance's `profiles`.
        name: For schedules and messages.
        skills: The names of those that these vehicles have.
        breaks: Taken in this order.
        reloads: The rows of the depots where they may unload and load again.
        max_reloads: On one route.
        service_type: Their key in the instance's `service_by_type` and `setup_by_type`. By default
            it is their `name`.
        task_cost: For each unit of service and setup time at customers.
        overtime_cost: For each unit of duration beyond `max_duration`, on top of `duration_cost`.
        max_overtime: How much at most. By default, any amount if overtime has a price, and
            otherwise none.
        speed_factor: Multiplies their speed, whether that comes from a `speed`, durations or roads.
            At 0.8, each drive takes a quarter longer.
        max_stops: The most customers on one route. A shipment has two; reloads and breaks do not
            count.

    Example:
        >>> fleet = [lensml.VehicleType(count=2, fixed_cost=100, end=None)]
        >>> lensml.check(lensml.Instance(coordinates=[[0, 0], [3, 4]], fleet=fleet), [[1]]).cost
        105.0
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
    service_type: str | None = None
    task_cost: float = 0.0
    overtime_cost: float = 0.0
    max_overtime: Any = None
    speed_factor: float = 1.0
    max_stops: float = math.inf


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile:
    """How some vehicles travel. What it leaves out is the instance's own.

    Attributes:
        matrix: Distances, of shape (n, n).
        durations: Travel times, of shape (n, n).
        speed: In the place of `durations`, and like the instance's.
        odometer: Where `matrix` holds costs, the distances that `max_distance` limits.
        speed_factor: Divides every travel time. Profiles that differ only in this, and are given
            the same arrays, share their memory.

    Example:
        >>> profiles = {"bike": lensml.Profile(speed=0.5)}
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 4]], profiles=profiles)
        >>> float(instance.travel_times(0, 1, "bike"))
        10.0
    """

    matrix: ArrayLike | None = None
    durations: ArrayLike | None = None
    speed: float | None = None
    odometer: ArrayLike | None = None
    speed_factor: float = 1.0
