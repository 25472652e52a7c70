"""The paper's Tables 2 to 5 with 95% intervals. Run it in a study with the replication profile.

Usage: python paper_tables.py [FOLDER ...]. The folders hold further benchmarks with the same
instances and starts. A selector's runs are pooled, so each of its benchmarks needs another seed.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from lensml.benchmarking.curves import aligned
from lensml.benchmarking.intervals import difference, gap, mean_instance_gap
from lensml.benchmarking.results import load_benchmark
from lensml.learning.model import load_model
from lensml.learning.samples import read_header, read_samples, sample_files
from lensml.learning.study_files import samples_folder
from lensml.learning.training import split_runs
from lensml.learning.validation import MEASURES, picks_in

PAIRS = (
    ("ML5", "ML1"),
    ("ML5", "ML1-large"),
    ("ML5-8", "ML1"),
    ("ML5", "by-family"),
    ("ML5+skip", "fresh"),
    ("ML5-deep", "ML5-large"),
)


def held_out(model, rounds):
    groups = defaultdict(dict)
    for path in sample_files(samples_folder(Path(), n) for n in range(1, rounds + 1)):
        origin = read_header(path).origin
        groups[origin.family if model.metadata["train"]["per_family"] else ""][path] = origin
    split = model.metadata["train"]["validation_share"], model.metadata["seed"]
    return [path for runs in groups.values() for path in split_runs(runs, *split)[1]]


def print_picks(title, model, files):
    """A run's iterations hang together, so the intervals come from drawing whole runs again."""
    picks = [picks_in(model, read_samples(path)) for path in files]
    sums, counts = np.array([each.sum(axis=0) for each in picks]), np.array(list(map(len, picks)))
    draws = np.random.default_rng(0).integers(len(picks), size=(4000, len(picks)))
    means = sums[draws].sum(axis=1) / counts[draws].sum(axis=1)[:, None, None]
    mean = sums.sum(axis=0) / counts.sum()
    rows = {name: (mean[n], means[:, n]) for n, name in enumerate((model.name, "random", "oracle"))}
    rows["minus random"] = mean[0] - mean[1], means[:, 0] - means[:, 1]
    cells = {
        name: list(map(shown, centre, np.quantile(spread, [0.025, 0.975], axis=0).T, [2] * 3))
        for name, (centre, spread) in rows.items()
    }
    print(title, pd.DataFrame(cells, MEASURES).to_string(), sep="\n", end="\n\n")


def shown(value, interval, digits=1):
    return f"{value:.{digits}f} [{interval[0]:.{digits}f}, {interval[1]:.{digits}f}]"


def print_distances(at, instances, iteration):
    table = pd.DataFrame({name: own.mean(axis=1) for name, own in at.items()}, instances)
    gaps = 100 * table.sub(table["oracle"], axis=0).div(table["random"] - table["oracle"], axis=0)
    print(
        f"After {iteration} iterations",
        table.round().to_string(),
        gaps.round().to_string(),
        sep="\n",
    )
    for name, own in at.items():
        trio, lead = (own, at["random"], at["oracle"]), difference(own, at["random"])
        print(
            f"{name}: {own.shape[1]} runs, distance {own.mean():.0f}, "
            f"average gap {shown(*mean_instance_gap(*trio))}, "
            f"gap of the means {shown(*gap(*trio))}, "
            f"minus random {shown(lead.mean, lead.interval(), 0)}"
        )


def study_benchmarks(folders):
    """The instances, and the curves of the study's benchmark and of those in the folders."""
    frames = [load_benchmark(Path(f)).curves for f in ("reports/benchmark", *folders)]
    instances = frames[0]["instance"].unique()
    assert all(list(frame["instance"].unique()) == list(instances) for frame in frames)
    return instances, [aligned(frame, None) for frame in frames]


def distances_after(iteration, benchmarks):
    """Each selector's by instance and run, from all the benchmarks that go so far."""
    found = defaultdict(list)
    for curves in benchmarks:
        for name, own in curves.items():
            if iteration < own.distance.shape[2]:
                found[name].append(own.distance[:, :, iteration])
    return {name: np.hstack(parts) for name, parts in found.items()}


def print_leads(at, pairs):
    for name, other in pairs:
        if name in at and other in at:
            lead = difference(at[name], at[other])
            print(f"{name} minus {other}: {shown(lead.mean, lead.interval(), 0)}")


if __name__ == "__main__":
    for rounds in (1, 5):
        model = load_model(f"models/ML{rounds}.lens")
        print_picks("Table 2: validation samples", model, held_out(model, rounds))
        print_picks("Table 3: test samples", model, sample_files([Path("data/samples/test")]))
    instances, benchmarks = study_benchmarks(sys.argv[1:])
    for iteration in (500, 200, 50, 25):
        at = distances_after(iteration, benchmarks)
        print_distances(at, instances, iteration)
        print_leads(at, PAIRS)
