"""The server's overhead, endurance and plans. Usage: python benchmarks/serving.py [NAME ...]."""

import json
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median

import numpy as np
import psutil
import requests
import vroom
from small_requests import small_request, standing
from support import run_named

import lensml
from lensml.vrptw.formats.instances import read_for_answers


def problem(jobs, seed):
    """A town with windows for every other seed, and shipments for every third."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 2400, (jobs + 1, 2))
    legs = np.rint(np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    stops = [{"id": n, "location_index": n, "service": 300} for n in range(1, jobs + 1)]
    pairs = jobs // 5 * (seed % 3 == 2)
    for stop in stops[2 * pairs :]:
        stop["delivery"] = [int(rng.integers(1, 10))]
        if seed % 2:
            stop["time_windows"] = [[opens := 3600 * int(rng.integers(0, 6)), opens + 7200]]
    van = {"start_index": 0, "end_index": 0, "capacity": [80], "time_window": [0, 32_400]}
    return {
        "vehicles": [van | {"id": n} for n in range(jobs // 10 + 1)],
        "jobs": stops[2 * pairs :],
        "shipments": [
            {"pickup": stops[2 * n], "delivery": stops[2 * n + 1], "amount": [5]}
            for n in range(pairs)
        ],
        "matrices": {"car": {"durations": legs.tolist()}},
    }


@contextmanager
def served(workers):
    command = ["lensml", "serve", "--port", "0", "--workers", str(workers)]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://[\d.]+:\d+", server.stderr.readline())[0]
            while not requests.get(f"{address}/health").ok:
                time.sleep(0.2)
            yield address, server
        finally:
            server.terminate()


def asked(address, document):
    """The answer, and the seconds that the client has waited."""
    body, began = json.dumps(document), time.perf_counter()
    answer = requests.post(address, body)
    seconds = time.perf_counter() - began
    answer.raise_for_status()
    return answer.json(), seconds


def _solving(answer):
    return answer["summary"]["computing_times"]["solving"]


def overhead():
    with served(1) as (address, _):
        runs = [asked(address, problem(100, seed)) for seed in range(40)]
    beyond = [1000 * seconds - _solving(own) for own, seconds in runs]
    print(f"100 jobs: {median(beyond):.0f} ms beyond the solve, and at most {max(beyond):.0f}")


def endurance():
    with served(2) as (address, server), ThreadPoolExecutor(8) as clients:
        for batch in range(5):
            seeds = range(200 * batch, 200 * batch + 200)
            runs = list(clients.map(lambda seed: asked(address, problem(40, seed)), seeds))
            memory = sum(each.memory_info().rss for each in [server, *server.children()])
            print(f"{len(runs)} more answered, {memory / 1e6:.0f} MB")


def against_vroom():
    """Each has one core. VROOM's time leaves out reading, and ours has the whole request."""
    with served(1) as (address, _):
        for jobs, count in ((10, 12), (25, 12), (50, 12), (100, 12), (200, 6), (400, 3)):
            runs = []
            for seed in range(count):
                Path("problem.json").write_text(json.dumps(document := problem(jobs, seed)))
                given, began = vroom.Input.from_json("problem.json"), time.perf_counter()
                theirs = given.solve(exploration_level=5, nb_threads=1).to_dict()["summary"]
                their_seconds = time.perf_counter() - began
                answer, seconds = asked(address, document)
                ours = answer["summary"]
                extra = ours["unassigned"] - theirs["unassigned"]
                runs.append(
                    (100 * (ours["cost"] / theirs["cost"] - 1), extra, seconds, their_seconds)
                )
            costs, extra, ours, theirs = zip(*runs, strict=True)
            print(
                f"{jobs} jobs: cost {mean(costs):+.2f}% (worst {max(costs):+.2f}%), "
                f"{sum(extra)} more left out, {mean(ours):.3f} s against {mean(theirs):.3f} s"
            )


def _unrounded(answer):
    """Its standing, with the checker's cost of its routes in `problem.json`."""
    Path("answer.json").write_text(json.dumps(answer))
    answers = read_for_answers("problem.json")
    cost = lensml.check(answers.instance, answers.read(Path("answer.json"))[0]).cost
    return *standing(answer["summary"])[:2], round(cost, 6)


@contextmanager
def _other_core(is_busy):
    with subprocess.Popen([sys.executable, "-c", f"while {is_busy}: pass"]) as spinner:
        try:
            yield
        finally:
            spinner.kill()


def small(count=1000):
    """Requests of 2 to 9 tasks against VROOM at level 5, with the other core idle and then busy."""
    documents, runs = list(map(small_request, range(count))), {}
    with served(1) as (address, _):
        for load in ("idle", "busy"):
            with _other_core(load == "busy"):
                runs[load] = [asked(address, document) for document in documents]
    tally = dict.fromkeys(("worse", "better", "shown as dearer", "changed by the load"), 0)
    for document, (idle, _), (busy, _) in zip(documents, *runs.values(), strict=True):
        Path("problem.json").write_text(json.dumps(document))
        theirs = vroom.Input.from_json("problem.json").solve(5, 1).to_dict()
        own, other = _unrounded(idle), _unrounded(theirs)
        tally["worse"] += own > other
        tally["better"] += own < other
        tally["shown as dearer"] += standing(idle["summary"]) > standing(theirs["summary"])
        tally["changed by the load"] += idle["routes"] != busy["routes"]
    print(f"Of {count}:", ", ".join(f"{number} {what}" for what, number in tally.items()))
    for load, own in runs.items():
        usual, most = 1000 * np.percentile([seconds for _, seconds in own], [50, 100])
        print(f"Other core {load}: a median of {usual:.0f} ms, and at most {most:.0f}")


if __name__ == "__main__":
    run_named(overhead, endurance, small, against_vroom)
