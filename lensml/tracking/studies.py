"""A study's current models in MLflow: their runs, their scores, and the first screen."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.json_records import read_record
from lensml.learning.common_scores import saved_scores, scores_on_test
from lensml.learning.samples import sample_files
from lensml.learning.study_files import samples_folder
from lensml.learning.validation import MEASURES, PARTS, in_part
from lensml.tracking.benchmarks import STUDY_BENCHMARK, add_benchmark, figures_of, instances_of
from lensml.tracking.connection import tracking, warning_if_failing
from lensml.tracking.first_screen import result_tags, score_tags, show_models
from lensml.tracking.logged_models import link_metrics, register
from lensml.tracking.tracker import Dataset, DeletedError, Tracker, digest
from lensml.tracking.trainings import Logged, add_training, score_metrics

# A logged model gets only these benchmark figures, so that MLflow's table of models stays short.
_HEADLINES = ("gap_percent", "speedup")


def model_names(study: Path) -> list[str]:
    names = [path.stem for path in (study / "models").glob("ML*.json")]
    return sorted(names, key=lambda name: (len(name), name))


def log_training(study: Path, name: str) -> None:
    with warning_if_failing(), tracking(study) as tracker:
        if logged := add_training(tracker, name):
            register(tracker, logged.run, name, logged.model)


def log_test_scores(study: Path) -> None:
    with warning_if_failing(), tracking(study) as tracker:
        add_study(tracker, with_benchmark=False, unless_deleted=True)


def log_study_benchmark(study: Path) -> None:
    with warning_if_failing(), tracking(study) as tracker:
        add_study(tracker, with_benchmark=True, unless_deleted=True)


def add_study(tracker: Tracker, *, with_benchmark: bool, unless_deleted: bool = False) -> None:
    """Log a study's models and, if asked, its benchmark. Then register the models.

    The models come first, so that the benchmark's runs can link to them. Registering comes last,
    since a team's server may allow only some users to do it. If the experiment of the models or of
    the benchmarks is deleted, the other is still logged before the error is raised. With
    `unless_deleted`, a model whose run the user has deleted is not logged again.
    """
    path = tracker.study / STUDY_BENCHMARK / "summary.json"
    summary = read_record(path, "benchmark") if path.exists() else {}
    models: dict[str, Logged] = {}
    deleted = []
    try:
        models = _add_models(tracker, summary, unless_deleted)
    except DeletedError as error:
        deleted.append(error)
    try:
        if with_benchmark and summary:
            add_benchmark(tracker, path.parent)
    except DeletedError as error:
        deleted.append(error)
    if models:
        benchmarked = [name for name in models if name in summary.get("selectors", ())]
        is_current = all(_is_benchmarked(name, models[name], summary) for name in benchmarked)
        runs = {name: logged.run for name, logged in models.items()}
        show_models(tracker, runs, summary if is_current else {})
    for name, logged in models.items():
        register(tracker, logged.run, name, logged.model)
    if deleted:
        raise deleted[0]


def _add_models(
    tracker: Tracker, summary: dict[str, Any], unless_deleted: bool
) -> dict[str, Logged]:
    """Log each model, with the scores and benchmark results that were saved for its hash."""
    study, names = tracker.study, model_names(tracker.study)
    trainings = {name: add_training(tracker, name, unless_deleted=unless_deleted) for name in names}
    models = {name: logged for name, logged in trainings.items() if logged}
    scores = saved_scores(study)
    for name, logged in models.items():
        if name in scores and _are_its_scores(study, name, logged, scores[name]):
            _add_scores(tracker, logged, name, scores)
        if _is_benchmarked(name, logged, summary):
            _add_result(tracker, logged, name, summary)
    return models


def _is_benchmarked(name: str, logged: Logged, summary: dict[str, Any]) -> bool:
    return bool(summary.get("model_hashes", {}).get(name) == logged.record["model_hash"])


def _are_its_scores(study: Path, name: str, logged: Logged, scores: dict[str, Any]) -> bool:
    """Whether the saved test scores belong to this version of the model.

    Scores from an earlier release have no hash, so they count if the model still scores the same.
    """
    if "model_hash" in scores:
        return bool(scores["model_hash"] == logged.record["model_hash"])
    with suppress(InputError, KeyError):
        again = scores_on_test(study, [name], sample_files([samples_folder(study, 0)]))[name]
        return all(math.isclose(again[key], scores[key]) for key in MEASURES)
    return False


def _add_scores(tracker: Tracker, logged: Logged, name: str, scores: dict[str, Any]) -> None:
    samples_hash = scores[name].get("samples_hash") or digest(scores["oracle"])
    samples = Dataset("test samples", samples_hash, "data/samples/test", "evaluation")
    link_metrics(tracker, logged.run, logged.model, score_metrics("test", scores[name]), samples)
    tracker.log(logged.run, tags=score_tags(scores[name], scores["random"]))
    metrics: dict[str, float | None] = {}
    for selector, baseline in ((name, ""), ("random", "random"), ("oracle", "oracle")):
        metrics |= score_metrics("test", scores[selector], baseline)
        for part in PARTS:
            metrics |= score_metrics(f"test_{part}", in_part(scores[selector], part), baseline)
    tracker.update(logged.run, metrics)


def _add_result(tracker: Tracker, logged: Logged, name: str, summary: dict[str, Any]) -> None:
    figures = figures_of(summary, name)
    figures |= dict.fromkeys(("distance", "cost"), summary["selectors"][name]["distance"])
    headlines = {f"benchmark/{key}": figures[key] for key in _HEADLINES}
    link_metrics(tracker, logged.run, logged.model, headlines, instances_of(summary))
    tracker.update(logged.run, {f"benchmark/{key}": value for key, value in figures.items()})
    tracker.log(logged.run, tags={"benchmark": digest(summary)[:8]} | result_tags(figures))
