"""The keys of the `search` section of `params.yaml` that every problem has."""

from pydantic import BaseModel, ConfigDict, Field

from lensml.search.acceptance import AcceptanceName


class LoopSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    problem: str = ""
    acceptance: AcceptanceName = "improving"
    candidates: int = Field(default=10, ge=1)
