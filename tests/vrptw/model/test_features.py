"""No argument may go unnoticed by those who must support or refuse it."""

import inspect
from dataclasses import fields

import numpy as np
import pytest

from lensml import Break, Instance, Profile, VehicleType
from lensml.vrptw.model.digest import content_digest
from lensml.vrptw.model.features import Feature, unsupported
from lensml.vrptw.model.fields import FIELDS
from lensml.vrptw.model.restriction import restricted_arguments

BASE = {"coordinates": [[0, 0], [1, 0], [2, 0], [3, 0]], "demands": [0, 1, 1, 0]}
# These say where things are, how many there are, or what they are called.
PLAIN = {"coordinates", "matrix", "demands", "capacity", "vehicles", "service_times", "rounding"}
PLAIN |= {"name", "names", "ids", "time_unit", "time_origin", "count", "under_way", "private"}
ARGUMENTS = {
    "time_windows": ({"time_windows": [[0, 9]] * 4}, Feature.WINDOWS),
    "depots": ({"depots": 2, "demands": None, "fleet": [VehicleType(start=1)]}, Feature.FLEET),
    "fleet": ({"fleet": [VehicleType()]}, Feature.FLEET),
    "durations": ({"durations": np.ones((4, 4))}, Feature.TRAVEL_TIMES),
    "speed": ({"speed": 2}, Feature.TRAVEL_TIMES),
    "profiles": (
        {"profiles": {"a": Profile(speed=2)}, "fleet": [VehicleType(profile="a")]},
        Feature.PROFILES,
    ),
    "geographic": ({"geographic": True}, Feature.GLOBE),
    "prizes": ({"prizes": [0, 1, 1, 1]}, Feature.PRIZES),
    "partial": ({"partial": True}, Feature.PARTIAL),
    "priorities": ({"partial": True, "priorities": [0, 1, 2, 3]}, Feature.PARTIAL),
    "pickups": ({"pickups": [0, 0, 0, 1]}, Feature.PICKUPS),
    "shipments": ({"pickups": [0, 0, 0, 1], "shipments": [(3, 1)]}, Feature.SHIPMENTS),
    "release_times": ({"release_times": [0, 1, 1, 1]}, Feature.RELEASE_TIMES),
    "setup_times": ({"setup_times": 1}, Feature.SETUP_TIMES),
    "locations": ({"setup_times": 1, "locations": [0, 1, 1, 2]}, Feature.SETUP_TIMES),
    "further_windows": ({"further_windows": {1: [(1, 2)]}}, Feature.SEVERAL_WINDOWS),
    "skills": (
        {"skills": [(), ["a"], (), ()], "fleet": [VehicleType(), VehicleType(skills=["a"])]},
        Feature.ALLOWED_CUSTOMERS,
    ),
    "locks": ({"locks": {1: 2}}, Feature.LOCKS),
    "service_times": ({"service_times": [1, 0, 0, 0]}, Feature.LOADING),
    **{
        name: ({name: {"a": 2}, "fleet": [VehicleType(name="a")]}, Feature[name.upper()])
        for name in ("service_by_type", "setup_by_type")
    },
    "one_of": ({"one_of": [None, "a", "a", None]}, Feature.GROUPS),
    "late_costs": ({"late_costs": 1}, Feature.LATE_COSTS),
    "max_late": ({"max_late": 5}, Feature.MAX_LATE),
    "max_ride": (
        {"pickups": [0, 0, 0, 1], "shipments": [(3, 1)], "max_ride": [None, 9, None, None]},
        Feature.MAX_RIDE,
    ),
    "statuses": ({"statuses": ["", "done", "", ""]}, Feature.CLOSED_ORDERS),
    "done_at": ({"done_at": [None, 5, None, None]}, Feature.CLOSED_ORDERS),
}
OF_VEHICLES = {
    "start": ({"start": None, "end": 0}, Feature.ONE_WAY_ROUTES),
    "end": ({"end": None}, Feature.ONE_WAY_ROUTES),
    "shift": ({"shift": (1, 99)}, Feature.SHIFTS),
    **{
        name: ({name: 99}, Feature[name.upper()])
        for name in ("fixed_cost", "distance_cost", "duration_cost", "driving_cost")
    },
    **{
        name: ({name: 99}, Feature[name.upper()])
        for name in ("max_distance", "max_duration", "max_driving", "max_stops")
    },
    "speed_factor": ({"speed_factor": 2}, Feature.SPEED_FACTOR),
    "after": ({"breaks": [Break(duration=1, after=9)]}, Feature.BREAK_AFTER),
    "task_cost": ({"task_cost": 1}, Feature.TASK_COST),
    "overtime_cost": ({"max_duration": 99, "overtime_cost": 1}, Feature.OVERTIME),
    "max_overtime": ({"max_duration": 99, "max_overtime": 1}, Feature.OVERTIME),
    "customers": ({"customers": [1]}, Feature.ALLOWED_CUSTOMERS),
    "breaks": ({"breaks": [Break(duration=1)]}, Feature.BREAKS),
    "reloads": ({"reloads": [0]}, Feature.RELOADS),
    "max_reloads": ({"reloads": [0], "max_reloads": 1}, Feature.RELOADS),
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


@pytest.mark.parametrize(("arguments", "feature"), EXAMPLES)
def test_it_shows_as_a_feature_and_survives_restriction(arguments, feature):
    assert unsupported(Instance(**BASE), ()) == []
    instance = Instance(**BASE | arguments)
    counts = {each.kind(): each.count for each in instance.vehicle_types}
    assert unsupported(instance, set(Feature) - {feature}) == [feature.value]
    feature = Feature.ALLOWED_CUSTOMERS if feature == Feature.LOCKS else feature
    small = Instance(**restricted_arguments(instance, np.arange(4), counts))
    assert feature.value in unsupported(small, ())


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
