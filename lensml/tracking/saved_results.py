"""Giving MLflow whatever it lacks of the results on disk."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.json_records import read_record
from lensml.tracking.benchmarks import STUDY_BENCHMARK, add_benchmark
from lensml.tracking.comparisons import add_comparison
from lensml.tracking.connection import tracking
from lensml.tracking.pools import add_pool
from lensml.tracking.studies import add_study, model_names
from lensml.tracking.tracker import DeletedError, Tracker
from lensml.tracking.tunings import STUDY_TUNING, add_tuning

_LOGGERS = {
    "benchmark": add_benchmark,
    "comparison": add_comparison,
    "tuning": add_tuning,
    "pool": add_pool,
}


def log_saved(study: Path, folders: Sequence[Path]) -> list[str]:
    """Log the given folders of results, or else all of a study. Return the models and folders.

    If the user has deleted one of MLflow's experiments, the others are still logged before the
    error is raised.
    """
    has_models = not folders or (study / STUDY_BENCHMARK).resolve() in map(Path.resolve, folders)
    names = model_names(study) if has_models else []
    study_folders = [study / STUDY_BENCHMARK, study / STUDY_TUNING]
    folders = folders or [folder for folder in study_folders if (folder / "summary.json").exists()]
    if not names and not folders:
        raise InputError("there are no results to log here; run dvc repro or dvc pull")
    formats = [read_record(folder / "summary.json", *_LOGGERS)["format"] for folder in folders]
    adders: list[Callable[[Tracker], None]] = [
        partial(_LOGGERS[record_format], folder=folder)
        for record_format, folder in zip(formats, folders, strict=True)
        if not (names and folder.resolve() == (study / STUDY_BENCHMARK).resolve())
    ]
    if names:
        adders.insert(0, partial(add_study, with_benchmark=True))
    refusals = []
    with tracking(study) as tracker:
        for add in adders:
            try:
                add(tracker)
            except DeletedError as error:
                refusals.append(error)
    if refusals:
        raise refusals[0]
    return [*names, *map(str, folders)]
