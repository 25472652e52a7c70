import copy
import json
from pathlib import Path

import numpy as np
import pytest
import vroom

import lensml
from lensml.vrptw.formats.instances import read_for_answers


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


def written(problem):
    (path := Path("problem.json")).write_text(json.dumps(problem))
    return path


@pytest.mark.parametrize("seed", range(6))
def test_vrooms_plan_mode_agrees_with_the_answer(seed):
    instance = (answers := read_for_answers(path := written(problem := city(seed)))).instance
    result = lensml.solve(instance, iterations=10)
    answers.write(out := Path("answer.json"), result.routes, result.cost)
    ours = json.loads(out.read_text())
    assert lensml.check(instance, answers.read(out)[0]).cost == result.cost
    assert 103 in [job["id"] for job in ours["unassigned"]]  # no vehicle has its skill
    best = vroom.Input.from_json(path).solve(5, 1).to_dict()["summary"]
    assert ours["summary"]["priority"] >= best["priority"]
    for route in ours["routes"]:
        problem["vehicles"][route["vehicle"] - 10]["steps"] = [
            {"type": step["type"], "service_at": step["arrival"] + step["waiting_time"]}
            | ({"id": step["id"]} if "id" in step else {})
            for step in route["steps"]
        ]
    planned = vroom.Input.from_json(written(problem)).check()
    planned._distances = True
    theirs = planned.to_dict()
    assert theirs["summary"]["violations"] == []
    for key in (
        "routes",
        "unassigned",
        "duration",
        "distance",
        "service",
        "waiting_time",
        "delivery",
    ):
        assert ours["summary"][key] == theirs["summary"][key], key
    assert ours["summary"]["cost"] == pytest.approx(theirs["summary"]["cost"], abs=1)
    for mine, other in zip(ours["routes"], theirs["routes"], strict=True):
        assert mine["steps"] == other["steps"]


@pytest.mark.parametrize(
    ("place", "change", "message"),
    [
        (None, {"shipments": [{"pickup": {}}]}, "paired shipments"),
        (None, {"matrices": None}, "contacts no routing server"),
        ("jobs", {"pickup": [1, 0]}, r"jobs\[1\]: pickup asks for backhauls"),
        ("jobs", {"time_windows": [[0, 1], [2, 3]]}, "several time windows"),
        ("jobs", {"id": 100}, "id 100 appears twice"),
        ("jobs", {"location_index": 99}, r"jobs\[1\]: location_index 99 is not a row"),
        ("jobs", {"service": "5"}, "service must be a number"),
        ("jobs", {"delivery": [1]}, "delivery has 1 values"),
        ("vehicles", {"breaks": [{"id": 1}]}, "breaks"),
        ("vehicles", {"profile": "boat"}, "'boat' has no durations"),
        ("vehicles", {"max_stops": 3}, "max_stops is not known"),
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
