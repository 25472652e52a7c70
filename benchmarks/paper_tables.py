"""The paper's Tables 2 to 5 with 95% intervals. Run it in a study with the replication profile.

Usage: python paper_tables.py [FOLDER ...]. The folders hold further benchmarks of other selectors
with the same instances, starts and seed; their rows are set against the study's random and oracle.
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
from lensml.learning.training import split_runs
from lensml.learning.validation import MEASURES, picks_in


def held_out(model, rounds):
    groups = defaultdict(dict)
    for path in sample_files(Path(f"data/samples/round-{n}") for n in range(1, rounds + 1)):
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


def print_distances(curves, instances, iteration):
    at = {
        n: c.distance[:, :, iteration] for n, c in curves.items() if c.distance.shape[2] > iteration
    }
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
            f"{name}: distance {own.mean():.0f}, average gap {shown(*mean_instance_gap(*trio))}, "
            f"gap of the means {shown(*gap(*trio))}, "
            f"minus random {shown(lead.mean, lead.interval(), 0)}"
        )


def study_curves(folders):
    """The instances, and each selector's curves from the study's benchmark and those in folders."""
    frames = [load_benchmark(Path(f)).curves for f in ("reports/benchmark", *folders)]
    instances = frames[0]["instance"].unique()
    assert all(list(frame["instance"].unique()) == list(instances) for frame in frames)
    return instances, {name: own for f in frames for name, own in aligned(f, None).items()}


if __name__ == "__main__":
    for rounds in (1, 5):
        model = load_model(f"models/ML{rounds}.lens")
        print_picks("Table 2: validation samples", model, held_out(model, rounds))
        print_picks("Table 3: test samples", model, sample_files([Path("data/samples/test")]))
    instances, curves = study_curves(sys.argv[1:])
    for iteration in (500, 200, 25):
        print_distances(curves, instances, iteration)
