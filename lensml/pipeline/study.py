"""A study: a folder with `params.yaml` and the outputs of the stages so far."""

from dataclasses import dataclass
from pathlib import Path

from lensml.base.errors import InputError
from lensml.pipeline.parameters import (
    Parameters,
    read_parameters,
)
from lensml.runs.case import Case
from lensml.runs.execution import Execution
from lensml.runs.routing_case import routing_case
from lensml.vrptw.formats.given_solutions import best_known_in, start_in
from lensml.vrptw.formats.instances import instance_files, read_instance
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.search_settings import SearchSettings
from lensml.vrptw.model.instance import Instance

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
        return cls(root, parameters, execution)

    def folder(self, *parts: str) -> Path:
        """An earlier stage's output."""
        if not (folder := self.root.joinpath("data", *parts)).is_dir():
            raise InputError(f"there is no {folder} yet; run dvc repro or dvc pull")
        return folder

    def instances(self, role: str) -> list[Instance]:
        files = instance_files([self.folder("instances", role)])
        return [read_instance(path, self.parameters.instances.rounding) for path in files]

    def cases(self, role: str, settings: SearchSettings) -> list[Case]:
        return [self.case(role, each, settings) for each in self.instances(role)]

    def case(self, role: str, instance: Instance, settings: SearchSettings) -> Case:
        start = start_in(self.folder("starts", role), instance)
        best_known = best_known_in(self.folder("instances", role), instance)
        return routing_case(instance, start, Method(settings), best_known)
