"""Learning on the public series of integer programs, against solvers and simple rules.

Usage: python benchmarks/integer_programs.py SERIES_FOLDER WORK_FOLDER [STEP ...]

The steps are train, rules, early, final, tables, choosing and large. They take about four hours on
two cores, and go on from what WORK_FOLDER holds.
"""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from support import watched

import lensml
from lensml.benchmarking.intervals import difference, estimate
from lensml.benchmarking.primal_integral import gaps, mean_gap
from lensml.comparing.results import load_comparison
from lensml.mip import highs
from lensml.mip.generating import FAMILIES
from lensml.mip.rule_names import RULES
from lensml.search.repair_queue import RepairQueue

SERIES = ("bnd_s1", "obj_s2", "rhs_obj_s2", "rhs_s1")
TRAINING, TEST = range(1, 11), range(41, 47)
EARLY_SECONDS, FINAL_SECONDS, RUNS = 15, 60, 3
# The size at which each generated family has about a million nonzeros.
LARGE = {"facilities": 4150, "commitment": 1900}
HIGHS_ALONE = """import sys, highspy
solver = highspy.Highs()
for name, value in dict(output_flag=False, threads=1, time_limit=float(sys.argv[2])).items():
    solver.setOptionValue(name, value)
solver.readModel(sys.argv[1])
solver.run()
print(solver.getObjectiveValue(), "after", round(solver.getRunTime(), 1), "s")"""


def files(series, numbers):
    return [SOURCE / series / f"{series}_i{number:02}.mps.gz" for number in numbers]


def model(series, name):
    return WORK / series / "study" / "models" / f"{name}.lens"


def train():
    for series in (each for each in SERIES if not model(each, "ML5").exists()):
        if not (study := WORK / series / "study").exists():
            subprocess.run(["lensml", "init", study, "--problem", "mip"], check=True)
        for folder, numbers in {"instances": TRAINING, "later": TEST}.items():
            (study / "inputs" / folder).mkdir(exist_ok=True)
            for path in files(series, numbers):
                shutil.copyfile(path, study / "inputs" / folder / path.name)
        settings = (study / "params.yaml").read_text()
        settings = settings.replace("test_folder: null", "test_folder: inputs/later")
        (study / "params.yaml").write_text(settings)
        began = time.perf_counter()
        subprocess.run(["dvc", "repro", "train@5"], cwd=study, check=True)
        print(f"{series}: trained in {(time.perf_counter() - began) / 60:.1f} minutes", flush=True)


def compare(step, series, selectors, solvers, **size):
    selectors = [model(series, "ML5"), *selectors]
    out = WORK / series / step
    lensml.compare(
        files(series, TEST), selectors=selectors, solvers=solvers, workers=2, out=out, **size
    )


def rules():
    """With a seed of their own, so that the best one's luck does not count later."""
    for series in SERIES:
        selectors = [f"random+{rule}" for rule in RULES]
        compare("rules", series, selectors, "lensml", time_limit=EARLY_SECONDS, runs=1, seed=RUNS)


def early():
    best = integrals("rules").drop("lensml").map(np.mean).map(np.log).mean(axis=1).idxmin()
    for series in SERIES:
        selectors = [model(series, "ML1"), "bandit", "random+whole", best.removeprefix("lensml:")]
        solvers = ["highs", "scip", "balans"]
        compare("early", series, selectors, solvers, time_limit=EARLY_SECONDS, runs=RUNS)


def final():
    for series in SERIES:
        compare("final", series, [], "highs", time_limit=FINAL_SECONDS, runs=RUNS)


def by_run(step, figure):
    """An array by instance and seed for each solver and series, from the best cost of any step."""
    found = {}
    for series in SERIES:
        done = (path.parent for path in (WORK / series).glob("*/summary.json"))
        curves = {folder.name: load_comparison(folder).curves for folder in done}
        if step not in curves:
            continue
        best = pd.concat(curves).groupby("instance")["cost"].min()
        runs = pd.MultiIndex.from_product([best.index, sorted(set(curves[step]["run"]))])
        for solver, own in curves[step].groupby("solver", sort=False):
            values = [
                figure(own[(own["instance"] == name) & (own["run"] == run)], best[name])
                for name, run in runs
            ]
            found.setdefault(series, {})[solver] = np.reshape(values, runs.levshape)
    return pd.DataFrame({series: pd.Series(own) for series, own in found.items()})


def integrals(step):
    return by_run(
        step, lambda curve, best: mean_gap(curve[["seconds", "cost"]], best, EARLY_SECONDS, 100)
    )


def times_larger(own, other):
    """The geometric mean over the series of the ratios of means, with a 95% interval."""
    pairs = list(zip(own, other, strict=True))
    ratio = np.exp(np.mean([np.log(one.mean() / two.mean()) for one, two in pairs]))
    shares = np.vstack([one / one.mean() - two / two.mean() for one, two in pairs])
    if (half := estimate((1, shares)).half_width) is None:
        return f"{ratio:.2f}"
    return f"{ratio:.2f} [{ratio / np.exp(half):.2f}, {ratio * np.exp(half):.2f}]"


def tables():
    for step in ("rules", "early"):
        if not (table := integrals(step)).empty:
            ratios = [times_larger(row, table.loc["lensml"]) for _, row in table.iterrows()]
            print(table.map(np.mean).round(2).assign(over_ML5=ratios).to_string(), end="\n\n")
    ends = by_run("final", lambda curve, best: min(100, gaps(curve["cost"].min(), best)))
    for series, (own, alone) in ends.items():
        mean, _, half = difference(own, alone)
        print(f"{series}: ML5 {own.mean():.2f}%, HiGHS {alone.mean():.2f}%", end=", ")
        print(f"difference {mean:+.2f} ± {half:.2f}")


def choosing():
    """The first choice also solves the relaxation, once for the whole search."""
    for series in SERIES:
        first, later, longest = 0, 0, 0
        for path in files(series, TEST):
            with patch.object(
                RepairQueue, "repair", autospec=True, side_effect=RepairQueue.repair
            ) as repair:
                result = lensml.solve_mip(path, model(series, "ML5"), time_limit=EARLY_SECONDS)
            seconds = [call.args[1].choosing_seconds for call in repair.call_args_list]
            first, later = first + sum(seconds[:1]), later + sum(seconds[1:])
            longest = max(longest, result.seconds)
        whole = EARLY_SECONDS * len(TEST)
        print(f"{series}: the first choice {first / whole:.1%}, the rest {later / whole:.1%}")
        print(f"  the longest run took {longest:.2f} s", flush=True)


def large():
    for family, size in LARGE.items():
        arrays, names = FAMILIES[family](size, np.random.default_rng(0), np.random.default_rng(1))
        highs.write(path := WORK / f"{family}.mps", arrays, names)
        print(f"{family}: {len(arrays[-1]):,} nonzeros")
        said, _, megabytes = watched(sys.executable, "-c", HIGHS_ALONE, path, FINAL_SECONDS)
        print(f"  HiGHS: {megabytes} MB, {said.strip()}")
        options = ["--time-limit", FINAL_SECONDS, "--out", path.with_suffix(".sol"), "--json"]
        said, _, megabytes = watched("lensml", "solve", path, *options, statuses=(0, 1))
        answer = json.loads(said)
        outcome = answer.get("reason") or f"{answer['cost']} after {answer['seconds']:.1f} s"
        print(f"  lensml: {megabytes} MB, {outcome}")


if __name__ == "__main__":
    SOURCE, WORK = (Path(each).resolve() for each in sys.argv[1:3])
    steps = {step.__name__: step for step in (train, rules, early, final, tables, choosing, large)}
    for name in sys.argv[3:] or steps:
        steps[name]()
