"""Plan mode against pyvroom's, on random steps that break any rule."""

import json
from pathlib import Path

import numpy as np
import pytest
import vroom

import lensml
from lensml.vrptw.formats.vroom.answers import Timing
from lensml.vrptw.formats.vroom.plan_mode import planned_answer
from lensml.vrptw.formats.vroom.problems import VroomProblem

MORNING = 28_800


def random_problem(seed):
    rng = np.random.default_rng(seed)

    def number(low, high):
        return int(rng.integers(low, high))

    def some(**choices):
        return {key: value for key, value in choices.items() if rng.random() < 0.4}

    def windows():
        times = MORNING + np.sort(rng.choice(3000, 2 * number(1, 3), replace=False))
        return times.reshape(-1, 2).tolist()

    def stop(id):
        own = some(time_windows=windows(), service=number(0, 90), setup=number(0, 50))
        return {"id": id, "location_index": number(1, 6)} | own

    def vehicle(id, steps):
        breaks = [
            {"id": n, "service": number(0, 99)}
            | some(time_windows=windows(), max_load=[number(0, 9)])
            for n in range(number(0, 3))
        ]
        steps = steps + [{"type": "break", "id": b["id"]} for b in breaks if rng.random() < 0.8]
        steps = [steps[place] for place in rng.permutation(len(steps))]
        if rng.random() < 0.3:
            steps[0] |= {
                str(rng.choice(["service_at", "service_after"])): MORNING + number(500, 1500)
            }
        limits = some(max_tasks=3, max_travel_time=600, max_distance=4000, time_window=windows()[0])
        ends = some(start_index=0, end_index=0) or {"start_index": 0, "end_index": 1}
        costs = some(fixed=70, per_km=30, per_hour=1800, per_task_hour=360)
        own = {
            "id": id,
            "capacity": [number(3, 12)],
            "breaks": breaks,
            "steps": steps,
            "costs": costs,
        }
        return own | limits | ends | some(skills=[1])

    jobs = [
        stop(n) | some(delivery=[number(0, 5)], pickup=[number(0, 5)], skills=[1]) for n in range(6)
    ]
    shipments = [{"pickup": stop(n), "delivery": stop(n), "amount": [2]} for n in range(2)]
    tasks = [("job", n) for n in range(6)] + [
        (k, n) for k in ("pickup", "delivery") for n in range(2)
    ]
    steps = [{"type": tasks[place][0], "id": tasks[place][1]} for place in rng.permutation(10)]
    legs = rng.integers(20, 300, (6, 6)) * (1 - np.eye(6, dtype=int))
    return {
        "vehicles": [vehicle(1, steps[:6]), vehicle(2, steps[6:9])],
        "jobs": jobs,
        "shipments": shipments,
        "matrices": {"car": {"durations": legs.tolist(), "distances": (7 * legs).tolist()}},
    }


def planned(document):
    return planned_answer(VroomProblem(document), Timing(0, 0))


def comparable(part):
    keys = ("type", "id", "arrival", "waiting_time", "setup", "service", "duration", "load", "cost")
    faults = sorted((each["cause"], each.get("duration")) for each in part["violations"])
    return {key: part.get(key) for key in keys} | {"violations": faults}


def standing(route):
    """What plan mode minimises, in order."""
    steps, outside = route["steps"], sum(each.get("duration", 0) for each in route["violations"])
    starts = sum(step["arrival"] + step["waiting_time"] for step in steps)
    return outside, steps[-1]["arrival"] - steps[0]["arrival"], starts


def test_times_and_violations_are_pyvrooms_unless_it_misses_better_times():
    equal = 0
    for seed in range(60):
        Path("p.json").write_text(json.dumps(problem := random_problem(seed)))
        ours = planned(problem)
        try:
            theirs = vroom.Input.from_json("p.json").check().to_dict()
        except vroom._vroom.VroomInputException:  # it refuses some forced times that can be kept
            continue
        routes = list(zip(ours["routes"], theirs["routes"], strict=True))
        assert all(standing(own) <= standing(other) for own, other in routes), seed
        if any(standing(own) < standing(other) for own, other in routes):
            continue
        for own, other in routes:
            assert list(map(comparable, own["steps"])) == list(map(comparable, other["steps"]))
            assert comparable(own) == comparable(other)
        assert comparable(ours["summary"]) == comparable(theirs["summary"])
        assert [each["id"] for each in ours["unassigned"]] == [
            e["id"] for e in theirs["unassigned"]
        ]
        equal += 1
    assert equal >= 55


def test_a_route_that_can_be_on_time_is():
    """pyvroom leaves no sooner than an opening this close to time 0, and so reports a delay."""
    jobs = [{"id": 1, "location_index": 1, "time_windows": [[400, 410]]}]
    van = {"id": 1, "start_index": 0, "end_index": 0, "steps": [{"type": "job", "id": 1}]}
    (route,) = planned({"jobs": jobs, "vehicles": [van], "matrix": [[0, 300], [300, 0]]})["routes"]
    assert ([step["arrival"] for step in route["steps"]], route["violations"]) == (
        [100, 400, 700],
        [],
    )


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([{"type": "job", "id": 9}], r"steps\[0\]: there is no job 9"),
        ([{"type": "job", "id": 1}] * 2, r"steps\[1\]: .* on a route already"),
        ([{"type": "break", "id": 1}], "no break 1"),
        ([{"type": "job", "id": 1, "service_before": 4}], "cannot all be kept"),
    ],
)
def test_steps_that_cannot_be_are_refused(steps, message):
    problem = {"jobs": [{"id": 1, "location_index": 1}], "matrix": [[0, 5], [5, 0]]}
    with pytest.raises(lensml.InputError, match=message):
        planned(problem | {"vehicles": [{"id": 1, "start_index": 0, "steps": steps}]})
