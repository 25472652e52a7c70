"""The `train` section of `params.yaml`."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from lensml.base.validated import choice_or_own

_Learner = Annotated[str, choice_or_own("forest", "boosting", "additive", "multiplicative")]


class TrainSettings(BaseModel):
    """The defaults are the paper's method."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    learner: _Learner = "forest"
    label: Literal["improves", "gain", "rank"] = "improves"
    threshold: float = Field(default=0, ge=0)
    trees: int = Field(default=100, ge=1)
    max_depth: int | None = Field(default=None, ge=1)
    min_samples_leaf: int = Field(default=20, ge=1)
    rows_per_tree: int = Field(default=100_000, ge=1)
    max_samples: int | None = Field(default=None, ge=1)
    skip_features: tuple[str, ...] = ()
    per_family: bool = False
    skip_repeats: float | None = Field(default=None, gt=0, le=1)
    retry_if_random: bool = False
    time_weight: float = Field(default=0, ge=0, le=2)
    validation_share: float = Field(default=0.4, ge=0, lt=1)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.label == "improves" and self.time_weight:
            raise ValueError("time_weight needs label: gain or rank")
        if self.learner == "multiplicative" and (self.label != "gain" or self.per_family):
            raise ValueError("the learner multiplicative needs label: gain and per_family: false")
        return self
