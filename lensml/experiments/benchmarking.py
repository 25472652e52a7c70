"""Running selectors side by side, on the same instances, starts and seeds."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lensml.errors import InputError
from lensml.experiments.cases import Case, require_distinct
from lensml.experiments.choosers import Chooser
from lensml.experiments.execution import Execution
from lensml.experiments.records import FORMAT_VERSION
from lensml.experiments.results import Benchmark, curves_frame, save_benchmark
from lensml.experiments.resuming import Run, finished
from lensml.experiments.statistics import Curves, summarise, verdict
from lensml.experiments.timed_runs import timed_run
from lensml.files import require_writable
from lensml.versions import git_commit, library_versions


@dataclass(frozen=True)
class Trial:
    """The size of a benchmark. `recorded` holds further settings to store with the result."""

    iterations: int
    runs: int
    candidates: int
    seed: int
    recorded: dict[str, Any]

    def __post_init__(self) -> None:
        for name in ("iterations", "runs", "candidates"):
            if getattr(self, name) < 1:
                raise InputError(f"{name} must be 1 or more, not {getattr(self, name)}")


def with_baselines(choosers: Sequence[Chooser]) -> list[Chooser]:
    return [Chooser("oracle"), Chooser("random"), *choosers]


def compare(
    cases: Sequence[Case],
    choosers: Sequence[Chooser],
    trial: Trial,
    out: Path,
    execution: Execution,
) -> Benchmark:
    """Run every selector on every case, and write the curves, the summary and the report."""
    from lensml.experiments.report import write_report

    require_distinct(cases)
    require_writable(out / "summary.json")
    choosers = _distinct(choosers)
    _vet(cases, choosers)
    runs = [
        Run(
            partial(timed_run, case, chooser, trial.iterations, trial.candidates, seed),
            (
                case.fingerprint,
                chooser.name,
                chooser.digest,
                trial.iterations,
                trial.candidates,
                seed,
            ),
            effort=trial.candidates if chooser.name == "oracle" else 1,
        )
        for case in cases
        for seed in [case.seed("benchmark", trial.seed, run) for run in range(trial.runs)]
        for chooser in choosers
    ]
    with finished(runs, out, execution, "Benchmark") as results:
        traces = np.array([np.frombuffer(result) for result in results])
        traces = traces.reshape(len(cases), trial.runs, len(choosers), 2, -1).transpose(
            2, 3, 0, 1, 4
        )
        curves = {c.name: Curves(*trace) for c, trace in zip(choosers, traces, strict=True)}
        result = _result(cases, curves, trial)
        save_benchmark(out, result)
        write_report(out, result)
    return result


def _distinct(choosers: Sequence[Chooser]) -> list[Chooser]:
    by_name: dict[str, Chooser] = {}
    for chooser in choosers:
        if by_name.setdefault(chooser.name, chooser).digest != chooser.digest:
            raise InputError(f"two different models are named {chooser.name}; rename one file")
    if not by_name:
        raise InputError("there is no selector to run")
    return list(by_name.values())


def _vet(cases: Sequence[Case], choosers: Sequence[Chooser]) -> None:
    """Refuse a model that does not fit before any work is done, and flag an unfair test."""
    one_of_each_family = {case.family: case for case in cases}.values()
    for chooser in choosers:
        for case in one_of_each_family:
            chooser.take_over(case.build(), case.family)
        known = chooser.model.metadata.get("instances", ()) if chooser.model else ()
        if seen := [case.name for case in cases if case.identity in known]:
            logging.getLogger("lensml").warning(
                "%s was trained on %s, so its result there is too kind.", chooser.name, seen[0]
            )


def _result(cases: Sequence[Case], curves: dict[str, Curves], trial: Trial) -> Benchmark:
    names = [case.name for case in cases]
    best_known = np.array([case.best_known or np.nan for case in cases], dtype=float)
    figures = summarise(curves, names, best_known)
    sizes = {name: value for name, value in vars(trial).items() if name != "recorded"}
    summary = {
        "format": "benchmark",
        "version": FORMAT_VERSION,
        "verdict": verdict(figures["selectors"], trial.iterations),
        **figures,
        "best_known": {case.name: case.best_known for case in cases},
        "settings": trial.recorded | sizes,
        "versions": library_versions(),
        "git_commit": git_commit(),
    }
    return Benchmark(summary, curves_frame(curves, names))
