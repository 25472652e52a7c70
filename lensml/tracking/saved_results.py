"""Giving MLflow whatever it lacks of the results on disk."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.json_records import read_record
from lensml.tracking.benchmarks import STUDY_BENCHMARK, add_benchmark
from lensml.tracking.comparisons import add_comparison
from lensml.tracking.connection import tracking
from lensml.tracking.studies import add_models, model_names
from lensml.tracking.tracker import DeletedError, Tracker
from lensml.tracking.tunings import STUDY_TUNING, add_tuning

_LOGGERS = {"benchmark": add_benchmark, "comparison": add_comparison, "tuning": add_tuning}


def log_saved(study: Path, folders: Sequence[Path]) -> list[str]:
    """Log the given folders of results, or all of a study. A deleted experiment stops no other."""
    has_models = not folders or (study / STUDY_BENCHMARK).resolve() in map(Path.resolve, folders)
    names = model_names(study) if has_models else []
    own = [study / STUDY_BENCHMARK, study / STUDY_TUNING]
    folders = folders or [folder for folder in own if (folder / "summary.json").exists()]
    if not names and not folders:
        raise InputError("there are no results to log here; run dvc repro or dvc pull")
    kinds = [read_record(folder / "summary.json", *_LOGGERS)["format"] for folder in folders]
    adders: list[Callable[[Tracker], None]] = [add_models] if names else []
    adders += [partial(_LOGGERS[k], folder=each) for k, each in zip(kinds, folders, strict=True)]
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
