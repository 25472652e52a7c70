"""A worker that is ready has nothing left to compile, load or import."""

import json
import sys
from threading import Event

import numpy as np
import pytest
from numba.core import event

from lensml.serving.answering import answer_to, warm_up
from lensml.serving.effort import Effort
from lensml.serving.limits import Task
from tests.support import REPOSITORY, run

pytestmark = pytest.mark.xdist_group("server")

EFFORT = Effort(50, 0.2, True)
# What a job and a vehicle have besides.
VARIANTS = [
    ({}, {}),
    ({"pickup": [1]}, {}),
    ({"time_windows": [[0, 3000], [9000, 90_000]]}, {}),
    ({"priority": 5}, {"max_tasks": 40}),
    ({}, {"breaks": [{"id": 1, "service": 900}]}),
    ({}, {"costs": {"per_task_hour": 1}}),
]


def long_routes(job, vehicle, size=220):
    points = np.random.default_rng(0).integers(0, 200, (size, 2))
    van = {"start_index": 0, "capacity": [size // 2]} | vehicle
    return {
        "vehicles": [van | {"id": n} for n in range(2)],
        "jobs": [{"id": n, "location_index": n, "delivery": [1]} | job for n in range(size)],
        "matrix": abs(points[:, None] - points).sum(axis=2).tolist(),
    }


def loaded_after_warming_up():
    bodies = [json.dumps(long_routes(*variant)).encode() for variant in VARIANTS]
    bodies += [json.dumps(long_routes(*variant, size=6)).encode() for variant in VARIANTS]
    warm_up(0)
    modules = set(sys.modules)
    with event.install_recorder("numba:compiler_lock") as locks:
        codes = [answer_to(Task(body, EFFORT), None, Event())["code"] for body in bodies]
    return [codes, len(locks.buffer), sorted(set(sys.modules) - modules)]


def test_requests_load_nothing_more():
    script = f"import {__name__} as own; print(own.loaded_after_warming_up())"
    printed = run(sys.executable, "-c", script, cwd=REPOSITORY).stdout
    assert printed.strip() == str([[0] * 2 * len(VARIANTS), 0, []])
