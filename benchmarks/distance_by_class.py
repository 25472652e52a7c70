"""Each selector's cost against random's, in percent, for each folder of benchmark results.

Usage: python benchmarks/distance_by_class.py FOLDER ... Each is the --out of
lensml benchmark SET --no-baselines --selector default --selector random --selector rule --runs 12
Distances count as shares of random's on the same instance, so that an instance in small units
does not outweigh the rest.
"""

import sys
from pathlib import Path

import numpy as np
from support import longer_than

from lensml.benchmarking.curves import aligned
from lensml.benchmarking.results import load_benchmark


def report(title, classes, steps):
    distances = {
        name: np.vstack([each[name].distance[:, :, steps].mean(axis=2) for each in classes])
        for name in classes[0]
    }
    random = distances.pop("random")
    figures = (f"{name} {longer_than(own, random)}" for name, own in distances.items())
    print(f"{title} ({len(random)} instances): {', '.join(figures)}")


if __name__ == "__main__":
    curves = {name: aligned(load_benchmark(Path(name)).curves, None) for name in sys.argv[1:]}
    for when, steps in (("at the end", slice(-1, None)), ("over the curve", slice(None))):
        for name, own in curves.items():
            report(f"{name}, {when}", [own], steps)
        report(f"all, {when}", list(curves.values()), steps)
