"""The solver's speed and memory. Usage: python benchmarks/solver.py [NAME ...]; run it alone."""

import json
import os
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
from support import generated_instances, longer_than, run_named, watched

import lensml

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SHORTER_TIME = 0.55


def instance_of(layout, customers=1000):
    return generated_instances(2, "speed", customers=customers, layouts=(layout,))[1]


def paces(*instances):
    """Steps a second. The instances take turns, and each iteration counts at its quickest."""
    runs = [[lensml.solve(each, iterations=40, workers=1) for each in instances] for _ in range(4)]
    return [
        own[0].steps / np.min([np.diff(run.history["seconds"]) for run in own], axis=0).sum()
        for own in zip(*runs, strict=True)
    ]


def start_up():
    solve = ("lensml", "solve", EXAMPLES / "orders.csv", "--fleet", EXAMPLES / "vehicles.csv")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    first, *later = (watched(*solve, "--time-limit", 0.2, env=environment)[1] for _ in range(6))
    print(f"the tutorial's solve: {first:.1f} s with an empty cache, then {median(later):.2f} s")


def kernels():
    """A speed makes an instance a fleet, and changes nothing else."""
    for layout in ("uniform", "mixed-long", "loads"):
        plain, general = paces(instance := instance_of(layout), instance.replace(speed=1))
        print(f"{layout}: plain {plain:,.0f} steps/s, as a fleet {general / plain:.0%} of that")


def forbidden_arcs():
    """Both are fleets with a matrix; in one, 5% of the arcs between customers are missing."""
    for layout in ("cities-long", "tour"):
        instance = instance_of(layout, 2000)
        rows = np.arange(len(instance.demands))
        matrix = instance.distances(rows[:, None], rows)
        missing = np.triu(np.random.default_rng(0).random(matrix.shape) < 0.05, 1)
        missing[0] = False
        matrices = matrix, np.where(missing | missing.T, np.inf, matrix)
        whole, sparse = paces(*(instance.replace(matrix=each, speed=1) for each in matrices))
        print(f"{layout}: {whole:,.0f} steps/s, with forbidden arcs {sparse / whole:.0%} of that")


def parcel_days(seed):
    """500 parcels on six vans, in minutes: as it is, with lunch, and with second windows."""
    rng, van = np.random.default_rng(seed), lensml.VehicleType(count=6, capacity=280)
    windows, at_work = np.tile([480.0, 1020.0], (501, 1)), 1 + np.flatnonzero(rng.random(500) < 0.3)
    windows[at_work, 1] = 720
    mornings = lensml.Instance(
        coordinates=np.vstack([[5, 5], rng.uniform(0, 10, (500, 2))]),
        demands=[0, *rng.integers(1, 6, 500)],
        service_times=[0] + [3] * 500,
        time_windows=windows,
        speed=0.4,
        fleet=[van],
    )
    lunch = lensml.Break(duration=30, windows=[(720, 810)])
    twice = mornings.replace(further_windows={row: [(840, 1020)] for row in at_work.tolist()})
    spans = mornings.replace(time_windows=[[480, 1020]] * 501)
    return {
        "a lunch break": (mornings, mornings.replace(fleet=[replace(van, breaks=[lunch])])),
        "second windows": (spans, twice),
    }


def breaks():
    """Second windows are held against one window that spans both, which is an easier day."""
    days = [parcel_days(seed) for seed in range(2)]
    for name in days[0]:
        runs = [
            [[cost_and_steps(each, seed, 10, 1) for each in day[name]] for seed in range(2)]
            for day in days
        ]
        without, given = np.transpose(runs, (2, 3, 0, 1))
        share = given[1].sum() / without[1].sum()
        print(f"{name}: {share:.0%} of the steps, cost {longer_than(given[0], without[0])}")


def cost_and_steps(instance, seed, seconds, workers):
    result = lensml.solve(instance, time_limit=seconds, workers=workers, seed=seed)
    return result.cost, result.steps


def two_workers():
    sizes = ((100, 3, 4, 2), (200, 5, 6, 2), (400, 10, 6, 2), (1000, 10, 3, 3), (10_000, 20, 2, 2))
    for customers, seconds, count, seeds in sizes:
        instances = generated_instances(count + 1, "speed", customers=customers)[1:]
        shapes = ((seconds, 1), (SHORTER_TIME * seconds, 2))
        runs = [
            cost_and_steps(*run, *shape) for *run, shape in product(instances, range(seeds), shapes)
        ]
        one, two = np.reshape(runs, (count, seeds, 2, 2)).transpose(2, 3, 0, 1)
        print(
            f"{customers} customers, two workers in {SHORTER_TIME:.0%} of one's {seconds} s: "
            f"cost {longer_than(two[0], one[0])}, {two[1].sum() / one[1].sum():.0%} of the steps"
        )


def scale():
    for layout, customers in product(("uniform", "cities"), (1000, 100_000)):
        lensml.write_instance("a.vrp", instance_of(layout, customers))
        solve = ("lensml", "solve", "a.vrp", "--workers", 1, "--json", "--out", os.devnull)
        first = json.loads(watched(*solve, "--iterations", 0)[0])
        output, _, megabytes = watched(*solve, "--time-limit", 15 + first["seconds"])
        last = json.loads(output)
        rate = last["steps"] / (last["seconds"] - first["seconds"])
        print(
            f"{layout}, {customers} customers: first solution {first['seconds']:.2f} s; "
            f"in {last['seconds']:.2f} s, {rate:,.0f} steps/s, "
            f"{last['distance'] / first['distance'] - 1:+.1%}, {megabytes} MB"
        )


if __name__ == "__main__":
    run_named(start_up, kernels, forbidden_arcs, breaks, two_workers, scale)
