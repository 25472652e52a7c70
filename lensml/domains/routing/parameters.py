"""The `params.yaml` of a routing study."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from lensml.pipeline.parameters import Parameters, RoundSettings, Section, SplitSettings
from lensml.vrptw.generating.fleets import Extra
from lensml.vrptw.generating.generator import LayoutName, Midpoints
from lensml.vrptw.lns.search_settings import RepairName, SearchSettings
from lensml.vrptw.model.instance_values import MAX_CUSTOMERS

START_FOLDER = "inputs/starts"


class InstanceSettings(SplitSettings):
    speed: float | None = Field(default=None, gt=0)
    roads: str | None = None
    training: Literal["split", "generated"] = "split"
    rounding: Literal["exact", "dimacs", "round"] | None = None
    customers: int = Field(default=1000, ge=1, le=MAX_CUSTOMERS)
    size_spread: float = Field(default=1, ge=1, le=10)
    layouts: tuple[LayoutName, ...] = Field(default=("uniform",), min_length=1)
    midpoints: Midpoints = "uniform"
    extras: tuple[Extra, ...] = ()
    extra_share: float = Field(default=1, ge=0, le=1)

    @model_validator(mode="after")
    def _roads_are_files(self) -> Self:
        """Refuse a router: DVC cannot tell when its answers change, and MLflow shows passwords."""
        if "://" in (self.roads or ""):
            raise ValueError("roads must be a file or folder; see lensml solve --save-matrices")
        return self


class StartSettings(Section):
    method: Literal["native", "constructed", "vroom"] = "native"
    vroom_exploration: int = Field(default=0, ge=0, le=10)
    native_iterations: int = Field(default=0, ge=0)
    test_iterations: int | None = Field(default=None, ge=0)
    late_share: float = Field(default=0, ge=0, le=1)
    replanned_share: float = Field(default=0, ge=0, le=1)
    folder: str = START_FOLDER


class CollectSettings(RoundSettings):
    rank_exponent: float | None = Field(default=None, ge=0)
    repair: RepairName | None = None
    iterations_per_customer: float | None = Field(default=None, gt=0)
    vroom_runs: int = Field(default=0, ge=0)
    later_rounds: Literal["again", "new-instances", "onward"] = "again"  # type: ignore[assignment]

    def iterations_for(self, customers: float) -> int:
        """Return a run's length: `iterations`, or fewer if `iterations_per_customer` says so."""
        by_size = math.ceil((self.iterations_per_customer or self.iterations) * customers)
        return min(self.iterations, by_size)


class TuneSettings(Section):
    trials: int = Field(default=60, ge=2)
    trials_at_once: int = Field(default=2, ge=1)
    least_seconds: float = Field(default=2, gt=0)
    most_seconds: float = Field(default=20, gt=0)
    runs: int = Field(default=1, ge=1)
    test_runs: int = Field(default=3, ge=2)

    def paces(self) -> list[float]:
        """Return the time limits for 1,000 customers: both extremes and their geometric mean."""
        between = float(f"{(self.least_seconds * self.most_seconds) ** 0.5:.3g}")
        return sorted({self.least_seconds, between, self.most_seconds})


class RoutingParameters(Parameters):
    instances: InstanceSettings = InstanceSettings()
    starts: StartSettings = StartSettings()
    search: SearchSettings = SearchSettings()
    collect: CollectSettings = CollectSettings()
    tune: TuneSettings = TuneSettings()

    def while_collecting(self) -> SearchSettings:
        """Return the search's settings with the overrides of the section `collect`."""
        overrides = self.collect.model_dump(include={"rank_exponent", "repair"}, exclude_none=True)
        return self.search.model_copy(update=overrides)
