"""What VROOM takes is taken, and is answered as VROOM would."""

import json
import math
import tracemalloc
from pathlib import Path
from threading import Event

import numpy as np
import pytest
import vroom

import lensml
from lensml.serving.answering import answer_to
from lensml.serving.limits import Limits, admitted
from lensml.vrptw.model.digest import content_digest
from lensml.vrptw.roads.polyline import decoded
from tests.routers import EAST, NORTH, NORTH_EAST, NORTH_WEST, SOUTH_WEST
from tests.support import run

LEGS = [[0, 101, 203], [101, 0, 307], [203, 307, 0]]


def problem(vehicle=(), job=(), **more):
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0} | dict(vehicle)],
        "jobs": [{"id": n, "location_index": n} | dict(job) for n in (1, 2)],
        "matrices": {"car": {"durations": LEGS}},
    } | more


def answered(document, roads=None, **limits):
    task = admitted(json.dumps(document).encode(), Limits(**limits))
    return json.loads(json.dumps(answer_to(task, roads, Event()), allow_nan=False))


def as_vroom(document):
    Path("p.json").write_text(json.dumps(document))
    return vroom.Input.from_json("p.json")


def test_unknown_keys_are_named_once_each():
    document = problem({"startDescription": "Yard"}, {"colour": "red", "_id": "x"}, customer=7)
    answer = answered(document | {"options": {"geometry": False}})
    assert answer["summary"]["cost"] == 611
    assert answer["warnings"] == [
        "the unknown key 'customer' is passed over",
        "jobs[0]: the unknown key 'colour' is passed over, here and in 1 more",
        "jobs[0]: the unknown key '_id' is passed over, here and in 1 more",
        "vehicles[0]: the unknown key 'startDescription' is passed over",
        "options: the unknown key 'geometry' is passed over",
    ]
    assert "warnings" not in answered(problem())
    assert answered(document, is_strict=True)["code"] == 2
    assert answered(problem(), is_strict=True)["code"] == 0


def test_a_file_gets_the_warnings_too():
    Path("p.json").write_text(json.dumps(problem(job={"colour": "red"})))
    done = run("lensml", "solve", "p.json", "--out", "-", "--iterations", 1)
    (warning,) = json.loads(done.stdout)["warnings"]
    assert f"p.json: {warning}" in done.stderr


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        *[(key, "time_windows") for key in ("timeWindows", "time_window", "time_widnows")],
        *[("skill", "skills"), ("Priority", "priority"), ("deliveries", "delivery")],
    ],
)
def test_a_near_miss_is_refused(key, meant):
    answer = answered(problem(job={key: [1]}))
    assert answer == {
        "code": 2,
        "error": f"jobs[0]: {key} is not known to lensml; did you mean {meant}?",
    }


def test_an_elevation_is_passed_over():
    answer = answered(problem(job={"location": [9.5, 47.1, 455]}))
    assert answer["routes"][0]["steps"][1]["location"] == [9.5, 47.1]


@pytest.mark.parametrize("jobs", [2, 12])
def test_the_last_of_twenty_loads_counts(jobs):
    document = problem({"capacity": [99] * 19 + [jobs - 1]})
    document["jobs"] = [{"id": n, "location_index": 1, "delivery": [1] * 20} for n in range(jobs)]
    assert answered(document)["summary"]["delivery"] == [jobs - 1] * 20


def test_loads_keep_their_fractions():
    answer = answered(problem({"capacity": [1]}, {"delivery": [0.4]}))
    assert [step["load"] for step in answer["routes"][0]["steps"]] == [[0.8], [0.4], [0], [0]]
    assert answer["summary"]["delivery"] == [0.8]


def test_a_description_that_is_nan_is_left_out():
    answer = answered(problem({"description": math.nan}, {"description": [math.inf]}))
    assert "description" not in json.dumps(answer["routes"])
    assert len(answer["warnings"]) == 2


def test_an_unassigned_task_has_its_reason():
    reasons = {each["reason"] for each in answered(problem(job={"skills": [4]}))["unassigned"]}
    assert reasons == {"no vehicle may serve it: none has the skill '4'"}


def test_an_error_names_no_option_of_solve():
    answer = answered({"vehicles": [{"id": 1, "start": [9, 47]}], "jobs": [{"id": 1}]})
    assert answer["error"].endswith("the server has no --router or --roads")


@pytest.mark.parametrize("shift", [{}, {"time_window": [0, 9000]}])
@pytest.mark.parametrize("factor", [1, 0.6, 1.5])
def test_a_cost_is_rounded_as_vroom_does(shift, factor):
    document = problem({"speed_factor": factor, "costs": {"per_hour": 5000}} | shift)
    del document["jobs"][0]
    theirs = as_vroom(document).solve(5, 1).to_dict()["summary"]
    assert answered(document)["summary"]["cost"] == theirs["cost"]


def test_plan_mode_has_the_route_of_an_idle_vehicle():
    ends = [{"type": "start"}, {"type": "end"}]
    document = problem({"end_index": 1, "steps": ends, "costs": {"fixed": 7}})
    (theirs,) = as_vroom(document).check().to_dict()["routes"]
    (ours,) = answered(document | {"options": {"c": True}})["routes"]
    assert (ours["cost"], theirs["cost"]) == (108, 108)
    assert [step["arrival"] for step in ours["steps"]] == [0, 101]


def test_plan_mode_times_a_long_route_with_many_windows():
    """Stop n has windows of a moment at 1000 n and 1000 n + 500, and a leg takes 1001."""
    jobs = [
        {"id": n, "location_index": n % 2, "time_windows": [[t, t] for t in (own, own + 500)]}
        for n, own in enumerate(range(10_000, 211_000, 1000))
    ]
    steps = [{"type": "job", "id": job["id"]} for job in jobs]
    document = problem({"steps": steps}, jobs=jobs, options={"c": True, "l": 0.1})
    answer = answered(document | {"matrices": {"car": {"durations": [[0, 1001], [1001, 0]]}}})
    # Half of the stops move to their second window. Each half is then 1 to 50 early or late.
    assert sum(each["duration"] for each in answer["summary"]["violations"]) == 2500 + 2550


def test_speed_factors_share_their_matrices():
    places = np.arange(300)
    document = {
        "vehicles": [{"id": n, "start_index": 0, "speed_factor": 1 + n / 100} for n in range(100)],
        "jobs": [{"id": n, "location_index": n} for n in range(300)],
        "matrix": abs(places[:, None] - places).tolist(),
    }
    Path("p.json").write_text(json.dumps(document))
    lensml.solve(lensml.read_instance("p.json"), iterations=1)
    tracemalloc.start()
    try:
        result = lensml.solve(lensml.read_instance("p.json"), iterations=1)
        assert tracemalloc.get_traced_memory()[1] < 30 * 8 * 300**2
    finally:
        tracemalloc.stop()
    assert not result.unserved


def test_a_speed_factor_is_the_same_problem_as_its_durations():
    van, legs = [lensml.VehicleType(profile="slow", duration_cost=1)], np.array(LEGS)
    profiles = [{"durations": legs, "speed_factor": 0.8}, {"durations": legs * 1.25}]
    one, other = (
        lensml.Instance(matrix=legs, fleet=van, profiles={"slow": lensml.Profile(**each)})
        for each in profiles
    )
    assert content_digest(one) == content_digest(other)
    lensml.write_instance("one.json", one)
    assert lensml.solve("one.json", iterations=2).cost == 2 * (101 + 203) * 2.25


def on_roads(**more):
    document = problem({"start": SOUTH_WEST, "end": SOUTH_WEST} | more)
    for job, place in zip(document["jobs"], (NORTH_WEST, NORTH_EAST), strict=True):
        job["location"] = place
    return document


def test_own_durations_get_distances_from_the_router(osrm):
    roads, metres = lensml.Roads(router=osrm), 1000 * (4 * EAST + 2 * NORTH)
    priced = answered(on_roads(costs={"per_hour": 0, "per_km": 1000}), roads)["summary"]
    assert (priced["cost"], priced["duration"]) == (pytest.approx(metres, rel=0.005), 611)
    assert answered(on_roads(max_distance=int(0.9 * metres)), roads)["summary"]["unassigned"] == 2
    (route,) = answered(on_roads() | {"options": {"g": True}}, roads)["routes"]
    assert route["distance"] > 0.99 * metres and len(decoded(route["geometry"], 5)) > 4
    assert "distance" not in answered(on_roads(), roads)["summary"]


def test_a_job_far_from_roads_is_a_routing_error_unless_partial(osrm):
    document = on_roads()
    document["jobs"][1]["location"], document["matrices"] = [12, 50], None
    assert answered(document, lensml.Roads(router=osrm))["code"] == 3
    Path("p.json").write_text(json.dumps(document))
    command = ("lensml", "solve", "p.json", "--router", osrm, "--out", "-", "--iterations", 1)
    assert json.loads(run(*command, status=2).stdout)["code"] == 3
    (left_out,) = json.loads(run(*command, "--partial").stdout)["unassigned"]
    assert (left_out["id"], left_out["reason"]) == (2, "no road leads there and back")
