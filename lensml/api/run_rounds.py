"""The whole of LENS for a problem of the user's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.base.own_parts import OwnPart
from lensml.base.validated import parse
from lensml.benchmarking.results import Benchmark
from lensml.benchmarking.summary import reported
from lensml.benchmarking.trial import Trial, measured, with_baselines
from lensml.learning.common_scores import record_scores
from lensml.learning.named_selector import RANDOM, NamedSelector
from lensml.learning.settings import TrainSettings
from lensml.learning.training_record import train_and_record
from lensml.pipeline.parameters import ROUNDS
from lensml.pipeline.selector_lookup import find_selector
from lensml.runs.case import Case
from lensml.runs.collection_round import Collection, collect
from lensml.runs.execution import Execution
from lensml.search.history import knows_repeats
from lensml.tracking.benchmarks import STUDY_BENCHMARK
from lensml.tracking.studies import log_study_benchmark, log_training


@dataclass(frozen=True)
class Rounds:
    """What `run_rounds` returns.

    Attributes:
        validation: A row for each model, random and the oracle, scored on the test samples.
        benchmark: Of the same selectors on the test cases.

    Example:
        After the example of `run_rounds`:

        >>> list(rounds.benchmark.table.index)
        ['oracle', 'random', 'ML1']
    """

    validation: pd.DataFrame
    benchmark: Benchmark


def run_rounds(
    training: Sequence[Case],
    test: Sequence[Case],
    folder: PathLike,
    *,
    rounds: int = ROUNDS,
    iterations: int = 100,
    runs: int = 1,
    benchmark_runs: int = 5,
    candidates: int = 10,
    train: dict[str, Any] | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Rounds:
    """Run all of LENS on any problem: collect, train, validate, benchmark and log to MLflow.

    Args:
        training: The cases to collect samples on.
        test: Other cases, to validate and benchmark on.
        folder: It gets the layout of a study.
        rounds: The number of models, from ML1 on.
        iterations: Of each run.
        runs: On each training case, in each round.
        benchmark_runs: Seeds for each test case.
        candidates: In each iteration.
        train: Keys of that section of `params.yaml`. Its `learner` may be a function that gives an
            estimator.
        seed: The runs' seeds follow from it.
        workers: Runs at a time. None is one for each core.
        scheduler: The address of a Dask cluster to run on.

    Returns:
        The validation and the benchmark.

    Raises:
        InputError: If an argument cannot be used, or a case is in both sets.

    Example:
        With `Piles` from the example of `Problem`:

        >>> training, test = [lensml.Case("a", Piles)], [lensml.Case("b", Piles)]
        >>> rounds = lensml.run_rounds(training, test, "study", rounds=1, runs=2, workers=1)
        >>> list(rounds.validation.index)
        ['ML1', 'random', 'oracle']
    """
    given = dict(train or {})
    learner = OwnPart.of(given.pop("learner")) if callable(given.get("learner")) else None
    root, settings = Path(folder), parse(TrainSettings, given)
    execution = parse(Execution, {"workers": workers, "scheduler": scheduler})
    trial = Trial(iterations, benchmark_runs, candidates, seed, {})
    if min(rounds, runs) < 1:
        raise InputError("rounds and runs must be 1 or more")
    if shared := {case.identity for case in training} & {case.identity for case in test}:
        raise InputError(f"instance {shared.pop()} is in both the training and the test set")

    def samples(number: int, cases: Sequence[Case], guide: NamedSelector) -> list[Path]:
        search, size = {"candidates": candidates}, {"runs": runs, "iterations": iterations}
        plan = Collection(number, runs, iterations, candidates, seed, search, "", {"collect": size})
        return collect(cases, guide, plan, root, execution)

    files: list[Path] = []
    guides = [RANDOM]
    for number in range(1, rounds + 1):
        files += samples(number, training, guides[-1])
        train_and_record(root, f"ML{number}", files, settings, seed, execution.cores, learner)
        log_training(root, f"ML{number}")
        guides.append(find_selector(f"ML{number}", root))
    scores = record_scores(root, [guide.name for guide in guides[1:]], samples(0, test, guides[0]))
    out = root / STUDY_BENCHMARK
    rules = [NamedSelector("fresh")] if knows_repeats(test[0].build()) else []
    with measured(test, with_baselines(rules + guides[1:]), trial, out, execution) as measurements:
        result = reported(measurements, out, root)
    log_study_benchmark(root)
    return Rounds(pd.DataFrame.from_dict(scores, orient="index"), result)
