"""The constraints that an instance uses.

Each kernel, writer, repair and peer lists the constraints that it supports. So each of them refuses
a new constraint, by name, until the constraint is added to its list.
"""

import math
from collections.abc import Callable, Collection
from enum import Enum

from lensml.vrptw.model.fields import FIELDS
from lensml.vrptw.model.problem_data import ProblemData, has_deadlines
from lensml.vrptw.model.vehicles import Vehicle


class Constraint(Enum):
    """A part of the routing model that an instance may use. The value is its name in messages."""

    WINDOWS = "time windows"
    FLEET = "a fleet"
    SEVERAL_LOADS = "several kinds of load"
    TRAVEL_TIMES = "travel times of their own"
    PROFILES = "profiles"
    SPEED_FACTOR = "a speed factor"
    GLOBE = "latitudes and longitudes"
    PRIZES = "prizes"
    PARTIAL = "a partial plan's rules"
    ONE_WAY_ROUTES = "routes that are no round trips"
    SHIFTS = "shifts"
    FIXED_COST = "a fixed cost"
    DISTANCE_COST = "a cost for distance"
    DURATION_COST = "a cost for a route's duration"
    DRIVING_COST = "a cost for driving time"
    MAX_DISTANCE = "a longest distance"
    ODOMETER = "a longest distance beside a matrix of costs"
    MAX_DURATION = "a longest duration"
    MAX_DRIVING = "a longest driving time"
    MAX_STOPS = "a largest number of stops"
    ALLOWED_CUSTOMERS = "customers that only some vehicles may serve"
    LOCKS = "stops that are locked to a vehicle"
    PICKUPS = "pickups"
    SHIPMENTS = "paired shipments"
    LOADS_AT_SHIPMENTS = "other loads at a shipment's stops"
    RELOADS = "reloads"
    RELEASE_TIMES = "release times"
    SETUP_TIMES = "setup times"
    SEVERAL_WINDOWS = "several time windows"
    BREAKS = "breaks"
    BREAK_AFTER = "breaks that are due only on a long route"
    LOADING = "loading time at a depot"
    SERVICE_BY_TYPE = "service times by vehicle type"
    SETUP_BY_TYPE = "setup times by vehicle type"
    TASK_COST = "a cost for service time"
    GROUPS = "groups of alternative stops"
    OVERTIME = "overtime"
    LATE_COSTS = "lateness at a price"
    MAX_LATE = "a longest lateness"
    MAX_RIDE = "a longest ride"
    UNDER_WAY = "a plan that is under way"
    CLOSED_ORDERS = "orders that are done or cancelled"


def _any_vehicle(test: Callable[[Vehicle], object]) -> Callable[[ProblemData], object]:
    return lambda instance: any(map(test, instance.vehicle_types))


def _has_field(field: str) -> Callable[[ProblemData], object]:
    return lambda instance: getattr(instance, field) is not None


# For each constraint, a function whose result is truthy if the instance uses the constraint.
_IS_USED: dict[Constraint, Callable[[ProblemData], object]] = {
    **{
        Constraint(field.constraint): _has_field(name)
        for name, field in FIELDS.items()
        if field.constraint
    },
    Constraint.WINDOWS: has_deadlines,
    Constraint.LOADING: lambda i: i.service_times[: i.depots].any(),
    Constraint.TASK_COST: _any_vehicle(lambda v: v.task_cost),
    Constraint.OVERTIME: _any_vehicle(lambda v: v.max_overtime),
    Constraint.FLEET: lambda i: i.fleet,
    Constraint.SEVERAL_LOADS: lambda i: i.demands.ndim > 1,
    Constraint.TRAVEL_TIMES: lambda i: i.durations is not None or i.speed,
    Constraint.PROFILES: lambda i: i.profiles and i.fleet,
    Constraint.SPEED_FACTOR: _any_vehicle(lambda v: v.speed_factor != 1),
    Constraint.GLOBE: lambda i: i.geographic and i.matrix is None,
    Constraint.PRIZES: lambda i: not i.required[i.depots :].all(),
    Constraint.PARTIAL: lambda i: i.partial,
    Constraint.ONE_WAY_ROUTES: _any_vehicle(lambda v: v.start != v.end or v.end is None),
    Constraint.SHIFTS: lambda i: any(t.shift != (-math.inf, math.inf) for t in i.fleet or ()),
    Constraint.FIXED_COST: _any_vehicle(lambda v: v.fixed_cost),
    Constraint.DISTANCE_COST: _any_vehicle(lambda v: v.distance_cost != 1),
    Constraint.DURATION_COST: _any_vehicle(lambda v: v.duration_cost),
    Constraint.DRIVING_COST: _any_vehicle(lambda v: v.driving_cost),
    Constraint.MAX_DISTANCE: _any_vehicle(lambda v: v.max_distance < math.inf),
    Constraint.ODOMETER: lambda i: any(p.odometer is not None for p in i.profiles.values()),
    Constraint.MAX_DURATION: _any_vehicle(lambda v: v.max_duration < math.inf),
    Constraint.MAX_DRIVING: _any_vehicle(lambda v: v.max_driving < math.inf),
    Constraint.MAX_STOPS: _any_vehicle(lambda v: v.max_stops < math.inf),
    Constraint.ALLOWED_CUSTOMERS: _any_vehicle(lambda v: v.customers is not None),
    Constraint.LOADS_AT_SHIPMENTS: lambda i: any(
        i.loads[pickup].any() or i.pickup_loads[delivery].any()
        for pickup, delivery in i.shipments or ()
    ),
    Constraint.RELOADS: _any_vehicle(lambda v: v.reloads),
    Constraint.BREAKS: _any_vehicle(lambda v: v.breaks),
    Constraint.BREAK_AFTER: _any_vehicle(lambda v: v.short_days),
    Constraint.UNDER_WAY: _any_vehicle(lambda v: v.under_way),
    Constraint.CLOSED_ORDERS: lambda i: i.closed,
}
# The constraints that a plain instance may use.
PLAIN = frozenset({Constraint.WINDOWS, Constraint.GLOBE})
# The constraints of a heterogeneous fleet whose routes are single trips of deliveries. The other
# constraints need more than two numbers for a route's load, or an exact test of its times.
FLEETS = PLAIN | {
    *(Constraint.FLEET, Constraint.SEVERAL_LOADS, Constraint.TRAVEL_TIMES, Constraint.PROFILES),
    *(Constraint.PRIZES, Constraint.PARTIAL, Constraint.ONE_WAY_ROUTES, Constraint.SHIFTS),
    *(
        Constraint.FIXED_COST,
        Constraint.DISTANCE_COST,
        Constraint.DURATION_COST,
        Constraint.DRIVING_COST,
    ),
    *(Constraint.MAX_DISTANCE, Constraint.MAX_DURATION, Constraint.MAX_DRIVING),
    *(Constraint.ALLOWED_CUSTOMERS, Constraint.LOCKS, Constraint.LOADING, Constraint.OVERTIME),
    *(Constraint.SPEED_FACTOR, Constraint.MAX_STOPS),
}


def unsupported(instance: ProblemData, supported: Collection[Constraint]) -> list[str]:
    """Return the names of the constraints that the instance uses and `supported` lacks."""
    return [each.value for each in Constraint if each not in supported and _IS_USED[each](instance)]


def uses(instance: ProblemData, *constraints: Constraint) -> bool:
    """Whether the instance uses at least one of the constraints."""
    return any(_IS_USED[each](instance) for each in constraints)


def is_plain(instance: ProblemData) -> bool:
    """Whether the instance is a plain VRPTW.

    A plain instance has one depot, identical vehicles and one load dimension. Its travel times
    equal its distances, and every customer must be served.
    """
    return not unsupported(instance, PLAIN)
