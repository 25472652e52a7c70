"""Distances against random by class of instance. Usage: python distance_by_class.py FOLDER ...

The folders hold benchmarks with the same selectors and runs, and each is a class of its own.
Distances count as shares of random's on the same instance, so that an instance in small units
does not outweigh the rest.
"""

import sys
from pathlib import Path

import numpy as np
from support import final_distances, longer_than

from lensml.benchmarking.results import load_benchmark


def curve_means(curves):
    return {
        name: own.pivot_table(index="instance", columns="run", values="distance")
        for name, own in curves.groupby("selector", sort=False)
    }


def report(title, classes):
    distances = {name: np.vstack([each[name] for each in classes]) for name in classes[0]}
    random = distances.pop("random")
    figures = (f"{name} {longer_than(own, random)}" for name, own in distances.items())
    print(f"{title} ({len(random)} instances): {', '.join(figures)}")


if __name__ == "__main__":
    curves = {name: load_benchmark(Path(name)).curves for name in sys.argv[1:]}
    for when, measure in (("at the end", final_distances), ("over the curve", curve_means)):
        for name, own in curves.items():
            report(f"{name}, {when}", [measure(own)])
        report(f"all, {when}", list(map(measure, curves.values())))
