"""Grouping experiments by their setting, which is everything they were run with but the seed."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

INSTANCE_SEED = "instances.seed"


@dataclass(frozen=True)
class Experiment:
    """A finished run of a study.

    - `setting`: its parameters, under keys such as `train.trees`, and hashes of code and inputs.
    - `summary`: the summary of its benchmark.
    """

    name: str
    seed: int
    setting: dict[str, Any]
    summary: dict[str, Any]


@dataclass(frozen=True)
class Group:
    """Experiments with the same setting, in the order of their seeds.

    `differences` has this group's value for each key in which the groups differ.
    """

    differences: dict[str, Any]
    experiments: list[Experiment]

    @property
    def label(self) -> str:
        pairs = (f"{key}={shown(value)}" for key, value in self.differences.items())
        return ", ".join(pairs) or "all"


def shown(value: Any) -> str:
    """Format a value as it would be written in `params.yaml`."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value)


def grouped(experiments: Sequence[Experiment]) -> list[Group]:
    """Group experiments by setting, and sort the groups by the values in which they differ.

    Of several experiments with the same setting and seed, the last one counts.
    """
    by_setting: dict[str, dict[int, Experiment]] = {}
    for experiment in experiments:
        by_setting.setdefault(_key(experiment.setting), {})[experiment.seed] = experiment
    for key, by_seed in list(by_setting.items()):
        # An instances.seed of null stands for the experiment's seed. So a lone experiment with
        # null belongs to the group, if any, that sets instances.seed to that number.
        setting, seed = json.loads(key), min(by_seed)
        explicit = _key(setting | {INSTANCE_SEED: seed})
        if len(by_seed) == 1 and setting.get(INSTANCE_SEED) is None and explicit in by_setting:
            by_setting[explicit].setdefault(seed, by_setting.pop(key)[seed])
    settings = [json.loads(key) for key in by_setting]
    keys = dict.fromkeys(key for each in settings for key in each)
    varied = [key for key in keys if len({_key(each.get(key)) for each in settings}) > 1]
    groups = [
        Group(
            {key: setting.get(key) for key in varied}, [by_seed[seed] for seed in sorted(by_seed)]
        )
        for setting, by_seed in zip(settings, by_setting.values(), strict=True)
    ]
    return sorted(groups, key=lambda group: list(map(_sort_key, group.differences.values())))


def _key(value: Any) -> str:
    return json.dumps(value, sort_keys=True)


def _sort_key(value: Any) -> tuple[float, str]:
    """Sort numbers upwards, and then other values, such as null, which often means no limit."""
    return (value, "") if isinstance(value, int | float) else (float("inf"), shown(value))
