"""The stages that train models."""

from typing import Any

from lensml.learning.samples import sample_files
from lensml.learning.training_record import train_and_record
from lensml.pipeline.study import Study


def train_round(study: Study, number: int) -> dict[str, Any]:
    files = sample_files(study.folder("samples", f"round-{n}") for n in range(1, number + 1))
    settings, seed = study.parameters.train, study.parameters.seed
    return train_and_record(study.root, f"ML{number}", files, settings, seed, study.execution.cores)
