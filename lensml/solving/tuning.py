"""Learned settings: how each one depends on the instance and on the time for each customer."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, field_validator

from lensml.base.files import PathLike, naming, write_json
from lensml.base.json_records import FORMAT_VERSION, read_record
from lensml.base.validated import parse
from lensml.solving.settings import SolverSettings
from lensml.vrptw.lns.plan import Plan

Trait = Literal["effort", "route_length", "windows"]
Traits = dict[Trait, float]
_RECORD_FORMAT = "settings"


class Tuning(BaseModel):
    """A setting is its `base` value times exp(slope * trait) for each of its `slopes`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    base: SolverSettings = SolverSettings()
    slopes: dict[str, dict[Trait, float]] = {}

    @field_validator("slopes")
    @classmethod
    def _are_sound(cls, slopes: dict[str, Traits]) -> dict[str, Traits]:
        for name, by_trait in slopes.items():
            if name not in SolverSettings.model_fields:
                raise ValueError(f"there is no setting {name}")
            if any(abs(slope) > 2 for slope in by_trait.values()):
                raise ValueError(f"the slopes of {name} must be from -2 to 2")
        return slopes

    def settings_for(self, traits: Traits) -> SolverSettings:
        return self.base.scaled(
            {
                name: math.exp(sum(slope * traits[trait] for trait, slope in by_trait.items()))
                for name, by_trait in self.slopes.items()
            }
        )


UNTUNED = Tuning()


def traits_of(plan: Plan, steps_per_customer: float) -> Traits:
    """Return the traits that settings may depend on.

    `effort` grows with the steps per customer, `route_length` with the customers per route, and
    `windows` with the share of narrow time windows. Each trait is about 0 on a middling instance.
    It is also bounded, so that a slope cannot take a setting far from what was tried.
    """
    instance, network = plan.prepared.instance, plan.prepared.network
    customers = network.nodes[instance.depots : len(instance.demands)]
    is_narrow = customers["due"] - customers["ready"] < network.vehicle_types["closes"].max() / 4
    return {
        "effort": float(np.log(np.clip(steps_per_customer / 400, 0.05, 10))),
        "route_length": float(np.log(np.clip(plan.mean_route_size / 20, 0.25, 5))),
        "windows": float(is_narrow.mean()) - 0.5,
    }


def read_tuning(path: PathLike) -> Tuning:
    record = read_record(Path(path), _RECORD_FORMAT)
    with naming(path):
        return parse(Tuning, {key: record[key] for key in Tuning.model_fields if key in record})


def write_tuning(path: PathLike, tuning: Tuning, **about: Any) -> None:
    """Write a settings file. The entries of `about` go into it as notes, and are never read."""
    write_json(
        path, {"format": _RECORD_FORMAT, "version": FORMAT_VERSION} | tuning.model_dump() | about
    )
