"""Training a round's model, and its record."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lensml.base.files import file_hash, write_json
from lensml.base.json_records import FORMAT_VERSION
from lensml.base.own_parts import OwnPart
from lensml.base.validated import is_own_name
from lensml.base.versions import provenance
from lensml.learning.outlook import Outlook
from lensml.learning.settings import TrainSettings
from lensml.learning.study_files import record_path
from lensml.learning.study_models import save_study_model
from lensml.learning.training import train


def train_and_record(
    study: Path,
    name: str,
    files: Sequence[Path],
    settings: TrainSettings,
    seed: int,
    workers: int,
    learner: OwnPart | None = None,
    memory: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """Train and save a model. Beside it, write and return the record that is logged to MLflow."""
    began = time.time()
    if not learner and is_own_name(settings.learner):
        learner = OwnPart.of(settings.learner, study).checked()
    training = train(name, files, settings, seed, workers, learner)
    saved = save_study_model(study, replace(training.model, memory=memory or {}))
    record = {
        "format": "training",
        "version": FORMAT_VERSION,
        "name": name,
        "model_hash": file_hash(saved),
        **provenance(began),
        "validation": training.validation,
        "importances": training.importances,
        **training.model.metadata,
    }
    if record["round"] == 1:
        record["outlook"] = vars(Outlook.of(files, settings))
    write_json(record_path(study, name), record)
    write_json(study / "reports" / f"{name}.json", training.validation)
    return record
