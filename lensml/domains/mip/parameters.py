"""The `params.yaml` of a study of integer programs."""

from typing import Literal

from pydantic import Field

from lensml.mip.settings import MIP, ProgramSettings
from lensml.pipeline.parameters import (
    Parameters,
    RoundSettings,
    SampleSettings,
    Section,
    SplitSettings,
)
from lensml.search.settings import LoopSettings

START_FOLDER = "inputs/starts"


class MipInstanceSettings(SplitSettings):
    test_folder: str | None = None
    family: Literal["facilities", "commitment"] = "facilities"
    size: int = Field(default=60, ge=3)


class MipStartSettings(Section):
    folder: str = START_FOLDER
    time_limit: float = Field(default=20, gt=0)


class MipSearchSettings(LoopSettings):
    problem: str = MIP
    acceptance: Literal["improving"] = "improving"
    candidates: int = Field(default=30, ge=1)
    problem_settings: ProgramSettings = ProgramSettings()


class MipRoundSettings(RoundSettings):
    time_limit: float | None = Field(default=None, gt=0)


class MipSampleSettings(SampleSettings):
    time_limit: float | None = Field(default=None, gt=0)


class MipParameters(Parameters):
    instances: MipInstanceSettings = MipInstanceSettings()
    starts: MipStartSettings = MipStartSettings()
    search: MipSearchSettings = MipSearchSettings()
    collect: MipRoundSettings = MipRoundSettings()
    validation: MipSampleSettings = MipSampleSettings()
