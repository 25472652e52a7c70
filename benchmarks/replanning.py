"""Re-planning after ten orders change: ways to spend the time, side by side on one core.

Usage: python benchmarks/replanning.py [FILE...]; run nothing else. Each file needs its best known
solution beside it. Without files, the earlier plans are from 12 s on generated instances.
"""

import argparse
from pathlib import Path

import numpy as np
from support import generated_instances

import lensml
from lensml.benchmarking.intervals import estimate
from lensml.domains.routing.domain import ROUTING
from lensml.domains.routing.methods import method_of
from lensml.pipeline.selector_lookup import find_selector
from lensml.search.stopping import Limit
from lensml.solving.replanner import Replanning
from lensml.solving.replanning.changes import changes_to
from lensml.solving.replanning.numbering import renumbered
from lensml.solving.solver import RouteSearch
from lensml.vrptw.solutions.earlier_plan import by_number

ORDERS = 10
LAYOUTS = ("uniform", "uniform", "mixed", "uniform", "uniform", "mixed-long")


def missing(instance, routes, rows):
    """The plan lacks the orders, and has the room that they left."""
    return instance, [[stop for stop in route if stop not in rows] for route in routes]


def new(instance, routes, rows):
    """The plan never had the orders: copies of others, turned a quarter round the depot."""
    arrays = ("coordinates", "demands", "time_windows", "service_times")
    longer = {
        name: getattr(instance, name)[np.r_[: instance.customers + 1, rows]] for name in arrays
    }
    points = longer["coordinates"]
    points[-ORDERS:] = points[0] + (points[-ORDERS:] - points[0]) @ [[0, 1], [-1, 0]]
    return instance.replace(**longer), routes


def heavier(instance, routes, rows):
    """The orders have grown by an average order."""
    demands = instance.demands.copy()
    demands[rows] += round(demands.mean())
    return instance.replace(demands=demands), routes


def poor(instance, routes, rows):
    """The orders are missing from a quick construction."""
    return missing(instance, lensml.solve(instance, iterations=0).routes, rows)


def repairs(selector, around_change):
    chosen = find_selector(selector, ROUTING)
    method = method_of([chosen], "native", {})

    def run(instance, earlier, seconds, seed):
        replanning = Replanning(RouteSearch(seed=seed), method, chosen, around_change)
        return replanning.solve(instance, Limit(None, seconds), earlier).routes

    return run


def shipped(instance, earlier, seconds, seed):
    return lensml.solve(instance, initial=earlier, time_limit=seconds, seed=seed, workers=1).routes


def annealing(instance, earlier, seconds, seed):
    """The warm start alone. It is not charged for the mending."""
    start = lensml.solve(instance, initial=earlier, iterations=0, seed=seed).routes
    routes = RouteSearch(seed=seed).solve(instance, Limit(None, seconds), start).routes
    return renumbered(instance, routes, earlier.routes)


CHANGES = {change.__name__: change for change in (missing, new, heavier, poor)}
WAYS = {
    "solve": shipped,
    "rule": repairs("random", 1),
    "random": repairs("random", 0),
    "annealing": annealing,
}


def outcomes(instance, routes, change, ways, seconds, seed):
    """For each way, in percent: the cost above the earlier plan's, and the stops that moved."""
    rows = 1 + np.random.default_rng(seed).choice(instance.customers, ORDERS, replace=False)
    changed, start = change(instance, routes, rows)
    earlier, before = by_number(changed, start), lensml.check(instance, routes).cost
    for way in ways:
        found = WAYS[way](changed, earlier, seconds, seed)
        changes = changes_to(changed, earlier, found, [])
        moved = len(changes.changed_vehicle) / len(earlier.customers)
        yield 100 * (lensml.check(changed, found).cost / before - 1), 100 * moved


def compare(plans, change, ways, seconds, seeds):
    runs = [
        [list(outcomes(*plan, CHANGES[change], ways, seconds, seed)) for seed in range(seeds)]
        for plan in plans
    ]
    costs, moved = np.transpose(runs, (3, 2, 0, 1))
    for way, cost, share in zip(ways, costs, moved, strict=True):
        cells = (cost, share, cost - costs[0], share - moved[0])
        print("|", " | ".join([change, way, *map(with_interval, cells)]), "|", flush=True)


def with_interval(values):
    mean, _, half = estimate((1, values))
    return f"{mean:+.2f}%" + (f" ± {half:.2f}" if half else "")


def earlier_plans(files, rounding, customers):
    for path in files:
        yield lensml.read_instance(path, rounding), lensml.read_solution(path.with_suffix(".sol"))
    shape = {"customers": customers, "layouts": LAYOUTS, "midpoints": "early"}
    for instance in generated_instances(0 if files else len(LAYOUTS), "replanning", **shape):
        yield instance, lensml.solve(instance, time_limit=12, workers=1).routes


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--rounding", default="dimacs")
    parser.add_argument("--customers", type=int, default=1000)
    parser.add_argument("--changes", nargs="+", choices=CHANGES, default=list(CHANGES))
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    parser.add_argument("--seconds", type=float, default=0.5)
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    plans = list(earlier_plans(given.files, given.rounding, given.customers))
    first = given.ways[0]
    print(
        f"| Change | Way | Cost | Changed vehicle | Cost less {first}'s | Changed less {first}'s |"
    )
    print("| --- " * 6 + "|")
    for name in given.changes:
        compare(plans, name, given.ways, given.seconds, given.seeds)
