"""The stage that makes the training and test instances."""

import shutil

from lensml.pipeline.parameters import Parameters
from lensml.pipeline.study import Study


def make_instances(study: Study[Parameters]) -> str:
    """Write the study's instances, and return a sentence on where they came from."""
    out = study.root / "data" / "instances"
    shutil.rmtree(out, ignore_errors=True)
    read, training, test = study.domain.write_instances(study, out)
    return (
        f"Read {read} instances from {study.parameters.instances.folder} and generated "
        f"{training + test - read}: {training} for training, {test} for testing."
    )
