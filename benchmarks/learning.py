"""What learning costs. Usage: python benchmarks/learning.py [NAME ...]; run nothing else."""

import sys
import time
from pathlib import Path
from statistics import mean

import numpy as np
from support import generated_instances, run_named, watched

from lensml.benchmarking.results import load_benchmark
from lensml.domains.routing.cases import routing_case
from lensml.domains.routing.domain import ROUTING
from lensml.learning.named_selector import NamedSelector
from lensml.learning.samples import Origin, Samples, encode_samples, read_samples
from lensml.learning.settings import TrainSettings
from lensml.learning.training import train
from lensml.pipeline.selector_lookup import find_selector
from lensml.runs.collection_round import Collection, collect
from lensml.runs.execution import Execution
from lensml.search.candidates import Candidates
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.search_settings import SearchSettings


def instances(count, customers=1000):
    return generated_instances(count, "speed", customers=customers)


def collected(runs, iterations, workers=1, **settings):
    case = routing_case(instances(2)[1], None, Method(search := SearchSettings(**settings)))
    plan = Collection(1, runs, iterations, 10, 0, search.model_dump())
    return collect([(case, plan)], NamedSelector("random"), Path(), Execution(workers=workers))


def selection():
    forest = train("forest", collected(4, 150, native_steps=100), TrainSettings(), 0).model
    for selector, kind in [
        (NamedSelector("forest", forest), "paper"),
        (find_selector("default", ROUTING), "wide"),
        (find_selector("default+frozen", ROUTING), "frozen"),
    ]:
        problem = routing_case(
            instances(2)[1], None, Method(SearchSettings(neighborhoods=kind))
        ).build()
        select, rng, spent = selector.bind_with_features(problem, ""), np.random.default_rng(0), []
        for seed in range(201):
            began = time.perf_counter()
            offer = Candidates(problem, problem.propose_several(rng, 10), seed, 0)
            _, described = offer.features, time.perf_counter()
            chosen = select(offer, rng)
            spent.append((described - began, time.perf_counter() - began))
            if (repair := offer.repair(chosen)).gain > 0:
                problem.apply(repair)
        drawn, scored = 1000 * np.mean(spent[1:], axis=0)
        print(f"{selector.name}: {drawn:.2f} ms to draw and describe ten, {scored:.2f} with scores")


def collection():
    seconds = []
    for workers in (1, 2):
        began = time.perf_counter()
        collected(8, 30, workers, repair="vroom", vroom_exploration=1)
        seconds.append(time.perf_counter() - began)
    print(f"VROOM: {2400 / seconds[0]:.0f} samples/s; two workers: {seconds[0] / seconds[1]:.2f}x")


def repairs():
    levels = [{"repair": "vroom", "vroom_exploration": level} for level in (1, 2, 3, 5, 10)]
    for settings in [{"repair": "native"}, *levels]:
        seconds = []
        for instance in instances(3):
            problem = routing_case(instance, None, Method(SearchSettings(**settings))).build()
            rng = np.random.default_rng(0)
            offer = Candidates(problem, [problem.propose(rng) for _ in range(11)], 0, 0)
            offer.improvements()
            seconds += offer.repair_seconds[1:].tolist()
        print(*settings.values(), f"{1000 * mean(seconds):.0f} ms")


def training_memory():
    """The paper's 2.5 million samples of one family: 500 runs, each a noisy copy of a real one."""
    real, rng = read_samples(collected(1, 500, native_steps=50)[0]), np.random.default_rng(0)
    Path("all").mkdir()
    for run in range(500):
        features = real.features * rng.uniform(0.8, 1.2, real.features.shape).astype(np.float16)
        copy = vars(real) | {
            "origin": Origin("copy", str(run % 10), "", 1, run, {}),
            "features": features,
        }
        Path(f"all/{run}.parquet").write_bytes(encode_samples(Samples(**copy)))
    program = (
        "from pathlib import Path; from lensml.learning.training import *;"
        "train('ML5', sorted(Path('all').iterdir()), TrainSettings(), 0, workers=2)"
    )
    print("2.5 million samples: {1:.0f} s, {2} MB".format(*watched(sys.executable, "-c", program)))


def pipeline():
    for seed in range(2):
        watched("lensml", "init", study := f"study-{seed}")
        _, seconds, megabytes = watched("dvc", "exp", "run", "-S", f"seed={seed}", cwd=study)
        against = load_benchmark(Path(study, "reports/benchmark")).summary["against"]
        print(f"seed {seed}: {seconds:.0f} s, {megabytes} MB")
        print(*(f"ML5 against {n}: {against[n]['ML5']}" for n in ("random", "fresh")), sep="\n")


if __name__ == "__main__":
    run_named(selection, repairs, collection, training_memory, pipeline)
