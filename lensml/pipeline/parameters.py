"""The settings in `params.yaml` that every problem has. A domain adds its own."""

import math
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from lensml.base.errors import InputError
from lensml.base.files import naming, read_text, require_version
from lensml.learning.settings import TrainSettings
from lensml.runs.execution import Execution
from lensml.search.settings import LoopSettings

FORMAT_VERSION = 1
ROUNDS = 5
INSTANCE_FOLDER = "inputs/instances"


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SplitSettings(Section):
    """The section `instances`."""

    seed: int | None = Field(default=None, ge=0, lt=2**32)
    folder: str = INSTANCE_FOLDER
    test_share: float = Field(default=0.3, gt=0, lt=1)
    training_count: int = Field(default=10, ge=1)
    test_count: int = Field(default=4, ge=1)


class SampleSettings(Section):
    runs: int = Field(default=1, ge=1)
    iterations: int = Field(default=50, ge=1)
    every: int = Field(default=1, ge=1)

    def repairs(self, iterations: int, candidates: int) -> int:
        """Return the repairs in one run. A recorded iteration repairs all its candidates."""
        return iterations + math.ceil(iterations / self.every) * (candidates - 1)


class RoundSettings(SampleSettings):
    """The section `collect`."""

    only_picks: bool = False
    random_share: float = Field(default=0, ge=0, le=1)
    later_rounds: Literal["again", "new-instances"] = "again"


class BenchmarkSettings(Section):
    runs: int = Field(default=1, ge=1)
    iterations: int | None = Field(default=50, ge=1)
    time_limit: float | None = Field(default=None, gt=0)
    selectors: tuple[str, ...] = ("ML1", "ML3", "ML5")
    oracle_runs: int | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.iterations is None and self.time_limit is None:
            raise ValueError("give iterations or time_limit")
        return self


class Parameters(Section):
    version: int = FORMAT_VERSION
    seed: int = Field(default=0, ge=0, lt=2**32)
    instances: SplitSettings = SplitSettings()
    search: LoopSettings = LoopSettings()
    collect: RoundSettings = RoundSettings()
    train: TrainSettings = TrainSettings()
    validation: SampleSettings = SampleSettings()
    benchmark: BenchmarkSettings = BenchmarkSettings()
    execution: Execution = Execution()

    @property
    def instance_seed(self) -> int:
        """The seed of the generated instances, their split and their starts."""
        return self.seed if self.instances.seed is None else self.instances.seed


def read_document(path: Path) -> Any:
    """Read the file as YAML 1.2, as DVC does, and keep its comments and line numbers."""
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


def search_section(study: Path) -> dict[str, Any]:
    """Return the section `search` of the study's `params.yaml`, as written and unvalidated.

    The result is empty outside a study, where a `params.yaml` may belong to another program.
    """
    try:
        section = read_document(study / "params.yaml").get("search")
    except InputError:
        return {}
    return section if isinstance(section, dict) else {}
