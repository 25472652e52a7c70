"""Running selectors side by side, on the same instances, starts and seeds."""

import json
import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lensml.base.errors import InputError
from lensml.base.files import require_writable
from lensml.base.json_records import FORMAT_VERSION
from lensml.base.versions import library_versions, provenance
from lensml.benchmarking.recorded_runs import FORMAT, RecordedRuns
from lensml.benchmarking.timed_run import timed_run
from lensml.learning.named_selector import RANDOM, NamedSelector
from lensml.runs.case import Case, require_distinct
from lensml.runs.execution import Execution
from lensml.runs.resuming import Run, finished
from lensml.search.selectors import ORACLES
from lensml.search.settings import LoopSettings

_SIZES = ("iterations", "runs", "seed", "oracle_runs", "time_limit")


@dataclass(frozen=True)
class Trial:
    """The size and settings of a benchmark.

    - `iterations`, `time_limit`: the limits of each run.
    - `runs`, `oracle_runs`: the number of runs on each instance, and a lower number for oracles.
    - `seed`: the seed from which each run's seed is derived.
    - `recorded`: the search's settings, which are stored with the result.
    - `code_hashes`: the hashes of the user's own files, which are stored too.
    - `cost_name`: the word for the cost in reports, such as "distance".
    """

    iterations: int | None
    runs: int
    seed: int
    recorded: dict[str, Any]
    oracle_runs: int | None = None
    time_limit: float | None = None
    code_hashes: dict[str, str] = field(default_factory=dict)
    cost_name: str = "cost"

    def __post_init__(self) -> None:
        for name in ("iterations", "runs", "oracle_runs"):
            if (size := getattr(self, name)) is not None and size < 1:
                raise InputError(f"{name} must be 1 or more, not {size}")
        if self.time_limit is not None and not 0 < self.time_limit < np.inf:
            raise InputError(f"the time limit must be above 0 seconds, not {self.time_limit}")

    def runs_of(self, selector: NamedSelector) -> int:
        oracle_runs = min(self.oracle_runs or self.runs, self.runs)
        return oracle_runs if selector.heuristic in ORACLES else self.runs

    def run(self, case: Case, selector: NamedSelector, run_number: int) -> Run:
        settings = LoopSettings(**{key: self.recorded[key] for key in LoopSettings.model_fields})
        arguments = (
            (self.iterations, self.time_limit),
            settings,
            case.benchmark_seed(self.seed, run_number),
        )
        return Run(
            partial(timed_run, case, selector, *arguments),
            (case.fingerprint, selector.name, selector.digest, selector.neighborhoods, arguments),
            effort=1 if self.time_limit else selector.repairs(settings.candidates),
        )


def with_baselines(selectors: Sequence[NamedSelector], names: Sequence[str]) -> list[NamedSelector]:
    return [*map(NamedSelector, names), *selectors]


@contextmanager
def measured(
    cases: Sequence[Case],
    selectors: Sequence[NamedSelector],
    trial: Trial,
    out: Path,
    execution: Execution,
) -> Iterator[RecordedRuns]:
    """Run every selector on every case, and yield the measurements.

    The block should write its results to `out`. Until it has ended without an error, finished runs
    are kept for resuming.
    """
    began = time.time()
    require_distinct(cases)
    require_writable(out / "summary.json")
    selectors = _distinct(selectors)
    by_rule = _vet(cases, selectors)
    # The selectors take turns, so that a busy spell on the machine slows all alike.
    runs = {
        (selector.name, case.name, run_number): trial.run(case, selector, run_number)
        for case in cases
        for run_number in range(trial.runs)
        for selector in selectors
        if run_number < trial.runs_of(selector)
    }
    with finished(list(runs.values()), out, execution, "Benchmark") as results:
        outcomes = dict(zip(runs, map(json.loads, results), strict=True))
        recorded = _recorded(cases, selectors, outcomes, trial, began)
        recorded.record["by_rule"] = by_rule
        yield recorded


def _distinct(selectors: Sequence[NamedSelector]) -> list[NamedSelector]:
    by_name: dict[str, NamedSelector] = {}
    for selector in selectors:
        if by_name.setdefault(selector.name, selector).digest != selector.digest:
            raise InputError(f"two different models are named {selector.name}; rename one")
    if not by_name:
        raise InputError("there is no selector to run")
    return list(by_name.values())


def _vet(cases: Sequence[Case], selectors: Sequence[NamedSelector]) -> dict[str, list[str]]:
    """Refuse a case or model that does not fit, and warn of a model that was trained on a case.

    Returns, by selector, the names of the cases on which it picks at random and not by its model.
    """
    by_rule: dict[str, list[str]] = {}
    one_of_each_family = {case.family: case for case in cases}
    for case in cases:
        stands_for_family = case is one_of_each_family[case.family]
        for selector in [
            each for each in selectors if stands_for_family or each.problem_classes
        ] or [RANDOM]:
            effective = selector.for_problem(problem := case.build())
            effective.bind_with_features(problem, case.family)
            if selector.problem_classes and effective is not selector:
                by_rule.setdefault(selector.name, []).append(case.name)
    for selector in selectors:
        trained_on = selector.model.metadata.get("instances", ()) if selector.model else ()
        if seen := [case.name for case in cases if case.identity in trained_on]:
            logging.getLogger("lensml").warning(
                "%s was trained on %s, so its result there is too kind.", selector.name, seen[0]
            )
    return by_rule


def _recorded(
    cases: Sequence[Case],
    selectors: Sequence[NamedSelector],
    outcomes: dict[tuple[str, str, int], dict[str, Any]],
    trial: Trial,
    began: float,
) -> RecordedRuns:
    by_selector = {
        selector.name: {key: run for key, run in outcomes.items() if key[0] == selector.name}
        for selector in selectors
    }
    rows = [_rows(*key, run) for runs in by_selector.values() for key, run in runs.items()]
    sizes = {name: getattr(trial, name) for name in _SIZES}
    own_code = {key: value for each in selectors for key, value in each.code_hashes.items()}
    record = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "cost_name": trial.cost_name,
        "counts": {name: _counts(list(runs.values())) for name, runs in by_selector.items()},
        "best_known": {case.name: case.best_known for case in cases},
        "instance_hashes": {case.name: case.identity for case in cases},
        "model_hashes": {each.name: each.digest for each in selectors if each.model},
        "code_hashes": trial.code_hashes | own_code,
        "settings": trial.recorded | sizes,
        "versions": library_versions(),
        **provenance(began),
    }
    return RecordedRuns(record, pd.concat(rows, ignore_index=True))


def _rows(selector: str, instance: str, run_number: int, run: dict[str, Any]) -> pd.DataFrame:
    keys = {"selector": selector, "instance": instance, "run": run_number}
    curves = {"distance": run["distance"], "seconds": run["seconds"], "cost": run["distance"]}
    return pd.DataFrame(keys | {"iteration": np.arange(len(run["seconds"]))} | curves)


def _counts(runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    picks, repeats = sum(len(run["seconds"]) - 1 for run in runs), [run["repeats"] for run in runs]
    return {
        "iterations": picks / len(runs),
        "total_seconds": sum(run["seconds"][-1] for run in runs),
        "repeat_percent": None if None in repeats else 100 * sum(repeats) / max(picks, 1),
        "failed_repairs": sum(run["failures"] for run in runs),
    }
