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

# The heuristics that join the benchmark, each with the method that the problem must define for it.
_HEURISTICS = {"fresh": "repeat_keys", "bandit": "operator"}


@dataclass(frozen=True)
class Rounds:
    """The result of `run_rounds`.

    Attributes:
        validation: A table of how well each selector picks among the test samples. It has a row for
            each model, one for "random" and one for "oracle".
        benchmark: The benchmark of these selectors on the test cases. It also has "fresh" if the
            problem defines `repeat_keys`, and "bandit" if it defines `operator`.

    Examples:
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

    These are the stages of a study, run without DVC. A second call with the same folder skips each
    stage whose cases, code and settings are unchanged.

    Args:
        training: The cases on which the training samples are collected.
        test: The cases on which the models are validated and benchmarked. None of them may also be
            a training case.
        folder: The folder for the samples, models and reports. It gets the layout of a study.
        rounds: The number of rounds. Round k collects samples and trains the model MLk on all
            samples so far. Random picks guide round 1, and the latest model guides each later
            round.
        iterations: The number of iterations of each search, in collecting and in the benchmark.
        runs: The number of searches on each training case in each round. The test samples come from
            as many searches on each test case.
        benchmark_runs: The number of searches by each selector on each test case in the benchmark.
        candidates: How many candidate neighborhoods each iteration draws.
        train: Settings of the training, with the keys of the section `train` in `params.yaml`. The
            value of "learner" may also be a function that returns an estimator. The defaults are
            the paper's: a forest of 100 trees, the `label` "improves" and a `validation_share` of
            0.4. A new study has the label "gain", which usually picks better, and a share of 0.2.
        seed: The seed from which the seeds of all searches and trainings are derived.
        workers: How many searches go on at once, each in a process. The default is one for each
            core.
        scheduler: The address of a Dask scheduler, such as "tcp://127.0.0.1:8786", to do the
            searches on a cluster. By default they run on this machine.
        acceptance: Which repairs become the current solution: "improving" takes those that lower
            the cost, "sideways" also those of equal cost, and "annealing" sometimes worse ones.
        problem_settings: The settings that you built the cases with. They are recorded with the
            models and in MLflow, and are not passed to the cases. Numbers and strings that
            `functools.partial` has bound as the same keywords for all cases are recorded anyway.

    Returns:
        A `Rounds` with the validation's scores and the benchmark.

    Raises:
        InputError: If an argument cannot be used, or a case is in both sets.

    Examples:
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
    train_settings = dict(train or {})
    root = Path(folder)
    steps = FinishedSteps(root)
    learner = (
        OwnPart.of(train_settings.pop("learner"))
        if callable(train_settings.get("learner"))
        else None
    )
    cases = [*training, *test]
    fingerprinted = [_with_fingerprint(case, steps) for case in cases]
    domain = GivenCases(fingerprinted[len(training) :], fingerprinted[: len(training)])
    heuristics = [name for name, method in _HEURISTICS.items() if domain.first._defines(method)]
    models = [f"ML{n}" for n in range(1, rounds + 1)]
    size = {"runs": runs, "iterations": iterations}
    search = {"problem": domain.name, "acceptance": acceptance, "candidates": candidates}
    sections = {
        "search": search | {"problem_settings": domain.keywords | as_plain(problem_settings or {})},
        "collect": size,
        "train": train_settings,
        "validation": size,
        "benchmark": size | {"runs": benchmark_runs, "selectors": heuristics + models},
        "execution": {"workers": workers, "scheduler": scheduler},
    }
    parameters = parse(OwnParameters, sections | {"seed": seed})
    try:
        return _run(Study(root, domain, parameters, parameters.execution), rounds, learner, steps)
    finally:
        pairs = zip(map(fingerprint_of_case, cases), fingerprinted, strict=True)
        steps.note_after_the_run({after: case.fingerprint for after, case in pairs if after})


def _with_fingerprint(case: Case, steps: FinishedSteps) -> Case:
    """Return the case with a fingerprint, which is random if the case cannot be pickled."""
    if not (fingerprint := fingerprint_of_case(case)):
        logging.getLogger("lensml").warning(
            "The case %s holds something that cannot be pickled, so a rerun repeats its work. "
            "Give it a fingerprint to keep finished rounds.",
            case.name,
        )
    return replace(case, fingerprint=steps.as_before_the_run(fingerprint or uuid.uuid4().hex))


def _run(study: OwnStudy, rounds: int, learner: OwnPart | None, steps: FinishedSteps) -> Rounds:
    parameters = study.parameters

    def search_inputs(role: str) -> list[object]:
        cases = study.domain.in_study(study, role).cases
        traits = [(c.name, c.identity, c.family, c.best_known, c.fingerprint) for c in cases]
        return [traits, parameters.seed, parameters.search, parameters.collect]

    training_inputs: list[object] = [parameters.seed, parameters.train]
    if learner:
        training_inputs.append(fingerprint_of(learner.value) or uuid.uuid4())
    elif is_own_name(parameters.train.learner):
        training_inputs.append(OwnPart.of(parameters.train.learner, study.root).digest)
    sample_hashes = []
    model_hashes = [""]  # no model guides round 1
    for round_number in range(1, rounds + 1):
        name = f"ML{round_number}"
        inputs = [search_inputs("training"), model_hashes[-1]]
        step = partial(collect_round, study, round_number)
        sample_hashes.append(
            steps.run(f"round {round_number}", inputs, [f"data/samples/round-{round_number}"], step)
        )
        files = [f"models/{name}.lens", f"models/{name}.json", f"models/own/{name}"]
        train = partial(train_round, study, round_number, learner)
        steps.run(name, [training_inputs, sample_hashes], files, train)
        model_hashes.append(file_hash(study.root / files[0]))
        log_training(study.root, name)
    test_inputs = search_inputs("test")
    steps.run(
        "the test samples", test_inputs, ["data/samples/test"], partial(collect_round, study, 0)
    )
    scores = validate_models(study, rounds)
    benchmark_inputs = (test_inputs, parameters.benchmark, model_hashes)
    steps.run("the benchmark", benchmark_inputs, ["data/benchmark"], partial(run_benchmark, study))
    result = report_benchmark(study)
    log_study_benchmark(study.root)
    return Rounds(pd.DataFrame.from_dict(scores, orient="index"), result)
