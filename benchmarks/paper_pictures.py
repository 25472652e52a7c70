"""The two pictures of docs/paper-results.md. Run it in a study with the replication profile.

Usage: python paper_pictures.py FOLDER ..., with benchmarks of paper_models.py's models.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from paper_tables import distances_after, study_benchmarks

from lensml.benchmarking.intervals import mean_instance_gap
from lensml.benchmarking.plots import plot_differences
from lensml.learning.model import load_model

MODELS = ("ML1", "ML3", "ML5")
# From the paper's Tables 4 to 7. It trains on 60% of five million samples a round.
PAPER_MINUS_RANDOM = {"ML1": {200: -20.0, 500: 36.1}, "ML5": {200: -60.0, 500: -12.4}}
PAPER_GAPS = {3e6: 97.5, 9e6: 89.1, 15e6: 88.2}


def by_iteration(curves):
    figure = Figure((8, 4), layout="constrained")
    axis, names = figure.subplots(), ("random", *MODELS)
    plot_differences(axis, {name: curves[name] for name in names}, "iteration")
    lines = dict(zip(names, axis.get_lines(), strict=True))
    for name, points in PAPER_MINUS_RANDOM.items():
        style = {"color": lines[name].get_color(), "marker": "D", "linestyle": ""}
        (lines[f"{name} in the paper"],) = axis.plot([*points], [*points.values()], **style)
    axis.legend(lines.values(), lines.keys(), ncols=3, loc="lower right")
    axis.set_title("The ten R1 instances, with 95% bands: lower is better")
    return figure


def plot_gaps(axis, at, rows, **style):
    """`rows` has the number of samples behind each model to draw."""
    found = [mean_instance_gap(at[name], at["random"], at["oracle"]) for name in rows]
    gaps, highs = np.array([(gap, interval[1]) for gap, interval in found]).T
    axis.errorbar([*rows.values()], gaps, highs - gaps, capsize=3, **style)


def by_samples(benchmarks):
    def rows_of(paths):
        rows = {path.stem: load_model(path).metadata["training_rows"] for path in paths}
        return dict(sorted(rows.items(), key=lambda pair: pair[1]))

    by_round = rows_of(Path(f"models/{name}.lens") for name in MODELS)
    fewer, more = Path("fewer-samples").glob("*.lens"), Path("more-samples")
    by_size = rows_of([*fewer, Path("models/ML5.lens"), more / "ML5-large.lens"])
    deep = rows_of([more / "ML5-deep.lens"])
    figure = Figure((8, 4), layout="constrained")
    early, late = figure.subplots(1, 2, sharex=True, sharey=True)
    for axis, iteration in ((early, 25), (late, 200)):
        at = distances_after(iteration, benchmarks)
        plot_gaps(axis, at, by_round, marker="s", label="ML1, ML3 and ML5")
        plot_gaps(axis, at, by_size, marker="o", label="ML5 on fewer and more samples")
        plot_gaps(axis, at, deep, marker="v", label="ML5 with larger trees")
        axis.axhline(100, color="0.45", linestyle="--")
        axis.set(xscale="log", xlabel="Samples trained on", title=f"After {iteration} iterations")
        axis.grid(alpha=0.3)
    late.plot([*PAPER_GAPS], [*PAPER_GAPS.values()], "kD-", label="The paper's ML1, ML3 and ML5")
    early.set_ylabel("Average gap %: random is 100, the oracle 0")
    figure.legend(*late.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


if __name__ == "__main__":
    _, benchmarks = study_benchmarks(sys.argv[1:])
    by_iteration(benchmarks[0]).savefig("paper-by-iteration.png", dpi=100)
    by_samples(benchmarks).savefig("paper-by-samples.png", dpi=100)
