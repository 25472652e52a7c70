import json
from pathlib import Path

import pandas as pd
import pytest

import lensml
from lensml.solving.result_json import solution_json
from lensml.vrptw.formats.earlier_plans import read_earlier_plan
from lensml.vrptw.formats.instances import read_for_answers
from lensml.vrptw.formats.vroom.answers import Timing
from tests.support import REPOSITORY, run, write_schedule


def shops(*names, vans=2):
    return lensml.Instance(
        coordinates=[[row, 0] for row in range(len(names) + 1)],
        names=["Depot", *names],
        fleet=[lensml.VehicleType(name="van", count=vans)],
    )


def read(instance, text, name="plan.csv"):
    Path(name).write_text(text)
    return read_earlier_plan(instance, name)


def test_a_schedule_is_matched_by_name_as_a_file_and_as_a_frame():
    before, routes = shops("=1+1", "007", "Café, Bar", "NA", "gone"), [[3, 5, 1], [4, 2]]
    write_schedule("day.csv", before, routes)
    for source in ("day.csv", lensml.schedule(before, routes)):
        plan = read_earlier_plan(shops("new", "NA", "Café, Bar", "007", "=1+1"), source)
        assert (plan.routes, plan.dropped) == ({1: [3, 5], 2: [2, 4]}, ["gone"])


def test_namesakes_keep_their_own_places():
    instance = shops("Bakery", "Bakery", "Depot")
    schedule = lensml.schedule(instance, [[2, 3], [1]])
    assert read_earlier_plan(instance, schedule).routes == {1: [2, 3], 2: [1]}
    assert read_earlier_plan(instance, schedule.drop(columns="row")).routes == {1: [1, 3], 2: [2]}


def test_a_typed_schedule_needs_two_columns_and_survives_a_spreadsheet():
    text = "Monday\nVehicle;Name\nVAN 2;depot\nvan;7\nVAN 2;bakery\nbike;b\nVAN 2;Depot\n"
    plan = read(shops("007", "Bakery", "b"), text)
    assert (plan.routes, plan.orphans, plan.dropped) == ({1: [1], 2: [2]}, [[3]], [])


def test_the_first_of_two_vans_is_the_one_that_stays():
    plan = read(shops("a", "b", vans=1), "vehicle,name\nvan 2,a\nvan 1,b\n")
    assert (plan.routes, plan.gone_vehicles) == ({1: [2]}, ["van 2"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vehicle,name\nvan 1,x\n", "not a plan for instance, which has none of its stops"),
        ("vehicle,name\nvan 1,a\n,b\n", "line 3, column vehicle: the cell is empty"),
        ("name,x,y\na,1,2\n", "this is no plan"),
        ("Route #1: 1 b\n", "line 1: 'b' is not a number"),
        ('{"jobs": [], "vehicles": [{"id": 1}]}', "this JSON is no plan"),
        ('{"routes": [{"steps": [{"type": "job"}]}]}', r"routes\[0\].steps\[0\]: id is missing"),
        ('{"routes": [{"steps": [{"id": 1}]}]}', "type must be start, end, break, job"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(lensml.InputError, match=f"^plan.csv: .*{message}"):
        read(shops("a", "b"), text)


def vroom_problem(jobs, steps=None):
    """Two like vehicles that take two jobs each; a job's id is ten times its place on a line."""
    vehicles = [{"id": n, "start_index": 0, "end_index": 0, "max_tasks": 2} for n in (8, 7)]
    for vehicle, ids in zip(vehicles, steps or (), strict=False):
        vehicle["steps"] = [{"type": "start"}, *({"type": "job", "id": n} for n in ids)]
    problem = {
        "vehicles": vehicles,
        "jobs": [{"id": job, "location_index": job // 10} for job in jobs],
        "matrices": {"car": {"durations": [[abs(a - b) for a in range(5)] for b in range(5)]}},
    }
    Path("p.json").write_text(json.dumps(problem))
    return "p.json"


def test_vrooms_steps_are_the_start_unless_another_is_given():
    problem = vroom_problem([40, 30, 10], steps=[[10, 20], [40]])
    result = lensml.solve(problem, iterations=0)
    assert ([sorted(route) for route in result.routes], result.cost) == ([[3], [1, 2]], 10)
    assert (result.changes.dropped, result.changes.inserted) == (["20"], [2])
    assert lensml.solve(problem, iterations=0, initial=[[1, 2], [3]]).routes == [[1, 2], [3]]
    assert read_earlier_plan(lensml.read_instance(problem), problem).routes == {1: [3], 2: [1]}


def test_vrooms_answer_is_matched_by_id():
    answers, out = read_for_answers(vroom_problem([10, 20, 40])), Path("a.json")
    out.write_text(answers.text(out, [[1, 2], [3]], 12, Timing(0, 0)))
    plan = read_earlier_plan(lensml.read_instance(vroom_problem([40, 30, 10])), "a.json")
    assert (plan.routes, plan.dropped) == ({1: [3], 2: [1]}, ["20"])


def test_the_command_says_what_it_did():
    fleet, orders = (
        REPOSITORY / "examples/vehicles.csv",
        pd.read_csv(REPOSITORY / "examples/orders.csv"),
    )
    morning = lensml.read_instance(orders.query("name != 'School'"), fleet=fleet)
    write_schedule("day.csv", morning, lensml.solve(morning, iterations=3).routes)
    orders.query("name != 'Bakery'").to_csv("noon.csv", index=False)
    command = ["lensml", "solve", "noon.csv", "--fleet", fleet, "--initial", "day.csv"]
    assert run(*command, "--iterations", 0).stdout.splitlines()[-4:-1] == [
        "  Dropped 1 stop (unknown or repeated): Bakery",
        "  Inserted 1 stop: School",
        "  0 of 7 stops changed vehicle",
    ]
    noon = lensml.read_instance("noon.csv", fleet=fleet)
    content = solution_json(noon, lensml.solve(noon, initial="day.csv", iterations=0))
    changes = json.loads(json.dumps(content))["changes"]
    assert (changes["dropped"], len(changes["inserted"])) == (["Bakery"], 1)
