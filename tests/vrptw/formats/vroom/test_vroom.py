import copy
import json
from pathlib import Path

import numpy as np
import pytest
import vroom

import lensml
from lensml.solving.result import timetable_of
from lensml.vrptw.formats.instances import read_for_answers
from lensml.vrptw.formats.vroom.answers import Timing


def city(seed, jobs=14):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 9000, (jobs, 2))
    metres = np.abs(points[:, None] - points).sum(axis=2).astype(int)
    ends = [{"start_index": 0, "end_index": 0}, {"start_index": 1}, {"end_index": 1}]
    extras = [
        {"max_tasks": 5},
        {"max_travel_time": 3000, "costs": {"fixed": 300}},
        {"max_distance": 20_000, "costs": {"per_hour": 1800, "per_km": 50}},
    ]
    return {
        "vehicles": [
            {"id": 10 + n, "profile": ["car", "bike"][n % 2], "capacity": [12, 9], "skills": [n]}
            | {"time_window": [1000 * n, 20_000], "description": f"van {n}", **ends[n], **extras[n]}
            for n in range(3)
        ],
        "jobs": [
            {"id": 100 + n, "location_index": int(rng.integers(jobs)), "service": 120}
            | {"delivery": rng.integers(4, size=2).tolist(), "skills": [n % 4] * (n < 4)}
            | {
                "time_windows": [[(opens := int(rng.integers(9000))), opens + 5000]],
                "priority": n % 2,
            }
            for n in range(jobs)
        ],
        "matrices": {
            name: {"durations": (metres // speed).tolist(), "distances": metres.tolist()}
            for name, speed in (("car", 10), ("bike", 5))
        },
    }


def with_everything(problem, seed):
    """Shipments, pickups, setups at shared places, second windows, and breaks with a load limit."""
    rng, jobs = np.random.default_rng(seed), problem["jobs"]
    for job in jobs[4::2]:
        opens = job["time_windows"][0][0]
        job["time_windows"] = [[opens, opens + 600], [opens + 4000, opens + 5000]]
        job |= {"setup": 200, "pickup": rng.integers(3, size=2).tolist()}
    problem["shipments"] = [
        {"amount": [2, 1], "priority": n % 2}
        | {
            end: {"id": 100 + n, "location_index": int(rng.integers(len(jobs))), "setup": 90}
            for end in ("pickup", "delivery")
        }
        for n in range(3)
    ]
    lunch = {"id": 1, "time_windows": [[5000, 5500], [7000, 7500]], "service": 900}
    problem["vehicles"][0]["breaks"] = [lunch, {"id": 2, "service": 300, "max_load": [3, 3]}]
    problem["vehicles"][1]["breaks"] = [lunch]
    return problem


def written(problem):
    (path := Path("problem.json")).write_text(json.dumps(problem))
    return path


@pytest.mark.parametrize("seed", range(12))
def test_vrooms_plan_mode_agrees_with_the_answer(seed):
    problem = city(seed) if seed < 6 else with_everything(city(seed), seed)
    instance = (answers := read_for_answers(path := written(problem))).instance
    result = lensml.solve(instance, iterations=10)
    (out := Path("answer.json")).write_text(answers.text(out, result.routes, 0, Timing(0.1, 2)))
    ours = json.loads(out.read_text())
    assert lensml.check(instance, answers.read(out)[0]).cost == result.cost
    assert 103 in [job["id"] for job in ours["unassigned"]]  # no vehicle has its skill
    best = vroom.Input.from_json(path).solve(5, 1).to_dict()["summary"]
    assert ours["summary"]["priority"] >= best["priority"]
    for route in ours["routes"]:
        problem["vehicles"][route["vehicle"] - 10]["steps"] = [
            {"type": step["type"]}
            # With breaks, VROOM refuses times that are forced on it.
            | ({"service_at": step["arrival"] + step["waiting_time"]} if seed < 6 else {})
            | ({"id": step["id"]} if "id" in step else {})
            for step in route["steps"]
        ]
    planned = vroom.Input.from_json(written(problem)).check()
    planned._distances = True
    theirs = planned.to_dict()
    assert theirs["summary"]["violations"] == []
    assert ours["summary"]["computing_times"] == {"loading": 100, "solving": 2000, "routing": 0}
    for key in (
        "routes",
        "unassigned",
        "duration",
        "distance",
        "service",
        "delivery",
        "pickup",
        "setup",
        "priority",
    ):
        assert ours["summary"][key] == theirs["summary"][key], key
    assert ours["summary"]["cost"] == pytest.approx(theirs["summary"]["cost"], abs=1)
    for mine, other in zip(ours["routes"], theirs["routes"], strict=True):
        # When to leave and where on a leg to rest are then free choices.
        stops = [[s for s in each["steps"] if s["type"] != "break"] for each in (mine, other)]
        for step in (step for each in stops for step in each if seed >= 6):
            del step["arrival"], step["waiting_time"]
        assert stops[0] == stops[1]


@pytest.mark.parametrize(
    ("place", "change", "message"),
    [
        (None, {"shipments": [{"pickup": {}}]}, r"shipments\[0\]: delivery is missing"),
        (None, {"matrices": None}, "no matrices; give lensml --router"),
        ("jobs", {"service_per_type": [1]}, r"jobs\[1\].service_per_type: expected an object"),
        ("jobs", {"time_windows": [[0, 1.7e12]]}, "must be in seconds from 0 to 4294967295"),
        ("jobs", {"id": 100}, "id 100 appears twice"),
        ("jobs", {"location_index": 99}, r"jobs\[1\]: location_index 99 is not a row"),
        ("jobs", {"service": "5"}, "service must be a number"),
        ("jobs", {"delivery": [1]}, "delivery has 1 values"),
        (
            "vehicles",
            {"breaks": [{"id": 1, "time_windows": [[0, 9]]}]},
            "does not fit in its shift",
        ),
        ("vehicles", {"profile": "boat"}, "'boat' has no durations"),
        ("vehicles", {"max_task": 3}, "max_task is not known to lensml; did you mean max_tasks"),
    ],
)
def test_refusals(place, change, message):
    problem = copy.deepcopy(city(0))
    (problem[place][1] if place else problem).update(change)
    with pytest.raises(lensml.InputError, match=f"^problem.json: .*{message}"):
        lensml.read_instance(written(problem))


def test_a_costs_matrix_and_a_speed_factor():
    problem = {
        "vehicles": [{"id": 1, "start_index": 0, "speed_factor": 2, "time_window": [0, 20]}],
        "jobs": [{"id": n, "location_index": n} for n in (1, 2)],
        "matrices": {
            "car": {
                "durations": [[0, 30, 9], [0, 0, 8], [0, 9, 0]],
                "costs": [[0, 1, 5], [0, 0, 2], [0, 5, 0]],
            }
        },
    }
    result = lensml.solve(written(problem), iterations=3)
    assert (result.routes, result.cost) == ([[1, 2]], 3)
    assert result.schedule["arrival"].tolist() == [0, 15, 19]


def two_jobs(vehicle=(), job=(), **more):
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [5], **dict(vehicle)}],
        "jobs": [{"id": n, "location_index": n, "delivery": [2], **dict(job)} for n in (1, 2)],
        "matrices": {"car": {"durations": [[0, 700, 900], [700, 0, 400], [900, 400, 0]]}},
    } | more


LATE_SHIFT = {
    "id": 1,
    "start_index": 0,
    "end_index": 0,
    "capacity": [2],
    "time_window": [5000, 9000],
}


@pytest.mark.parametrize(
    "problem",
    [
        two_jobs(job={"amount": [], "delivery": [4]}),
        two_jobs(job={"amount": [4]}),
        two_jobs(matrix=[[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        two_jobs(meta={"NAME": "made up"}),
        two_jobs({"speed_factor": 1.6}, {"time_windows": [[0, 440]]}),
        two_jobs(vehicles=[LATE_SHIFT, LATE_SHIFT | {"time_window": [0, 1500]}]),
        two_jobs(matrices={"car": {"durations": [[0, 2000, 2000], [2000, 0, 9], [2000, 9, 0]]}}),
    ],
)
def test_odd_files_mean_what_they_mean_to_vroom(problem):
    answers = read_for_answers(path := written(problem))
    result = lensml.solve(answers.instance, iterations=5)
    theirs = vroom.Input.from_json(path).solve(5, 1).to_dict()
    assert (result.cost, len(result.unserved)) == (
        theirs["summary"]["cost"],
        len(theirs["unassigned"]),
    )
    (out := Path("theirs.json")).write_text(json.dumps(theirs))
    assert lensml.check(answers.instance, answers.read(out)[0]).feasible


def test_coordinates_without_matrices_take_a_speed():
    problem = {"vehicles": [{"id": 1, "start": [5, 52]}], "jobs": [{"id": 1, "location": [5, 53]}]}
    with pytest.raises(lensml.InputError, match="solve with --speed"):
        lensml.read_instance(written(problem))
    result = lensml.solve(lensml.read_instance(written(problem), speed=60), iterations=0)
    assert (result.distance, result.cost) == (111_195, 6672)  # a degree of latitude


def on_a_line(places, *vehicles, jobs=None, **matrices):
    legs = np.abs(np.subtract.outer(places, places)).tolist()
    jobs = jobs or [{}] * (len(places) - 1)
    return {
        "vehicles": [
            {"id": n, "start_index": 0, "end_index": 0} | own for n, own in enumerate(vehicles)
        ],
        "jobs": [{"id": n, "location_index": n} | own for n, own in enumerate(jobs, 1)],
        "matrices": {"car": {"durations": legs} | matrices},
    }


def answer_to(problem, **options):
    answers = read_for_answers(written(problem), under_way="now" in options)
    result = lensml.solve(answers.instance, iterations=10, **options)
    return json.loads(
        answers.text(Path("a.json"), [], 0, Timing(0, 0), lambda: timetable_of(result))
    )


def rest(number, opens, closes):
    return {"id": number, "time_windows": [[opens, closes]], "service": 6}


FIXED = {"costs": {"fixed": 9000}}
ODOMETER = [[0, 50, 9, 9], [50, 0, 50, 50], [9, 50, 0, 9], [9, 50, 9, 0]]
COSTS = [[0, 1, 70, 70], [1, 0, 1, 1], [70, 1, 0, 5], [70, 1, 5, 0]]


@pytest.mark.parametrize(
    ("problem", "cost", "unassigned"),
    [
        (on_a_line([0, 8], {"breaks": [rest(1, 90, 95), rest(2, 10, 20)]}), 16, 0),
        # One vehicle is cheaper, though it takes the legs that are 400 times the others.
        (
            on_a_line(
                [0, 2, 800, 802],
                FIXED,
                FIXED | {"start_index": 3, "end_index": 3},
                durations=[[0, 2, 800, 800], [2, 0, 800, 800], [800, 800, 0, 2], [800, 800, 2, 0]],
            ),
            10602,
            0,
        ),
        # Job 1 is cheap and quick, but too far.
        (on_a_line([0, 1, 2, 3], {"max_distance": 60}, costs=COSTS, distances=ODOMETER), 145, 1),
        (
            on_a_line(
                [0, 4, 9, 30],
                {"capacity": [3] * 8, "max_tasks": 2},
                jobs=[{"delivery": [1] * 8}] * 3,
            ),
            18,
            1,
        ),
    ],
    ids=[
        "breaks in any order",
        "large legs",
        "costs and max_distance",
        "eight loads and max_tasks",
    ],
)
def test_costs_are_vrooms(problem, cost, unassigned):
    theirs = vroom.Input.from_json(written(problem)).solve(5, 1).to_dict()
    for answer in (answer_to(problem), theirs):
        assert (answer["summary"]["cost"], answer["summary"]["unassigned"]) == (cost, unassigned)
    lensml.write_instance("again.json", lensml.read_instance("problem.json"))
    assert lensml.solve("again.json", iterations=10).cost == cost


def test_an_open_end_adds_nothing_from_the_diagonal():
    problem = on_a_line([0, 8], {"end_index": None}, distances=[[3, 60], [60, 3]])
    assert answer_to(problem)["summary"]["distance"] == 60


@pytest.mark.parametrize("factor", [0.7, 1.3, 2, 3])
def test_times_are_cut_to_the_second_as_vrooms_are(factor):
    jobs = [{"service": 4, "time_windows": [[opens, opens + 40]]} for opens in (0, 60, 130)]
    van = {"speed_factor": factor, "end_index": None, "time_window": [0, 999]}
    problem = on_a_line([0, 5, 16, 29], van, jobs=jobs)
    problem["jobs"][0]["time_windows"] = [[0, 8]]
    (ours,) = answer_to(problem)["routes"]
    del problem["vehicles"][0]["end_index"]
    (theirs,) = vroom.Input.from_json(written(problem)).solve(5, 1).to_dict()["routes"]
    for key in ("arrival", "duration", "waiting_time", "service"):
        assert [step[key] for step in ours["steps"]] == [step[key] for step in theirs["steps"]]
    assert ours["cost"] == theirs["cost"]


def test_max_tasks_counts_the_whole_day_and_is_no_goods():
    morning = on_a_line([0, 100, 200, 300, 250, 260], {"max_tasks": 4}, jobs=[{}] * 3)
    Path("plan.json").write_text(json.dumps(answer_to(morning)))
    noon = copy.deepcopy(morning)
    noon["jobs"] += [{"id": 4, "location_index": 4}, {"id": 5, "location_index": 5}]
    steps = json.loads(Path("plan.json").read_text())["routes"][0]["steps"]
    noon["jobs"] = [job for job in noon["jobs"] if job["id"] != steps[1]["id"]]
    answer = answer_to(noon, initial="plan.json", now=steps[1]["arrival"] + 1)
    assert (answer["summary"]["unassigned"], len(answer["routes"][0]["steps"])) == (1, 6)


def test_an_answer_says_where_stranded_goods_are():
    vans = [{"capacity": [9], "costs": {"fixed": fixed}} for fixed in (0, 999)]
    jobs = [{"delivery": [1], "time_windows": [window]} for window in ([0, 10], [0, 999])]
    problem = on_a_line([0, 10, 50], *vans, jobs=jobs)
    Path("plan.json").write_text(json.dumps(answer_to(problem)))
    problem["vehicles"][0]["time_window"] = [0, 10]
    for now in (10, 12):
        answer = answer_to(problem, initial="plan.json", now=now)
        Path("plan.json").write_text(json.dumps(answer))
        assert [step["arrival"] for step in answer["routes"][1]["steps"]] == [20, 70, 120]
