"""The keys of `search.problem_settings` for integer programs."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

MIP = "mip"


class ProgramSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    repair_seconds: float = Field(default=1, gt=0)
    smallest_share: float = Field(default=0.02, gt=0, le=1)
    largest_share: float = Field(default=0.8, gt=0, le=1)
    first_solution_seconds: float = Field(default=300, gt=0)
    patience: float = Field(default=10, gt=0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.smallest_share > self.largest_share:
            raise ValueError("smallest_share is above largest_share")
        return self
