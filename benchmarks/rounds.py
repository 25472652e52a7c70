"""Do later rounds teach? ML5 against ML1 on five seeds, from good starts.

Usage: python benchmarks/rounds.py FOLDER. It goes on where it stopped. Round 1 is the default
pipeline's in both studies. Later rounds go on from the last, or get ten new instances each.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.stats import t

from lensml.benchmarking.curves import aligned
from lensml.benchmarking.results import load_benchmark

SEEDS, TEST_ITERATIONS = range(5), 40
STUDIES = {
    "onward": ["collect.later_rounds=onward"],
    "new": ["collect.later_rounds=new-instances", "instances.training_count=50"],
}


def run(folder, *command):
    subprocess.run(list(map(str, command)), cwd=folder, check=True, stdout=subprocess.DEVNULL)


def curves_of(folder, seed):
    if not (out := folder / f"benchmark-{seed}").joinpath("summary.json").exists():
        for name, own in STUDIES.items():
            if not (model := folder / f"{name}-{seed}.lens").exists():
                if not (study := folder / f"{name}-{seed}").exists():
                    run(folder, "lensml", "init", study)
                changes = [*own, f"seed={seed}", f"starts.test_iterations={TEST_ITERATIONS}"]
                run(study, "dvc", "exp", "run", *(f"-S{each}" for each in changes), "train@5")
                model.write_bytes((study / "models/ML5.lens").read_bytes())
        selectors = ["ML1", "random", *(folder / f"{name}-{seed}.lens" for name in STUDIES)]
        run(
            folder / f"onward-{seed}",
            *("lensml", "benchmark", "data/instances/test", "--initial", "data/starts/test"),
            *("--iterations", 40, "--seed", seed, "--no-baselines", "--no-log", "--out", out),
            *(f"--selector={each}" for each in selectors),
        )
    curves = aligned(load_benchmark(out).curves, None)
    return {name.removesuffix(f"-{seed}"): own.distance for name, own in curves.items()}


def lead_of(seeds, name, other):
    """Over the curve, with half its interval. Each seed has its own models, so seeds count."""
    leads = np.array([(each[name] - each[other]).mean() for each in seeds])
    return leads.mean(), t.ppf(0.975, len(leads) - 1) * leads.std(ddof=1) / len(leads) ** 0.5


if __name__ == "__main__":
    (folder := Path(sys.argv[1]).resolve()).mkdir(exist_ok=True)
    seeds = [curves_of(folder, seed) for seed in SEEDS]
    for pair in (("ML1", "random"), *((name, "ML1") for name in STUDIES)):
        print("{} minus {} over the curve: {:.0f} ± {:.0f}".format(*pair, *lead_of(seeds, *pair)))
