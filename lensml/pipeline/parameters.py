"""`params.yaml`, read into typed settings."""

import math
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from lensml.base.errors import InputError
from lensml.base.files import naming, read_text, require_version
from lensml.base.validated import parse
from lensml.learning.settings import TrainSettings
from lensml.runs.execution import Execution
from lensml.vrptw.generating.fleets import Extra
from lensml.vrptw.generating.generator import LayoutName, Midpoints
from lensml.vrptw.lns.search_settings import RepairName, SearchSettings
from lensml.vrptw.model.instance_values import MAX_CUSTOMERS

FORMAT_VERSION = 1
ROUNDS = 5
INSTANCE_FOLDER, START_FOLDER = "inputs/instances", "inputs/starts"


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class InstanceSettings(_Section):
    seed: int | None = Field(default=None, ge=0, lt=2**32)
    folder: str = INSTANCE_FOLDER
    speed: float | None = Field(default=None, gt=0)
    roads: str | None = None
    training: Literal["split", "generated"] = "split"
    test_share: float = Field(default=0.3, gt=0, lt=1)
    rounding: Literal["exact", "dimacs", "round"] | None = None
    training_count: int = Field(default=10, ge=1)
    test_count: int = Field(default=4, ge=1)
    customers: int = Field(default=1000, ge=1, le=MAX_CUSTOMERS)
    size_spread: float = Field(default=1, ge=1, le=10)
    layouts: tuple[LayoutName, ...] = Field(default=("uniform",), min_length=1)
    midpoints: Midpoints = "uniform"
    extras: tuple[Extra, ...] = ()
    extra_share: float = Field(default=1, ge=0, le=1)

    @model_validator(mode="after")
    def _roads_are_files(self) -> Self:
        """DVC cannot tell when a router's answers change, and MLflow would show its password."""
        if "://" in (self.roads or ""):
            raise ValueError("roads must be a file or folder; see lensml solve --save-matrices")
        return self


class StartSettings(_Section):
    method: Literal["native", "constructed", "vroom"] = "native"
    vroom_exploration: int = Field(default=0, ge=0, le=10)
    native_iterations: int = Field(default=0, ge=0)
    test_iterations: int | None = Field(default=None, ge=0)
    late_share: float = Field(default=0, ge=0, le=1)
    replanned_share: float = Field(default=0, ge=0, le=1)
    folder: str = START_FOLDER


class RunSettings(_Section):
    runs: int = Field(default=1, ge=1)
    iterations: int = Field(default=50, ge=1)


class SampleSettings(RunSettings):
    every: int = Field(default=1, ge=1)

    def repairs(self, iterations: int, candidates: int) -> int:
        """In a run of that length."""
        return iterations + math.ceil(iterations / self.every) * (candidates - 1)


class CollectSettings(SampleSettings):
    rank_exponent: float | None = Field(default=None, ge=0)
    repair: RepairName | None = None
    iterations_per_customer: float | None = Field(default=None, gt=0)
    vroom_runs: int = Field(default=0, ge=0)
    only_picks: bool = False
    random_share: float = Field(default=0, ge=0, le=1)
    later_rounds: Literal["again", "new-instances", "onward"] = "again"

    def iterations_for(self, customers: float) -> int:
        by_size = math.ceil((self.iterations_per_customer or self.iterations) * customers)
        return min(self.iterations, by_size)


class BenchmarkSettings(RunSettings):
    selectors: tuple[str, ...] = ("ML1", "ML3", "ML5")
    oracle_runs: int | None = Field(default=None, ge=1)


class TuneSettings(_Section):
    trials: int = Field(default=60, ge=2)
    trials_at_once: int = Field(default=2, ge=1)
    least_seconds: float = Field(default=2, gt=0)
    most_seconds: float = Field(default=20, gt=0)
    runs: int = Field(default=1, ge=1)
    test_runs: int = Field(default=3, ge=2)

    def paces(self) -> list[float]:
        """The least and the most seconds for 1,000 customers, and their geometric mean."""
        between = float(f"{(self.least_seconds * self.most_seconds) ** 0.5:.3g}")
        return sorted({self.least_seconds, between, self.most_seconds})


class Parameters(_Section):
    version: int = FORMAT_VERSION
    seed: int = Field(default=0, ge=0, lt=2**32)
    instances: InstanceSettings = InstanceSettings()
    starts: StartSettings = StartSettings()
    search: SearchSettings = SearchSettings()
    collect: CollectSettings = CollectSettings()
    train: TrainSettings = TrainSettings()
    validation: SampleSettings = SampleSettings()
    benchmark: BenchmarkSettings = BenchmarkSettings()
    tune: TuneSettings = TuneSettings()
    execution: Execution = Execution()

    @property
    def instance_seed(self) -> int:
        """Of the generated instances, their split and their starts."""
        return self.seed if self.instances.seed is None else self.instances.seed

    def while_collecting(self) -> SearchSettings:
        own = self.collect.model_dump(include={"rank_exponent", "repair"}, exclude_none=True)
        return self.search.model_copy(update=own)


def read_document(path: Path) -> Any:
    """The file as YAML 1.2, as DVC reads it, with its comments and line numbers."""
    if not path.exists():
        raise InputError(f"there is no {path}; run this in a study, or make one with lensml init")
    with naming(path):
        text = read_text(path)
        try:
            document = YAML().load(text)
        except MarkedYAMLError as error:
            tab = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
            raise InputError(f"line {error.problem_mark.line + 1}: {error.problem}{tab}") from None
        except (YAMLError, ValueError) as error:
            raise InputError(f"this is not YAML: {error}") from None
        if not isinstance(document, dict):
            raise InputError("expected settings such as 'seed: 0'")
        if (version := str(document.get("version"))).isdecimal():
            require_version(int(version), FORMAT_VERSION, "parameter file")
        return document


def read_parameters(path: Path) -> Parameters:
    document = read_document(path)
    with naming(path):
        return parse(Parameters, document)
