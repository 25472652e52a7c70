"""Instances, problems and process helpers that several test files use."""

import itertools
import re
import subprocess
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import psutil
import pytest
from ruamel.yaml import YAML

import lensml
from lensml.domains.routing.domain import ROUTING
from lensml.pipeline.scaffolding import create_study
from lensml.tracking.location import tracking_uri
from lensml.vrptw.formats.tables import schedule_writing
from lensml.vrptw.generating.generator import FAMILIES, base_instance, generate_batch
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.search_settings import SearchSettings
from lensml.vrptw.prepared.instance import prepare_for
from lensml.vrptw.solutions.timetable import timetable

REPOSITORY = Path(__file__).parent.parent

# Every leg that the tests use is a side of a 3-4-5 triangle.
RECTANGLE = lensml.Instance(
    coordinates=[[0, 0], [3, 0], [3, 4], [0, 4]],
    demands=[0, 4, 5, 6],
    capacity=10,
    time_windows=[[0, 100], [0, 10], [20, 30], [0, 50]],
    service_times=2,
    vehicles=2,
)


def generated(customers, seed=0, family=1, layout="uniform"):
    rng = np.random.default_rng(seed)
    return generate_batch(base_instance(customers, rng, layout), rng)[FAMILIES[family]]


def problem_of(instance, routes=None, solver=None, **settings):
    routes = routes or lensml.solve(instance, iterations=0).routes
    method = Method.of(SearchSettings(**settings), **({"repair": solver} if solver else {}))
    return method.problem(prepare_for(instance, routes), routes)


def assert_search_and_checker_agree(instance, result, seed):
    assert lensml.check(instance, result.routes).feasible
    assert result.history["distance"].iloc[-1] == pytest.approx(result.cost, rel=1e-6)
    problem = problem_of(instance, result.routes, features="all", neighborhoods="mixed")
    rows = problem.describe([problem.propose(np.random.default_rng(seed))])
    assert np.isfinite(rows.astype(np.float32)).all()


def assert_a_random_plan_is_mended(instance, seed):
    stops = np.random.default_rng(seed).permutation(range(instance.depots, len(instance.demands)))
    routes = [each.tolist() for each in np.array_split(stops, instance.vehicles)]
    mended = lensml.solve(instance, initial=routes, iterations=1)
    assert lensml.check(instance, mended.routes).feasible


def assert_an_unchanged_day_keeps_its_cost(instance, seed):
    result = lensml.solve(instance, iterations=4)
    for now in np.sort(np.random.default_rng(seed).uniform(0, 120, 3)):
        judged = lensml.check(instance, result.schedule, now=now)
        assert judged.violations == []
        assert judged.cost == pytest.approx(result.cost, abs=0.2)
        result = lensml.solve(instance, initial=result.schedule, now=now, iterations=2)


def routes_of(problem):
    return problem.plan.prepared.as_lists(problem.solution())


def planted(seed, customers):
    """An awkward instance built around known feasible routes, often with no vehicle to spare."""
    rng = np.random.default_rng(seed)
    nodes, unit = customers + 1, rng.choice([1e-4, 1, 1e4])
    if rng.random() < 0.5:
        geometry = {"matrix": rng.integers(0, 100, (nodes, nodes)) * unit}
    else:
        geometry = {"coordinates": rng.integers(0, rng.choice([3, 100]), (nodes, 2)) * unit}
    groups = np.array_split(1 + rng.permutation(customers), rng.integers(1, 2 + customers // 3))
    routes = [group.tolist() for group in groups if len(group)]
    demands = np.append(0, rng.integers(0, 10, customers) / 10)
    free = lensml.Instance(
        **geometry,
        demands=demands,
        capacity=max(demands[route].sum() for route in routes) + rng.choice([1e-3, 0.5]),
        service_times=np.append(0, rng.integers(0, 10, customers) * unit),
        vehicles=len(routes) + rng.integers(2),
    )
    if rng.random() < 0.2:
        return free, routes
    opening = rng.choice([0, 500 * unit, 1.7e9 * (unit >= 1)])
    windows, closing = np.zeros((nodes, 2)), 0
    for route in routes:
        clock = 0
        for before, stop in itertools.pairwise([0, *route]):
            clock += free.distances(before, stop)
            windows[stop] = clock + np.array([-1, 1]) * rng.choice([0, 40, 400]) * unit
            clock += free.service_times[stop]
        closing = max(closing, clock + free.distances(route[-1], 0))
    windows[0] = 0, closing + rng.choice([0, 100]) * unit
    return free.replace(time_windows=windows + opening), routes


def optimum(instance):
    """Try every order of every set of customers, and every way to split them into such sets."""
    everyone = range(1, instance.customers + 1)

    @cache
    def best_route(group):
        checks = (lensml.check(instance, [order]) for order in itertools.permutations(group))
        fine = [c.distance for c in checks if all("not visited" in v for v in c.violations)]
        return min(fine, default=np.inf)

    def best(left, vehicles):
        if not left or not vehicles:
            return np.inf if left else 0
        return min(
            best_route((left[0], *others))
            + best(tuple(c for c in left[1:] if c not in others), vehicles - 1)
            for size in range(len(left))
            for others in itertools.combinations(left[1:], size)
        )

    return best(tuple(everyone), instance.vehicles)


class Piles(lensml.Problem):
    """Repairing a pile halves it, so the best candidate is known: the tallest."""

    feature_names = ("height", "position")

    def __init__(self, seed=0):
        self.heights = np.random.default_rng(seed).uniform(1, 100, 30)

    def cost(self):
        return self.heights.sum()

    def solution(self):
        return self.heights.copy()

    def propose(self, rng):
        return int(rng.integers(len(self.heights)))

    def describe(self, neighborhoods):
        return [[self.heights[pile], pile] for pile in neighborhoods]

    def repair(self, neighborhood, seed, progress):
        height = self.heights[neighborhood]
        return lensml.Repair(height / 2 if height > 50 else -1.0, neighborhood)

    def apply(self, repair):
        self.heights[repair.change] /= 2


class RememberedPiles(Piles):
    def repeat_keys(self, neighborhood):
        return [(neighborhood, self.heights[neighborhood])]


def mlflow_client(study):
    from mlflow import MlflowClient

    return MlflowClient(tracking_uri(study), tracking_uri(study))


def mlflow_runs(study, experiment):
    client = mlflow_client(study)
    found = client.search_runs([client.get_experiment_by_name(experiment).experiment_id])
    return sorted(found, key=lambda each: each.info.run_name)


def tiny_study(folder, **sections):
    create_study(folder, ROUTING)
    return shrink_study(folder, **sections)


def shrink_study(folder, **sections):
    small = {
        "instances": {"customers": 150, "training_count": 3, "test_count": 2},
        "starts": {"native_iterations": 0},
        "search": {"repair": "native", "native_steps": 300, "routes_beside_anchor": 4},
        "collect": {"iterations": 6, "every": 1},
        "train": {"trees": 5, "min_samples_leaf": 2},
        "validation": {"iterations": 12, "every": 2},
        "benchmark": {"iterations": 6, "runs": 2},
        "execution": {"workers": 1},
    }
    change_parameters(folder, **small)
    change_parameters(folder, **sections)
    return folder


def keep_rounds(study, rounds):
    """Take the later rounds out of a study's dvc.yaml."""
    later = rf" +[{rounds + 1}-5]: \{{before.*\n|, models/ML[{rounds + 1}-5]\.lens"
    (study / "dvc.yaml").write_text(re.sub(later, "", (study / "dvc.yaml").read_text()))


def change_parameters(study, **sections):
    document = YAML().load(study / "params.yaml")
    for section, values in sections.items():
        document[section].update(values)
    YAML().dump(document, study / "params.yaml")


def run(*command, status=0, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


@contextmanager
def serving(command, address, **options):
    """A command's server, once it answers at the address. Its workers end with it."""

    def answers():
        assert server.poll() is None, "the server has ended"
        with suppress(OSError), urlopen(address, timeout=30):
            return True

    with psutil.Popen(list(map(str, command)), **options) as server:
        try:
            wait_until(answers)
            yield server
        finally:
            with suppress(psutil.NoSuchProcess):
                for process in [server, *server.children(recursive=True)]:
                    process.kill()


def write_schedule(path, instance, routes, *dialect):
    schedule_writing.write_schedule(path, timetable(instance, routes), *dialect)
