"""The paper's tables with 95% intervals. Run it in a study with the replication profile.

Usage: python paper_tables.py [FOLDER]. With the folder of a benchmark of ML5, it reports that
alone, and writes paper-by-instance.csv and paper-by-iteration.png.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lensml.benchmarking.curves import aligned
from lensml.benchmarking.intervals import difference, mean_instance_gap
from lensml.benchmarking.plots import plot_differences
from lensml.benchmarking.results import load_benchmark
from lensml.learning.model import load_model
from lensml.learning.samples import read_header, read_samples, sample_files
from lensml.learning.study_files import samples_folder
from lensml.learning.training import split_runs
from lensml.learning.validation import MEASURES, picks_in

# ML5 minus random after 200 iterations, in the paper's Table 5.
PAPERS_LEAD = -60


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


def print_distances(curves, iteration):
    at = {name: own.distance[:, :, iteration] for name, own in curves.items()}
    for name, own in at.items():
        gap = mean_instance_gap(own, at["random"], at["oracle"])
        lead = difference(own, at["random"])
        print(
            f"{name} after {iteration} iterations: distance {own.mean():.0f}, average gap "
            f"{shown(*gap)}, minus random {shown(lead.mean, lead.interval(), 0)}"
        )


def by_instance(frame):
    last = frame[frame["iteration"] == frame["iteration"].max()]
    table = last.pivot_table("distance", "instance", "selector", sort=False)
    span = table["random"] - table["oracle"]
    return table.assign(ML5_gap_percent=100 * (table["ML5"] - table["oracle"]) / span).round(1)


def by_iteration(curves):
    figure = Figure((8, 3.5), layout="constrained")
    plot_differences(
        axis := figure.subplots(), {n: curves[n] for n in ("random", "ML5")}, "iteration"
    )
    axis.plot(200, PAPERS_LEAD, "kD")
    axis.legend(
        axis.get_lines(), ["random", "ML5", "ML5 in the paper"], loc="lower center", ncols=3
    )
    axis.set_title("The ten R1 instances, with a 95% band: lower is better")
    return figure


if __name__ == "__main__":
    frame = load_benchmark(Path(*sys.argv[1:2] or ["reports/benchmark"])).curves
    print_distances(curves := aligned(frame, None), frame["iteration"].max())
    if sys.argv[1:]:
        print_distances(curves, 25)
        by_instance(frame).to_csv("paper-by-instance.csv")
        by_iteration(curves).savefig("paper-by-iteration.png", dpi=100)
    else:
        model = load_model("models/ML1.lens")
        print_picks("Table 2: validation samples", model, held_out(model, 1))
        print_picks("Table 3: test samples", model, sample_files([Path("data/samples/test")]))
