"""No argument may go unnoticed by those who must support or refuse it."""

import inspect
from dataclasses import fields

import numpy as np
import pytest

from lensml import Break, Instance, Profile, VehicleType
from lensml.vrptw.model.constraints import Constraint, unsupported
from lensml.vrptw.model.digest import content_digest
from lensml.vrptw.model.fields import FIELDS
from lensml.vrptw.model.restriction import restricted_arguments

BASE = {"coordinates": [[0, 0], [1, 0], [2, 0], [3, 0]], "demands": [0, 1, 1, 0]}
# These say where things are, how many there are, or what they are called.
PLAIN = {"coordinates", "matrix", "demands", "capacity", "vehicles", "service_times", "rounding"}
PLAIN |= {"name", "names", "ids", "time_unit", "time_origin", "count", "under_way", "private"}
ARGUMENTS = {
    "time_windows": ({"time_windows": [[0, 9]] * 4}, Constraint.WINDOWS),
    "depots": ({"depots": 2, "demands": None, "fleet": [VehicleType(start=1)]}, Constraint.FLEET),
    "fleet": ({"fleet": [VehicleType()]}, Constraint.FLEET),
    "durations": ({"durations": np.ones((4, 4))}, Constraint.TRAVEL_TIMES),
    "speed": ({"speed": 2}, Constraint.TRAVEL_TIMES),
    "profiles": (
        {"profiles": {"a": Profile(speed=2)}, "fleet": [VehicleType(profile="a")]},
        Constraint.PROFILES,
    ),
    "geographic": ({"geographic": True}, Constraint.GLOBE),
    "prizes": ({"prizes": [0, 1, 1, 1]}, Constraint.PRIZES),
    "partial": ({"partial": True}, Constraint.PARTIAL),
    "priorities": ({"partial": True, "priorities": [0, 1, 2, 3]}, Constraint.PARTIAL),
    "pickups": ({"pickups": [0, 0, 0, 1]}, Constraint.PICKUPS),
    "shipments": ({"pickups": [0, 0, 0, 1], "shipments": [(3, 1)]}, Constraint.SHIPMENTS),
    "release_times": ({"release_times": [0, 1, 1, 1]}, Constraint.RELEASE_TIMES),
    "setup_times": ({"setup_times": 1}, Constraint.SETUP_TIMES),
    "locations": ({"setup_times": 1, "locations": [0, 1, 1, 2]}, Constraint.SETUP_TIMES),
    "further_windows": ({"further_windows": {1: [(1, 2)]}}, Constraint.SEVERAL_WINDOWS),
    "skills": (
        {"skills": [(), ["a"], (), ()], "fleet": [VehicleType(), VehicleType(skills=["a"])]},
        Constraint.ALLOWED_CUSTOMERS,
    ),
    "locks": ({"locks": {1: 2}}, Constraint.LOCKS),
    "service_times": ({"service_times": [1, 0, 0, 0]}, Constraint.LOADING),
    **{
        name: ({name: {"a": 2}, "fleet": [VehicleType(name="a")]}, Constraint[name.upper()])
        for name in ("service_by_type", "setup_by_type")
    },
    "one_of": ({"one_of": [None, "a", "a", None]}, Constraint.GROUPS),
    "late_costs": ({"late_costs": 1}, Constraint.LATE_COSTS),
    "max_late": ({"max_late": 5}, Constraint.MAX_LATE),
    "max_ride": (
        {"pickups": [0, 0, 0, 1], "shipments": [(3, 1)], "max_ride": [None, 9, None, None]},
        Constraint.MAX_RIDE,
    ),
    "statuses": ({"statuses": ["", "done", "", ""]}, Constraint.CLOSED_ORDERS),
    "done_at": ({"done_at": [None, 5, None, None]}, Constraint.CLOSED_ORDERS),
}
OF_VEHICLES = {
    "start": ({"start": None, "end": 0}, Constraint.ONE_WAY_ROUTES),
    "end": ({"end": None}, Constraint.ONE_WAY_ROUTES),
    "shift": ({"shift": (1, 99)}, Constraint.SHIFTS),
    **{
        name: ({name: 99}, Constraint[name.upper()])
        for name in ("fixed_cost", "distance_cost", "duration_cost", "driving_cost")
    },
    **{
        name: ({name: 99}, Constraint[name.upper()])
        for name in ("max_distance", "max_duration", "max_driving", "max_stops")
    },
    "speed_factor": ({"speed_factor": 2}, Constraint.SPEED_FACTOR),
    "after": ({"breaks": [Break(duration=1, after=9)]}, Constraint.BREAK_AFTER),
    "task_cost": ({"task_cost": 1}, Constraint.TASK_COST),
    "overtime_cost": ({"max_duration": 99, "overtime_cost": 1}, Constraint.OVERTIME),
    "max_overtime": ({"max_duration": 99, "max_overtime": 1}, Constraint.OVERTIME),
    "customers": ({"customers": [1]}, Constraint.ALLOWED_CUSTOMERS),
    "breaks": ({"breaks": [Break(duration=1)]}, Constraint.BREAKS),
    "reloads": ({"reloads": [0]}, Constraint.RELOADS),
    "max_reloads": ({"reloads": [0], "max_reloads": 1}, Constraint.RELOADS),
}
EXAMPLES = [
    *ARGUMENTS.values(),
    *(({"fleet": [VehicleType(), VehicleType(**own)]}, f) for own, f in OF_VEHICLES.values()),
]


def test_every_argument_has_an_example():
    assert set(inspect.signature(Instance).parameters) <= PLAIN | ARGUMENTS.keys()
    assert {each.name for each in fields(VehicleType)} <= PLAIN | OF_VEHICLES.keys() | {
        "profile",
        "skills",
        "service_type",
    }
    assert set(inspect.signature(Instance).parameters) - {"private"} == FIELDS.keys() - {"_traits"}


@pytest.mark.parametrize(("arguments", "constraint"), EXAMPLES)
def test_it_shows_as_a_constraint_and_survives_restriction(arguments, constraint):
    assert unsupported(Instance(**BASE), ()) == []
    instance = Instance(**BASE | arguments)
    counts = {each.canonical(): each.count for each in instance.vehicle_types}
    assert unsupported(instance, set(Constraint) - {constraint}) == [constraint.value]
    constraint = Constraint.ALLOWED_CUSTOMERS if constraint == Constraint.LOCKS else constraint
    small = Instance(**restricted_arguments(instance, np.arange(4), counts))
    assert constraint.value in unsupported(small, ())


def test_each_has_a_digest_of_its_own_but_only_where_it_is_used():
    digests = {
        repr(arguments): content_digest(Instance(**BASE | arguments)) for arguments, _ in EXAMPLES
    }
    assert len(set(digests.values())) == len(digests)
    unused = {
        "pickups": [0] * 4,
        "shipments": [],
        "setup_times": 0,
        "further_windows": {1: []},
        "locks": {},
        "service_by_type": {},
        "one_of": [None, "a", "b", None],
        "late_costs": 0,
        "max_ride": np.inf,
    }
    assert content_digest(Instance(**BASE, **unused)) == content_digest(Instance(**BASE))


def test_a_huge_count_beside_another_type_stands_for_enough():
    instance = Instance(**BASE, fleet=[VehicleType(count=10**9), VehicleType(count=1)])
    assert [(each.first, each.count) for each in instance.vehicle_types] == [(1, 3), (4, 1)]
