"""Loading, stays by type, groups, overtime, lateness and rides, as files have them."""

import json
from pathlib import Path

import numpy as np
import pytest
import pyvrp
import vroom

import lensml
from lensml.vrptw.formats.instances import read_for_answers
from lensml.vrptw.formats.vroom.answers import Timing
from tests.vrptw.formats.tables.test_planners_tables import read
from tests.vrptw.formats.vroom.test_vroom import city, with_everything, written

STOPS = """name,x,y,due,service,service_truck,Setup Bike (min),one_of,late_cost,max_late,\
shipment,pickup,demand,max_ride
Yard,0,0,18:00,0:20,0:45,,,,,,,,
Home,3,4,9:00,5,10,,parcel,€30,0:15,,,1,
Locker,6,8,,2,,4,Parcel.,,,,,1,
Lab,1,1,,5,,,,,,blood,1,,
Clinic,2,2,,5,,,,,,blood,,1,1:30
"""
FLEET = """name,type,capacity,max_duration,overtime_cost,max_overtime,per_task_hour
T1,Truck,9,8:00,90,2:00,6
Bike,,2,,,,
"""
GROUPS = """TYPE: GVRP
DIMENSION: 5
EDGE_WEIGHT_TYPE: EUC_2D
CAPACITY: 9
NODE_COORD_SECTION
1 0 0
2 0 30
3 0 4
4 3 4
5 40 0
DEMAND_SECTION
1 0
2 1
3 1
4 1
5 1
MUTUALLY_EXCLUSIVE_GROUP_SECTION
1 2 3
2 5 4
DEPOT_SECTION
1
EOF
"""


def test_tables_have_a_column_for_each():
    instance = read(STOPS, FLEET, speed=30)
    truck, bike = instance.vehicle_types
    assert instance.stays_of(truck.service_type).service.tolist() == [45, 10, 2, 5, 5]
    assert instance.stays_of(bike.service_type).service.tolist() == [20, 5, 2, 5, 5]
    assert instance.stays_of(bike.service_type).setup.tolist() == [0, 0, 4, 0, 0]
    assert (instance.groups[1], instance.rides) == ((1, 2), {3: 90})
    assert (instance.late_costs[1], instance.grace[1]) == (0.5, 15)
    assert (truck.overtime_cost, truck.max_overtime, truck.task_cost) == (1.5, 120, 0.1)


@pytest.mark.parametrize(
    ("stops", "fleet", "message"),
    [
        (STOPS.replace("service_truck", "service_lorry"), FLEET, "service_lorry names no vehicle"),
        (
            STOPS.replace(",service,", ",service_s,"),
            FLEET.replace("T1", "S"),
            "a unit or a vehicle",
        ),
        (STOPS.replace("€30", "soon"), FLEET, "line 3, column late_cost"),
        (STOPS, FLEET.replace("8:00", ""), "T1: overtime needs a max_duration"),
    ],
)
def test_a_doubtful_column_is_refused(stops, fleet, message):
    with pytest.raises(lensml.InputError, match=message):
        read(stops, fleet, speed=30)


def test_groups_are_read_and_written_as_pyvrp_has_them():
    Path("a.vrp").write_text(GROUPS)
    instance = lensml.read_instance("a.vrp")
    assert lensml.solve(instance, iterations=3).cost == 12
    lensml.write_instance("b.vrp", instance)
    assert lensml.read_instance("b.vrp").one_of == instance.one_of
    assert [sorted(each.clients) for each in pyvrp.read("b.vrp").groups()] == [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 5 4", "2 5 3", "line 19: node 3 is in two groups"),
        ("2 5 4", "2 5 6", "node 6 is unknown"),
        ("2 5 4", "1 5 4", "a new group's number"),
        ("2 5 4", "2 5 1", "the depot is no customer"),
        ("1 2 3\n2 5 4\n", "", "GROUP_SECTION is missing or empty"),
    ],
)
def test_bad_groups_are_refused(old, new, message):
    Path("a.vrp").write_text(GROUPS.replace(old, new))
    with pytest.raises(lensml.InputError, match=message):
        lensml.read_instance("a.vrp")


@pytest.mark.parametrize("seed", range(4))
def test_stays_by_type_cost_what_they_do_in_vroom(seed):
    problem, rng = with_everything(city(seed), seed), np.random.default_rng(seed)
    for vehicle, name in zip(problem["vehicles"], ["van", "bike", None], strict=True):
        vehicle["costs"] = vehicle.get("costs", {}) | {"per_task_hour": int(rng.integers(9000))}
        vehicle |= {"type": name} if name else {}
    for task in [*problem["jobs"][::2], *(each["pickup"] for each in problem["shipments"])]:
        task["service_per_type"] = {"van": int(rng.integers(600)), "boat": 9}
        task["setup_per_type"] = {"bike": int(rng.integers(300))}
    answers = read_for_answers(written(problem))
    routes = lensml.solve(answers.instance, iterations=5).routes
    ours = json.loads(answers.text(Path("answer.json"), routes, 0, Timing(0, 0)))
    for route in ours["routes"]:
        steps = [{key: s[key] for key in ("type", "id") if key in s} for s in route["steps"]]
        problem["vehicles"][route["vehicle"] - 10]["steps"] = steps
    theirs = vroom.Input.from_json(written(problem)).check().to_dict()
    assert theirs["summary"]["violations"] == []
    for mine, other in zip(ours["routes"], theirs["routes"], strict=True):
        assert (mine["service"], mine["setup"]) == (other["service"], other["setup"])
        assert mine["cost"] == other["cost"]
