"""The stage that makes the training and test instances."""

import shutil

from lensml.pipeline.instance_sets import write_instance_sets
from lensml.pipeline.study import ROLES, Study
from lensml.vrptw.formats.instances import instances_in


def make_instances(study: Study) -> str:
    """Returns a sentence on where the instances came from."""
    out = study.root / "data" / "instances"
    shutil.rmtree(out, ignore_errors=True)
    settings = study.parameters.instances
    read = write_instance_sets(settings, study.parameters.instance_seed, study.root, out)
    training, test = (len(instances_in(out / role)) for role in ROLES)
    return (
        f"Read {read} instances from {settings.folder} and generated {training + test - read}: "
        f"{training} for training, {test} for testing."
    )
