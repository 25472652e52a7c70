"""Vehicle types and their travel profiles. The defaults give the plain problem."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True, kw_only=True)
class Break:
    """A rest that a vehicle takes during its route, at a stop or on the road between two stops.

    An unused vehicle takes no breaks. Times are numbers in the instance's unit of time. If the
    instance has a `time_unit`, they may also be timedeltas, clock times or dates.

    Attributes:
        duration: How long the break lasts. It counts towards the route's duration.
        windows: Pairs of an earliest and a latest start. The break must start within one of them.
            By default it may start at any time.
        max_load: The largest load that may be on board during the break, with one number for each
            load dimension. The default, None, is no limit.
        name: The name that schedules show for the break. By default they show "break".
        after: A length of time. The break is due only on a route that would last longer than this
            without it. With the default, None, it is due on every route.

    Examples:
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
    """A group of identical vehicles. The `fleet` of an `Instance` is a list of vehicle types.

    Distances and times are in the instance's units. If the instance has a `time_unit`, times may
    also be timedeltas, clock times or dates, and a cost for time is per `time_unit`. The values are
    validated when the `Instance` is made.

    Attributes:
        count: The number of vehicles of this type. The default, None, is as many as needed.
        capacity: The largest load that a vehicle can have on board, with one number for each load
            dimension. The default, None, is no limit.
        start: The row of the depot where routes start, by default 0. With None, a route starts at
            its first customer.
        end: The row of the depot where routes end. The default, "start", is the same as `start`.
            With None, a route ends at its last customer.
        shift: The earliest time at which a route may start and the latest at which it may end. The
            depots' opening hours apply too, and by default they are the only limit.
        fixed_cost: The cost of each vehicle that is used. The default is 0.
        distance_cost: The cost per unit of distance. The default is 1.
        duration_cost: The cost per unit of a route's duration, by default 0. The duration includes
            loading, driving, waiting, service and breaks. A vehicle starts late rather than wait.
        driving_cost: The cost per unit of driving time. The default is 0.
        max_distance: The longest distance that a route may cover. By default there is no limit.
        max_duration: The longest that a route may last without overtime. By default there is no
            limit.
        max_driving: The longest total driving time of a route. By default there is no limit.
        customers: The rows of the customers that these vehicles may serve. The default, None, is
            all customers. In either case a vehicle also needs the customer's skills.
        profile: The name of the entry in the instance's `profiles` that gives these vehicles their
            distances and travel times. With the default, None, they use the instance's.
        name: The name that schedules and messages show. Several vehicles named "van" appear as "van
            1", "van 2" and so on. By default a vehicle is shown by its number.
        skills: The names of the skills that these vehicles have, by default none. A vehicle may
            serve a customer only if it has every skill that the customer needs.
        breaks: The breaks that each vehicle takes, in this order. There may be up to 16, and by
            default there are none.
        reloads: The rows of the depots where a vehicle may unload and load again during its route.
            Each reload begins a new trip. By default there are none, so a route is one trip.
        max_reloads: The largest number of reloads on one route. By default there is no limit.
        service_type: The key under which the instance's `service_by_type` and `setup_by_type` list
            the times of these vehicles. By default the key is `name`.
        task_cost: The cost per unit of service and setup time at customers. The default is 0.
        overtime_cost: The cost per unit of duration beyond `max_duration`, on top of
            `duration_cost`. The default is 0. Overtime needs a finite `max_duration`.
        max_overtime: The longest time by which a route may exceed `max_duration`. With the default,
            None, overtime is unlimited if it has a cost, and otherwise not allowed.
        speed_factor: A factor from 0.01 to 10 on the vehicles' speed, by default 1. It applies
            whether travel times come from a `speed`, a matrix or roads. At 0.8, each drive takes a
            quarter longer.
        max_stops: The largest number of customers on one route. A shipment counts as two, and
            reloads and breaks do not count. By default there is no limit.

    Examples:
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
    """The distances and travel times of one mode of travel, such as a bike or a truck.

    An `Instance` lists its profiles by name in `profiles`, and a `VehicleType` chooses one with
    `profile`. Each matrix has shape (n, n) for the instance's n rows, and its entry [i, j] is for
    the arc from i to j. An infinite or missing entry forbids the arc.

    Attributes:
        matrix: The distances. With the default, None, the instance's distances are used.
        durations: The travel times, in the instance's unit of time. If neither `durations` nor
            `speed` is given, the instance's `durations` or `speed` is used. If the instance has
            neither, travel times equal the distances.
        speed: The distance covered per unit of time, or per hour if the instance has a `time_unit`.
            Give `speed` or `durations`, but not both.
        odometer: The real distances, for a profile whose `matrix` holds costs. A vehicle's
            `max_distance` then limits these. By default it limits the profile's distances.
        speed_factor: A factor on the speed, by default 1. Every travel time is divided by it.
            Profiles that differ only in this factor share their memory, if they are given the same
            array objects.

    Examples:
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
