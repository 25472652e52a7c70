"""The whole of LENS for a problem of the user's own, without DVC."""

import logging
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from lensml.api.finished_steps import FinishedSteps
from lensml.base.errors import InputError
from lensml.base.files import PathLike, file_hash
from lensml.base.fingerprints import fingerprint_of
from lensml.base.own_parts import OwnPart
from lensml.base.plain_values import as_plain
from lensml.base.validated import is_own_name, parse
from lensml.benchmarking.results import Benchmark
from lensml.domains.own.cases import fingerprint_of_case
from lensml.domains.own.domain import OwnStudy
from lensml.domains.own.given_cases import GivenCases
from lensml.domains.own.parameters import OwnParameters
from lensml.pipeline.parameters import ROUNDS
from lensml.pipeline.stages.benchmark import run_benchmark
from lensml.pipeline.stages.collect import collect_round
from lensml.pipeline.stages.report import report_benchmark
from lensml.pipeline.stages.train import train_round
from lensml.pipeline.stages.validate import validate_models
from lensml.pipeline.study import Study
from lensml.runs.case import Case, require_distinct
from lensml.tracking.studies import log_study_benchmark, log_training

# The rules that a benchmark gets, and the method that each needs.
_RULES = {"fresh": "repeat_keys", "bandit": "operator"}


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
    acceptance: str = "improving",
    problem_settings: dict[str, Any] | None = None,
) -> Rounds:
    """Run all of LENS on any problem: collect, train, validate, benchmark and log to MLflow.

    These are the stages of a study. A rerun keeps each one whose cases, code and settings are
    unchanged.

    Args:
        training: The cases to collect samples on.
        test: Other cases, to validate and benchmark on.
        folder: It gets the layout of a study.
        rounds: The number of models, from ML1 on.
        iterations: The length of each search.
        runs: The searches on each case, in each round.
        benchmark_runs: The searches of each selector on each test case.
        candidates: How many are drawn in each iteration.
        train: Keys of that section of `params.yaml`. Its `learner` may be a function that gives an
            estimator. The defaults are the paper's: a forest of 100 trees, `label` "improves" and a
            `validation_share` of 0.4. A new study has "gain", which usually picks better, and 0.2.
        seed: The runs' seeds follow from it.
        workers: Runs at a time. None is one for each core.
        scheduler: The address of a Dask cluster to run on.
        acceptance: As in `improve`.
        problem_settings: What you built the cases with, for MLflow's record. Keywords that
            `functools.partial` has bound for all cases are recorded anyway.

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
    if min(rounds, runs) < 1:
        raise InputError("rounds and runs must be 1 or more")
    require_distinct(training)
    if shared := {case.identity for case in training} & {case.identity for case in test}:
        raise InputError(f"instance {shared.pop()} is in both the training and the test set")
    settings, steps = dict(train or {}), FinishedSteps(root := Path(folder))
    learner = OwnPart.of(settings.pop("learner")) if callable(settings.get("learner")) else None
    given = [*training, *test]
    known = [_with_fingerprint(case, steps) for case in given]
    domain = GivenCases(known[len(training) :], known[: len(training)])
    rules = [name for name, method in _RULES.items() if domain.first._defines(method)]
    models, size = (
        [f"ML{n}" for n in range(1, rounds + 1)],
        {"runs": runs, "iterations": iterations},
    )
    search = {"problem": domain.name, "acceptance": acceptance, "candidates": candidates}
    sections = {
        "search": search | {"problem_settings": domain.keywords | as_plain(problem_settings or {})},
        "collect": size,
        "train": settings,
        "validation": size,
        "benchmark": size | {"runs": benchmark_runs, "selectors": rules + models},
        "execution": {"workers": workers, "scheduler": scheduler},
    }
    parameters = parse(OwnParameters, sections | {"seed": seed})
    try:
        return _run(Study(root, domain, parameters, parameters.execution), rounds, learner, steps)
    finally:
        pairs = zip(map(fingerprint_of_case, given), known, strict=True)
        steps.note_after_the_run({after: case.fingerprint for after, case in pairs if after})


def _with_fingerprint(case: Case, steps: FinishedSteps) -> Case:
    if not (fingerprint := fingerprint_of_case(case)):
        logging.getLogger("lensml").warning(
            "The case %s holds something that cannot be pickled, so a rerun repeats its work. "
            "Give it a fingerprint to keep finished rounds.",
            case.name,
        )
    return replace(case, fingerprint=steps.as_before_the_run(fingerprint or uuid.uuid4().hex))


def _run(study: OwnStudy, rounds: int, learner: OwnPart | None, steps: FinishedSteps) -> Rounds:
    parameters = study.parameters

    def searching(role: str) -> list[object]:
        cases = study.domain.in_study(study, role).cases
        traits = [(c.name, c.identity, c.family, c.best_known, c.fingerprint) for c in cases]
        return [traits, parameters.seed, parameters.search, parameters.collect]

    learning: list[object] = [parameters.seed, parameters.train]
    if learner:
        learning.append(fingerprint_of(learner.value) or uuid.uuid4())
    elif is_own_name(parameters.train.learner):
        learning.append(OwnPart.of(parameters.train.learner, study.root).digest)
    samples, models = [], [""]
    for number in range(1, rounds + 1):
        name, inputs = f"ML{number}", [searching("training"), models[-1]]
        step = partial(collect_round, study, number)
        samples.append(steps.run(f"round {number}", inputs, [f"data/samples/round-{number}"], step))
        files = [f"models/{name}.lens", f"models/{name}.json", f"models/own/{name}"]
        train = partial(train_round, study, number, learner)
        steps.run(name, [learning, samples], files, train)
        models.append(file_hash(study.root / files[0]))
        log_training(study.root, name)
    on_test = searching("test")
    steps.run("the test samples", on_test, ["data/samples/test"], partial(collect_round, study, 0))
    scores, trial = validate_models(study, rounds), (on_test, parameters.benchmark, models)
    steps.run("the benchmark", trial, ["data/benchmark"], partial(run_benchmark, study))
    result = report_benchmark(study)
    log_study_benchmark(study.root)
    return Rounds(pd.DataFrame.from_dict(scores, orient="index"), result)
