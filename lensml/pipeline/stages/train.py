"""The stages that train models."""

from typing import Any

from lensml.base.own_parts import OwnPart
from lensml.learning.samples import sample_files
from lensml.learning.training_record import train_and_record
from lensml.pipeline.parameters import Parameters
from lensml.pipeline.study import Study


def train_round(
    study: Study[Parameters], round_number: int, learner: OwnPart | None = None
) -> dict[str, Any]:
    """Train a round's model on the samples of all rounds up to it, and return its record.

    A `learner` that is passed from Python replaces the one that the settings name.
    """
    files = sample_files(study.folder("samples", f"round-{n}") for n in range(1, round_number + 1))
    settings, seed, cores = study.parameters.train, study.parameters.seed, study.execution.cores
    name, memory = f"ML{round_number}", study.domain.memory(study, files)
    return train_and_record(study.root, name, files, settings, seed, cores, learner, memory)
