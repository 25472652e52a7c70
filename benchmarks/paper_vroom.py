"""The paper's own VROOM as the repair. Put this file in a study's inputs/code.

That release cannot be installed beside ours, so it runs in the Python that PAPER_VROOM_PYTHON
names. There, this file answers one problem for each line of its input.
"""

import json
import os
import subprocess
import sys
from functools import cache, lru_cache
from importlib import metadata

import numpy as np

VERSION, EXPLORATION = "1.13.6", 10
# Legs are rounded down, so that VROOM takes every feasible start. lensml checks its answer.
SCALE = 10_000


def repair(instance, routes, seed):
    nodes = np.arange(instance.customers + 1)
    legs = np.floor(SCALE * instance.distances(nodes[:, None], nodes)).astype(int).tolist()
    windows = np.rint(SCALE * instance.time_windows).astype(int).tolist()
    jobs = [
        {
            "id": row,
            "location_index": row,
            "delivery": [round(instance.demands[row])],
            "service": round(SCALE * instance.service_times[row]),
            "time_windows": [windows[row]],
        }
        for row in nodes[1:].tolist()
    ]
    shared = {"start_index": 0, "end_index": 0, "time_window": windows[0]}
    shared["capacity"] = [round(instance.capacity)]
    vehicles = [
        shared | {"id": number, "steps": [{"type": "job", "id": row} for row in route]}
        for number, route in enumerate(routes)
    ]
    return json.loads(answer_to(json.dumps({"vehicles": vehicles, "jobs": jobs, "matrix": legs})))


@lru_cache(500)  # VROOM always answers the same problem alike
def answer_to(problem):
    print(problem, file=other_python().stdin, flush=True)
    return other_python().stdout.readline()


@cache
def other_python():
    command, pipe = [os.environ["PAPER_VROOM_PYTHON"], __file__], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)


def serve():
    import vroom

    if metadata.version("pyvroom") != VERSION:
        sys.exit(f"PAPER_VROOM_PYTHON must have pyvroom {VERSION}")
    for line in sys.stdin:
        problem = vroom.Input()
        problem._from_json(line, False)
        found = problem.solve(exploration_level=EXPLORATION, nb_threads=1).to_dict()["routes"]
        routes = [[s["job"] for s in route["steps"] if s["type"] == "job"] for route in found]
        print(json.dumps(routes), flush=True)


if __name__ == "__main__":
    serve()
