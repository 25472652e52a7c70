"""Generated cities against VROOM, and the fewest vehicles on public instances; one core a run.

Usage: python benchmarks/fleets.py FOLDER [city] [vehicles] [fewest] [--workers N]. FOLDER holds
shipments/, and in fewest/ Solomon files of your choice. It can be stopped and resumed.
"""

import argparse
import json
import tempfile
from functools import partial
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
import vroom
from support import watched

import lensml
from lensml.runs.execution import Execution
from lensml.runs.resuming import Run, finished

DAY = 32_400
# A speed, and what all vehicles of the kind have.
KINDS = {
    "van": (9, {"capacity": [120, 90], "skills": [1, 2], "costs": {"fixed": 1800, "per_km": 20}}),
    "bike": (4.5, {"capacity": [40, 35], "max_distance": 40_000, "costs": {"per_hour": 1800}}),
}


def city(seed, jobs=200, shipments=25):
    """Three depots, vans and cargo bikes, and a river that slows the way across.

    It has every feature of VROOM's that lensml reads. A shipment's stops count among the jobs.
    """
    rng = np.random.default_rng(seed)
    centres = rng.uniform(2000, 18_000, (12, 2))
    points = np.vstack([centres[:3], rng.normal(rng.choice(centres, jobs), 1500)])
    across = (points[:, None, 0] < 10_000) != (points[:, 0] < 10_000)
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    metres = straight * rng.uniform(1.2, 1.45, straight.shape) + 1500 * across
    vehicles = [vehicle(*each) for each in product(range(3), KINDS, range(3))]

    def stop(number):
        opens, draw = 3600 * int(rng.integers(5)), rng.random()
        windows = [[opens, opens + 3600], [opens + 10_800, opens + 14_400]]
        return {
            "id": number,
            "location_index": int(rng.integers(3, number + 1)) if draw < 0.1 else number,
            "setup": 120,
            "service": 60 * int(rng.integers(2, 8)),
            "time_windows": windows if draw < 0.5 else [[0, DAY]],
        }

    def job(number):
        skill, way = int(rng.choice([0] * 7 + [1, 1, 2])), rng.choice(["delivery"] * 4 + ["pickup"])
        own = {str(way): rng.integers(1, [9, 7]).tolist(), "skills": [skill] * (skill > 0)}
        return stop(number) | own | {"priority": 10 * (number % 10 == 0)}

    def shipment(number):
        ends = {"pickup": stop(number), "delivery": stop(number + 1) | {"time_windows": [[0, DAY]]}}
        return ends | {"amount": rng.integers(1, [9, 7]).tolist()}

    first_job = 3 + 2 * shipments
    return {
        "vehicles": [{"id": number} | each for number, each in enumerate(vehicles)],
        "jobs": [job(number) for number in range(first_job, 3 + jobs)],
        "shipments": [shipment(number) for number in range(3, first_job, 2)],
        "matrices": {
            name: {"durations": (metres / speed).astype(int).tolist()}
            | {"distances": metres.astype(int).tolist()}
            for name, (speed, _) in KINDS.items()
        },
    }


def vehicle(depot, kind, number):
    own = {"profile": kind, "start_index": depot, "time_window": [0, DAY], **KINDS[kind][1]}
    lunch = {"id": 1, "time_windows": [[12_600, 16_200]], "service": 1800}
    variants = (
        {"end_index": depot, "breaks": [lunch]},
        {"end_index": depot, "breaks": [lunch | {"max_load": [60, 45]}], "speed_factor": 0.9},
        {"max_tasks": 12, "max_travel_time": 10_800, "skills": []},
    )
    return own | variants[number]


def in_plan_mode(problem, answer, path):
    """VROOM's own summary of an answer's routes."""
    steps = {route["vehicle"]: route["steps"] for route in answer["routes"]}
    for each in problem["vehicles"]:
        each["steps"] = [
            {key: step[key] for key in ("type", "id") if key in step}
            for step in steps.get(each["id"], ())
        ]
    path.write_text(json.dumps(problem))
    return vroom.Input.from_json(path).check().to_dict()["summary"]


def city_run(seed):
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "city.json")).write_text(json.dumps(city(seed)))
        problem, began = vroom.Input.from_json(path), perf_counter()
        theirs = problem.solve(exploration_level=5, nb_threads=1).to_dict()["summary"]
        seconds, out = perf_counter() - began, Path(scratch, "answer.json")
        watched("lensml", "solve", path, "--time-limit", seconds / 4, "--workers", 1, "--out", out)
        ours = in_plan_mode(city(seed), json.loads(out.read_text()), path)
    row = {"seed": seed, "VROOM seconds": seconds}
    for key in ("cost", "unassigned"):
        row |= {f"VROOM {key}": theirs[key], key: ours[key]}
    return row | {"violations": len(ours["violations"])}


def vehicles_run(path, seconds):
    result = lensml.solve(path, objective="vehicles", time_limit=seconds, workers=1)
    return {"instance": path.stem, "vehicles": len(result.routes), "distance": result.distance}


def as_json(measure, *arguments):
    return json.dumps(measure(*arguments)).encode()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--workers", type=int, default=1, help="runs at a time, a core each")
    options = parser.parse_args()
    parts = {
        "city": [(city_run, seed) for seed in range(6)],
        "vehicles": [(vehicles_run, p, 60) for p in sorted(options.folder.glob("shipments/*.txt"))],
        "fewest": [(vehicles_run, p, 30) for p in sorted(options.folder.glob("fewest/*.txt"))],
    }
    for name in options.parts or parts:
        runs = [Run(partial(as_json, *job), job[1:]) for job in parts[name]]
        with finished(
            runs, Path("benchmark", name), Execution(workers=options.workers), name
        ) as rows:
            table = pd.DataFrame(map(json.loads, rows))
        print(table.round(2).to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
