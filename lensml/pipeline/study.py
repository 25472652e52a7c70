"""A study: a folder with `params.yaml` and the outputs of the stages so far."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.validated import is_own_name
from lensml.pipeline.parameters import (
    Parameters,
    read_parameters,
)
from lensml.runs.execution import Execution

ROLES = ("training", "test")


@dataclass(frozen=True)
class Study:
    root: Path
    parameters: Parameters
    execution: Execution

    @classmethod
    def open(cls, root: Path, workers: int | None = None, scheduler: str | None = None) -> "Study":
        parameters = read_parameters(root / "params.yaml")
        execution = Execution(
            workers=workers or parameters.execution.workers,
            scheduler=scheduler or parameters.execution.scheduler,
        )
        _warn_if_unwatched(root, parameters)
        return cls(root, parameters, execution)

    def folder(self, *parts: str) -> Path:
        """An earlier stage's output."""
        if not (folder := self.root.joinpath("data", *parts)).is_dir():
            raise InputError(f"there is no {folder} yet; run dvc repro or dvc pull")
        return folder


def _warn_if_unwatched(root: Path, parameters: Parameters) -> None:
    """The `dvc.yaml` of earlier releases has no stage `code`."""
    if os.environ.get("DVC_STAGE", "code") == "code" or (root / "data" / "code").exists():
        return
    names = [*dict(parameters.search).values(), parameters.collect.repair, parameters.train.learner]
    for name in list(filter(is_own_name, [*names, *parameters.benchmark.selectors]))[:1]:
        logging.getLogger("lensml").warning(
            "This dvc.yaml does not notice edits to %s. Take the one that lensml init writes.", name
        )
