"""Grouping experiments by their setting: all that they were run with but the seed."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

INSTANCE_SEED = "instances.seed"


@dataclass(frozen=True)
class Experiment:
    """A finished study. `setting` has keys such as train.trees, and hashes of code and inputs."""

    name: str
    seed: int
    setting: dict[str, Any]
    summary: dict[str, Any]


@dataclass(frozen=True)
class Group:
    """`differences` has the values of the keys in which the groups differ."""

    differences: dict[str, Any]
    experiments: list[Experiment]

    @property
    def label(self) -> str:
        pairs = (f"{key}={shown(value)}" for key, value in self.differences.items())
        return ", ".join(pairs) or "all"


def shown(value: Any) -> str:
    """As params.yaml has it."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value)


def grouped(experiments: Sequence[Experiment]) -> list[Group]:
    """In the order of their values. Of experiments with one setting and seed, the last counts."""
    by_setting: dict[str, dict[int, Experiment]] = {}
    for each in experiments:
        by_setting.setdefault(_key(each.setting), {})[each.seed] = each
    for key, own in list(by_setting.items()):
        # An instances.seed of null is the seed, so a lone experiment may belong with others.
        setting, seed = json.loads(key), min(own)
        explicit = _key(setting | {INSTANCE_SEED: seed})
        if len(own) == 1 and setting.get(INSTANCE_SEED) is None and explicit in by_setting:
            by_setting[explicit].setdefault(seed, by_setting.pop(key)[seed])
    settings = [json.loads(key) for key in by_setting]
    keys = dict.fromkeys(key for each in settings for key in each)
    varied = [key for key in keys if len({_key(each.get(key)) for each in settings}) > 1]
    groups = [
        Group({key: setting.get(key) for key in varied}, [own[seed] for seed in sorted(own)])
        for setting, own in zip(settings, by_setting.values(), strict=True)
    ]
    return sorted(groups, key=lambda group: list(map(_order, group.differences.values())))


def _key(value: Any) -> str:
    return json.dumps(value, sort_keys=True)


def _order(value: Any) -> tuple[float, str]:
    """Numbers rise, and null, which often means no limit, comes after them."""
    return (value, "") if isinstance(value, int | float) else (float("inf"), shown(value))
