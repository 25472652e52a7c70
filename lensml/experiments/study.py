"""The pipeline's stages. Each reads `params.yaml` and earlier outputs in a study's folder."""

import json
import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from lensml.errors import InputError
from lensml.experiments.cases import Case
from lensml.experiments.choosers import Chooser, find_chooser, model_path
from lensml.experiments.collecting import Collection, collect
from lensml.experiments.execution import Execution
from lensml.experiments.instance_sets import write_instance_sets
from lensml.experiments.parameters import (
    ROUNDS,
    START_FOLDER,
    Parameters,
    StartSettings,
    read_parameters,
)
from lensml.experiments.resuming import Run, finished
from lensml.experiments.routing import best_known_in, routing_case, start_in
from lensml.experiments.solving import solve
from lensml.experiments.training_job import score_on_test, train_and_record
from lensml.learning.samples import sample_files
from lensml.learning.validation import Scores
from lensml.vrptw.checking import checked_distance
from lensml.vrptw.construction import vroom_start
from lensml.vrptw.formats.instances import instance_files, read_instance
from lensml.vrptw.formats.solutions import solution_in, write_solution
from lensml.vrptw.instance import Instance, content_digest
from lensml.vrptw.plan import survey
from lensml.vrptw.problem import as_lists
from lensml.vrptw.settings import SearchSettings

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
        starts, beside = self.folder("starts", role), self.folder("instances", role)
        return [
            routing_case(each, start_in(starts, each), settings, best_known_in(beside, each))
            for each in self.instances(role)
        ]

    def make_instances(self) -> None:
        out = self.root / "data" / "instances"
        shutil.rmtree(out, ignore_errors=True)
        write_instance_sets(self.parameters.instances, self.parameters.seed, self.root, out)

    def make_starts(self) -> None:
        """A given `.sol` file where there is one, and otherwise a start by the chosen method."""
        settings, seed = self.parameters.starts, self.parameters.seed
        given, out = self.root / settings.folder, self.root / "data" / "starts"
        optional = Path(settings.folder) == Path(START_FOLDER) and not given.exists()
        to_build = []
        for role in ROLES:
            for instance in self.instances(role):
                if not optional and solution_in(given, instance.name):
                    _write_start(out / role, instance, start_in(given, instance))
                else:
                    to_build.append((role, instance))
        method = (settings.model_copy(update={"folder": ""}), seed)
        runs = [
            Run(
                partial(_build_start, each, *method),
                (content_digest(each), each.vehicles, each.rounding, method),
            )
            for _, each in to_build
        ]
        with finished(runs, out, self.execution, "Starting solutions") as results:
            for (role, instance), routes in zip(to_build, results, strict=True):
                _write_start(out / role, instance, json.loads(routes))

    def collect(self, number: int) -> list[Path]:
        """Random guides round 1, the last model later ones. Round 0 is the test samples."""
        parameters, settings = self.parameters, self.parameters.search
        size = parameters.collect if number else parameters.validation
        search = settings.model_dump()
        if number and parameters.collect.rank_exponent is not None:
            settings = settings.model_copy(
                update={"rank_exponent": parameters.collect.rank_exponent}
            )
        guide = find_chooser(f"ML{number - 1}", self.root) if number > 1 else Chooser("random")
        plan = Collection(
            number, size.runs, size.iterations, settings.candidates, parameters.seed, search
        )
        cases = self.cases("training" if number else "test", settings)
        return collect(cases, guide, plan, self.root, self.execution)

    def train(self, number: int) -> dict[str, Any]:
        files = sample_files(self.folder("samples", f"round-{n}") for n in range(1, number + 1))
        settings, seed = self.parameters.train, self.parameters.seed
        return train_and_record(
            self.root, f"ML{number}", files, settings, seed, self.execution.cores
        )

    def validate(self) -> Scores:
        """Score every round's model on the test samples."""
        names = [f"ML{number}" for number in range(1, ROUNDS + 1)]
        trained = [name for name in names if model_path(self.root, name).exists()] or names[:1]
        return score_on_test(self.root, trained, sample_files([self.folder("samples", "test")]))


def _build_start(instance: Instance, settings: StartSettings, seed: int) -> bytes:
    if settings.method == "vroom":
        routes = as_lists(vroom_start(survey(instance), settings.vroom_exploration))
    else:
        routes = solve(instance, iterations=settings.native_iterations, seed=seed, workers=1).routes
    return json.dumps(routes).encode()


def _write_start(folder: Path, instance: Instance, routes: list[list[int]]) -> None:
    write_solution(folder / f"{instance.name}.sol", routes, checked_distance(instance, routes))
