"""The `params.yaml` of a study of the user's own problem."""

from pydantic import Field, JsonValue

from lensml.pipeline.parameters import Parameters
from lensml.search.settings import LoopSettings


class OwnSearchSettings(LoopSettings):
    problem_settings: dict[str, JsonValue] = Field(default_factory=dict)


class OwnParameters(Parameters):
    search: OwnSearchSettings = OwnSearchSettings()
