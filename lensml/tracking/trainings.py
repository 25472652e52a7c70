"""What MLflow is told about a model's training."""

import logging
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from lensml.base.files import file_hash
from lensml.base.json_records import read_record
from lensml.learning.study_files import record_path
from lensml.learning.study_models import study_model_file
from lensml.learning.validation import MEASURES
from lensml.tracking.location import TRAINING
from lensml.tracking.logged_models import keep_model
from lensml.tracking.tracker import Dataset, Tracker, digest, flat

_KEPT = ("round", "seed", "training_rows", "sample_repair", "failed_repairs")


class Logged(NamedTuple):
    """A training in MLflow: the ids of its run and its logged model, and its saved record."""

    run: str
    model: str
    record: dict[str, Any]


def add_training(tracker: Tracker, name: str, *, unless_deleted: bool = False) -> Logged | None:
    """Log whatever MLflow lacks of the training of a study's model.

    Return None if the model's file does not match its record, or if `unless_deleted` is set and the
    user has deleted the run.
    """
    path = record_path(tracker.study, name)
    record = read_record(path, "training")
    file = study_model_file(tracker.study, name)
    if file_hash(file) != record["model_hash"]:
        logging.getLogger("lensml").warning(
            "%s is not logged: it is not the model that %s describes.", file, path
        )
        return None
    settings = flat(record, "search", "train") | flat(
        record.get("study", {}), "collect", "instances"
    )
    settings |= {key: record[key] for key in _KEPT if key in record}
    if not (run := tracker.find(TRAINING, record)):
        if unless_deleted and tracker.find(TRAINING, record, deleted=True):
            return None
        origins = flat(record, "data_hashes", "code_hashes", "versions")
        origins["model_hash"] = record["model_hash"]
        strongest = sorted(record["importances"].items(), key=lambda item: -item[1])[:20]
        metrics = {f"weight/{_metric_name(feature)}": value for feature, value in strongest}
        metrics |= {f"outlook/{key}": value for key, value in record.get("outlook", {}).items()}
        for selector, scores in record["validation"].items():
            metrics |= score_metrics("validation", scores, "" if selector == "model" else selector)
        with tracker.new_run(TRAINING, name, record, record) as run:
            points = [(key, value, 0) for key, value in metrics.items()]
            tracker.log(run, points, settings | origins)
            tracker.list_inputs(run, _datasets(record))
    tracker.keep_files(run, [path])
    return Logged(run, keep_model(tracker, run, name, file, settings), record)


def score_metrics(prefix: str, scores: dict[str, Any], baseline: str = "") -> dict[str, Any]:
    """Return the scores under metric names such as test/true_rank or test_random/true_rank."""
    group = f"{prefix}_{baseline}" if baseline else prefix
    return {f"{group}/{measure}": scores[measure] for measure in MEASURES if measure in scores}


def _datasets(record: dict[str, Any]) -> Iterator[Dataset]:
    for name, content in record["data_hashes"].items():
        yield Dataset(f"samples {name}", content, f"data/samples/{name}", "training")
    name = f"{len(record['instances'])} training instances"
    source = ", ".join(record.get("instance_names", ["data/instances/training"]))
    yield Dataset(name, digest(record["instances"]), source[:10_000], "training")


def _metric_name(text: str) -> str:
    return re.sub(r"[^\w\- ]", "_", text, flags=re.ASCII)[:200]
